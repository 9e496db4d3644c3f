//! First values must not read what set-up has yet to make.

use super::Compiler;
use crate::rules::program::BodyId;

/// What set-up makes, in its order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Made {
    Variable(usize),
    Field(usize),
    Agents,
}

impl Made {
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

impl Compiler<'_> {
    pub(super) fn enforce_order_of_set_up(&mut self) {
        let variables = self.program.variables.iter().enumerate();
        let fields = self.program.fields.iter().enumerate();
        let firsts: Vec<(Made, BodyId)> = variables
            .map(|(nth, variable)| (Made::Variable(nth), variable.initial))
            .chain(fields.filter_map(|(nth, field)| Some((Made::Field(nth), field.initial?))))
            .collect();
        for (made, first) in firsts {
            if self.is_swamped() {
                return;
            }
            for (body, _) in self.bodies_reached(first) {
                for (read, at) in self.traces[body].reads.clone() {
                    if let Some(objection) = made.objection(read) {
                        let place = self.program.bodies[body].place.clone();
                        self.refuse::<()>(&place, Some(at), objection);
                    }
                }
            }
        }
    }
}
