//! Fetching the components of one agent after another.

use bevy_ecs::{
    archetype::{ArchetypeEntity, ArchetypeId},
    prelude::*,
    query::{ArchetypeFilter, QueryData},
    storage::TableRow,
    system::SystemChangeTick,
    world::unsafe_world_cell::UnsafeWorldCell,
};

/// A rule's own query, with the ticks that it was fetched at.
pub(super) type Own<'w, 's, D, F> = (Query<'w, 's, D, F>, SystemChangeTick);

/// `Query::get_mut`, but it finds the columns again only when the archetype changes.
pub(super) struct Cursor<'w, 's, D: QueryData + 'static, F: ArchetypeFilter + 'static> {
    query: Query<'w, 's, D, F>,
    world: UnsafeWorldCell<'w>,
    state: &'s D::State,
    fetch: D::Fetch<'w>,
    /// The one that `fetch` is set to, which the query matches.
    archetype: Option<ArchetypeId>,
    /// The entities of that archetype after the last one fetched.
    following: &'w [ArchetypeEntity],
}

#[expect(unsafe_code, reason = "Bevy has no safe way to keep a fetch between look-ups")]
impl<'w, 's, D: QueryData, F: ArchetypeFilter> Cursor<'w, 's, D, F> {
    /// # Safety
    /// The query must be of `world`, and `state` made by `D::init_state` for that world. A nested
    /// query sees only the archetypes that `D::update_archetypes` has told `state` of.
    #[inline(always)]
    pub(super) unsafe fn new(
        (query, ticks): Own<'w, 's, D, F>,
        world: UnsafeWorldCell<'w>,
        state: &'s D::State,
    ) -> Self {
        // SAFETY: the query has the access of `D` in this world, and is kept from all other use.
        let fetch = unsafe { D::init_fetch(world, state, ticks.last_run(), ticks.this_run()) };
        Self { query, world, state, fetch, archetype: None, following: &[] }
    }

    /// With `is_in_order`, it first tries the entity that is stored after the last one.
    #[inline(always)]
    pub(super) fn get(&mut self, entity: Entity, is_in_order: bool) -> Option<D::Item<'_, '_>> {
        let row = match self.following.split_first() {
            Some((next, later)) if is_in_order && next.id() == entity => {
                self.following = later;
                next.table_row()
            }
            _ => self.seek(entity, is_in_order)?,
        };
        // SAFETY: the fetch is set to the entity's archetype, and the row is the entity's. The item
        // borrows `self`, so no other is alive.
        unsafe { D::fetch(self.state, &mut self.fetch, entity, row) }.map(D::shrink)
    }

    #[inline(always)]
    fn seek(&mut self, entity: Entity, is_in_order: bool) -> Option<TableRow> {
        let location = self.world.entities().get_spawned(entity).ok()?;
        if self.archetype != Some(location.archetype_id) {
            // The filter looks only at archetypes, so this answers for all entities of this one.
            if !self.query.contains(entity) {
                return None;
            }
            let archetype = self.world.archetypes().get(location.archetype_id)?;
            // SAFETY: the query matches the archetype, the table is that archetype's, and only the
            // columns of `D` are reached through it.
            unsafe {
                let table = self.world.storages().tables.get(location.table_id)?;
                D::set_archetype(&mut self.fetch, self.state, archetype, table);
            }
            self.archetype = Some(location.archetype_id);
            self.following = &[];
        }
        if is_in_order {
            let entities = self.world.archetypes().get(location.archetype_id)?.entities();
            self.following = entities.get(location.archetype_row.index() + 1..)?;
        }
        Some(location.table_row)
    }

    /// Brings the locations of some entities into the cache together, and not each in its turn.
    #[inline(always)]
    pub(super) fn warm(&self, entities: impl Iterator<Item = Entity>) {
        let all = self.world.entities();
        std::hint::black_box(entities.filter(|&entity| all.contains(entity)).count());
    }
}
