//! Everyone a rule applies to, in id order.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use bevy_ecs::{
    prelude::*,
    query::{QueryData, QueryFilter},
};

use crate::{Error, Id, Workers, agents, id::SeenEntities};

/// Kept from tick to tick, as sorting afresh would cost more than most rules.
pub(super) struct AgentSet<D: QueryData + 'static, F: QueryFilter + 'static> {
    matching: QueryState<(&'static Id, D::ReadOnly), F>,
    ids: Vec<Id>,
    recipients: Vec<Id>,
    /// Whether `ids` has been found to name no entity twice since it last grew.
    is_distinct: bool,
    seen: SeenEntities,
}

impl<D: QueryData, F: QueryFilter> AgentSet<D, F> {
    pub(super) fn new(world: &mut World) -> Self {
        Self {
            matching: QueryState::new(world),
            ids: Vec::new(),
            recipients: Vec::new(),
            is_distinct: true,
            seen: SeenEntities::default(),
        }
    }

    /// Everyone who matches now, or those of an event's recipients who do.
    pub(super) fn refresh(&mut self, world: &World, recipients: Option<&[Id]>) -> &[Id] {
        self.matching.update_archetypes(world);
        let matching = self.matching.query_manual(world);
        let matches = |id: &Id| matching.contains(id.entity());
        if let Some(recipients) = recipients {
            self.recipients.clear();
            self.recipients.extend(recipients.iter().copied().filter(matches));
            return &self.recipients;
        }
        let ids = &mut self.ids;
        let everyone = || matching.iter().map(|(&id, _)| id);
        let count = matching.count();
        if count == ids.len()
            && (is_stored_in_order(ids, &self.matching, world)
                || all(ids, matches, world.resource()))
        {
            return ids;
        }
        ids.retain(matches);
        let kept = ids.len();
        let newest = ids.last().copied();
        self.is_distinct &= kept == count;
        if kept < count {
            ids.extend(everyone().filter(|&id| Some(id) > newest));
            ids[kept..].sort_unstable();
        }
        // Some older agent has come to match, by gaining or losing a component.
        if ids.len() != count {
            ids.clear();
            ids.extend(everyone());
            ids.sort_unstable();
        }
        ids
    }

    /// As [`Self::refresh`], and no two of them have one entity, whatever was done to `Id`s.
    pub(super) fn refresh_distinct(
        &mut self,
        world: &World,
        recipients: Option<&[Id]>,
    ) -> Result<&[Id], Error> {
        self.refresh(world, recipients);
        let repeated = match recipients {
            Some(_) => self.seen.first_repeated(self.recipients.iter().copied()),
            None if self.is_distinct => None,
            None => self.seen.first_repeated(self.ids.iter().copied()),
        };
        if let Some(id) = repeated {
            self.ids.clear();
            return Err(agents::copied_id(id));
        }
        self.is_distinct |= recipients.is_none();
        Ok(if recipients.is_some() { &self.recipients } else { &self.ids })
    }

    /// Forgets the agents of an earlier run.
    pub(super) fn clear(&mut self) {
        self.ids.clear();
    }
}

/// The usual case where nobody dies, which needs no look-up for each agent.
fn is_stored_in_order<D: QueryData, F: QueryFilter>(
    mut ids: &[Id],
    matching: &QueryState<D, F>,
    world: &World,
) -> bool {
    let mut archetypes = matching.matched_archetypes().map(|id| world.archetypes()[id].entities());
    let agree = archetypes.all(|stored| {
        ids.split_off(..stored.len()).is_some_and(|ids| {
            ids.iter().zip(stored).all(|(id, stored)| id.entity() == stored.id())
        })
    });
    agree && ids.is_empty()
}

fn all(ids: &[Id], matches: impl Fn(&Id) -> bool + Sync, workers: &Workers) -> bool {
    let chunks = workers.pieces(Duration::from_nanos(2 * ids.len() as u64));
    if chunks == 1 {
        return ids.iter().all(matches);
    }
    let matched = AtomicBool::new(true);
    workers.for_each(ids.chunks(ids.len().div_ceil(chunks).max(1)), |ids| {
        matched.fetch_and(ids.iter().all(&matches), Ordering::Relaxed);
    });
    matched.into_inner()
}
