//! First values must not read what set-up has yet to make.

use super::{checker::Checker, summary::SetupStep};
use crate::ir::BodyId;

impl SetupStep {
    fn objection(self, read: Self) -> Option<&'static str> {
        Some(match (self, read) {
            _ if read < self => return None,
            (Self::Variable(_), Self::Variable(_)) => {
                "a first value reads this variable before it has its own; declare it earlier"
            }
            (Self::Field(_), Self::Field(_)) => {
                "an `initial` reads this field before it is filled; declare it earlier"
            }
            (Self::Variable(_), Self::Field(_)) => {
                "variables get their first values before fields are filled; set this one in `setup`"
            }
            (Self::Variable(_), _) => {
                "variables get their first values before there are agents; set this one in `setup`"
            }
            _ => "fields are filled before there are agents; set this one in `setup`",
        })
    }
}

impl Checker<'_> {
    pub(super) fn enforce_order_of_set_up(&mut self) {
        let variables = self.program.variables.iter().enumerate();
        let fields = self.program.fields.iter().enumerate();
        let firsts: Vec<(SetupStep, BodyId)> = variables
            .map(|(nth, variable)| (SetupStep::Variable(nth), variable.initial))
            .chain(fields.flat_map(|(nth, field)| {
                let bodies = field.initial.into_iter().chain(field.missing);
                bodies.map(move |body| (SetupStep::Field(nth), body))
            }))
            .collect();
        for (made, first) in firsts {
            if self.has_given_up() {
                return;
            }
            for (body, _) in self.bodies_reached(first) {
                for (read, at) in self.summaries[body].reads.clone() {
                    if let Some(objection) = made.objection(read) {
                        let place = self.program.bodies[body].place.clone();
                        self.refuse::<()>(&place, Some(at), objection);
                    }
                }
            }
        }
    }
}
