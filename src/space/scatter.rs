//! Applying many small writes to one large slice, on all threads and in a fixed order.

use std::time::Duration;

use crate::{Error, Id, Workers, stage::Batch};

/// Calls `apply` on the element that `locate` gives for each request.
///
/// Requests for one element keep their order. If any is refused, the error of the first is
/// returned, and some of the others may have been applied.
pub(super) fn scatter<E: Send, R: Sync, W: Copy + Send + Sync>(
    target: &mut [E],
    batches: &[Batch<R>],
    workers: &Workers,
    locate: impl Fn(Id, &R) -> Result<(usize, W), Error> + Sync,
    apply: impl Fn(&mut E, W) + Sync,
) -> Result<(), Error> {
    let locate = |(id, request): &(Id, R)| {
        locate(*id, request).map_err(|error| error.at(format_args!("agent {id}")))
    };
    let count: usize = batches.iter().map(Vec::len).sum();
    let pieces = workers.pieces(Duration::from_nanos(3 * count as u64));
    if pieces == 1 {
        for request in batches.iter().flatten() {
            let (index, write) = locate(request)?;
            apply(&mut target[index], write);
        }
        return Ok(());
    }

    // Each piece of the requests is sorted by band, then each band is written by one thread.
    let band_bits = target.len().div_ceil(pieces).next_power_of_two().trailing_zeros();
    let bands = target.len().div_ceil(1 << band_bits);
    let requests = batches.iter().flat_map(|batch| batch.chunks(count.div_ceil(pieces).max(1)));
    let mut sorted: Vec<_> =
        requests.map(|requests| (requests, Ok(vec![Vec::new(); bands]))).collect();
    workers.for_each(sorted.iter_mut(), |(requests, outcome)| {
        let Ok(by_band) = outcome else { return };
        by_band.iter_mut().for_each(|band| band.reserve(requests.len() / bands * 5 / 4));
        let located = requests.iter().try_for_each(|request| {
            locate(request).map(|(index, write)| by_band[index >> band_bits].push((index, write)))
        });
        if let Err(error) = located {
            *outcome = Err(error);
        }
    });
    let sorted: Vec<_> =
        sorted.into_iter().map(|(_, outcome)| outcome).collect::<Result<_, _>>()?;
    workers.for_each(target.chunks_mut(1 << band_bits).enumerate(), |(band, elements)| {
        for &(index, write) in sorted.iter().flat_map(|by_band| &by_band[band]) {
            apply(&mut elements[index - (band << band_bits)], write);
        }
    });
    Ok(())
}
