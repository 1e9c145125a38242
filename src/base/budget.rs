//! Meters the work of one request: its limit, its lane, its progress, its memory and its cancellation.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::error::{Error, Result};
use super::limits;
use super::memory::{Room, Tenant};
use super::progress::Progress;
use super::work::Work;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    /// One thread, for a few milliseconds.
    Quick,
    /// Every thread of the surrounding rayon pool.
    Long,
}

/// What a computation may take, and who watches it.
#[derive(Debug, Clone, Default)]
pub struct Allowance {
    /// No connection is waiting for it, so it has the limit of a job.
    pub is_patient: bool,
    pub progress: Option<Arc<Progress>>,
}

/// Work is counted in path-steps, and is declared before it is done so that a refusal is immediate.
#[derive(Debug)]
pub struct Budget {
    lane: Lane,
    allowance: Allowance,
    spent: AtomicU64,
    cancelled: Arc<AtomicBool>,
    /// Quick work is too short to allocate much.
    tenant: Option<Tenant>,
}

/// Tells a search that has no budget at hand that its caller has left, so that what it finds no longer matters.
#[derive(Debug, Clone, Default)]
pub struct Departure(Arc<AtomicBool>);

impl Departure {
    pub fn has_happened(&self) -> bool {
        self.0.load(Relaxed)
    }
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
    pub fn new(lane: Lane, allowance: Allowance, cancelled: Arc<AtomicBool>) -> Self {
        allowance
            .progress
            .iter()
            .for_each(|progress| progress.rewind());
        Self {
            lane,
            allowance,
            spent: AtomicU64::new(0),
            cancelled,
            tenant: (lane == Lane::Long).then(Tenant::new),
        }
    }

    #[cfg(test)]
    pub fn long() -> Self {
        Self::new(Lane::Long, Allowance::default(), Arc::default())
    }

    /// Long work calls this every few microseconds. It also lets a waiting quote have the core, which would otherwise
    /// wait milliseconds for the system to take it.
    pub fn check(&self) -> Result<()> {
        thread_local!(static CHECKS: Cell<u8> = const { Cell::new(0) });
        if self.lane == Lane::Long
            && CHECKS
                .replace(CHECKS.get().wrapping_add(1))
                .is_multiple_of(8)
        {
            std::thread::yield_now();
        }
        if self.cancelled.load(Relaxed) {
            return Err(Error::Cancelled);
        }
        self.tenant.as_ref().map_or(Ok(()), Tenant::check)
    }

    pub fn departure(&self) -> Departure {
        Departure(self.cancelled.clone())
    }

    /// For something large that the work is about to allocate. `remedy` says how to make it smaller.
    pub fn room(&self, bytes: usize, what: &str, remedy: &str) -> Result<Room> {
        match &self.tenant {
            Some(tenant) => tenant.room(bytes, what, remedy),
            None => Room::for_work(bytes, what, remedy),
        }
    }

    /// `check_stored`, with room for the `bytes` that each of those values takes.
    pub fn room_to_store(
        &self,
        paths: usize,
        each: usize,
        limit: usize,
        bytes: usize,
    ) -> Result<Room> {
        check_stored(paths, each, limit)?;
        let what = format!("holding {paths} paths x {each} dates or figures");
        self.room(paths * each * bytes, &what, "use fewer of either")
    }

    /// Refuses now what a later `spend` of this much would refuse.
    pub fn foresee(&self, work: f64) -> Result<()> {
        self.check()?;
        let total = self.spent.load(Relaxed) as f64 + work;
        let limit = if self.allowance.is_patient {
            limits::JOB_WORK
        } else {
            limits::WORK
        };
        if total > limit {
            let as_a_job = if total > limits::JOB_WORK {
                format!("even a job takes only {:.0}, so", limits::JOB_WORK)
            } else {
                "send it as a job, with the header `Prefer: respond-async`, or".to_owned()
            };
            return Err(Error::TooMuchWork(format!(
                "the request needs {total:.0} path-steps (paths x steps x trades), over the limit of {limit:.0}; \
                 {as_a_job} use fewer paths, steps or trades"
            )));
        }
        if self.lane == Lane::Quick && total > limits::QUICK_WORK {
            Err(Error::NotQuick)
        } else {
            Ok(())
        }
    }

    pub fn spend(&self, work: impl Into<Work>) -> Result<()> {
        let Work { stated, in_all } = work.into();
        self.foresee(stated)?;
        let counted = match self.lane {
            Lane::Long => stated,
            Lane::Quick if self.spent.load(Relaxed) as f64 + in_all > limits::QUICK_WORK => {
                return Err(Error::NotQuick);
            }
            Lane::Quick => in_all,
        };
        self.spent.fetch_add(counted as u64, Relaxed);
        Ok(())
    }

    /// Runs `task` on each index, in parallel where the lane allows. Results keep their order.
    pub fn map<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let checked = |index| self.check().and_then(|()| task(index));
        let run = || match self.lane {
            Lane::Quick => (0..count).map(checked).collect(),
            Lane::Long => (0..count)
                .into_par_iter()
                .with_max_len(1)
                .map(checked)
                .collect(),
        };
        self.allowance
            .progress
            .as_ref()
            .map_or_else(run, |progress| progress.in_parallel(run))
    }

    /// Runs both, in parallel where the lane allows. Only `other` may have stages, and an error of `one` comes first.
    pub fn both<A: Send, B: Send>(
        &self,
        one: impl FnOnce() -> Result<A> + Send,
        other: impl FnOnce() -> Result<B> + Send,
    ) -> Result<(A, B)> {
        let (one, other) = if self.lane == Lane::Long {
            rayon::join(one, other)
        } else {
            (one(), other())
        };
        Ok((one?, other?))
    }

    /// Counts `work` as the next `share` of the progress of the stage that it is in.
    pub fn stage<T>(&self, share: f64, work: impl FnOnce() -> Result<T>) -> Result<T> {
        match &self.allowance.progress {
            Some(progress) => progress.stage(share, |_| work()),
            None => work(),
        }
    }

    /// A `map` that is a `stage`, and moves on with each task.
    pub fn map_stage<T: Send>(
        &self,
        share: f64,
        count: usize,
        task: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let Some(progress) = &self.allowance.progress else {
            return self.map(count, task);
        };
        let finished = AtomicUsize::new(0);
        progress.stage(share, |reach| {
            self.map(count, |index| {
                task(index)
                    .inspect(|_| reach((finished.fetch_add(1, Relaxed) + 1) as f64 / count as f64))
            })
        })
    }
}
