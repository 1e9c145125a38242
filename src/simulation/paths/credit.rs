//! Paths of both sides' default intensities and collateral costs.

use std::collections::BTreeSet;

use super::mortality::{Paths, Scenario};
use crate::base::error::{Locate, Result};
use crate::base::party::{BySide, Party};
use crate::market::credit::{Credit, CreditTerm};
use crate::market::six_factor::{CreditFactor, DRAWS, SixFactorModel, State, States, Stepper};
use crate::numerics::lanes::{Lanes, put};
use crate::numerics::random::{Stream, fill_lane};
use crate::numerics::vector::vectorised;
use crate::simulation::timeline::Timeline;

/// A batch of paths of the six-factor model, or nothing without one. Reused from batch to batch.
#[derive(Default)]
pub struct FactorPaths {
    /// By step. The first of each is mortality's, and the rest are the factors' own.
    pub draws: Vec<[Lanes; DRAWS]>,
    /// By date.
    pub states: Vec<States>,
}

/// The six-factor model on the dates of a timeline.
pub struct FactorWalk<'a> {
    start: States,
    steppers: Vec<Stepper>,
    paths: &'a Paths<'a>,
    timeline: &'a Timeline,
}

impl<'a> FactorWalk<'a> {
    /// The cost of a step, in path-steps.
    pub const WORK: f64 = 10.0;

    pub fn new(
        model: &SixFactorModel,
        paths: &'a Paths<'a>,
        timeline: &'a Timeline,
    ) -> Result<Self> {
        let loadings = paths.hazard_loadings();
        let stepper = |ends: &[f64]| {
            let loading = loadings.get(ends[0] as usize).copied().unwrap_or(0.0);
            model
                .transition(ends[1] - ends[0], loading)
                .stepper()
                .rooted("/credit/model")
        };
        Ok(Self {
            start: model.start().data.0[0].map(Lanes::from),
            steppers: timeline
                .times()
                .windows(2)
                .map(stepper)
                .collect::<Result<_>>()?,
            paths,
            timeline,
        })
    }

    /// Draws the path in `lane`, but for its mortality.
    pub fn draw(&self, paths: &mut FactorPaths, lane: usize, stream: &mut Stream) {
        paths.draws.resize(self.steppers.len(), Default::default());
        paths
            .draws
            .iter_mut()
            .for_each(|draws| fill_lane(stream, &mut draws[1..], lane));
    }

    /// The same, from the factors' own normals by step.
    pub fn draw_given(&self, paths: &mut FactorPaths, lane: usize, normals: &[f64]) {
        paths.draws.resize(self.steppers.len(), Default::default());
        for (draws, normals) in paths.draws.iter_mut().zip(normals.chunks(DRAWS - 1)) {
            put(&mut draws[1..], lane, normals.iter().copied());
        }
    }

    /// The gradient in those normals of one entry of the state on `date`.
    pub fn slope(&self, entry: usize, date: usize) -> Vec<f64> {
        let (mut weights, mut slope) = (
            State::ith(entry, 1.0),
            vec![0.0; (DRAWS - 1) * self.steppers.len()],
        );
        for (stepper, of_step) in self
            .steppers
            .iter()
            .zip(slope.chunks_mut(DRAWS - 1))
            .take(date)
            .rev()
        {
            of_step.copy_from_slice(&stepper.pull_back(&mut weights)[1..]);
        }
        slope
    }

    /// The state on each date, beside the mortality of `scenario`.
    pub fn build(&self, paths: &mut FactorPaths, scenario: &Scenario) {
        let step_deviation = (self.timeline.months_apart as f64 / 12.0).sqrt();
        paths.states.resize(self.steppers.len() + 1, self.start);
        vectorised!(for (index, (stepper, draws)) in
            self.steppers.iter().zip(&mut paths.draws).enumerate()
        {
            let parts = self.timeline.point(index, 0)..self.timeline.point(index + 1, 0);
            draws[0] = self.paths.brownian_move(scenario, parts) / step_deviation;
            let (before, after) = paths.states.split_at_mut(index + 1);
            stepper.step(&before[index], draws, &mut after[0]);
        });
    }
}

/// One credit term on the steps of a timeline.
struct Stepped {
    /// The integral of its certain part over each step, and that part's level at the step's start.
    certain: Vec<(f64, f64)>,
    factor: Option<CreditFactor>,
}

/// One side's terms over the step that starts on some date. Intensity and cost are integrals over the step.
#[derive(Debug, Clone, Copy, Default)]
pub struct StepCredit {
    pub intensity: Lanes,
    /// The intensity times the share that is not recovered.
    pub loss: Lanes,
    pub cost: Lanes,
}

pub struct CreditWalk<'a> {
    /// By side: the intensity, the cost, and the share not recovered.
    sides: Vec<(Stepped, Stepped, f64)>,
    pub factors: Option<FactorWalk<'a>>,
}

impl Stepped {
    /// Nothing accrues after `end`, the time of the last payment.
    fn new(term: &CreditTerm, times: &[f64], end: f64) -> Result<Self> {
        let step = |ends: &[f64]| {
            let (from, to, soon) = (
                ends[0].min(end),
                ends[1].min(end),
                (ends[0] + 1e-6).min(end),
            );
            let since = |time: f64| Ok(term.certain_integral(time)? - term.certain_integral(from)?);
            // Rounded, so that a level that equals a trigger's is seen to.
            Ok((since(to)?, (since(soon)? * 1e14).round() / 1e8))
        };
        Ok(Self {
            certain: times.windows(2).map(step).collect::<Result<_>>()?,
            factor: term.factor(),
        })
    }

    #[inline(always)]
    fn integral(&self, states: &[States], step: usize) -> Lanes {
        match self.factor {
            Some(factor) => {
                self.certain[step].0
                    + (states[step + 1][factor.integral()] - states[step][factor.integral()])
            }
            None => self.certain[step].0.into(),
        }
    }

    /// 0 on the last date, which starts no step.
    #[inline(always)]
    fn level(&self, states: &[States], date: usize) -> Lanes {
        match (self.certain.get(date), self.factor) {
            (Some((_, level)), Some(factor)) => *level + states[date][factor as usize],
            (certain, _) => certain.map_or(0.0, |(_, level)| *level).into(),
        }
    }
}

impl<'a> CreditWalk<'a> {
    pub fn new(
        credit: &Credit,
        paths: &'a Paths<'a>,
        timeline: &'a Timeline,
        end: f64,
    ) -> Result<Self> {
        let (times, mut sides) = (timeline.times(), vec![]);
        for (side, party) in credit.parties() {
            let stepped = |term: &CreditTerm, name: &str| {
                Stepped::new(term, &times, end).rooted(format!("/credit/{side}/{name}"))
            };
            let cost = stepped(
                party
                    .collateral_cost
                    .as_ref()
                    .unwrap_or(&CreditTerm::Constant(0.0)),
                "collateral_cost",
            )?;
            sides.push((
                stepped(&party.default_intensity, "default_intensity")?,
                cost,
                1.0 - party.recovery.unwrap_or(0.0),
            ));
        }
        Ok(Self {
            sides,
            factors: credit
                .model
                .as_ref()
                .map(|model| FactorWalk::new(model, paths, timeline))
                .transpose()?,
        })
    }

    /// The entries of the state that hold the integrals of the factors which some term follows.
    pub fn integrals(&self) -> Vec<usize> {
        let factors = self
            .sides
            .iter()
            .flat_map(|(intensity, cost, _)| [intensity.factor, cost.factor]);
        factors
            .flatten()
            .map(CreditFactor::integral)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    #[inline(always)]
    pub fn over(&self, paths: &FactorPaths, step: usize, party: Party) -> StepCredit {
        let (intensity, cost, lost) = &self.sides[party as usize];
        let intensity = intensity.integral(&paths.states, step);
        StepCredit {
            intensity,
            loss: *lost * intensity,
            cost: cost.integral(&paths.states, step),
        }
    }

    #[inline(always)]
    pub fn intensities(&self, paths: &FactorPaths, date: usize) -> BySide<Lanes> {
        BySide {
            own: self.sides[0].0.level(&paths.states, date),
            counterparty: self.sides[1].0.level(&paths.states, date),
        }
    }
}
