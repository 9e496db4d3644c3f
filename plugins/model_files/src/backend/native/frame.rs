//! Where machine code finds the model's tables, and how it calls back.

use std::{
    any::Any,
    mem::MaybeUninit,
    panic::{AssertUnwindSafe, catch_unwind},
};

use crate::runtime::{Access, Machine};

/// Machine code reads this many of each itself, and leaves any more to closures.
pub(super) const MOST_FIELDS: usize = 64;
pub(super) const MOST_GRIDS: usize = 16;

/// What some machine code reads and writes.
#[derive(Default)]
pub(super) struct Needs {
    /// One more than the highest parameter.
    pub(super) settings: usize,
    /// Of a row of attributes.
    pub(super) stride: usize,
    pub(super) fields: Vec<usize>,
    pub(super) grids: Vec<usize>,
    /// The acting agent's row, and the acting cell's fields.
    pub(super) own: Use,
    pub(super) here: Use,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Use {
    #[default]
    None,
    Read,
    Write,
}

/// Addresses, of which those in [`Needs`] stay valid while the code runs. A stage resizes no field,
/// grid or draft. Attributes and the stack can grow, so they are followed after each callback.
pub(super) struct Frame<'a> {
    pub(super) machine: *mut Machine<'a>,
    needs: &'a Needs,
    /// Copies, as a callback changes the machine's own for a while.
    pub(super) me: u64,
    pub(super) cell: u64,
    pub(super) settings: usize,
    /// `rows` handles, and as many rows of words.
    pub(super) handles: usize,
    pub(super) words: usize,
    pub(super) rows: usize,
    pub(super) own: usize,
    pub(super) items: usize,
    pub(super) item_count: usize,
    /// Each field and grid has a value for each of these.
    pub(super) cell_count: usize,
    pub(super) fields: [MaybeUninit<FieldAddresses>; MOST_FIELDS],
    pub(super) grids: [MaybeUninit<usize>; MOST_GRIDS],
    /// A panic cannot unwind through machine code, so it waits here.
    pub(super) panic: Option<Box<dyn Any + Send>>,
}

#[derive(Clone, Copy)]
pub(super) struct FieldAddresses {
    pub(super) values: usize,
    pub(super) here: usize,
    pub(super) ceiling: f64,
}

impl<'a> Frame<'a> {
    /// One with no addresses yet.
    #[inline(always)]
    pub(super) fn new(needs: &'a Needs) -> Self {
        Self {
            machine: std::ptr::null_mut(),
            needs,
            me: 0,
            cell: 0,
            settings: 0,
            handles: 0,
            words: 0,
            rows: 0,
            own: 0,
            items: 0,
            item_count: 0,
            cell_count: 0,
            fields: [const { MaybeUninit::uninit() }; MOST_FIELDS],
            grids: [const { MaybeUninit::uninit() }; MOST_GRIDS],
            panic: None,
        }
    }

    /// `None` if the machine lacks something that the code needs, which then must not run.
    #[inline(always)]
    pub(super) fn fill(&mut self, machine: &mut Machine) -> Option<()> {
        let needs = self.needs;
        self.settings = machine.settings.get(..needs.settings)?.as_ptr().expose_provenance();
        self.me = machine.me;
        self.cell = machine.cell;
        self.cell_count = machine.cell_count();
        for &field in &needs.fields {
            self.fields[field].write(self.field(machine, field)?);
        }
        for &grid in &needs.grids {
            let occupants = machine.state.grids.get(grid)?.occupants().get(..self.cell_count)?;
            self.grids[grid].write(occupants.as_ptr().expose_provenance());
        }
        self.follow_rows(machine)
    }

    #[inline(always)]
    fn field(&self, machine: &mut Machine, nth: usize) -> Option<FieldAddresses> {
        let index = machine.index(machine.cell);
        let is_drafted = machine.cell == machine.drafts.cell;
        let field = machine.fields.all.get(nth)?;
        let ceiling = field.ceiling();
        let values = field.values().get(..self.cell_count)?.as_ptr().expose_provenance();
        let here = match (self.needs.here, &mut machine.fields) {
            (Use::None, _) => 0,
            _ if is_drafted => address_mut(machine.drafts.row.get_mut(nth)?),
            (_, Access::Own(fields)) => address_mut(fields.all[nth].values_mut().get_mut(index)?),
            (Use::Read, fields) => address(fields.all[nth].values().get(index)?),
            (Use::Write, Access::Shared(_)) => return None,
        };
        Some(FieldAddresses { values, here, ceiling })
    }

    #[inline(always)]
    fn follow_rows(&mut self, machine: &mut Machine) -> Option<()> {
        let stride = self.needs.stride;
        let rows = machine.attributes.rows();
        (rows.words.len() == rows.handles.len() * stride).then_some(())?;
        self.rows = rows.handles.len();
        self.handles = rows.handles.as_ptr().expose_provenance();
        self.words = rows.words.as_ptr().expose_provenance();
        let first = machine.me as u32 as usize * stride;
        let own = first..first + stride;
        self.own = match (self.needs.own, &mut machine.attributes) {
            (Use::None, _) => 0,
            _ if machine.me == machine.drafts.agent => {
                address_mut(machine.drafts.row.get_mut(..stride)?)
            }
            (_, Access::Own(all)) => address_mut(all.rows_mut().words.get_mut(own)?),
            (Use::Read, all) => address(all.rows().words.get(own)?),
            (Use::Write, Access::Shared(_)) => return None,
        };
        Some(())
    }
}

#[inline(always)]
fn address<T: ?Sized>(value: &T) -> usize {
    std::ptr::from_ref(value).expose_provenance()
}

#[inline(always)]
fn address_mut<T: ?Sized>(value: &mut T) -> usize {
    std::ptr::from_mut(value).expose_provenance()
}

pub(super) trait Callback:
    Fn(&mut Machine, u64, u64) -> u64 + Send + Sync + 'static
{
}

impl<F: Fn(&mut Machine, u64, u64) -> u64 + Send + Sync + 'static> Callback for F {}

/// What machine code calls to run a callback.
///
/// # Safety
/// `frame` must be the filled one that the calling code was entered with.
#[expect(unsafe_code, reason = "machine code holds the machine only by its address")]
pub(super) unsafe extern "C" fn trampoline<F: Callback>(
    frame: &mut Frame,
    callback: &F,
    a: u64,
    b: u64,
) -> u64 {
    // SAFETY: `Function::call` lent the machine to the code, which waits for this to return.
    let machine = unsafe { &mut *frame.machine };
    let result =
        catch_unwind(AssertUnwindSafe(|| callback(machine, a, b))).unwrap_or_else(|panic| {
            frame.panic.get_or_insert(panic);
            // The code runs on, and may touch the tables, until this lack of fuel ends it.
            machine.exhaust()
        });
    frame.items = machine.items.as_ptr().expose_provenance();
    frame.item_count = machine.items.len();
    if machine.attributes.handles().len() != frame.rows {
        follow_births(frame, machine);
    }
    result
}

#[cold]
#[inline(never)]
fn follow_births(frame: &mut Frame, machine: &mut Machine) {
    // The table only grows, so what was found in it is still there. To run on otherwise is unsafe.
    if frame.follow_rows(machine).is_none() {
        std::process::abort();
    }
}
