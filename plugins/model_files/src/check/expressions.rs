//! Checking formulas.

use super::{scope::Scope, term::Term};
use crate::{
    ir::{Arithmetic, Comparison, Expr, Node, Query, Type},
    syntax::{self, Operator, Over},
};

const NAMED_STATES: &str = "; to name the values of a field, list them as its `states`";

impl Operator {
    pub(super) fn arithmetic(self) -> Option<Arithmetic> {
        Some(match self {
            Self::Plus => Arithmetic::Plus,
            Self::Minus => Arithmetic::Minus,
            Self::Times => Arithmetic::Times,
            Self::Divided => Arithmetic::Divided,
            Self::Floored => Arithmetic::Floored,
            Self::Remainder => Arithmetic::Remainder,
            Self::Power => Arithmetic::Power,
            _ => return None,
        })
    }
}

impl Scope<'_, '_> {
    pub(super) fn term(&mut self, expr: &syntax::Expr) -> Option<Term> {
        let at = expr.at;
        self.deeper(|scope| {
            Some(Term::One(match &*expr.node {
                syntax::Node::Use(used) => return scope.used(used),
                syntax::Node::Each { value, over } => {
                    return scope.each(value, over).map(Term::Many);
                }
                syntax::Node::Binary(operator, left, right) => {
                    scope.binary(*operator, left, right)?
                }
                syntax::Node::Choice { condition, then, otherwise } => {
                    scope.choice(condition, then, otherwise)?
                }
                syntax::Node::Number(number) => Expr::number(*number, scope.site(at)),
                syntax::Node::Text(text) => {
                    let word = scope.checker.text(text);
                    scope.expr(Node::Constant(word), Type::Text, at)
                }
                syntax::Node::Not(inner) => {
                    let inner = scope.expect(inner, Type::Bool)?;
                    scope.expr(Node::Not(inner), Type::Bool, at)
                }
                syntax::Node::Negated(inner) => {
                    let inner = scope.expect(inner, Type::Number)?;
                    match inner.as_literal() {
                        Some(number) => Expr::number(-number, scope.site(at)),
                        None => scope.expr(Node::Negated(inner), Type::Number, at),
                    }
                }
            }))
        })
    }

    pub(super) fn value(&mut self, expr: &syntax::Expr) -> Option<Expr> {
        let term = self.term(expr)?;
        self.single(term, expr.at)
    }

    pub(super) fn single(&mut self, term: Term, at: usize) -> Option<Expr> {
        match term {
            Term::One(Expr { ty: Type::Unknown, .. }) | Term::Variable(_, Type::Unknown) => None,
            Term::One(Expr { ty: Type::Nothing, .. }) => {
                self.refuse(at, "this gives no value; a rule that does says so, as in `name() -> number`")
            }
            Term::One(value) => Some(value),
            Term::Variable(variable, ty) => Some(self.expr(Node::Read(variable), ty, at)),
            Term::Many(_) => self.refuse(
                at,
                "one value is needed here, and these are many; a selection cannot be kept, so write it in a `for` or a query such as `count` or `one_of`",
            ),
        }
    }

    pub(super) fn many(&mut self, expr: &syntax::Expr) -> Option<Query> {
        match self.term(expr)? {
            Term::Many(many) => Some(many),
            other => {
                let ty = self.single(other, expr.at)?.ty;
                let given = self.checker.in_words(ty);
                self.refuse(
                    expr.at,
                    format!(
                        "a kind, a group, cells or a `range` is needed here, and this is {given}"
                    ),
                )
            }
        }
    }

    pub(super) fn expect(&mut self, expr: &syntax::Expr, wanted: Type) -> Option<Expr> {
        let value = self.value(expr)?;
        self.convert(value, wanted, expr.at)
    }

    pub(super) fn convert(&mut self, value: Expr, wanted: Type, at: usize) -> Option<Expr> {
        match value.ty {
            _ if wanted == Type::Unknown => None,
            given if !self.checker.fits(given, wanted) => {
                let hint = match (given, wanted) {
                    (Type::Agent(_) | Type::Cell, Type::Bool) => "; compare it with `!= none`",
                    (Type::Number, Type::Bool) => "; compare it, as with `> 0`",
                    (Type::Bool, Type::Number) => "; write `1 if … else 0`",
                    (Type::Text, Type::Number) => NAMED_STATES,
                    _ => "",
                };
                let given = self.checker.in_words(given);
                let wanted = self.checker.in_words(wanted);
                self.refuse(at, format!("{wanted} is needed here, and this is {given}{hint}"))
            }
            Type::None => Some(self.expr(Node::Constant(wanted.none()), wanted, at)),
            _ => Some(value),
        }
    }

    /// Several values, and the narrowest type that all have.
    pub(super) fn of_one_type(&mut self, exprs: &[syntax::Expr]) -> Option<(Vec<Expr>, Type)> {
        let values: Vec<_> = exprs.iter().map(|expr| self.value(expr)).collect::<Option<_>>()?;
        let widen = |ty, value: &Expr| self.checker.common(ty, value.ty).unwrap_or(ty);
        let ty = values.iter().fold(values.first()?.ty, widen);
        let converted =
            values.into_iter().zip(exprs).map(|(value, expr)| self.convert(value, ty, expr.at));
        Some((converted.collect::<Option<_>>()?, ty))
    }

    /// Checks `inner` with the name of each member that passes the filter.
    pub(super) fn over<T>(
        &mut self,
        over: &Over,
        inner: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Query, T)> {
        let members = self.many(&over.source);
        self.enclosed(|scope| {
            let member = members.as_ref().map_or(Type::Unknown, |members| members.value.ty);
            let slot = scope.add_local(&over.name, member)?;
            let filter = over.filter.as_ref().map(|filter| scope.expect(filter, Type::Bool));
            let inner = scope.deeper(inner)?;
            let from = members?.into_selection();
            let filter = filter.map_or(Some(None), |filter| filter.map(Some))?;
            let value = Expr::local(slot, member, from.site);
            Some((Query { from, slot, filter, value }, inner))
        })
    }

    fn each(&mut self, value: &syntax::Expr, over: &Over) -> Option<Query> {
        let (query, value) = self.over(over, |scope| scope.value(value))?;
        Some(Query { value, ..query })
    }

    fn choice(
        &mut self,
        condition: &syntax::Expr,
        first: &syntax::Expr,
        second: &syntax::Expr,
    ) -> Option<Expr> {
        let condition = self.expect(condition, Type::Bool);
        let (then, otherwise) = self.value(first).zip(self.value(second))?;
        let condition = condition?;
        let ty = self.checker.common(then.ty, otherwise.ty).unwrap_or(then.ty);
        let then = self.convert(then, ty, first.at)?;
        let otherwise = self.convert(otherwise, ty, second.at)?;
        Some(self.expr(Node::Choice { condition, then, otherwise }, ty, first.at))
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: &syntax::Expr,
        right: &syntax::Expr,
    ) -> Option<Expr> {
        let operands = match operator {
            Operator::Equal => return self.equality(Comparison::Equal, left, right),
            Operator::Unequal => return self.equality(Comparison::Unequal, left, right),
            Operator::In => return self.membership(left, right),
            Operator::And | Operator::Or => Type::Bool,
            _ => Type::Number,
        };
        let (a, b) = self.expect(left, operands).zip(self.expect(right, operands))?;
        let node = match operator {
            Operator::And => Node::And(a, b),
            Operator::Or => Node::Or(a, b),
            Operator::Less => Node::Compare(Comparison::Less, a, b),
            Operator::AtMost => Node::Compare(Comparison::AtMost, a, b),
            Operator::Greater => Node::Compare(Comparison::Greater, a, b),
            Operator::AtLeast => Node::Compare(Comparison::AtLeast, a, b),
            _ => {
                return Some(self.expr(
                    Node::Arithmetic(operator.arithmetic()?, a, b),
                    Type::Number,
                    left.at,
                ));
            }
        };
        Some(self.expr(node, Type::Bool, left.at))
    }

    fn equality(
        &mut self,
        comparison: Comparison,
        left: &syntax::Expr,
        right: &syntax::Expr,
    ) -> Option<Expr> {
        let (a, b) = self.value(left).zip(self.value(right))?;
        let are_agents = a.ty.is_agent() && b.ty.is_agent();
        if self.checker.common(a.ty, b.ty).is_none() && !are_agents {
            let [a, b] = [a.ty, b.ty].map(|ty| self.checker.in_words(ty));
            return self.refuse(left.at, format!("{a} cannot be compared with {b}"));
        }
        let (a, b) = if a.ty == Type::None { (b, a) } else { (a, b) };
        let node = match (a.ty, b.ty, comparison) {
            (Type::Number, Type::None, Comparison::Equal) => Node::IsNone(a),
            (Type::Number, Type::None, _) => {
                Node::Not(self.expr(Node::IsNone(a), Type::Bool, left.at))
            }
            _ => Node::Compare(comparison, a, b),
        };
        Some(self.expr(node, Type::Bool, left.at))
    }

    fn membership(&mut self, left: &syntax::Expr, right: &syntax::Expr) -> Option<Expr> {
        let (one, many) = self.value(left).zip(self.many(right))?;
        if !(one.ty == many.value.ty || one.ty.is_agent() && many.value.ty.is_agent()) {
            let [one, member] = [one.ty, many.value.ty].map(|ty| self.checker.in_words(ty));
            return self.refuse(left.at, format!("this is {one}, and each of those is {member}"));
        }
        let node = match self.as_kinds(right, &many) {
            Some((kinds, group)) => Node::IsMember { agent: one, kinds, group },
            None => Node::In(one, many.into_selection()),
        };
        Some(self.expr(node, Type::Bool, left.at))
    }
}
