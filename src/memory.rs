//! Large allocations: refusing what cannot fit, and reaching the rest quickly.

#[cfg(not(target_family = "wasm"))]
mod cgroup;

use std::fmt::Display;

use crate::Error;

/// Below this, asking the system costs more than the allocation.
const NOT_WORTH_ASKING: u128 = 32 << 20;

/// Checks that `bytes` more can be had for `what`.
pub(crate) fn ensure(bytes: u128, what: impl Display) -> Result<(), Error> {
    if bytes < NOT_WORTH_ASKING {
        return Ok(());
    }
    let reason = match available() {
        Some(available) if bytes > available.into() => {
            format!("{} is available", in_gigabytes(available.into()))
        }
        _ if !can_reserve(bytes) => "this process may not have that much".to_owned(),
        _ => return Ok(()),
    };
    let needed = in_gigabytes(bytes);
    Err(Error::input(format!(
        "not enough memory for {what}: about {needed} is needed and {reason}"
    )))
}

/// A vector of `len` copies of `value`, or an error if it does not fit.
pub(crate) fn filled<T: Clone>(len: usize, value: T, what: impl Display) -> Result<Vec<T>, Error> {
    ensure(len as u128 * size_of::<T>() as u128, what)?;
    let mut values = Vec::with_capacity(len);
    ask_for_huge_pages(values.spare_capacity_mut(), 8);
    // Writing now makes the memory count as taken when the next thing asks whether it fits.
    values.resize(len, value);
    Ok(values)
}

/// Collects into a vector that has huge pages where the system offers them. For some megabytes, that
/// takes far less time than the first write to each small page.
pub fn collect_large<T>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut values = Vec::with_capacity(items.len());
    ask_for_huge_pages(values.spare_capacity_mut(), 1);
    values.extend(items);
    values
}

/// Scattered reads of a large field spend a third of their time finding its small pages.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the standard library cannot ask for huge pages")]
fn ask_for_huge_pages<T>(memory: &mut [T], fewest: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let len = size_of_val(memory).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len >= fewest * HUGE_PAGE {
        // SAFETY: the range lies within `memory`, as `skipped + len` is at most its size, and this
        // advice changes no contents.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages<T>(_: &mut [T], _: usize) {}

/// Has the processor start fetching memory that is needed soon, where it has an instruction for that.
///
/// It changes no result, and any address will do, as nothing is read from it.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

#[cfg(target_family = "wasm")]
fn available() -> Option<u64> {
    None
}

#[cfg(not(target_family = "wasm"))]
fn available() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // Zero means that the platform does not say.
    let on_machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    on_machine.into_iter().chain(cgroup::headroom("/".as_ref())).min()
}

/// Catches limits on the address space, which the figures of the system do not show.
fn can_reserve(bytes: u128) -> bool {
    let mut probe = Vec::<u8>::new();
    let reserved = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&probe);
    reserved
}

fn in_gigabytes(bytes: u128) -> String {
    format!("{:.2} GB", bytes as f64 / 1e9)
}
