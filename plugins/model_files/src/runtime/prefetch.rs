//! Having the processor fetch memory before a turn needs it. Nothing here changes a result.

use bevy_abm::{prefetch, prelude::*};
use bevy_abm_store::cell_word;

use super::machine::Machine;

/// Smaller tables stay in a core's own caches.
const LARGE_FIELD: usize = 1 << 16;
const LARGE_TABLE: usize = 1 << 10;
/// How many turns ahead an agent's row is fetched, and the cells around it.
const ROW_AHEAD: usize = 8;
const CELLS_AHEAD: usize = 4;

impl Machine<'_> {
    /// For the agents whose turns follow, if the stage reads these fields.
    #[inline(always)]
    pub(super) fn prefetch_for(&self, coming: &[u64], fields: &[usize]) {
        let rows = self.attributes.rows();
        let Some(&agent) = coming.get(ROW_AHEAD).filter(|_| rows.handles.len() >= LARGE_TABLE)
        else {
            return;
        };
        let row = agent as u32 as usize;
        prefetch(rows.handles.as_ptr().wrapping_add(row));
        prefetch(rows.ids.as_ptr().wrapping_add(row));
        prefetch(rows.words.as_ptr().wrapping_add(row * self.program.layout.columns.len()));
        if !fields.is_empty() && self.cell_count() >= LARGE_FIELD {
            self.prefetch_around(coming[CELLS_AHEAD], fields);
        }
    }

    fn prefetch_around(&self, agent: u64, fields: &[usize]) -> Option<()> {
        let id = self.attributes.id(agent)?;
        let (cell, ()) = self.state.grids.get(self.layer_of(agent))?.get(id)?;
        let width = self.size.x as isize;
        for field in fields.iter().filter_map(|&field| self.fields.all.get(field)) {
            let centre = field.values().as_ptr().wrapping_add(self.index(cell_word(cell)));
            for row in [-width, 0, width] {
                prefetch(centre.wrapping_offset(row - 1));
                prefetch(centre.wrapping_offset(row + 1));
            }
        }
        Some(())
    }
}
