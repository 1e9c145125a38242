//! Paths of both sides' default intensities and collateral costs.

use super::timeline::Timeline;
use crate::base::error::{Locate, Result};
use crate::market::credit::{Credit, CreditTerm};
use crate::market::six_factor::{CreditFactor, DRAWS, SixFactorModel, State};
use crate::numerics::monte_carlo::{Stream, fill_normal};
use crate::pricing::paths::Paths;

type Stepper = Box<dyn Fn(&State, &[f64; DRAWS]) -> State + Sync>;

/// The six-factor model on the dates of a timeline.
pub struct FactorWalk<'a> {
    start: State,
    steppers: Vec<Stepper>,
    paths: &'a Paths<'a>,
    timeline: &'a Timeline,
}

impl<'a> FactorWalk<'a> {
    /// The cost of a step, in path-steps.
    pub const WORK: f64 = 10.0;

    pub fn new(model: &SixFactorModel, paths: &'a Paths<'a>, timeline: &'a Timeline) -> Result<Self> {
        let loadings = paths.hazard_loadings();
        let stepper = |ends: &[f64]| {
            let loading = loadings.get(ends[0] as usize).copied().unwrap_or(0.0);
            Ok(Box::new(model.transition(ends[1] - ends[0], loading).stepper().rooted("/credit/model")?)
                as Stepper)
        };
        Ok(Self {
            start: model.start(),
            steppers: timeline.times().windows(2).map(stepper).collect::<Result<_>>()?,
            paths,
            timeline,
        })
    }

    /// The state on each date, beside the mortality path that `normals` drive.
    pub fn sample(&self, normals: &[f64], stream: &mut Stream, states: &mut Vec<State>) {
        let (mut draws, step_deviation) = ([0.0; DRAWS], (self.timeline.months_apart as f64 / 12.0).sqrt());
        states.clear();
        states.push(self.start);
        for (index, stepper) in self.steppers.iter().enumerate() {
            fill_normal(stream, &mut draws[1..]);
            draws[0] = self
                .paths
                .brownian_move(normals, self.timeline.point(index, 0)..self.timeline.point(index + 1, 0))
                / step_deviation;
            states.push(stepper(&states[index], &draws));
        }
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
    pub intensity: f64,
    /// The intensity times the share that is not recovered.
    pub loss: f64,
    pub cost: f64,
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
            let (from, to, soon) = (ends[0].min(end), ends[1].min(end), (ends[0] + 1e-6).min(end));
            let since = |time: f64| Ok(term.certain_integral(time)? - term.certain_integral(from)?);
            // Rounded, so that a level that equals a trigger's is seen to.
            Ok((since(to)?, (since(soon)? * 1e14).round() / 1e8))
        };
        Ok(Self { certain: times.windows(2).map(step).collect::<Result<_>>()?, factor: term.factor() })
    }

    fn integral(&self, states: &[State], step: usize) -> f64 {
        self.certain[step].0
            + self
                .factor
                .map_or(0.0, |factor| states[step + 1][factor.integral()] - states[step][factor.integral()])
    }
}

impl<'a> CreditWalk<'a> {
    pub fn new(credit: &Credit, paths: &'a Paths<'a>, timeline: &'a Timeline, end: f64) -> Result<Self> {
        let (times, mut sides) = (timeline.times(), vec![]);
        for (side, party) in credit.parties() {
            let stepped = |term: &CreditTerm, name: &str| {
                Stepped::new(term, &times, end).rooted(format!("/credit/{side}/{name}"))
            };
            let cost = stepped(
                party.collateral_cost.as_ref().unwrap_or(&CreditTerm::Constant(0.0)),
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

    pub fn sample(&self, normals: &[f64], stream: &mut Stream, states: &mut Vec<State>) {
        self.factors.iter().for_each(|factors| factors.sample(normals, stream, states));
    }

    /// By side.
    pub fn over(&self, states: &[State], step: usize) -> [StepCredit; 2] {
        std::array::from_fn(|side| {
            let (intensity, cost, lost) = &self.sides[side];
            let intensity = intensity.integral(states, step);
            StepCredit { intensity, loss: lost * intensity, cost: cost.integral(states, step) }
        })
    }

    /// By side, on the date at `index`; 0 on the last, which starts no step.
    pub fn intensities(&self, states: &[State], index: usize) -> [f64; 2] {
        std::array::from_fn(|side| {
            let term = &self.sides[side].0;
            term.certain.get(index).map_or(0.0, |(_, level)| {
                level + term.factor.map_or(0.0, |factor| states[index][factor as usize])
            })
        })
    }
}
