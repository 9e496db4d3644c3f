//! Going through nearby cells, or the agents on them, without listing them.

use bevy_abm::prelude::IVec2;
use bevy_abm_store::NOBODY;
use cranelift_codegen::ir::{InstBuilder, Value, condcodes::IntCC, types::I64};
use cranelift_frontend::Variable;

use super::{
    emitter::{Emitter, Found, Hoisted},
    memory::Slot,
    support::Stencil,
};
use crate::ir::{Node, Part, Query};

/// Keeps every product of a radius far from overflow.
const WIDEST: i64 = 1 << 20;
/// A loop is unrolled up to this radius, and this many parts of the typed form in all.
const WIDEST_UNROLLED: f64 = 2.0;
const MOST_UNROLLED_PARTS: usize = 400;

/// Gets a member, and the condition under which it is one.
pub(super) type Visit<'v, 'a> = &'v dyn Fn(&mut Emitter<'a>, Found, Option<Value>);

/// Where a stencil lies at run time.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    centre: [Value; 2],
    radius: Value,
    /// The occupant that is no neighbour, as it is the centre's own agent.
    except: Option<Value>,
    /// Whether [`Emitter::each_nearby`] may be used. It then reaches only cells and rows that exist,
    /// and has fuel for them all.
    pub(super) is_usual: Value,
}

impl<'a> Emitter<'a> {
    /// Has no effects, so the closures can start afresh if it is not usual.
    pub(super) fn place(&mut self, stencil: &Stencil, query: &Query) -> Placed {
        let site = query.from.site;
        let word = self.word(stencil.centre);
        let is_agent = stencil.centre.ty.is_agent();
        let cell = match is_agent {
            true => self.cell_of(word, move |m, agent, _| {
                if m.attributes.is_alive(agent) { m.cell_of(agent, site) } else { NOBODY }
            }),
            false => word,
        };
        let centre = self.coordinates(cell);
        let radius = self.number(stencil.radius.unguarded());
        let (radius, mut is_usual) = self.whole(radius);
        let side = self.add(radius, radius);
        let side = self.add(side, 1);
        let area = self.multiply(side, side);
        // A choice among the members takes a second step for each.
        let most_steps = self.add(area, area);
        let fuel = self.load(Slot::Fuel, I64);
        let mut tests = vec![
            self.compare(IntCC::UnsignedLessThan, radius, WIDEST),
            self.compare(IntCC::SignedLessThanOrEqual, most_steps, fuel),
        ];
        for (axis, length) in self.size().into_iter().enumerate() {
            tests.push(self.compare(IntCC::UnsignedLessThan, centre[axis], length));
            if self.program.world.wraps[axis] {
                tests.push(self.compare(IntCC::SignedLessThan, side, length));
            }
        }
        if stencil.grid.is_some() {
            let rows = self.row_count();
            tests.push(self.compare(IntCC::NotEqual, rows, 0));
        }
        tests.into_iter().for_each(|test| is_usual = self.and(is_usual, test));
        let except = is_agent.then(|| {
            let row = self.and(word, i64::from(u32::MAX));
            self.add(row, 1)
        });
        Placed { centre, radius, except, is_usual }
    }

    /// Visits the members in their usual order, and takes a step for each. `visit` adds to `total`.
    pub(super) fn each_nearby(
        &mut self,
        stencil: &Stencil,
        query: &Query,
        at: Placed,
        total: Variable,
        visit: Visit<'_, 'a>,
    ) {
        self.hoist(query, stencil.grid.is_some());
        let zero = self.constant(0);
        let members = self.variable(zero);
        let end = self.builder.create_block();
        if let Some((radius, offsets)) = self.unrolled(stencil, query) {
            let rolled = self.builder.create_block();
            let mut is_inside = self.compare(IntCC::Equal, at.radius, radius);
            for (along, length) in at.centre.into_iter().zip(self.size()) {
                let far = self.add(along, radius);
                let below = self.compare(IntCC::SignedGreaterThanOrEqual, along, radius);
                let above = self.compare(IntCC::SignedLessThan, far, length);
                is_inside = self.and(is_inside, below);
                is_inside = self.and(is_inside, above);
            }
            self.require(is_inside, rolled);
            // An agent that is where it seems to be is on no other cell, so no other needs a test.
            let own_cell = stencil.grid.zip(at.except).inspect(|&(grid, except)| {
                let index = self.index(at.centre[0], at.centre[1]);
                let occupant = self.occupant(grid, index, 0);
                let is_there = self.compare(IntCC::Equal, occupant, except);
                self.require(is_there, rolled);
            });
            for row in offsets.chunk_by(|a, b| a.y == b.y) {
                for offset in
                    row.iter().filter(|&&offset| own_cell.is_none() || offset != IVec2::ZERO)
                {
                    let [x, y] =
                        [0, 1].map(|axis| self.add(at.centre[axis], i64::from(offset[axis])));
                    let index = self.index(at.centre[0], y);
                    let cell = Found::Cell { x, y, index, shift: offset.x };
                    self.visit_cell(stencil, None, cell, members, visit);
                }
                [members, total].into_iter().for_each(|variable| self.pin(variable, query.slot));
            }
            self.jump(end, rolled);
        }
        self.each_in_reach(stencil.with_centre, at, &|code, cell| {
            code.visit_cell(stencil, at.except, cell, members, visit)
        });
        self.jump(end, end);
        let members = self.get(members);
        self.spend(members);
        self.hoisted = Hoisted::default();
    }

    /// The radius that it has now, with its offsets, if that is small.
    fn unrolled(&self, stencil: &Stencil, query: &Query) -> Option<(i64, Vec<IVec2>)> {
        let radius = f64::from_bits(match *stencil.radius.unguarded().node {
            Node::Constant(word) => word,
            Node::Parameter(nth) => *self.settings.get(nth)?,
            _ => return None,
        });
        let reach = (1.0..=WIDEST_UNROLLED).contains(&radius).then_some(radius as u16)?;
        let offsets = self.program.world.offsets(reach, stencil.with_centre);
        let size = offsets.len() * Part::Query(query).parts().len();
        (size <= MOST_UNROLLED_PARTS).then_some((reach.into(), offsets))
    }

    fn each_in_reach(&mut self, with_centre: bool, at: Placed, visit: &dyn Fn(&mut Self, Found)) {
        let [middle, level] = at.centre;
        self.each_along(1, level, at.radius, |code, y, dy| {
            let mut half = at.radius;
            if !code.program.world.has_diagonals {
                let away = code.builder.ins().iabs(dy);
                half = code.subtract(half, away);
            }
            code.each_along(0, middle, half, |code, x, dx| {
                let offset = code.or(dx, dy);
                let is_wanted = (!with_centre).then(|| code.compare(IntCC::NotEqual, offset, 0));
                let index = code.index(x, y);
                code.when(is_wanted, |code| visit(code, Found::Cell { x, y, index, shift: 0 }));
            });
        });
    }

    /// Visits each coordinate within `reach` of `centre` that is in the world, with its offset.
    fn each_along(
        &mut self,
        axis: usize,
        centre: Value,
        reach: Value,
        visit: impl FnOnce(&mut Self, Value, Value),
    ) {
        let length = self.size()[axis];
        let wraps = self.program.world.wraps[axis];
        let mut first = self.subtract(centre, reach);
        let last = self.add(centre, reach);
        let mut end = self.add(last, 1);
        if !wraps {
            first = self.max(first, 0);
            end = self.min(end, length);
        }
        self.count_up(first, end, |code, mut along, _| {
            let offset = code.subtract(along, centre);
            if wraps {
                // As unsigned numbers, the one of the three that is within the world is the least.
                let after = code.add(along, length);
                let before = code.subtract(along, length);
                along = code.min_unsigned(along, after);
                along = code.min_unsigned(along, before);
            }
            visit(code, along, offset);
        });
    }

    /// Has a variable worked out here, by storing it in the member's local name, which a stencil
    /// does not use. Cranelift would put off all sums until after the last read, and run out of registers.
    fn pin(&mut self, variable: Variable, slot: u8) {
        let value = self.get(variable);
        self.store(Slot::Local(slot), value);
    }

    fn visit_cell(
        &mut self,
        stencil: &Stencil,
        except: Option<Value>,
        cell: Found,
        members: Variable,
        visit: Visit<'_, 'a>,
    ) {
        let (Some(grid), Found::Cell { index, shift, .. }) = (stencil.grid, cell) else {
            self.update(members, |code, count| code.add(count, 1));
            return visit(self, cell, None);
        };
        let occupant = self.occupant(grid, index, shift);
        let is_another = except.map(|except| self.compare(IntCC::NotEqual, occupant, except));
        let is_taken = self.compare(IntCC::NotEqual, occupant, 0);
        let is_member = self.both(is_another, is_taken);
        // An empty cell stands for the last row, so that no read needs a branch.
        let rows = self.row_count();
        let [row, last] = [occupant, rows].map(|number| self.subtract(number, 1));
        let row = self.min_unsigned(row, last);
        let one = self.convert(is_member, I64);
        self.update(members, |code, count| code.add(count, one));
        visit(self, Found::Agent { row }, Some(is_member));
    }
}
