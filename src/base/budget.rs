//! Meters the work of one request: its limit, its lane and its cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::error::{Error, Result};
use super::limits;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    /// One thread, for a few milliseconds.
    Quick,
    /// Every thread of the surrounding rayon pool.
    Long,
}

/// Work is counted in path-steps, and is declared before it is done so that a refusal is immediate.
#[derive(Debug)]
pub struct Budget {
    lane: Lane,
    spent: AtomicU64,
    cancelled: Arc<AtomicBool>,
}

/// Refuses to hold more than `limit` of what each path has on each date.
pub fn check_stored(paths: usize, each: usize, limit: usize) -> Result<()> {
    if paths * each <= limit {
        return Ok(());
    }
    Err(Error::TooMuchWork(format!(
        "{paths} paths x {each} dates or figures is over the limit of {limit} values; use fewer of either"
    )))
}

impl Budget {
    pub fn new(lane: Lane, cancelled: Arc<AtomicBool>) -> Self {
        Self { lane, spent: AtomicU64::new(0), cancelled }
    }

    #[cfg(test)]
    pub fn long() -> Self {
        Self::new(Lane::Long, Arc::default())
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Refuses now what a later `spend` of this much would refuse.
    pub fn foresee(&self, work: f64) -> Result<()> {
        self.check()?;
        let total = self.spent.load(Relaxed) as f64 + work;
        if total > limits::WORK {
            return Err(Error::TooMuchWork(format!(
                "the request needs {total:.0} path-steps (paths x steps x trades), over the limit of {:.0}; \
                 use fewer paths, steps or trades",
                limits::WORK
            )));
        }
        if self.lane == Lane::Quick && total > limits::QUICK_WORK { Err(Error::NotQuick) } else { Ok(()) }
    }

    pub fn spend(&self, work: f64) -> Result<()> {
        self.foresee(work)?;
        self.spent.fetch_add(work as u64, Relaxed);
        Ok(())
    }

    /// Runs `task` on each index, in parallel where the lane allows. Results keep their order.
    pub fn map<T: Send>(&self, count: usize, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        let checked = |index| self.check().and_then(|()| task(index));
        match self.lane {
            Lane::Quick => (0..count).map(checked).collect(),
            Lane::Long => (0..count).into_par_iter().map(checked).collect(),
        }
    }
}
