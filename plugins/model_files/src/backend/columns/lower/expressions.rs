//! Variables, operators and built-ins.

use bevy_abm::prelude::*;
use bevy_abm_store::NOBODY;

use super::{Lowering, MOST_INSTRUCTIONS};
use crate::{
    backend::columns::code::{Attribute, Binary, Instruction, Mask, Operand, Unary},
    ir::{Arithmetic, Builtin, Comparison, Draw, Expr, Math, Node, Part, Spatial, Type, Variable},
    runtime::distributions,
};

/// Whether it matters for which lanes a formula is worked out: it may warn or draw, or is slow.
fn needs_mask(part: Part, may_leave_world: bool) -> bool {
    use Arithmetic::{Minus, Plus, Times};
    use Math::{Abs, Ceil, Floor, Max, Min};
    part.parts().into_iter().any(|part| match part {
        Part::Expr(expr) => match *expr.node {
            Node::Guard(..) => expr.as_constant().is_none(),
            Node::Arithmetic(operator, ..) => !matches!(operator, Plus | Minus | Times),
            Node::Apply(Builtin::Math(function), _) => {
                !matches!(function, Abs | Floor | Ceil | Min | Max)
            }
            Node::Apply(Builtin::Draw(_), _) | Node::Call(..) => true,
            Node::Read(Variable::Field(..)) | Node::Apply(Builtin::Spatial(_), _) => {
                may_leave_world
            }
            _ => false,
        },
        _ => false,
    })
}

impl Lowering<'_> {
    pub(super) fn needs_mask(&self, part: Part) -> bool {
        needs_mask(part, self.may_leave_world)
    }

    /// The result means nothing in lanes outside `mask`.
    pub(super) fn expr(&mut self, expr: &Expr, mask: Mask) -> Option<Operand> {
        if expr.ty.is_collection() || self.instructions > MOST_INSTRUCTIONS {
            return None;
        } else if let Some(hoisted) = self.hoist(expr) {
            return Some(hoisted);
        }
        let mask = mask.filter(|_| self.needs_mask(Part::Expr(expr)));
        Some(match &*expr.node {
            Node::Read(Variable::Local(_)) | Node::Me if expr.ty.is_agent() => {
                match self.place(expr) {
                    Some(agent) => self.attribute(agent, Attribute::Handle)?,
                    None => self.local(expr.as_local()?)?,
                }
            }
            Node::Read(variable) => self.read(variable, expr.ty, mask)?,
            Node::Not(inner) => self.of_one(Unary::Not, inner, mask)?,
            Node::Negated(inner) => self.of_one(Unary::Negate, inner, mask)?,
            Node::IsNone(inner) => self.of_one(Unary::IsNone, inner, mask)?,
            Node::And(a, b) | Node::Or(a, b) => {
                let is_and = matches!(*expr.node, Node::And(..));
                let a = self.expr(a, mask)?;
                let b = self.expr_if(b, mask, a, is_and)?;
                self.binary(if is_and { Binary::And } else { Binary::Or }, a, b)
            }
            Node::Choice { condition, then, otherwise } => {
                let condition = self.expr(condition, mask)?;
                let then = self.expr_if(then, mask, condition, true)?;
                let otherwise = self.expr_if(otherwise, mask, condition, false)?;
                self.select(condition, [then, otherwise])
            }
            &Node::Arithmetic(operator @ (Arithmetic::Plus | Arithmetic::Minus), ref a, ref b) => {
                let terms = [self.term(a, mask)?, self.term(b, mask)?];
                self.sum(terms, operator == Arithmetic::Minus)
            }
            Node::Arithmetic(operator, a, b) => {
                let operands = [self.expr(a, mask)?, self.expr(b, mask)?];
                self.arithmetic(*operator, operands, b, mask)
            }
            Node::Compare(comparison, a, b)
                if a.ty == Type::Cell && b.as_constant() == Some(NOBODY) =>
            {
                let exists = self.exists(a)?;
                if *comparison == Comparison::Equal {
                    self.unary(Unary::Not, exists)
                } else {
                    exists
                }
            }
            Node::Compare(comparison, a, b) => {
                let is_number = a.ty == Type::Number;
                let [a, b] = [self.expr(a, mask)?, self.expr(b, mask)?];
                self.compare(*comparison, a, b, is_number)
            }
            Node::Guard(domain, inner) => {
                let number = self.expr(inner, mask)?;
                self.check(number, [domain.low, domain.high], domain.is_whole, mask)
            }
            Node::Apply(builtin, operands) => self.apply(*builtin, operands, mask)?,
            Node::Reduce(reduction, query) => self.reduce(*reduction, query, mask)?,
            Node::Call(callee, arguments) => self.call(callee, arguments, false, mask)?,
            _ => return None,
        })
    }

    /// One that is worked out only where a condition is as `wanted`.
    fn expr_if(
        &mut self,
        expr: &Expr,
        mask: Mask,
        condition: Operand,
        wanted: bool,
    ) -> Option<Operand> {
        if !self.needs_mask(Part::Expr(expr)) {
            return self.expr(expr, None);
        }
        let narrowed = self.narrow(mask, condition.borrowed(), wanted);
        let value = self.expr(expr, Some(narrowed))?;
        // What a lane outside the mask holds need not be 0 or 1, as `and` and `or` expect.
        let is_flag = expr.ty == Type::Bool;
        let value = if is_flag {
            self.binary(Binary::And, value, Operand::Column(narrowed))
        } else {
            value
        };
        self.free.push(narrowed);
        Some(value)
    }

    /// A part of a sum, with the scalar that it is still to be multiplied by.
    fn term(&mut self, expr: &Expr, mask: Mask) -> Option<(Operand, Option<usize>)> {
        let Node::Arithmetic(Arithmetic::Times, a, b) = &*expr.node else {
            return Some((self.expr(expr, mask)?, None));
        };
        if let Some(hoisted) = self.hoist(expr) {
            return Some((hoisted, None));
        }
        Some(match [self.expr(a, mask)?, self.expr(b, mask)?] {
            [Operand::Scalar(weight), other] | [other, Operand::Scalar(weight)] => {
                (other, Some(weight))
            }
            [a, b] => (self.binary(Binary::Multiply, a, b), None),
        })
    }

    fn sum(
        &mut self,
        [(a, first), (b, second)]: [(Operand, Option<usize>); 2],
        subtracts: bool,
    ) -> Operand {
        if first.is_none() && second.is_none() {
            return self.binary(if subtracts { Binary::Subtract } else { Binary::Add }, a, b);
        }
        let weights = [first, second].map(|weight| weight.unwrap_or_else(|| self.scalar(1.0)));
        self.emit(&[a, b], |to| Instruction::WeightedSum { terms: [a, b], weights, subtracts, to })
    }

    fn of_one(&mut self, function: Unary, inner: &Expr, mask: Mask) -> Option<Operand> {
        let inner = self.expr(inner, mask)?;
        Some(self.unary(function, inner))
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        a: Operand,
        b: Operand,
        is_number: bool,
    ) -> Operand {
        if is_number {
            return self.binary(Binary::Compare(comparison), a, b);
        }
        let same = self.binary(Binary::SameWord, a, b);
        if comparison == Comparison::Equal { same } else { self.unary(Unary::Not, same) }
    }

    /// `second` is the formula of the second operand.
    pub(super) fn arithmetic(
        &mut self,
        operator: Arithmetic,
        [a, b]: [Operand; 2],
        second: &Expr,
        mask: Mask,
    ) -> Operand {
        let result = match operator {
            Arithmetic::Plus => return self.binary(Binary::Add, a, b),
            Arithmetic::Minus => return self.binary(Binary::Subtract, a, b),
            Arithmetic::Times => return self.binary(Binary::Multiply, a, b),
            Arithmetic::Divided => self.binary(Binary::Divide, a, b),
            Arithmetic::Power if second.as_literal() == Some(2.0) => {
                self.binary(Binary::Multiply, a.borrowed(), a)
            }
            _ => self.by_lane([a, b], mask, move |_, a, b| Some(operator.apply(a, b))),
        };
        self.check_finite(result, mask)
    }

    fn by_lane(
        &mut self,
        operands: [Operand; 2],
        mask: Mask,
        function: impl Fn(&mut Random, f64, f64) -> Option<f64> + Send + Sync + 'static,
    ) -> Operand {
        let function = Box::new(function);
        self.emit(&operands, |to| Instruction::ByLane { function, operands, mask, to })
    }

    fn apply(&mut self, builtin: Builtin, exprs: &[Expr], mask: Mask) -> Option<Operand> {
        match builtin {
            Builtin::Id => {
                self.place(&exprs[0]).and_then(|agent| self.attribute(agent, Attribute::Id))
            }
            Builtin::Spatial(Spatial::Distance) => self.distance(exprs),
            Builtin::Draw(Draw::OneOf) => self.one_of(exprs, mask),
            Builtin::Spatial(Spatial::Coordinate(axis)) if !self.program.world.has_depth => {
                let at = self.existing(&exprs[0], mask)?;
                Some(self.emit(&[], |to| Instruction::Coordinate { axis, at, to }))
            }
            Builtin::Math(function) => {
                let operands = self.all(exprs, mask)?;
                self.math(function, &operands, mask)
            }
            Builtin::Draw(draw) if self.program.draws_plainly(draw, exprs) => {
                let operands = self.all(exprs, mask)?;
                self.draw(draw, &operands, mask)
            }
            _ => None,
        }
    }

    fn all(&mut self, exprs: &[Expr], mask: Mask) -> Option<Vec<Operand>> {
        exprs.iter().map(|expr| self.expr(expr, mask)).collect()
    }

    /// The first two, with 0 for those that are not there.
    fn pair(&mut self, operands: &[Operand]) -> [Operand; 2] {
        [0, 1].map(|nth| operands.get(nth).copied().unwrap_or_else(|| self.constant(0.0)))
    }

    fn math(&mut self, function: Math, operands: &[Operand], mask: Mask) -> Option<Operand> {
        Some(match (function, operands) {
            (Math::Abs, &[x]) => self.unary(Unary::Abs, x),
            (Math::Floor, &[x]) => self.unary(Unary::Floor, x),
            (Math::Ceil, &[x]) => self.unary(Unary::Ceil, x),
            (Math::Sqrt, &[x]) => self.unary(Unary::Sqrt, x),
            (Math::Min | Math::Max, _) => {
                let step = if function == Math::Min { Binary::Least } else { Binary::Greatest };
                operands.iter().copied().reduce(|a, b| self.binary(step, a, b))?
            }
            (Math::Clamp, &[x, low, high]) => {
                let greater = Binary::Compare(Comparison::Greater);
                let is_reversed = self.binary(greater, low.borrowed(), high.borrowed());
                let is_reversed = self.check(is_reversed, [0.0; 2], false, mask);
                self.release(is_reversed);
                let raised = self.binary(Binary::Greatest, x, low);
                self.binary(Binary::Least, raised, high)
            }
            _ => {
                let apply = function.of_numbers()?;
                let operands = self.pair(operands);
                self.by_lane(operands, mask, move |_, a, b| {
                    Builtin::Math(function).doubt(a, b).is_none().then(|| apply(a, b))
                })
            }
        })
    }

    /// Only the chosen formula is worked out.
    fn one_of(&mut self, choices: &[Expr], mask: Mask) -> Option<Operand> {
        let count = self.constant(choices.len() as f64);
        let chosen = self.draw(Draw::Below, &[count], mask)?;
        let mut result = self.constant(0.0);
        for (nth, choice) in choices.iter().enumerate() {
            let nth = self.constant(nth as f64);
            let is_chosen = self.binary(Binary::Compare(Comparison::Equal), chosen.borrowed(), nth);
            let value = self.expr_if(choice, mask, is_chosen, true)?;
            result = self.select(is_chosen, [value, result]);
        }
        self.release(chosen);
        Some(result)
    }

    fn draw(&mut self, draw: Draw, operands: &[Operand], mask: Mask) -> Option<Operand> {
        self.has_draws = true;
        if let Draw::Unit | Draw::Chance = draw {
            let unit = self.emit(&[], |to| Instruction::Draw { mask, to });
            let greater = Binary::Compare(Comparison::Greater);
            return Some(
                operands.first().map_or(unit, |&chance| self.binary(greater, chance, unit)),
            );
        }
        let sample = distributions::sampler(draw)?;
        let operands = self.pair(operands);
        Some(self.by_lane(operands, mask, move |generator, a, b| {
            Builtin::Draw(draw).doubt(a, b).is_none().then(|| sample(generator, a, b))
        }))
    }
}
