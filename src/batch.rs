//! What many agents have asked for at once, and the lottery among rivals.

use crate::{Id, Random};

/// Requests with the agents that made them, in id order. So are the batches of one commit.
pub(crate) type Batch<T> = Vec<(Id, T)>;

/// Leaves one claimant for each prize, sorted by prize. Each is as likely to win as its rivals.
pub(crate) fn keep_winners<K: Ord + Copy>(
    claims: &mut Vec<(K, Id)>,
    number: impl Fn(K) -> u64,
    lottery: &Random,
) {
    let ticket = |prize, claimant: Id| lottery.fork(number(prize)).fork(claimant.number()).bits();
    claims.sort_by_cached_key(|&(prize, claimant)| (prize, ticket(prize, claimant), claimant));
    claims.dedup_by_key(|(prize, _)| *prize);
}
