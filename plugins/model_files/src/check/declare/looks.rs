//! How each kind is drawn.

use bevy_abm::Sprite;

use crate::{
    check::{
        checker::Checker,
        scope::{Context, Time},
        summary::Restriction,
    },
    format::{Formula, Look},
    ir::{BodyId, Type},
    sources::Place,
};

impl Checker<'_> {
    pub(super) fn look(&mut self, kind: usize, look: &Look, place: &Place) {
        let mut part = |formula: &Option<_>, key, ty| {
            let formula = formula.as_ref();
            formula.map(|formula| self.read_only(formula, &place.at(key), Some(kind), ty, "a look"))
        };
        let colour = part(&look.colour, "colour", Type::Colour);
        let size = part(&look.size, "size", Type::Number);
        let label = look.label.as_ref().and_then(|own| self.caption(own, &place.at("label"), kind));
        let legend =
            look.legend.as_ref().and_then(|own| self.caption(own, &place.at("legend"), kind));
        let sprite = look.image.as_ref().and_then(|path| self.sprite(path, &place.at("image")));
        let plan = &mut self.program.kinds[kind];
        plan.outline = look.shape.or(plan.outline);
        plan.colour = colour.or(plan.colour);
        plan.size = size.or(plan.size);
        plan.label = label.or(plan.label);
        plan.legend = legend.or(plan.legend);
        plan.sprite = sprite.or(plan.sprite);
    }

    fn caption(&mut self, formula: &Formula, place: &Place, kind: usize) -> Option<BodyId> {
        let expr = self.parse_formula(formula, place)?;
        let body = self.shown(&expr, place, Context::of(Some(kind), Time::Run));
        self.restrictions.push((body, Restriction::ReadOnly("a look")));
        Some(body)
    }

    fn sprite(&mut self, path: &str, place: &Place) -> Option<Sprite> {
        let sources = &mut self.program.sources;
        sources.cache.remember_data_folder();
        let path = sources.file_of(place).with_file_name("").join(path.replace('\\', "/"));
        match bevy_abm_data::read_sprite(&path) {
            Ok(sprite) => {
                sources.cache.images.push(path);
                Some(sprite)
            }
            // A checkpoint outlives its images, and is then drawn with shapes.
            Err(_) if sources.cache.is_stored() => None,
            Err(error) => self.refuse(place, None, error),
        }
    }
}
