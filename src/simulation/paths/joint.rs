//! Paths of mortality and interest rates together, on a timeline.

use super::interest_rates::{RateState, RateWalk};
use super::mortality::{Paths, Scenario};
use crate::numerics::random::Stream;
use crate::simulation::timeline::Timeline;

/// What all claims share.
pub struct Stage<'a> {
    pub paths: &'a Paths<'a>,
    pub timeline: &'a Timeline,
    pub rates: &'a RateWalk,
    /// By point, its place in the rate walk.
    pub places: Vec<usize>,
}

impl<'a> Stage<'a> {
    pub fn new(paths: &'a Paths<'a>, timeline: &'a Timeline, rates: &'a RateWalk) -> Self {
        Self {
            paths,
            timeline,
            rates,
            places: timeline
                .points
                .iter()
                .map(|point| rates.place(point.time))
                .collect(),
        }
    }

    pub fn world(&self) -> World {
        World {
            scenario: self.paths.scenario(),
            rates: self.rates.paths(),
        }
    }

    /// Draws `count` paths, up to a batch.
    pub fn sample(&self, stream: &mut Stream, count: usize, world: &mut World) {
        for lane in 0..count {
            self.paths.draw(&mut world.scenario, lane, stream);
            self.rates.draw(&mut world.rates, lane, stream);
        }
        self.paths.build(&mut world.scenario);
    }
}

/// A batch of paths of everything. Reused from batch to batch.
pub struct World {
    pub scenario: Scenario,
    pub rates: Vec<RateState>,
}
