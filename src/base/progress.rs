//! How far a long computation has come.
//!
//! The work is a tree of stages, each a stated share of the one around it. Only the code that runs in sequence opens
//! stages: those opened inside a parallel loop are not counted, since the loop counts its own turns.

use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Debug, Clone, Copy)]
struct Stage {
    /// Where its next inner stage starts.
    next: f64,
    width: f64,
    end: f64,
}

#[derive(Debug)]
struct State {
    stage: Stage,
    parallel_loops: usize,
    done: f64,
}

#[derive(Debug)]
pub struct Progress(Mutex<State>);

const WHOLE: Stage = Stage {
    next: 0.0,
    width: 1.0,
    end: 1.0,
};

impl Default for Progress {
    fn default() -> Self {
        Self(Mutex::new(State {
            stage: WHOLE,
            parallel_loops: 0,
            done: 0.0,
        }))
    }
}

impl Progress {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// From 0 to 1. It never falls.
    pub fn done(&self) -> f64 {
        self.state().done
    }

    /// For work that starts again from its beginning.
    pub(super) fn rewind(&self) {
        self.state().stage = WHOLE;
    }

    /// Runs `work` as the next `share` of the current stage, and gives it a way to say how much of itself is done.
    pub(super) fn stage<T, E>(
        &self,
        share: f64,
        work: impl FnOnce(&(dyn Fn(f64) + Sync)) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut state = self.state();
        if state.parallel_loops > 0 {
            drop(state);
            return work(&|_| ());
        }
        let outer = state.stage;
        let end = (outer.next + share * outer.width).min(outer.end);
        let inner = Stage {
            next: outer.next,
            width: end - outer.next,
            end,
        };
        state.stage = inner;
        drop(state);
        let reach = |fraction: f64| {
            let mut state = self.state();
            state.done = state.done.max(inner.next + fraction * inner.width);
        };
        let outcome = work(&reach).inspect(|_| reach(1.0));
        self.state().stage = Stage { next: end, ..outer };
        outcome
    }

    pub(super) fn in_parallel<T>(&self, work: impl FnOnce() -> T) -> T {
        self.state().parallel_loops += 1;
        let outcome = work();
        self.state().parallel_loops -= 1;
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stages_nest_follow_one_another_and_stay_inside_their_own() {
        let (progress, seen) = (Progress::default(), Mutex::new(vec![]));
        let halfway = |share| {
            progress.stage(share, |reach| {
                reach(0.5);
                seen.lock().unwrap().push(progress.done());
                Ok::<_, ()>(())
            })
        };
        halfway(0.25).unwrap();
        progress
            .stage(0.5, |_| [0.5, 4.0, 0.5].into_iter().try_for_each(halfway))
            .unwrap();
        progress.in_parallel(|| halfway(1.0)).unwrap();
        assert_eq!(*seen.lock().unwrap(), [0.125, 0.375, 0.625, 0.75, 0.75]);
    }
}
