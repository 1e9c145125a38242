//! One limit on the memory of the whole process.
//!
//! Whatever is large and of a known size asks for [`Room`] before it is allocated. All else is seen by the allocator's
//! count, and a long computation stops when that count passes the limit.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::allocator::{allocated, set_scarce};
use super::error::{Error, Result};

pub const MIB: usize = 1 << 20;
pub const SMALLEST_LIMIT: usize = 256 * MIB;
/// The program's code and its threads' stacks.
const OUTSIDE_THE_HEAP: usize = 32 * MIB;

static LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX / 2);
/// The bytes of every `Room`.
static PROMISED: AtomicUsize = AtomicUsize::new(0);

static TENANTS: AtomicUsize = AtomicUsize::new(0);
/// One of them has been told to stop, and has not yet freed its memory.
static IS_EVICTING: AtomicBool = AtomicBool::new(false);

/// Must be called before the service starts, which sizes its caches by it.
pub fn set_limit(bytes: usize) {
    LIMIT.store(bytes.max(SMALLEST_LIMIT), Relaxed);
}

pub fn limit() -> usize {
    LIMIT.load(Relaxed)
}

/// What may be allocated. The allocator rounds sizes up, and keeps freed pages for a while.
fn heap_limit() -> usize {
    limit() / 5 * 4 - OUTSIDE_THE_HEAP
}

/// The bytes allocated and `promised`. Memory is scarce from an eighth of the limit, and until half of that is freed.
fn in_use(promised: usize) -> usize {
    let bytes = allocated() + promised;
    if bytes > limit() / 8 {
        set_scarce(true);
    } else if bytes < limit() / 16 {
        set_scarce(false);
    }
    bytes
}

/// What one request may ask for: the heap, less the caches and the request itself.
fn most_for_one() -> usize {
    heap_limit() / 4 * 3
}

/// Memory that is about to be allocated. Drop it once that is done, when the allocator's count takes over.
#[derive(Debug, Default)]
#[must_use]
pub struct Room(usize);

impl Drop for Room {
    fn drop(&mut self) {
        PROMISED.fetch_sub(self.0, Relaxed);
    }
}

impl Room {
    /// For reading an input, which `what` names. One that could never fit is too large.
    pub fn for_input(bytes: usize, what: &str) -> Result<Self> {
        Self::take(bytes, |needs| {
            Error::TooLarge(format!(
                "{what} {needs}; send less at once, or raise --memory"
            ))
        })
    }

    /// For a computation or its reply. `remedy` says how to make one smaller that could never fit.
    pub fn for_work(bytes: usize, what: &str, remedy: &str) -> Result<Self> {
        Self::take(bytes, |needs| {
            Error::TooMuchWork(format!("{what} {needs}; {remedy}, or raise --memory"))
        })
    }

    fn take(bytes: usize, never_fits: impl FnOnce(String) -> Error) -> Result<Self> {
        if bytes > most_for_one() {
            return Err(never_fits(format!(
                "needs {} MiB of memory, and a request may have {} of the process's {}",
                bytes.div_ceil(MIB),
                most_for_one() / MIB,
                limit() / MIB
            )));
        }
        let promised = PROMISED.fetch_add(bytes, Relaxed) + bytes;
        let room = Self(bytes);
        if in_use(promised) > heap_limit() {
            return Err(Error::NoRoom);
        }
        Ok(room)
    }
}

/// Something that holds much memory for a while: a long computation, running or waiting, or a large body or reply.
/// One that runs out when there is no other would do so again, and so is refused for good.
#[derive(Debug)]
pub struct Tenant {
    is_evicted: AtomicBool,
}

impl Tenant {
    pub fn new() -> Self {
        TENANTS.fetch_add(1, Relaxed);
        Self {
            is_evicted: AtomicBool::new(false),
        }
    }

    /// As `Room::for_work`, but what this tenant already holds is counted against it too.
    pub fn room(&self, bytes: usize, what: &str, remedy: &str) -> Result<Room> {
        match Room::for_work(bytes, what, remedy) {
            Err(Error::NoRoom) => Err(Self::refusal(what, remedy)),
            outcome => outcome,
        }
    }

    fn refusal(what: &str, remedy: &str) -> Error {
        if TENANTS.load(Relaxed) > 1 {
            return Error::NoRoom;
        }
        let limit = limit() / MIB;
        Error::TooMuchWork(format!(
            "{what} needs more memory than is left of the process's {limit} MiB; {remedy}, or raise --memory"
        ))
    }

    /// The first to find memory full stops, and the others go on for a little while it frees its share.
    pub fn check(&self) -> Result<()> {
        let promised = PROMISED.load(Relaxed);
        let excess = in_use(promised).saturating_sub(promised + heap_limit());
        if excess > 0 && !IS_EVICTING.swap(true, Relaxed) {
            self.is_evicted.store(true, Relaxed);
        }
        if !self.is_evicted.load(Relaxed) && excess < limit() / 32 {
            return Ok(());
        }
        Err(Self::refusal(
            "the request",
            "use fewer trades, steps or paths",
        ))
    }
}

impl Drop for Tenant {
    fn drop(&mut self) {
        TENANTS.fetch_sub(1, Relaxed);
        if self.is_evicted.load(Relaxed) {
            IS_EVICTING.store(false, Relaxed);
        }
    }
}
