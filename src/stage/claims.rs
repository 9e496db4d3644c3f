//! The lottery that settles contested claims.

use super::outbox::Outbox;
use crate::{Id, Random, batch::keep_winners};

/// Each winner with a prize, sorted.
#[derive(Clone, Default)]
pub struct Prizes(Vec<(Id, Id)>);

impl Prizes {
    pub(super) const NONE: &Self = &Self(Vec::new());

    pub(super) fn draw(outboxes: &mut [Outbox], lottery: &Random) -> Self {
        let mut claims: Vec<_> =
            outboxes.iter_mut().flat_map(|outbox| outbox.claims.drain(..)).collect();
        keep_winners(&mut claims, Id::number, lottery);
        let mut won: Vec<_> = claims.into_iter().map(|(prize, winner)| (winner, prize)).collect();
        won.sort_unstable();
        Self(won)
    }

    pub(super) fn of(&self, winner: Id) -> impl Iterator<Item = Id> {
        let first = self.0.partition_point(|&(other, _)| other < winner);
        let own = self.0[first..].iter().take_while(move |&&(other, _)| other == winner);
        own.map(|&(_, prize)| prize)
    }
}
