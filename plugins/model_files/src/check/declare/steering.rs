//! Handing sensors, actuators and controllers to the steering plugin.

use bevy_abm_steering::{Amount, Arena, Extensions, Kind, Steering};

use crate::{
    check::{checker::Checker, scope::Context},
    format::{self, File, Formula},
    ir::Type,
    sources::Place,
};

fn amount(formula: &Formula) -> Amount {
    match formula {
        Formula::Number(number) => Amount::Number(*number),
        Formula::Bool(on) => Amount::Named(on.to_string()),
        Formula::Text(text) => Amount::Named(text.clone()),
        Formula::List(_) => Amount::Named("[]".to_owned()),
    }
}

/// A kind as steering sees it, with all that it inherits.
pub(crate) fn steered_kind<'f>(lineage: impl Iterator<Item = &'f format::Kind>) -> Kind {
    let lineage: Vec<_> = lineage.collect();
    let mut kind = Kind::default();
    for own in lineage.iter().rev() {
        kind =
            own.sensors.iter().fold(kind, |kind, (name, sensor)| kind.sensor(name, sensor.clone()));
        kind = own
            .actuators
            .iter()
            .fold(kind, |kind, (name, actuator)| kind.actuator(name, actuator.clone()));
        kind = own.radius.iter().map(amount).fold(kind, Kind::radius);
        kind = own.controller.iter().fold(kind, |kind, name| kind.controlled_by(name));
    }
    kind = lineage
        .first()
        .and_then(|own| own.count.as_ref())
        .map(amount)
        .into_iter()
        .fold(kind, Kind::count);
    if lineage.iter().find_map(|own| own.solid) == Some(true) { kind.solid() } else { kind }
}

impl Checker<'_> {
    pub(super) fn steering(&mut self, file: &File, extensions: &Extensions) {
        let is_steered = |kind: &format::Kind| {
            kind.controller.is_some() || !kind.sensors.is_empty() || !kind.actuators.is_empty()
        };
        if !file.kinds.values().any(is_steered) {
            return;
        }
        // Set-up makes the space, so steering needs only its friction.
        let friction = file.world.as_ref().and_then(|world| world.friction.as_ref()).map(amount);
        let mut steering =
            Steering::new(friction.into_iter().fold(Arena::walled(1, 1), Arena::friction))
                .with_extensions(extensions.clone());
        for (nth, name) in file.kinds.keys().enumerate() {
            let lineage = || self.layout.lineage(nth).map(|kind| &file.kinds[kind]);
            steering = steering.kind(name, steered_kind(lineage()));
            let controller =
                lineage().find_map(|kind| file.controllers.get(kind.controller.as_ref()?));
            let states = controller.map(|controller| controller.state_names()).unwrap_or_default();
            self.program.kinds[nth].states =
                states.into_iter().map(|state| self.text(state)).collect();
        }
        steering = file.controllers.iter().fold(steering, |steering, (name, controller)| {
            steering.controller(name, controller.clone())
        });
        steering = file.fields.keys().fold(steering, |steering, name| steering.field(name, 0, 1));
        self.layout.texts = self.names.texts.iter().cloned().collect();
        steering.check(&self.layout.clone(), &mut |text, pointer| {
            let place = Place { part: 0, pointer: pointer.to_owned() };
            let mistakes = self.mistakes.len();
            let is_shape = pointer.ends_with("/count") || pointer.ends_with("/radius");
            let context = if is_shape { Context::SHAPING } else { Context::TUNING };
            let (body, _) =
                self.formula(&Formula::Text(text.to_owned()), &place, context, Some(Type::Number));
            if self.mistakes.len() == mistakes {
                self.program.amounts.insert(text.to_owned(), body);
            }
            Ok(1.0)
        });
        self.program.steering = Some(steering);
    }
}
