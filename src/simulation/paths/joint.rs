//! Paths of mortality and interest rates together, on a timeline.

use super::interest_rates::{RatePaths, RateState};
use super::mortality::{MortalityPaths, MortalityScenario};
use crate::numerics::random::Stream;
use crate::simulation::timeline::Timeline;

/// The market that all the claims of a simulation share.
pub struct JointPaths<'a> {
    pub mortality: &'a MortalityPaths<'a>,
    pub timeline: &'a Timeline,
    pub rates: &'a RatePaths,
    /// By point of the timeline, its place among the times of `rates`.
    places: Vec<usize>,
}

/// A batch of joint paths.
pub struct JointScenario {
    pub mortality: MortalityScenario,
    /// By place among the times of the rate paths.
    pub rates: Vec<RateState>,
}

impl<'a> JointPaths<'a> {
    pub fn new(
        mortality: &'a MortalityPaths<'a>,
        timeline: &'a Timeline,
        rates: &'a RatePaths,
    ) -> Self {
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

    /// Draws a path for each of `streams`.
    pub fn draw(&self, scenario: &mut JointScenario, streams: &mut [Stream]) {
        self.mortality.draw(&mut scenario.mortality, streams);
        self.rates.draw(&mut scenario.rates, streams);
    }

    /// Interest rates at a point of the timeline.
    #[inline(always)]
    pub fn rates_at<'s>(&self, scenario: &'s JointScenario, point: usize) -> &'s RateState {
        &scenario.rates[self.places[point]]
    }
}
