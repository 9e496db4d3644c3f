//! Every read and write that machine code makes.
//!
//! Each is of the machine, of the frame, or of a table that it has noted in [`Needs`](super::frame::Needs).
//! An index into a table is tested here, or comes with a [`Found`], whose maker has tested it.

use std::mem::offset_of;

use bevy_abm::prelude::IVec2;
use cranelift_codegen::ir::{
    InstBuilder, MemFlagsData, Type, Value,
    condcodes::IntCC,
    types::{F64, I32, I64},
};

use super::{
    emitter::{Emitter, Found, machine_type},
    frame::{FieldAddresses, Frame, MOST_FIELDS, MOST_GRIDS, Use},
};
use crate::{
    ir::{Node, Part, Query, Site, Variable},
    runtime::Machine,
};

const WORD: usize = size_of::<u64>();
const CHANGING: MemFlagsData = MemFlagsData::trusted();
/// For what nothing writes while the code runs, so that it can be read once, before a loop.
const FIXED: MemFlagsData = CHANGING.with_readonly().with_can_move();

/// A word of the machine.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Local(u8),
    Tick,
    Fuel,
    Dying,
    Returned,
    LocatedAgent,
    LocatedCell,
}

impl Slot {
    fn offset(self) -> i32 {
        (match self {
            Self::Local(slot) => offset_of!(Machine, locals) + WORD * usize::from(slot),
            Self::Tick => offset_of!(Machine, tick),
            Self::Fuel => offset_of!(Machine, fuel),
            Self::Dying => offset_of!(Machine, dying),
            Self::Returned => offset_of!(Machine, returned),
            Self::LocatedAgent => offset_of!(Machine, located.agent),
            Self::LocatedCell => offset_of!(Machine, located.cell),
        }) as i32
    }
}

impl Emitter<'_> {
    fn of_frame(&mut self, flags: MemFlagsData, offset: usize) -> Value {
        self.builder.ins().load(I64, flags, self.frame, offset as i32)
    }

    fn machine(&mut self) -> Value {
        self.of_frame(FIXED, offset_of!(Frame, machine))
    }

    /// The address of an element of `size` bytes.
    fn element(&mut self, table: Value, index: Value, size: usize) -> Value {
        let distance = self.multiply(index, size as i64);
        self.add(table, distance)
    }

    pub(super) fn acting_agent(&mut self) -> Value {
        self.of_frame(FIXED, offset_of!(Frame, me))
    }

    pub(super) fn acting_cell(&mut self) -> Value {
        self.of_frame(FIXED, offset_of!(Frame, cell))
    }

    pub(super) fn load(&mut self, slot: Slot, ty: Type) -> Value {
        let machine = self.machine();
        let flags = if matches!(slot, Slot::Tick) { FIXED } else { CHANGING };
        self.builder.ins().load(ty, flags, machine, slot.offset())
    }

    pub(super) fn store(&mut self, slot: Slot, value: Value) {
        let machine = self.machine();
        self.store_word(value, machine, slot.offset());
    }

    fn store_word(&mut self, value: Value, address: Value, offset: i32) {
        let is_number = self.builder.func.dfg.value_type(value) == F64;
        let value = if is_number { value } else { self.convert(value, I64) };
        self.builder.ins().store(CHANGING, value, address, offset);
    }

    pub(super) fn parameter(&mut self, nth: usize, ty: Type) -> Value {
        self.needs.settings = self.needs.settings.max(nth + 1);
        let settings = self.of_frame(FIXED, offset_of!(Frame, settings));
        self.builder.ins().load(ty, FIXED, settings, (WORD * nth) as i32)
    }

    /// The number of cells across and up.
    pub(super) fn size(&mut self) -> [Value; 2] {
        let machine = self.machine();
        [offset_of!(IVec2, x), offset_of!(IVec2, y)].map(|axis| {
            let side = self.builder.ins().load(
                I32,
                FIXED,
                machine,
                (offset_of!(Machine, size) + axis) as i32,
            );
            self.builder.ins().uextend(I64, side)
        })
    }

    pub(super) fn cell_count(&mut self) -> Value {
        self.of_frame(FIXED, offset_of!(Frame, cell_count))
    }

    fn column_offset(&self, column: usize) -> i32 {
        assert!(column < self.needs.stride);
        (WORD * column) as i32
    }

    fn own_row(&mut self, how: Use) -> Value {
        self.needs.own = self.needs.own.max(how);
        self.of_frame(CHANGING, offset_of!(Frame, own))
    }

    pub(super) fn own(&mut self, column: usize, ty: Type) -> Value {
        if let Some(&(_, value)) = self.hoisted.own.iter().find(|(own, _)| *own == column) {
            return self.convert(value, ty);
        }
        let row = self.own_row(Use::Read);
        let offset = self.column_offset(column);
        self.builder.ins().load(ty, CHANGING, row, offset)
    }

    pub(super) fn set_own(&mut self, column: usize, value: Value) {
        let row = self.own_row(Use::Write);
        self.store_word(value, row, self.column_offset(column));
    }

    /// Reads now what a query that changes nothing would read for each member.
    pub(super) fn hoist(&mut self, query: &Query, reads_rows: bool) {
        for part in Part::Query(query).parts() {
            if let Part::Expr(expr) = part
                && let Node::Read(Variable::Own(column)) = *expr.node
            {
                let value = self.own(column, machine_type(expr.ty));
                self.hoisted.own.push((column, value));
            }
        }
        self.hoisted.table = reads_rows.then(|| [self.words(), self.row_count()]);
    }

    fn words(&mut self) -> Value {
        let hoisted = self.hoisted.table.map(|[words, _]| words);
        hoisted.unwrap_or_else(|| self.of_frame(CHANGING, offset_of!(Frame, words)))
    }

    pub(super) fn row_count(&mut self) -> Value {
        let hoisted = self.hoisted.table.map(|[_, rows]| rows);
        hoisted.unwrap_or_else(|| self.of_frame(CHANGING, offset_of!(Frame, rows)))
    }

    /// `row` must be below the number of rows.
    pub(super) fn handle(&mut self, row: Value) -> Value {
        let handles = self.of_frame(CHANGING, offset_of!(Frame, handles));
        self.word_in(handles, row)
    }

    /// `row` must be below the number of rows.
    pub(super) fn column_in(&mut self, row: Value, column: usize, ty: Type) -> Value {
        let words = self.words();
        let address = self.element(words, row, WORD * self.needs.stride);
        let offset = self.column_offset(column);
        self.builder.ins().load(ty, CHANGING, address, offset)
    }

    pub(super) fn is_alive(&mut self, agent: Value) -> Value {
        let row = self.and(agent, i64::from(u32::MAX));
        let rows = self.row_count();
        let has_row = self.compare(IntCC::UnsignedLessThan, row, rows);
        let holds_it = |code: &mut Self| {
            let handle = code.handle(row);
            code.compare(IntCC::Equal, handle, agent)
        };
        self.branch(has_row, holds_it, |code| code.flag(false))
    }

    pub(super) fn column(&mut self, agent: Value, column: usize, ty: Type, site: Site) -> Value {
        let is_alive = self.is_alive(agent);
        let read = |code: &mut Self| {
            let row = code.and(agent, i64::from(u32::MAX));
            code.column_in(row, column, ty)
        };
        self.usually(is_alive, read, |code| {
            code.call(&[agent], move |m, agent, _| m.column(agent, column, site))
        })
    }

    fn of_field(&mut self, field: usize, part: usize) -> Value {
        assert!(field < MOST_FIELDS);
        if !self.needs.fields.contains(&field) {
            self.needs.fields.push(field);
        }
        self.of_frame(FIXED, offset_of!(Frame, fields) + field * size_of::<FieldAddresses>() + part)
    }

    pub(super) fn ceiling(&mut self, field: usize) -> Value {
        let word = self.of_field(field, offset_of!(FieldAddresses, ceiling));
        self.convert(word, F64)
    }

    fn address_here(&mut self, field: usize, how: Use) -> Value {
        self.needs.here = self.needs.here.max(how);
        self.of_field(field, offset_of!(FieldAddresses, here))
    }

    pub(super) fn here(&mut self, field: usize) -> Value {
        let address = self.address_here(field, Use::Read);
        self.builder.ins().load(F64, CHANGING, address, 0)
    }

    pub(super) fn set_here(&mut self, field: usize, value: Value) {
        let address = self.address_here(field, Use::Write);
        self.store_word(value, address, 0);
    }

    /// `index + shift` must be below the number of cells.
    pub(super) fn field_at(&mut self, field: usize, index: Value, shift: i32) -> Value {
        let values = self.of_field(field, offset_of!(FieldAddresses, values));
        let address = self.element(values, index, WORD);
        self.builder.ins().load(F64, CHANGING, address, shift * WORD as i32)
    }

    pub(super) fn field(&mut self, field: usize, cell: Value, site: Site) -> Value {
        let [x, y] = self.coordinates(cell);
        let index = self.index(x, y);
        let count = self.cell_count();
        let is_inside = self.compare(IntCC::UnsignedLessThan, index, count);
        self.usually(
            is_inside,
            |code| code.field_at(field, index, 0),
            |code| code.call(&[cell], move |m, cell, _| m.field(field, cell, site)),
        )
    }

    /// One more than the row of a cell's agent, or 0. `index + shift` must be below the number of cells.
    pub(super) fn occupant(&mut self, grid: usize, index: Value, shift: i32) -> Value {
        assert!(grid < MOST_GRIDS);
        if !self.needs.grids.contains(&grid) {
            self.needs.grids.push(grid);
        }
        let occupants = self.of_frame(FIXED, offset_of!(Frame, grids) + grid * size_of::<usize>());
        let address = self.element(occupants, index, size_of::<u32>());
        self.builder.ins().uload32(CHANGING, address, shift * size_of::<u32>() as i32)
    }

    /// How many items the stack had after the last callback; 0 before the first.
    pub(super) fn item_count(&mut self) -> Value {
        self.of_frame(CHANGING, offset_of!(Frame, item_count))
    }

    /// `nth` must be below [`Self::item_count`].
    pub(super) fn item(&mut self, nth: Value) -> Value {
        let items = self.of_frame(CHANGING, offset_of!(Frame, items));
        self.word_in(items, nth)
    }

    /// `words` must be the address of more than `nth` of them.
    pub(super) fn word_in(&mut self, words: Value, nth: Value) -> Value {
        let address = self.element(words, nth, WORD);
        self.builder.ins().load(I64, CHANGING, address, 0)
    }

    pub(super) fn coordinates(&mut self, cell: Value) -> [Value; 2] {
        [self.and(cell, i64::from(u32::MAX)), self.shift_right(cell, 32)]
    }

    pub(super) fn index(&mut self, x: Value, y: Value) -> Value {
        let [width, _] = self.size();
        let first = self.multiply(y, width);
        self.add(first, x)
    }

    /// The cell or the agent as a word.
    pub(super) fn word_of(&mut self, found: Found) -> Value {
        match found {
            Found::Agent { row } => self.handle(row),
            Found::Cell { x, y, .. } => {
                let upper = self.shift_left(y, 32);
                self.or(upper, x)
            }
        }
    }
}
