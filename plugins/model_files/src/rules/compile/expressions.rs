//! Compiling formulas.

use bevy_abm::libm;
use bevy_abm_steering::raw::NOBODY;

use super::{
    scope::Scope,
    types::{Many, Type, Value},
    uses::Term,
};
use crate::rules::{
    run::{Comparison, Op, Query},
    syntax::{Expr, Node, Operator, Over},
};

const NAMED_STATES: &str = "; to name the values of a field, list them as its `states`";

/// The word `none` as a number.
pub(super) fn none_of(sort: Type) -> u64 {
    if sort == Type::Number { f64::NAN.to_bits() } else { NOBODY }
}

#[inline(always)]
pub(super) fn arithmetic(operator: Operator, a: f64, b: f64) -> f64 {
    match operator {
        Operator::Plus => a + b,
        Operator::Minus => a - b,
        Operator::Times => a * b,
        Operator::Floored => (a / b).floor(),
        // With the sign of the divisor, as in Python and NetLogo.
        Operator::Remainder => match libm::fmod(a, b) {
            rest if rest != 0.0 && (rest < 0.0) != (b < 0.0) => rest + b,
            rest => rest,
        },
        Operator::Power if b == 2.0 => a * a,
        Operator::Power => libm::pow(a, b),
        _ => a / b,
    }
}

/// Gives the operands back if they make no [`Comparison`].
fn as_comparison(operator: Operator, a: Op, b: Op) -> Result<Value, (Op, Op)> {
    use Operator::*;
    if !matches!(operator, Less | AtMost | Equal | Unequal | AtLeast | Greater) {
        return Err((a, b));
    }
    match (a, b) {
        (
            Op::Of(slot, column, site),
            other @ (Op::Constant(_) | Op::Parameter(_) | Op::Own(_) | Op::Local(_)),
        ) => Ok(Value {
            op: Op::Compared(Box::new(Comparison { slot, column, site, other, operator })),
            sort: Type::Truth,
        }),
        operands => Err(operands),
    }
}

impl Scope<'_, '_> {
    pub(super) fn term(&mut self, expr: &Expr) -> Option<Term> {
        self.deeper(|scope| {
            let (op, sort) = match &*expr.node {
                Node::Use(used) => return scope.used(used),
                Node::Each { value, over } => return scope.each(value, over).map(Term::Many),
                Node::Binary(operator, left, right) => {
                    return scope.binary(*operator, left, right).map(Term::One);
                }
                Node::Choice { condition, then, otherwise } => {
                    return scope.choice(condition, then, otherwise).map(Term::One);
                }
                Node::Number(number) => (Op::Constant(number.to_bits()), Type::Number),
                Node::Text(text) => (Op::Constant(scope.compiler.text(text)), Type::Text),
                Node::Not(inner) => {
                    let inner = scope.expect(inner, Type::Truth)?;
                    (Op::testing(move |machine| !inner.holds(machine)), Type::Truth)
                }
                Node::Negated(inner) => match scope.expect(inner, Type::Number)? {
                    Op::Constant(word) => {
                        (Op::Constant((-f64::from_bits(word)).to_bits()), Type::Number)
                    }
                    inner => (Op::giving(move |machine| -inner.number(machine)), Type::Number),
                },
            };
            Some(Term::One(Value { op, sort }))
        })
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Option<Value> {
        let term = self.term(expr)?;
        self.single(term, expr.at)
    }

    pub(super) fn single(&mut self, term: Term, at: usize) -> Option<Value> {
        match term {
            Term::One(Value { sort: Type::Unknown, .. }) | Term::Variable(_, Type::Unknown) => None,
            Term::One(Value { sort: Type::Nothing, .. }) => self.refuse(at, "this gives no value; a rule that does says so, as in `name() -> number`"),
            Term::One(value) => Some(value),
            Term::Variable(slot, sort) => Some(Value { op: slot.read(sort, self.site(at)), sort }),
            Term::Many(_) => self.refuse(at, "one value is needed here, and these are many; a selection cannot be kept, so write it in a `for` or a query such as `count` or `one_of`"),
        }
    }

    pub(super) fn many(&mut self, expr: &Expr) -> Option<Many> {
        match self.term(expr)? {
            Term::Many(many) => Some(many),
            other => {
                let sort = self.single(other, expr.at)?.sort;
                let given = self.compiler.in_words(sort);
                self.refuse(
                    expr.at,
                    format!(
                        "a kind, a group, cells or a `range` is needed here, and this is {given}"
                    ),
                )
            }
        }
    }

    pub(super) fn expect(&mut self, expr: &Expr, wanted: Type) -> Option<Op> {
        let value = self.value(expr)?;
        self.convert(value, wanted, expr.at)
    }

    pub(super) fn convert(&mut self, value: Value, wanted: Type, at: usize) -> Option<Op> {
        match value.sort {
            _ if wanted == Type::Unknown => None,
            given if !self.compiler.fits(given, wanted) => {
                let hint = match (given, wanted) {
                    (Type::Agent(_) | Type::Cell, Type::Truth) => "; compare it with `!= none`",
                    (Type::Number, Type::Truth) => "; compare it, as with `> 0`",
                    (Type::Truth, Type::Number) => "; write `1 if … else 0`",
                    (Type::Text, Type::Number) => NAMED_STATES,
                    _ => "",
                };
                let (given, wanted) =
                    (self.compiler.in_words(given), self.compiler.in_words(wanted));
                self.refuse(at, format!("{wanted} is needed here, and this is {given}{hint}"))
            }
            Type::None => Some(Op::Constant(none_of(wanted))),
            _ => Some(value.op),
        }
    }

    /// Compiles `inner` with the name of each member that passes the filter.
    pub(super) fn over<T>(
        &mut self,
        over: &Over,
        inner: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Query, Type, T)> {
        let members = self.many(&over.source);
        self.enclosed(|scope| {
            let member = members.as_ref().map_or(Type::Unknown, |members| members.sort);
            let slot = scope.add_local(&over.name, member)?;
            let filter = over.filter.as_ref().map(|filter| scope.expect(filter, Type::Truth));
            let inner = scope.deeper(inner)?;
            let (source, site) = (members?.query.into_source(), scope.site(over.source.at));
            let filter = filter.map_or(Some(None), |filter| filter.map(Some))?;
            Some((Query { source, slot, filter, value: Op::Local(slot), site }, member, inner))
        })
    }

    fn each(&mut self, value: &Expr, over: &Over) -> Option<Many> {
        let (query, member, Value { op, sort }) = self.over(over, |scope| scope.value(value))?;
        Some(Many { query: Query { value: op, ..query }, sort, member })
    }

    fn choice(&mut self, condition: &Expr, first: &Expr, second: &Expr) -> Option<Value> {
        let (condition, then, otherwise) =
            (self.expect(condition, Type::Truth), self.value(first), self.value(second));
        let (condition, then, otherwise) = (condition?, then?, otherwise?);
        let sort = self.compiler.common(then.sort, otherwise.sort).unwrap_or(then.sort);
        let (then, otherwise) =
            (self.convert(then, sort, first.at)?, self.convert(otherwise, sort, second.at)?);
        Some(Value {
            op: Op::new(move |machine| {
                if condition.holds(machine) { then.word(machine) } else { otherwise.word(machine) }
            }),
            sort,
        })
    }

    fn binary(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Option<Value> {
        use Operator::*;
        let operands = match operator {
            Equal | Unequal => return self.equality(operator == Equal, left, right),
            In => return self.membership(left, right),
            And | Or => Type::Truth,
            _ => Type::Number,
        };
        let (a, b) = (self.expect(left, operands), self.expect(right, operands));
        let (a, b) = match as_comparison(operator, a?, b?) {
            Ok(value) => return Some(value),
            Err(operands) => operands,
        };
        let (op, sort) = match operator {
            And => (Op::testing(move |m| a.holds(m) && b.holds(m)), Type::Truth),
            Or => (Op::testing(move |m| a.holds(m) || b.holds(m)), Type::Truth),
            Less => (Op::testing(move |m| a.number(m) < b.number(m)), Type::Truth),
            AtMost => (Op::testing(move |m| a.number(m) <= b.number(m)), Type::Truth),
            Greater => (Op::testing(move |m| a.number(m) > b.number(m)), Type::Truth),
            AtLeast => (Op::testing(move |m| a.number(m) >= b.number(m)), Type::Truth),
            Plus => (Op::giving(move |m| a.number(m) + b.number(m)), Type::Number),
            Minus => (Op::giving(move |m| a.number(m) - b.number(m)), Type::Number),
            Times => (Op::giving(move |m| a.number(m) * b.number(m)), Type::Number),
            _ => {
                (Op::giving(move |m| arithmetic(operator, a.number(m), b.number(m))), Type::Number)
            }
        };
        Some(Value { op, sort })
    }

    fn equality(&mut self, wanted: bool, left: &Expr, right: &Expr) -> Option<Value> {
        let (a, b) = (self.value(left), self.value(right));
        let (a, b) = (a?, b?);
        let are_agents = a.sort.is_agent() && b.sort.is_agent();
        let Some(sort) = self.compiler.common(a.sort, b.sort).or(are_agents.then_some(a.sort))
        else {
            let (a, b) = (self.compiler.in_words(a.sort), self.compiler.in_words(b.sort));
            return self.refuse(left.at, format!("{a} cannot be compared with {b}"));
        };
        let has_none = a.sort == Type::None || b.sort == Type::None;
        let (a, b) = if a.sort == Type::None { (b.op, a.op) } else { (a.op, b.op) };
        let op = match sort {
            Type::Number if has_none => Op::testing(move |m| a.number(m).is_nan() == wanted),
            Type::Number => {
                match as_comparison(if wanted { Operator::Equal } else { Operator::Unequal }, a, b)
                {
                    Ok(value) => value.op,
                    Err((a, b)) => Op::testing(move |m| (a.number(m) == b.number(m)) == wanted),
                }
            }
            Type::Agent(_) => Op::testing(move |m| {
                let (a, b) = (a.word(m), b.word(m));
                (m.or_none(a) == m.or_none(b)) == wanted
            }),
            _ => Op::testing(move |m| (a.word(m) == b.word(m)) == wanted),
        };
        Some(Value { op, sort: Type::Truth })
    }

    fn membership(&mut self, left: &Expr, right: &Expr) -> Option<Value> {
        let (one, many) = (self.value(left), self.many(right));
        let (Value { op: one, sort }, many) = (one?, many?);
        if !(sort == many.sort || sort.is_agent() && many.sort.is_agent()) {
            let (one, member) = (self.compiler.in_words(sort), self.compiler.in_words(many.sort));
            return self.refuse(left.at, format!("this is {one}, and each of those is {member}"));
        }
        let op = if let Some((kinds, column)) = self.as_roster(right, &many) {
            Op::testing(move |machine| {
                let (agent, all) = (one.word(machine), &machine.attributes);
                all.is_alive(agent)
                    && kinds.contains(&all.kind_of(agent))
                    && column.is_none_or(|column| match agent == machine.me {
                        true => machine.own(column) != 0,
                        false => all.word(agent, column) != 0,
                    })
            })
        } else {
            let (site, source) = (many.query.site, many.query.into_source());
            Op::testing(move |machine| {
                let (wanted, mut is_found) = (one.word(machine), false);
                source.each(machine, site, |_, member| {
                    is_found = if sort == Type::Number {
                        f64::from_bits(member) == f64::from_bits(wanted)
                    } else {
                        member == wanted
                    };
                    !is_found
                });
                is_found
            })
        };
        Some(Value { op, sort: Type::Truth })
    }
}
