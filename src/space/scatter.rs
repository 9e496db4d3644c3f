//! Applying many small writes to one large slice, on all threads and in a fixed order.

use std::time::Duration;

use crate::{Error, Id, Workers, batch::Batch, memory};

/// How many writes ahead their memory is fetched.
const AHEAD: usize = 16;
const LARGEST_PIECE: usize = 1 << 20;

/// Calls `apply` on the element that `locate` gives for each request.
///
/// Requests for one element keep their order. If any is refused, none is applied.
pub(super) fn scatter<E: Send, R: Sync>(
    target: &mut [E],
    batches: &[Batch<R>],
    workers: &Workers,
    locate: impl Fn(Id, &R) -> Result<usize, Error> + Sync,
    apply: impl Fn(&mut E, Id, &R) + Sync,
) -> Result<(), Error> {
    let count: usize = batches.iter().map(Vec::len).sum();
    let pieces = workers.pieces(Duration::from_nanos(5 * count as u64));
    // Each piece of the requests is sorted by band, then each band is written by one thread.
    let band_bits = target
        .len()
        .div_ceil(pieces.min(4 * workers.threads()))
        .next_power_of_two()
        .trailing_zeros()
        .min(u32::BITS - 1);
    let bands = target.len().div_ceil(1 << band_bits);
    let requests = batches
        .iter()
        .flat_map(|batch| batch.chunks(count.div_ceil(pieces).clamp(1, LARGEST_PIECE)));
    let mut sorted: Vec<_> =
        requests.map(|requests| (requests, vec![Vec::new(); bands], Ok(()))).collect();
    let workers = &workers.for_pieces(pieces);
    workers.for_each(sorted.iter_mut(), |(requests, by_band, outcome)| {
        by_band.iter_mut().for_each(|band| band.reserve(requests.len() / bands * 9 / 8));
        *outcome = (0_u32..).zip(*requests).try_for_each(|(nth, (id, request))| {
            let index =
                locate(*id, request).map_err(|error| error.at(format_args!("agent {id}")))?;
            by_band[index >> band_bits].push((nth, (index % (1 << band_bits)) as u32));
            Ok::<_, Error>(())
        });
    });
    sorted.iter().try_for_each(|(.., outcome)| outcome.clone())?;
    workers.for_each(target.chunks_mut(1 << band_bits).enumerate(), |(band, elements)| {
        for (requests, by_band, _) in &sorted {
            for (done, &(nth, place)) in by_band[band].iter().enumerate() {
                if let Some(&(nth, place)) = by_band[band].get(done + AHEAD) {
                    memory::prefetch(&elements[place as usize]);
                    memory::prefetch(&requests[nth as usize]);
                }
                let (id, request) = &requests[nth as usize];
                apply(&mut elements[place as usize], *id, request);
            }
        }
    });
    Ok(())
}
