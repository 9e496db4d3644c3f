//! The columns in which agents keep what their space has no room for: headings on a grid, and a third axis.

use bevy_abm_store::ValueType;

use crate::{
    check::checker::Checker,
    format::Space,
    ir::{Arithmetic, Builtin, Code, Draw, Expr, Math, Node, Site, Type},
    sources::Place,
};

impl Checker<'_> {
    /// They are added only where a rule uses them, so that other models keep their bits.
    pub(in crate::check) fn need_headings(&mut self, place: &Place, at: usize) -> Option<()> {
        let world = &self.program.world;
        let needs_heading = !self.program.is_continuous() && world.heading.is_none();
        let needs_pitch = world.has_depth && world.pitch.is_none();
        if (needs_heading || needs_pitch) && self.is_layout_closed {
            return self.refuse(
                place,
                Some(at),
                "agents have a heading here only if a rule uses it, as with `turn` or `forward`",
            );
        }
        if needs_heading {
            self.program.world.heading = Some(self.column("heading", ValueType::Number, place)?);
        }
        if needs_pitch {
            self.program.world.pitch = Some(self.column("pitch", ValueType::Number, place)?);
        }
        Some(())
    }

    /// Gives every kind with a place those columns that it has not declared itself.
    pub(super) fn give_motion_columns(&mut self) {
        let place = Place::of(0, "world");
        if self.program.world.has_depth && self.program.is_continuous() {
            if self.layout.column("z").is_some() {
                self.complain(
                    &place,
                    "in this world `z` is a coordinate; give the variable another name",
                );
            }
            self.program.world.z = self.column("z", ValueType::Number, &place);
        }
        let world = &self.program.world;
        let directions = match (world.space, world.has_diagonals) {
            (Some(Space::Hexagons), _) => [6.0, 30.0],
            (_, true) => [8.0, 0.0],
            (_, false) => [4.0, 0.0],
        };
        let heading = world.heading;
        let pitch = world.pitch;
        let z = world.z;
        let is_continuous = self.program.is_continuous();
        self.give(heading, &place, |site| Some(random_heading(directions, site)));
        self.give(pitch, &place, |site| is_continuous.then(|| random_pitch(site)));
        self.give(z, &place, |_| None);
    }

    fn give(&mut self, column: Option<usize>, place: &Place, first: impl Fn(Site) -> Option<Expr>) {
        let Some(column) = column else { return };
        let body = self.reserve(place, None);
        let first = first(Site::start_of(body))
            .map(|value| self.program.bodies[body].code = Code::Formula(value));
        for kind in 0..self.layout.kinds.len() {
            let columns = &mut self.layout.kinds[kind].columns;
            if !columns.contains(&column) && self.program.network_of_link(kind).is_none() {
                columns.push(column);
                self.program.kinds[kind].initials.splice(..0, first.map(|()| (column, body)));
            }
        }
    }
}

fn apply(builtin: Builtin, operands: Vec<Expr>, site: Site) -> Expr {
    Expr::new(Node::Apply(builtin, operands), Type::Number, site)
}

/// Towards one of `count` neighbours, the first of which lies at `first` degrees.
fn random_heading([count, first]: [f64; 2], site: Site) -> Expr {
    let with = |operator, a, b| {
        Expr::new(Node::Arithmetic(operator, a, Expr::number(b, site)), Type::Number, site)
    };
    let nth = apply(Builtin::Draw(Draw::Below), vec![Expr::number(count, site)], site);
    with(Arithmetic::Plus, with(Arithmetic::Times, nth, 360.0 / count), first)
}

/// With a uniform heading, this makes every direction as likely as any other.
fn random_pitch(site: Site) -> Expr {
    let height = apply(
        Builtin::Draw(Draw::Uniform),
        [-1.0, 1.0].map(|end| Expr::number(end, site)).into(),
        site,
    );
    apply(Builtin::Math(Math::Asin), vec![height], site)
}
