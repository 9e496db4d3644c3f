//! Loops and reductions. All lanes go through the members together, in the usual order.

use super::{Binding, Lowering};
use crate::{
    backend::columns::{
        code::{Binary, Instruction, Mask, Members, Operand, Register, Shape, Unary},
        vectors::flag,
    },
    format::Space,
    ir::{Comparison, Expr, Near, Part, Query, Reduction, Selection, Source},
};

impl Lowering<'_> {
    /// Adds a loop whose `body` gets the lanes for which a member counts. Lanes for which `done`
    /// holds are left out from then on.
    pub(super) fn each(
        &mut self,
        query: &Query,
        mask: Mask,
        done: Option<Register>,
        body: impl FnOnce(&mut Self, Mask) -> Option<()>,
    ) -> Option<()> {
        let members = self.members(&query.from, mask)?;
        let nth = self.loops.len();
        let binding = match members {
            Members::Around { .. } | Members::Shifted(_) => Binding::Cell(Some(nth)),
            Members::Range { member, .. } => Binding::Scalar(member),
            Members::Kinds { .. } => Binding::Member(nth),
        };
        let meets_edges =
            matches!(binding, Binding::Cell(_)) && self.program.world.wraps[..2] != [true; 2];
        self.loops.push(members);
        self.scope.locals[usize::from(query.slot)] = Some(binding);
        let body = self.nested(|this| {
            // Each is within the one before.
            let mut masks = Vec::new();
            let mut narrow = |this: &mut Self, mask, condition, wanted| {
                Some(*masks.push_mut(this.narrow(mask, condition, wanted)))
            };
            let mut mask = mask;
            if meets_edges {
                let inside = this.emit(&[], |to| Instruction::Inside { of_loop: nth, to });
                mask = narrow(this, mask, inside, true);
            }
            if let Some(done) = done {
                mask = narrow(this, mask, Operand::Column(done), false);
            }
            if let Some(filter) = &query.filter {
                let passes = this.expr(filter, mask)?;
                mask = narrow(this, mask, passes, true);
            }
            body(this, mask)?;
            this.free.append(&mut masks);
            Some(())
        })?;
        self.push(Instruction::Loop { nth, body });
        Some(())
    }

    fn members(&mut self, selection: &Selection, mask: Mask) -> Option<Members> {
        let mut fixed = |expr: &Expr| self.expr(expr, mask).and_then(|value| self.fixed(value));
        Some(match *selection.source {
            Source::Kinds(ref kinds) => Members::Kinds { kinds: kinds.clone(), reads: Vec::new() },
            Source::Range(ref from, ref to) => {
                let [from, to] = [fixed(from)?, fixed(to)?];
                let member = self.scalar(0.0);
                self.loop_scalars.push(member);
                Members::Range { from, to, member }
            }
            Source::Around { ref centre, ref radius, with_centre } => {
                let radius = fixed(radius)?;
                self.around(centre, radius, Shape::Usual { with_centre })?
            }
            Source::Near(Near {
                ref centre,
                ref radius,
                angle: None,
                kind: None,
                is_round: true,
                ..
            }) => {
                let radius = fixed(radius)?;
                self.is_square_grid().then(|| self.around(centre, radius, Shape::Round))??
            }
            _ => return None,
        })
    }

    fn around(&mut self, centre: &Expr, radius: usize, shape: Shape) -> Option<Members> {
        let is_square = self.program.world.space != Some(Space::Hexagons);
        (is_square && self.offset(centre)?.is_none()).then_some(())?;
        let distance = self.scalar(0.0);
        self.loop_scalars.push(distance);
        Some(Members::Around { radius, shape, distance })
    }

    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        query: &Query,
        mask: Mask,
    ) -> Option<Operand> {
        match reduction {
            Reduction::Count => {
                let count = self.filled(0.0);
                self.each(query, mask, None, |this, mask| {
                    let counts = this.lanes_of(mask);
                    this.accumulate(Binary::CountIf, count, counts);
                    Some(())
                })?;
                Some(Operand::Temporary(count))
            }
            Reduction::Any | Reduction::All => {
                self.search(query, reduction == Reduction::Any, mask)
            }
            Reduction::Sum => Some(self.fold(query, 0.0, Binary::AddKnown, false, mask)?.0),
            Reduction::Mean => {
                let (sum, count) = self.fold(query, 0.0, Binary::AddKnown, true, mask)?;
                Some(self.binary(Binary::Divide, sum, count?))
            }
            Reduction::Min => self.extreme(query, f64::INFINITY, Binary::LeastKnown, mask),
            Reduction::Max => self.extreme(query, f64::NEG_INFINITY, Binary::GreatestKnown, mask),
            _ => None,
        }
    }

    pub(super) fn lanes_of(&mut self, mask: Mask) -> Operand {
        mask.map_or_else(|| self.constant(flag(true)), Operand::Column)
    }

    /// `any` looks for a member, and `all` for one whose value is false.
    fn search(&mut self, query: &Query, is_any: bool, mask: Mask) -> Option<Operand> {
        let found = self.filled(flag(false));
        let done = self.needs_mask(Part::Query(query)).then_some(found);
        self.each(query, mask, done, |this, mask| {
            let mut hit = this.lanes_of(mask);
            if !is_any {
                let value = this.expr(&query.value, mask)?;
                hit = this.binary(Binary::AndNot, hit, value);
            }
            this.accumulate(Binary::Or, found, hit);
            Some(())
        })?;
        let found = Operand::Temporary(found);
        Some(if is_any { found } else { self.unary(Unary::Not, found) })
    }

    /// Folds the values that are not none and, if asked to, counts them.
    fn fold(
        &mut self,
        query: &Query,
        first: f64,
        step: Binary,
        counts: bool,
        mask: Mask,
    ) -> Option<(Operand, Option<Operand>)> {
        let total = self.filled(first);
        let count = counts.then(|| self.filled(0.0));
        self.each(query, mask, None, |this, mask| {
            let mut value = this.expr(&query.value, mask)?;
            if let Some(mask) = mask {
                value = this.binary(Binary::KeepIf, value, Operand::Column(mask));
            }
            if let Some(count) = count {
                this.accumulate(Binary::CountKnown, count, value.borrowed());
            }
            this.accumulate(step, total, value);
            Some(())
        })?;
        Some((Operand::Temporary(total), count.map(Operand::Temporary)))
    }

    fn extreme(&mut self, query: &Query, first: f64, step: Binary, mask: Mask) -> Option<Operand> {
        let (extreme, count) = self.fold(query, first, step, true, mask)?;
        let zero = self.constant(0.0);
        let has_members = self.binary(Binary::Compare(Comparison::Greater), count?, zero);
        Some(self.binary(Binary::KeepIf, extreme, has_members))
    }
}
