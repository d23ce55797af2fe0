//! Advice to the processor and the kernel. None of it changes what a program computes.

/// Starts loading `value` into the cache, up to its first four lines.
#[inline(always)]
pub(crate) fn prefetch<T>(value: *const T) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of::<T>().div_ceil(64).min(4) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(value.cast::<i8>().wrapping_add(64 * line)) };
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    for line in 0..size_of::<T>().div_ceil(64).min(4) {
        let address = value.cast::<u8>().wrapping_add(64 * line);
        // SAFETY: as above.
        unsafe {
            std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, preserves_flags, readonly))
        };
    }
    let _ = value;
}

/// Starts loading all of `values`.
#[inline(always)]
pub(crate) fn prefetch_all<T>(values: &[T]) {
    let start = values.as_ptr().cast::<u8>();
    (0..size_of_val(values))
        .step_by(64)
        .for_each(|at| prefetch(start.wrapping_add(at)));
}

/// Starts taking the `lines` from `start` on away from other cores, so that writing them will not wait.
#[inline(always)]
pub(crate) fn prefetch_to_write<T>(start: *const T, lines: usize) {
    for line in (0..lines).map(|line| start.cast::<u8>().wrapping_add(64 * line)) {
        #[cfg(all(target_arch = "x86_64", not(miri)))]
        // SAFETY: a prefetch never faults, whatever the address. The intrinsic would need a target feature.
        unsafe {
            std::arch::asm!("prefetchw [{}]", in(reg) line, options(nostack, preserves_flags, readonly))
        };
        #[cfg(not(all(target_arch = "x86_64", not(miri))))]
        prefetch(line);
    }
}

/// An empty vector that, if large, asks for huge pages: events and LPs are reached at random, and
/// with small pages most of those accesses miss the TLB.
pub(crate) fn large_vec<T>(capacity: usize) -> Vec<T> {
    let mut vec = Vec::new();
    reserve_large(&mut vec, capacity);
    vec
}

/// Makes room for `more` items in a [`large_vec`]. The allocator can move its pages without a copy.
pub(crate) fn reserve_large<T>(vec: &mut Vec<T>, more: usize) {
    vec.reserve_exact(more);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let bytes = vec.capacity().saturating_mul(size_of::<T>());
        if bytes > HUGE_PAGE {
            // Advice on only a part would split the mapping, which could then not be moved.
            let skew = vec.as_ptr().addr() % rustix::param::page_size();
            let start = vec.as_mut_ptr().cast::<u8>().wrapping_sub(skew);
            // SAFETY: the pages are those of the vector's allocation, and this advice keeps their contents.
            unsafe {
                rustix::mm::madvise(
                    start.cast(),
                    skew + bytes,
                    rustix::mm::Advice::LinuxHugepage,
                )
            }
            .ok();
        }
    }
}
