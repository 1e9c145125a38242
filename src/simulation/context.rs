//! What every simulation runs on, and the random streams that it takes from its seed.

use crate::base::budget::Budget;
use crate::market::Market;
use crate::numerics::lanes::LANES;
use crate::numerics::random::{Stream, lane_streams, stream};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub market: &'a Market,
    pub budget: &'a Budget,
    pub seed: u64,
}

/// What a stream is for. Streams of different kinds are independent.
#[derive(Debug, Clone, Copy)]
pub enum StreamKind {
    /// The paths whose values are reported.
    Reported,
    /// What is drawn beside those paths and must leave them as they are, such as credit.
    Credit,
    /// The paths that regressions are fitted on.
    Training,
    /// The paths that scale the features of those regressions.
    Pilot,
    /// The scrambling of Sobol points.
    Scrambling,
    /// A year's deaths in a whole population, for a refit.
    Deaths,
}

/// Room for this many kinds, so that a new one changes no stream of the others.
const MOST_KINDS: usize = 16;

impl Context<'_> {
    pub fn stream(&self, kind: StreamKind, block: usize) -> Stream {
        stream(self.seed, block * MOST_KINDS + kind as usize)
    }

    /// A stream for each lane, from which the batches of `block` are drawn in turn.
    pub fn streams(&self, kind: StreamKind, block: usize) -> [Stream; LANES] {
        lane_streams(self.stream(kind, block))
    }
}
