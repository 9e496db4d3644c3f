//! Everyone a rule applies to, in id order.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use bevy_ecs::{
    prelude::*,
    query::{QueryData, QueryFilter},
};

use crate::{Id, Workers};

/// Kept from tick to tick, as sorting afresh would cost more than most rules.
pub(super) struct Roster<D: QueryData + 'static, F: QueryFilter + 'static> {
    matching: QueryState<(&'static Id, D::ReadOnly), F>,
    ids: Vec<Id>,
    recipients: Vec<Id>,
}

impl<D: QueryData, F: QueryFilter> Roster<D, F> {
    pub(super) fn new(world: &mut World) -> Self {
        Self { matching: QueryState::new(world), ids: Vec::new(), recipients: Vec::new() }
    }

    /// Everyone who matches now, or those of an event's recipients who do, each once.
    pub(super) fn refresh(&mut self, world: &World, recipients: Option<&[Id]>) -> &[Id] {
        let (matching, ids) = (self.matching.query(world), &mut self.ids);
        let matches = |id: &Id| matching.contains(id.entity());
        if let Some(recipients) = recipients {
            self.recipients.clear();
            self.recipients.extend(recipients.iter().copied().filter(matches));
            return &self.recipients;
        }
        let everyone = || matching.iter().map(|(&id, _)| id);
        let count = matching.count();
        if count == ids.len() && all(ids, matches, world.resource()) {
            return ids;
        }
        ids.retain(matches);
        let (kept, newest) = (ids.len(), ids.last().copied());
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
}

fn all(ids: &[Id], matches: impl Fn(&Id) -> bool + Sync, workers: &Workers) -> bool {
    let pieces = workers.pieces(Duration::from_nanos(2 * ids.len() as u64));
    if pieces == 1 {
        return ids.iter().all(matches);
    }
    let matched = AtomicBool::new(true);
    workers.for_each(ids.chunks(ids.len().div_ceil(pieces).max(1)), |ids| {
        matched.fetch_and(ids.iter().all(&matches), Ordering::Relaxed);
    });
    matched.into_inner()
}
