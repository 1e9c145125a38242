//! Paths of mortality and interest rates together, on a timeline.

use super::interest_rates::{RatePaths, RateState};
use super::mortality::{Paths, Scenario};
use crate::numerics::random::Stream;
use crate::simulation::timeline::Timeline;

/// The market that all the claims of a simulation share.
pub struct JointPaths<'a> {
    pub mortality: &'a Paths<'a>,
    pub timeline: &'a Timeline,
    pub rates: &'a RatePaths,
    /// By point of the timeline, its place among the times of `rates`.
    places: Vec<usize>,
}

/// A batch of joint paths.
pub struct JointScenario {
    pub mortality: Scenario,
    /// By place among the times of the rate paths.
    pub rates: Vec<RateState>,
}

impl<'a> JointPaths<'a> {
    pub fn new(mortality: &'a Paths<'a>, timeline: &'a Timeline, rates: &'a RatePaths) -> Self {
        let places = timeline.points.iter().map(|point| rates.place(point.time));
        Self {
            mortality,
            timeline,
            rates,
            places: places.collect(),
        }
    }

    pub fn scenario(&self) -> JointScenario {
        JointScenario {
            mortality: self.mortality.scenario(),
            rates: self.rates.scenario(),
        }
    }

    /// Draws `count` paths, up to a batch.
    pub fn draw(&self, stream: &mut Stream, count: usize, scenario: &mut JointScenario) {
        for lane in 0..count {
            self.mortality.draw(&mut scenario.mortality, lane, stream);
            self.rates.draw(&mut scenario.rates, lane, stream);
        }
        self.mortality.build(&mut scenario.mortality);
    }

    /// Interest rates at a point of the timeline.
    #[inline(always)]
    pub fn rates_at<'s>(&self, scenario: &'s JointScenario, point: usize) -> &'s RateState {
        &scenario.rates[self.places[point]]
    }
}
