//! Making bodies of the formulas and statements in a file.

use super::{checker::Checker, scope::Context};
use crate::{
    format::{self, Formula},
    ir::{BodyId, Code, Domain, Type},
    sources::Place,
    syntax::{self, Block, Expr, Node},
};

impl Checker<'_> {
    pub(super) fn parse_formula(&mut self, formula: &Formula, place: &Place) -> Option<Expr> {
        match formula {
            Formula::Bool(on) => Some(Expr::named(0, &on.to_string())),
            Formula::List(items) => {
                let items = items
                    .iter()
                    .enumerate()
                    .map(|(nth, item)| self.parse_formula(item, &place.at(nth)));
                Some(Expr::new(0, Node::List(items.collect::<Option<_>>()?)))
            }
            Formula::Number(number) => Some(Expr::new(0, Node::Number(*number))),
            Formula::Text(text) if text.len() == 7 && text.parse::<bevy_abm::Colour>().is_ok() => {
                Some(Expr::named(0, text))
            }
            Formula::Text(text) => syntax::formula(text)
                .map_or_else(|(at, why)| self.refuse(place, Some(at), why), Some),
        }
    }

    pub(super) fn parse_code(&mut self, code: &format::Code, place: &Place) -> Option<Block> {
        syntax::block(&code.0).map_or_else(|(at, why)| self.refuse(place, Some(at), why), Some)
    }

    /// Makes a formula a body of its own. Its type is `wanted`, or else whatever it gives.
    pub(super) fn formula(
        &mut self,
        formula: &Formula,
        place: &Place,
        context: Context,
        wanted: Option<Type>,
    ) -> (BodyId, Type) {
        let body = self.reserve(place, None);
        (body, self.fill_formula(body, formula, context, wanted))
    }

    pub(super) fn fill_formula(
        &mut self,
        body: BodyId,
        formula: &Formula,
        context: Context,
        wanted: Option<Type>,
    ) -> Type {
        let place = &self.program.bodies[body].place.clone();
        let mut found = wanted.unwrap_or(Type::Unknown);
        if let Some(expr) = self.parse_formula(formula, place) {
            self.fill(body, context, |scope| {
                let value = match wanted {
                    Some(wanted) => scope.expect(&expr, wanted),
                    None => scope.value(&expr).inspect(|value| found = value.ty),
                };
                value.map(Code::Formula)
            });
        }
        found
    }

    /// A body that gives any value as a string.
    pub(super) fn shown(&mut self, expr: &Expr, place: &Place, context: Context) -> BodyId {
        let body = self.reserve(place, None);
        let segments = [syntax::Segment { value: expr.clone(), digits: None }];
        self.fill(body, context, |scope| scope.formatted(&segments, expr.at).map(Code::Formula));
        body
    }

    pub(super) fn number(
        &mut self,
        formula: &Option<Formula>,
        place: &Place,
        context: Context,
    ) -> Option<BodyId> {
        formula.as_ref().map(|formula| self.formula(formula, place, context, Some(Type::Number)).0)
    }

    /// A number that shapes the world, and should lie in `domain`.
    pub(super) fn measure(
        &mut self,
        formula: &Option<Formula>,
        place: &Place,
        domain: &'static Domain,
    ) -> Option<BodyId> {
        let body = self.number(formula, place, Context::SHAPING)?;
        if let Code::Formula(expr) = &mut self.program.bodies[body].code {
            *expr = expr.clone().guarded(domain);
        }
        Some(body)
    }

    pub(super) fn code(&mut self, code: &format::Code, place: &Place, context: Context) -> BodyId {
        let body = self.reserve(place, None);
        if let Some(block) = self.parse_code(code, place) {
            self.fill(body, context, |scope| Some(Code::Statements(scope.block(&block))));
        }
        body
    }
}
