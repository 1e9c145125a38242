//! Counts the bytes that the process has allocated, and decides how soon freed ones go back to the system.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::Relaxed};

use libmimalloc_sys::{mi_collect, mi_option_set, mi_option_t};
use mimalloc::MiMalloc;

/// Threads count apart, so that they seldom wait for each other's cache line.
const SHARDS: usize = 16;

/// One can be negative, since a thread may free what another allocated.
#[repr(align(128))]
struct Shard(AtomicIsize);

static COUNTS: [Shard; SHARDS] = [const { Shard(AtomicIsize::new(0)) }; SHARDS];

#[inline]
fn count(bytes: isize) {
    static THREADS: AtomicUsize = AtomicUsize::new(0);
    // It has no destructor and needs no allocation, as anything inside an allocator must.
    thread_local!(static SHARD: Cell<usize> = const { Cell::new(SHARDS) });
    if SHARD.get() == SHARDS {
        SHARD.set(THREADS.fetch_add(1, Relaxed) % SHARDS);
    }
    COUNTS[SHARD.get()].0.fetch_add(bytes, Relaxed);
}

/// The bytes allocated and not yet freed. 0 in a program that has another allocator.
pub fn allocated() -> usize {
    let total: isize = COUNTS.iter().map(|shard| shard.0.load(Relaxed)).sum();
    total.max(0) as usize
}

/// `mi_option_purge_delay`, which the bindings do not name: the milliseconds for which freed pages are kept.
const PURGE_DELAY: mi_option_t = 15;

/// Freed pages are usually kept for a second, since using them again is quicker than getting new ones. They count
/// toward the process's memory, so while that is scarce they go back to the system at once.
pub fn set_scarce(is_scarce: bool) {
    static IS_SCARCE: AtomicBool = AtomicBool::new(false);
    if IS_SCARCE.load(Relaxed) == is_scarce || IS_SCARCE.swap(is_scarce, Relaxed) == is_scarce {
        return;
    }
    // SAFETY: neither takes a pointer, and a thread that reads the old delay only frees its pages later.
    unsafe {
        mi_option_set(PURGE_DELAY, if is_scarce { 0 } else { 1000 });
        if is_scarce {
            mi_collect(true);
        }
    }
}

/// The global allocator that `--memory` needs: mimalloc, which suits a quote's hundreds of small allocations, with a
/// count of what is in use.
pub struct Allocator;

// SAFETY: every call goes to mimalloc with its arguments unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { MiMalloc.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        count(new_size as isize - layout.size() as isize);
        unsafe { MiMalloc.realloc(pointer, layout, new_size) }
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_option_is_the_one_whose_default_is_a_second() {
        // SAFETY: it only reads a number.
        assert_eq!(
            unsafe { libmimalloc_sys::mi_option_get(super::PURGE_DELAY) },
            1000
        );
    }
}
