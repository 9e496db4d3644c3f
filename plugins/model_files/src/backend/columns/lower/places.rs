//! The agents and cells that formulas name, and reading their variables.

use bevy_abm::prelude::IVec2;

use super::{Binding, Lowering};
use crate::{
    backend::columns::{
        code::{Attribute, Instruction, Mask, Members, Offset, Operand},
        vectors::flag,
    },
    format::Space,
    ir::{Arithmetic, Builtin, Expr, Node, Spatial, Type, Variable},
};

impl Lowering<'_> {
    /// The agent or cell that a formula names, if it is the actor, the member of a loop, or a cell
    /// at a fixed offset.
    pub(super) fn place(&mut self, expr: &Expr) -> Option<Binding> {
        let Node::Apply(Builtin::Spatial(Spatial::CellAt), axes) = &*expr.node else {
            return self.bound(expr);
        };
        let [x, y] = &axes[..] else { return None };
        let offset = IVec2::new(self.shift(x, 0)?, self.shift(y, 1)?);
        self.loops.push(Members::Shifted(offset));
        Some(Binding::Cell(Some(self.loops.len() - 1)))
    }

    fn bound(&self, expr: &Expr) -> Option<Binding> {
        let binding = match *expr.node {
            Node::Me | Node::MyCell => Binding::Actor,
            _ => self.scope.locals[usize::from(expr.as_local()?)]?,
        };
        (!matches!(binding, Binding::Variable(_) | Binding::Scalar(_))).then_some(binding)
    }

    /// How far a coordinate such as `x - 1` is from the acting cell's.
    fn shift(&self, coordinate: &Expr, axis: usize) -> Option<i32> {
        let (base, shift) = match &*coordinate.node {
            Node::Arithmetic(Arithmetic::Plus, base, step) => (base, step.as_literal()?),
            Node::Arithmetic(Arithmetic::Minus, base, step) => (base, -step.as_literal()?),
            _ => (coordinate, 0.0),
        };
        let Node::Apply(Builtin::Spatial(Spatial::Coordinate(along)), of) = &*base.node else {
            return None;
        };
        let is_own =
            self.is_for_cells && *along == axis && matches!(self.bound(&of[0])?, Binding::Actor);
        (is_own && f64::from(shift as i16) == shift).then_some(shift as i32)
    }

    pub(super) fn offset(&mut self, cell: &Expr) -> Option<Offset> {
        match self.place(cell)? {
            Binding::Cell(offset) => Some(offset),
            Binding::Actor if self.is_for_cells => Some(None),
            _ => None,
        }
    }

    /// Whether a cell is within the world.
    pub(super) fn exists(&mut self, cell: &Expr) -> Option<Operand> {
        let offset = self.offset(cell)?;
        Some(self.is_inside(offset))
    }

    fn is_inside(&mut self, offset: Offset) -> Operand {
        match offset {
            Some(of_loop) => self.emit(&[], |to| Instruction::Inside { of_loop, to }),
            None => self.constant(flag(true)),
        }
    }

    /// The offset of a cell that is read, which is an error beyond an edge.
    pub(super) fn existing(&mut self, cell: &Expr, mask: Mask) -> Option<Offset> {
        let offset = self.offset(cell)?;
        if self.may_leave_world && offset.is_some_and(|nth| self.loops[nth].shift() != IVec2::ZERO)
        {
            let is_inside = self.is_inside(offset);
            let is_inside = self.check(is_inside, [flag(true); 2], false, mask);
            self.release(is_inside);
        }
        Some(offset)
    }

    pub(super) fn is_square_grid(&self) -> bool {
        let world = &self.program.world;
        !(world.has_depth || matches!(world.space, Some(Space::Hexagons | Space::Continuous)))
    }

    /// From the acting cell to the one that a loop has come to.
    pub(super) fn distance(&mut self, ends: &[Expr]) -> Option<Operand> {
        let (None, Some(nth)) = (self.offset(&ends[0])?, self.offset(&ends[1])?) else {
            return None;
        };
        match self.loops[nth] {
            Members::Around { distance, .. } if self.is_square_grid() => {
                Some(Operand::Scalar(distance))
            }
            _ => None,
        }
    }

    pub(super) fn local(&self, slot: u8) -> Option<Operand> {
        match self.scope.locals[usize::from(slot)]? {
            Binding::Variable(register) => Some(Operand::Column(register)),
            Binding::Scalar(nth) => Some(Operand::Scalar(nth)),
            _ => None,
        }
    }

    pub(super) fn read(&mut self, variable: &Variable, ty: Type, mask: Mask) -> Option<Operand> {
        match *variable {
            Variable::Local(slot) => self.local(slot),
            Variable::Own(column) | Variable::Here(column) => self.read_own(column, ty),
            Variable::Column(ref agent, column) | Variable::Field(ref agent, column)
                if self.is_filtered(agent) =>
            {
                self.read_own(column, ty)
            }
            Variable::Column(ref agent, column) if !ty.is_agent() => {
                let member @ Binding::Member(_) = self.place(agent)? else { return None };
                self.read_of_others.extend((!self.is_for_cells).then_some(column));
                self.attribute(member, Attribute::Column(column))
            }
            Variable::Field(ref cell, field) => {
                let at = self.existing(cell, mask)?;
                self.read_of_others.push(field);
                Some(self.emit(&[], |to| Instruction::Field { field, at, to }))
            }
            _ => None,
        }
    }

    /// Whether it is the name that the stage's filter gives to the actor.
    fn is_filtered(&self, expr: &Expr) -> bool {
        self.scope.is_filter && matches!(self.bound(expr), Some(Binding::Actor))
    }

    pub(super) fn attribute(&mut self, agent: Binding, attribute: Attribute) -> Option<Operand> {
        let Binding::Member(nth) = agent else {
            let is_agent = matches!(agent, Binding::Actor) && !self.is_for_cells;
            return is_agent.then(|| Operand::Column(self.own(attribute).register));
        };
        let Members::Kinds { reads, .. } = &mut self.loops[nth] else { return None };
        let known = reads.iter().find(|(own, _)| *own == attribute).map(|&(_, scalar)| scalar);
        Some(Operand::Scalar(known.unwrap_or_else(|| {
            let scalar = self.scalars.len();
            self.scalars.push(0.0);
            self.loop_scalars.push(scalar);
            reads.push((attribute, scalar));
            scalar
        })))
    }
}
