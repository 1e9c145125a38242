//! Paths of the six-factor model of rates, credit spreads and collateral costs, beside those of mortality.

use chrono::NaiveDate;

use super::mortality::{LeadingMove, MortalityPaths, MortalityScenario};
use crate::base::error::{Locate, Result};
use crate::market::six_factor::{DRAWS, SixFactorModel, State, States, Stepper};
use crate::numerics::lanes::Lanes;
use crate::numerics::random::{Stream, fill_rows};
use crate::numerics::vector::vectorised;
use crate::simulation::timeline::Timeline;

/// The normals of a step that are not mortality's.
pub const OWN_DRAWS: usize = DRAWS - 1;

/// A batch of paths of the six-factor model, or nothing without one.
#[derive(Default)]
pub struct SixFactorScenario {
    /// Room to draw in.
    normals: Vec<Lanes>,
    /// By date.
    pub states: Vec<States>,
}

/// The six-factor model on the dates of a timeline.
pub struct SixFactorPaths {
    start: States,
    /// From each date to the next.
    steppers: Vec<Stepper>,
    /// By step, mortality's draw.
    mortality_moves: Vec<LeadingMove>,
}

impl SixFactorPaths {
    /// The cost of a step, in path-steps.
    pub const WORK: f64 = 10.0;

    pub fn new(
        model: &SixFactorModel,
        mortality: &MortalityPaths,
        timeline: &Timeline,
    ) -> Result<Self> {
        let yearly_loadings = mortality.hazard_loadings();
        let mut steppers = vec![];
        for &[from, to] in timeline.times().array_windows() {
            let loading = yearly_loadings.get(from as usize).copied().unwrap_or(0.0);
            let transition = model.transition(to - from, loading);
            steppers.push(transition.stepper().rooted("/credit/model")?);
        }
        let mortality_move = |[from, to]: &[NaiveDate; 2]| {
            mortality.leading_move(mortality.tick(*from)..mortality.tick(*to))
        };
        Ok(Self {
            start: model.start().data.0[0].map(Lanes::from),
            steppers,
            mortality_moves: timeline.dates.array_windows().map(mortality_move).collect(),
        })
    }

    /// How many normals of their own the factors take on a path.
    pub fn draws(&self) -> usize {
        OWN_DRAWS * self.steppers.len()
    }

    /// Draws and builds a path for each of `streams`, beside these paths of `mortality`.
    pub fn draw(
        &self,
        scenario: &mut SixFactorScenario,
        mortality: &MortalityScenario,
        streams: &mut [Stream],
    ) {
        let mut normals = std::mem::take(&mut scenario.normals);
        normals.resize(self.draws(), Lanes::ZERO);
        fill_rows(streams, &mut normals);
        self.build(scenario, mortality, &normals);
        scenario.normals = normals;
    }

    /// The gradient, in the factors' own normals, of one entry of the state on `date`.
    pub fn slope(&self, entry: usize, date: usize) -> Vec<f64> {
        let mut weights = State::ith(entry, 1.0);
        let mut slope = vec![0.0; self.draws()];
        let steps = self.steppers.iter().zip(slope.chunks_mut(OWN_DRAWS));
        for (stepper, of_step) in steps.take(date).rev() {
            of_step.copy_from_slice(&stepper.pull_back(&mut weights)[1..]);
        }
        slope
    }

    /// Finds the state on each date from the factors' own `normals`, by step, beside these paths of `mortality`.
    pub fn build(
        &self,
        scenario: &mut SixFactorScenario,
        mortality: &MortalityScenario,
        normals: &[Lanes],
    ) {
        scenario.states.resize(self.steppers.len() + 1, self.start);
        let steps = self.steppers.iter().zip(normals.as_chunks::<OWN_DRAWS>().0);
        let mut draws = [Lanes::ZERO; DRAWS];
        vectorised!(for (step, (stepper, own_draws)) in steps.enumerate() {
            draws[0] = self.mortality_moves[step].on(mortality);
            draws[1..].copy_from_slice(own_draws);
            let (before, after) = scenario.states.split_at_mut(step + 1);
            stepper.step(&before[step], &draws, &mut after[0]);
        });
    }
}
