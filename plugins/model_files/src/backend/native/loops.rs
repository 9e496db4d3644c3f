//! Going through the members of any selection, with the steps that the closures count.

use cranelift_codegen::ir::{
    Block, InstBuilder, Value,
    condcodes::IntCC,
    types::{F64, I64},
};

use super::{
    emitter::{Emitter, Found, Hoisted, Integer, Loop},
    memory::Slot,
};
use crate::ir::{Expr, Query, Site, Source};

impl Emitter<'_> {
    /// Runs `body` for each whole number from `first` up to but not including `end`.
    pub(super) fn count_up(
        &mut self,
        first: impl Integer,
        end: Value,
        body: impl FnOnce(&mut Self, Value, Loop),
    ) {
        let [top, next, done] = [(); 3].map(|()| self.builder.create_block());
        let first = first.value(self);
        let counter = self.variable(first);
        let has_any = self.compare(IntCC::SignedLessThan, first, end);
        self.require(has_any, done);
        self.jump(top, top);
        let nth = self.get(counter);
        body(self, nth, Loop { next, end: done });
        self.jump(next, next);
        let following = self.add(nth, 1);
        self.set(counter, following);
        let has_more = self.compare(IntCC::SignedLessThan, following, end);
        self.builder.ins().brif(has_more, top, &[], done, &[]);
        self.builder.switch_to_block(done);
    }

    /// Returns the fuel that is left.
    pub(super) fn spend(&mut self, steps: impl Integer) -> Value {
        let fuel = self.load(Slot::Fuel, I64);
        let left = self.subtract(fuel, steps);
        self.store(Slot::Fuel, left);
        left
    }

    /// Takes one step, or fails and jumps to `end`.
    pub(super) fn spend_step(&mut self, site: Site, end: Block) {
        let [dry, next] = [(); 2].map(|()| self.builder.create_block());
        let left = self.spend(1);
        let has_fuel = self.compare(IntCC::SignedGreaterThanOrEqual, left, 0);
        self.builder.ins().brif(has_fuel, next, &[], dry, &[]);
        self.builder.set_cold_block(dry);
        self.builder.switch_to_block(dry);
        self.call(&[], move |m, _, _| m.spend(0, site).into());
        self.jump(end, next);
    }

    pub(super) fn truncate_items(&mut self, len: Value) {
        self.call_for_effect([len; 2], |m, len, _| m.items.truncate(len as usize));
    }

    /// Runs `body` with each member, which is also in its local name. The filter is left to `body`.
    /// `keeps_member` says that nothing sets that name.
    pub(super) fn each(
        &mut self,
        query: &Query,
        keeps_member: bool,
        body: impl FnOnce(&mut Self, Value, Loop),
    ) {
        let site = query.from.site;
        let visit = |code: &mut Self, member: Value, found: Option<Found>, targets| {
            code.store(Slot::Local(query.slot), member);
            code.found[usize::from(query.slot)] = found.filter(|_| keeps_member);
            body(code, member, targets);
            code.found[usize::from(query.slot)] = None;
        };
        match &*query.from.source {
            Source::Cells => self.each_cell(site, visit),
            Source::Range(from, to) => self.each_number(from, to, site, visit),
            _ => self.each_listed(query, visit),
        }
    }

    fn each_cell(&mut self, site: Site, visit: impl FnOnce(&mut Self, Value, Option<Found>, Loop)) {
        let count = self.cell_count();
        let zero = self.constant(0);
        let [across, up] = [zero; 2].map(|first| self.variable(first));
        self.count_up(0, count, |code, index, targets| {
            code.spend_step(site, targets.end);
            let [x, y] = [across, up].map(|variable| code.get(variable));
            let [width, _] = code.size();
            let right = code.add(x, 1);
            let ends_row = code.compare(IntCC::Equal, right, width);
            let right = code.select(ends_row, zero, right);
            let rise = code.convert(ends_row, I64);
            let above = code.add(y, rise);
            code.set(across, right);
            code.set(up, above);
            let cell = Found::Cell { x, y, index, shift: 0 };
            let word = code.word_of(cell);
            visit(code, word, Some(cell), targets);
        });
    }

    fn each_number(
        &mut self,
        from: &Expr,
        to: &Expr,
        site: Site,
        visit: impl FnOnce(&mut Self, Value, Option<Found>, Loop),
    ) {
        let [from, to] = [self.number(from), self.number(to)];
        let length = self.builder.ins().fsub(to, from);
        let length = self.builder.ins().ceil(length);
        let (count, _) = self.whole(length);
        self.count_up(0, count, |code, nth, targets| {
            code.spend_step(site, targets.end);
            let nth = code.builder.ins().fcvt_from_sint(F64, nth);
            let member = code.builder.ins().fadd(from, nth);
            visit(code, member, None, targets);
        });
    }

    /// The same for a query over one kind that changes nothing, and so needs no list.
    pub(super) fn each_of_kind(
        &mut self,
        query: &Query,
        kind: usize,
        body: impl FnOnce(&mut Self, Value, Loop),
    ) {
        let site = query.from.site;
        let count = self.call(&[], move |m, _, _| {
            let has_fuel = m.spend(m.attributes.count_of(kind), site);
            if has_fuel { m.attributes.living_and_dead(kind).len() as u64 } else { 0 }
        });
        let members = self.call(&[], move |m, _, _| {
            m.attributes.living_and_dead(kind).as_ptr().expose_provenance() as u64
        });
        self.hoist(query, true);
        self.count_up(0, count, |code, nth, targets| {
            let member = code.word_in(members, nth);
            let is_alive = code.is_alive(member);
            code.require(is_alive, targets.next);
            let row = code.and(member, i64::from(u32::MAX));
            code.found[usize::from(query.slot)] = Some(Found::Agent { row });
            body(code, member, targets);
            code.found[usize::from(query.slot)] = None;
        });
        self.hoisted = Hoisted::default();
    }

    fn each_listed(
        &mut self,
        query: &Query,
        visit: impl FnOnce(&mut Self, Value, Option<Found>, Loop),
    ) {
        let source = self.compiler.source(&query.from);
        let site = query.from.site;
        let base = self.call(&[], move |m, _, _| {
            let base = m.items.len();
            source.push(m, site);
            if !m.spend(m.items.len() - base, site) {
                m.items.truncate(base);
            }
            base as u64
        });
        let end = self.item_count();
        self.count_up(base, end, |code, nth, targets| {
            let count = code.item_count();
            let is_there = code.compare(IntCC::UnsignedLessThan, nth, count);
            code.require(is_there, targets.end);
            let member = code.item(nth);
            visit(code, member, None, targets);
        });
        self.truncate_items(base);
    }
}
