//! Variables, operators and built-ins.

use bevy_abm_store::{NOBODY, word_cell};
use cranelift_codegen::ir::{
    self, InstBuilder, Value,
    condcodes::{FloatCC, IntCC},
    types::{F64, I8, I64},
};

use super::{
    emitter::{Emitter, Found, machine_type},
    frame::Callback,
    memory::Slot,
    support::{self, Effects},
};
use crate::{
    backend::closures::flow,
    ir::{
        Arithmetic, Builtin, Command, Comparison, Domain, Draw, Expr, Math, Node, Part, Site,
        Spatial, Type, Variable,
    },
    runtime::{Machine, distributions},
};

/// A formula of more parts than this costs more than a branch that may be mispredicted.
const MOST_SPECULATED: usize = 12;

impl Emitter<'_> {
    pub(super) fn word(&mut self, expr: &Expr) -> Value {
        let value = self.expr(expr);
        self.convert(value, I64)
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Value {
        let value = self.expr(expr);
        self.convert(value, F64)
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Value {
        let value = self.expr(expr);
        self.convert(value, I8)
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> Value {
        let site = expr.site;
        let ty = machine_type(expr.ty);
        if let Some(word) = expr.as_constant() {
            return if ty == F64 { self.real(f64::from_bits(word)) } else { self.constant(word) };
        }
        match &*expr.node {
            _ if !support::has_expr(self.program, expr) => {
                self.call_closure(self.compiler.op(expr))
            }
            &Node::Parameter(nth) => self.parameter(nth, ty),
            Node::Read(variable) => self.read(variable, expr.ty, site),
            Node::Me => self.acting_agent(),
            Node::MyCell => self.acting_cell(),
            Node::Not(inner) => {
                let inner = self.condition(inner);
                self.not(inner)
            }
            Node::Negated(inner) => {
                let inner = self.number(inner);
                self.builder.ins().fneg(inner)
            }
            Node::IsNone(inner) => {
                let inner = self.number(inner);
                self.is_none(inner)
            }
            Node::And(a, b) => self.logic(a, b, true),
            Node::Or(a, b) => self.logic(a, b, false),
            Node::Choice { condition, then, otherwise } => {
                self.choice(condition, [then, otherwise], ty)
            }
            Node::Arithmetic(operator, a, b) => {
                let operands = [self.number(a), self.number(b)];
                self.checked_arithmetic(*operator, operands, b, site)
            }
            Node::Compare(comparison, a, b) => self.comparison(*comparison, a, b),
            Node::Guard(domain, inner) => self.guard(domain, inner, site),
            Node::Apply(builtin, operands) => self.apply(*builtin, operands, site),
            Node::Reduce(reduction, query) => self.reduce(*reduction, query, expr),
            _ => unreachable!("`support` leaves the rest out"),
        }
    }

    fn found(&self, place: &Expr) -> Option<Found> {
        self.found[usize::from(place.as_local()?)]
    }

    fn read(&mut self, variable: &Variable, ty: Type, site: Site) -> Value {
        let loaded = machine_type(ty);
        let stored = match *variable {
            Variable::Local(slot) => {
                return match self.found[usize::from(slot)] {
                    Some(found) => self.word_of(found),
                    None => self.load(Slot::Local(slot), loaded),
                };
            }
            Variable::Global(nth) => return self.call(&[], move |m, _, _| m.variable(nth)),
            Variable::Own(column) => self.own(column, loaded),
            Variable::Here(field) => self.here(field),
            Variable::Column(ref agent, column) => match self.found(agent) {
                Some(Found::Agent { row }) => self.column_in(row, column, loaded),
                _ => {
                    let agent = self.word(agent);
                    self.column(agent, column, loaded, site)
                }
            },
            Variable::Field(ref cell, field) => match self.found(cell) {
                Some(Found::Cell { index, shift, .. }) => self.field_at(field, index, shift),
                _ => {
                    let cell = self.word(cell);
                    self.field(field, cell, site)
                }
            },
            Variable::Observed(..) | Variable::Item(..) => {
                unreachable!("`support` leaves these out")
            }
        };
        if ty.is_agent() { self.or_none(stored) } else { stored }
    }

    fn or_none(&mut self, agent: Value) -> Value {
        let is_alive = self.is_alive(agent);
        let nobody = self.constant(NOBODY);
        self.select(is_alive, agent, nobody)
    }

    pub(super) fn is_none(&mut self, number: Value) -> Value {
        self.compare_numbers(FloatCC::Unordered, number, number)
    }

    pub(super) fn is_finite(&mut self, number: Value) -> Value {
        let size = self.builder.ins().fabs(number);
        let endless = self.real(f64::INFINITY);
        self.compare_numbers(FloatCC::LessThan, size, endless)
    }

    fn is_cheap(&self, expr: &Expr) -> bool {
        self.effects(expr) == Effects::None && Part::Expr(expr).parts().len() <= MOST_SPECULATED
    }

    fn logic(&mut self, a: &Expr, b: &Expr, is_and: bool) -> Value {
        let a = self.condition(a);
        if self.is_cheap(b) {
            let b = self.condition(b);
            return if is_and { self.and(a, b) } else { self.or(a, b) };
        }
        let goes_on = if is_and { a } else { self.not(a) };
        self.branch(goes_on, |code| code.condition(b), |code| code.flag(!is_and))
    }

    fn choice(&mut self, condition: &Expr, [then, otherwise]: [&Expr; 2], ty: ir::Type) -> Value {
        let condition = self.condition(condition);
        let value = |code: &mut Self, expr| {
            let value = code.expr(expr);
            code.convert(value, ty)
        };
        if self.is_cheap(then) && self.is_cheap(otherwise) {
            let [then, otherwise] = [value(self, then), value(self, otherwise)];
            return self.select(condition, then, otherwise);
        }
        self.branch(condition, |code| value(code, then), |code| value(code, otherwise))
    }

    /// With no warning. `second` is the formula of the second operand.
    pub(super) fn arithmetic(
        &mut self,
        operator: Arithmetic,
        [a, b]: [Value; 2],
        second: &Expr,
    ) -> Value {
        match operator {
            Arithmetic::Plus => self.builder.ins().fadd(a, b),
            Arithmetic::Minus => self.builder.ins().fsub(a, b),
            Arithmetic::Times => self.builder.ins().fmul(a, b),
            Arithmetic::Divided => self.builder.ins().fdiv(a, b),
            Arithmetic::Power if second.as_literal() == Some(2.0) => self.builder.ins().fmul(a, a),
            _ => self.call_with_numbers(&[a, b], move |_, a, b| operator.apply(a, b)),
        }
    }

    fn checked_arithmetic(
        &mut self,
        operator: Arithmetic,
        operands: [Value; 2],
        second: &Expr,
        site: Site,
    ) -> Value {
        let result = self.arithmetic(operator, operands, second);
        if matches!(operator, Arithmetic::Plus | Arithmetic::Minus | Arithmetic::Times) {
            return result;
        }
        let is_finite = self.is_finite(result);
        self.usually(
            is_finite,
            |_| result,
            |code| {
                code.call_with_numbers(&operands, move |m, a, b| m.arithmetic(operator, a, b, site))
            },
        )
    }

    fn comparison(&mut self, comparison: Comparison, a: &Expr, b: &Expr) -> Value {
        if a.ty == Type::Number {
            let how = match comparison {
                Comparison::Equal => FloatCC::Equal,
                Comparison::Unequal => FloatCC::NotEqual,
                Comparison::Less => FloatCC::LessThan,
                Comparison::AtMost => FloatCC::LessThanOrEqual,
                Comparison::Greater => FloatCC::GreaterThan,
                Comparison::AtLeast => FloatCC::GreaterThanOrEqual,
            };
            let [a, b] = [self.number(a), self.number(b)];
            return self.compare_numbers(how, a, b);
        }
        let mut words = [self.word(a), self.word(b)];
        if a.ty.is_agent() {
            words = words.map(|agent| self.or_none(agent));
        }
        let how = if comparison == Comparison::Equal { IntCC::Equal } else { IntCC::NotEqual };
        self.compare(how, words[0], words[1])
    }

    /// The nearest whole number towards 0, and whether that is the number itself.
    pub(super) fn whole(&mut self, number: Value) -> (Value, Value) {
        let whole = self.builder.ins().fcvt_to_sint_sat(I64, number);
        let back = self.builder.ins().fcvt_from_sint(F64, whole);
        (whole, self.compare_numbers(FloatCC::Equal, back, number))
    }

    fn guard(&mut self, domain: &'static Domain, inner: &Expr, site: Site) -> Value {
        let number = self.number(inner);
        let [low, high] = [domain.low, domain.high].map(|bound| self.real(bound));
        let [above, below] = [(low, number), (number, high)]
            .map(|(a, b)| self.compare_numbers(FloatCC::LessThanOrEqual, a, b));
        let is_whole = domain.is_whole.then(|| self.whole(number).1);
        let is_within = self.and(above, below);
        let is_plain = self.both(is_whole, is_within);
        self.usually(
            is_plain,
            |_| number,
            |code| {
                code.call_with_numbers(&[number], move |m, number, _| {
                    m.outside(domain, number, site)
                })
            },
        )
    }

    fn apply(&mut self, builtin: Builtin, operands: &[Expr], site: Site) -> Value {
        let numbers =
            |code: &mut Self| operands.iter().map(|own| code.number(own)).collect::<Vec<_>>();
        match builtin {
            Builtin::Math(function) => {
                let numbers = numbers(self);
                self.math(function, &numbers, site)
            }
            Builtin::Draw(draw) => {
                let numbers = numbers(self);
                self.draw(draw, &numbers, site)
            }
            Builtin::Tick => {
                let tick = self.load(Slot::Tick, I64);
                self.builder.ins().fcvt_from_uint(F64, tick)
            }
            Builtin::Spatial(Spatial::CellOf) => {
                let agent = self.word(&operands[0]);
                self.cell_of(agent, move |m, agent, _| m.cell_of(agent, site))
            }
            Builtin::Command(Command::MoveTo) => {
                let cell = self.word(&operands[0]);
                self.call(&[cell], move |m, cell, _| {
                    m.move_to_cell(cell, site);
                    flow::NEXT
                })
            }
            Builtin::Spatial(Spatial::Vacant(grid)) => self.is_vacant(grid, &operands[0]),
            Builtin::Spatial(Spatial::Coordinate(axis)) => {
                self.coordinate(axis, &operands[0], site)
            }
            _ => unreachable!("`support` leaves the rest out"),
        }
    }

    /// `look_up` is for an agent whose cell the machine does not remember.
    pub(super) fn cell_of(&mut self, agent: Value, look_up: impl Callback) -> Value {
        let located = self.load(Slot::LocatedAgent, I64);
        let is_known = self.compare(IntCC::Equal, located, agent);
        self.branch(
            is_known,
            |code| code.load(Slot::LocatedCell, I64),
            |code| code.call(&[agent], look_up),
        )
    }

    fn is_vacant(&mut self, grid: usize, cell: &Expr) -> Value {
        if let Some(Found::Cell { index, shift, .. }) = self.found(cell) {
            let occupant = self.occupant(grid, index, shift);
            return self.compare(IntCC::Equal, occupant, 0);
        }
        let cell = self.word(cell);
        self.call(&[cell], move |m, cell, _| {
            (cell != NOBODY && m.state.grids[grid].is_vacant(word_cell(cell))).into()
        })
    }

    fn coordinate(&mut self, axis: usize, cell: &Expr, site: Site) -> Value {
        if let Some(Found::Cell { x, y, .. }) = self.found(cell) {
            return self.builder.ins().fcvt_from_sint(F64, [x, y][axis]);
        }
        let cell = self.word(cell);
        let exists = self.compare(IntCC::NotEqual, cell, NOBODY as i64);
        let read = |code: &mut Self| {
            let along = code.coordinates(cell)[axis];
            code.builder.ins().fcvt_from_sint(F64, along)
        };
        self.usually(exists, read, |code| {
            code.call(&[cell], move |m, cell, _| m.coordinate(cell, axis, site).to_bits())
        })
    }

    /// As `least` and `greatest`.
    fn extreme(&mut self, how: FloatCC, a: Value, b: Value) -> Value {
        let is_beyond = self.compare_numbers(how, b, a);
        let is_none = self.is_none(b);
        let wins = self.or(is_beyond, is_none);
        self.select(wins, b, a)
    }

    fn math(&mut self, function: Math, numbers: &[Value], site: Site) -> Value {
        let builtin = Builtin::Math(function);
        match (function, numbers, function.of_numbers()) {
            (Math::Abs, &[x], _) => self.builder.ins().fabs(x),
            (Math::Floor, &[x], _) => self.builder.ins().floor(x),
            (Math::Ceil, &[x], _) => self.builder.ins().ceil(x),
            (Math::Sqrt, &[x], _) => self.builder.ins().sqrt(x),
            (Math::Min | Math::Max, &[first, ref others @ ..], _) => {
                let how =
                    if function == Math::Min { FloatCC::LessThan } else { FloatCC::GreaterThan };
                others.iter().fold(first, |a, &b| self.extreme(how, a, b))
            }
            (Math::Clamp, &[x, low, high], _) => {
                let is_sound = self.compare_numbers(FloatCC::UnorderedOrLessThanOrEqual, low, high);
                let warn = move |m: &mut Machine, low, high| {
                    m.doubt_pair(builtin, low, high, site);
                    high
                };
                let high = self.usually(
                    is_sound,
                    |_| high,
                    |code| code.call_with_numbers(&[low, high], warn),
                );
                let raised = self.extreme(FloatCC::GreaterThan, x, low);
                self.extreme(FloatCC::LessThan, raised, high)
            }
            (_, _, Some(apply)) => self.call_with_numbers(numbers, move |m, a, b| {
                m.doubt_pair(builtin, a, b, site);
                apply(a, b)
            }),
            _ => unreachable!("`support` leaves the rest out"),
        }
    }

    fn draw(&mut self, draw: Draw, numbers: &[Value], site: Site) -> Value {
        match (draw, distributions::sampler(draw)) {
            (Draw::Unit | Draw::Chance, _) => {
                let unit = self.call_with_numbers(&[], |m, _, _| m.rng.unit());
                numbers.first().map_or(unit, |&chance| {
                    self.compare_numbers(FloatCC::GreaterThan, chance, unit)
                })
            }
            (_, Some(sample)) => self.call_with_numbers(numbers, move |m, a, b| {
                m.doubt_pair(Builtin::Draw(draw), a, b, site);
                sample(&mut m.rng, a, b)
            }),
            _ => unreachable!("`support` leaves the rest out"),
        }
    }
}
