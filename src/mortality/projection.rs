//! The interface between mortality models and pricers: one cohort's future under one model.
//!
//! Times are contract times. A model advances in yearly steps from its own clock, and contract year `n`
//! uses step `n + lead`. A year whose step is 0 or less comes before the clock and is not random.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::survival_law::SurvivalLaw;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::numerics::lanes::Lanes;

/// How a value was, or is to be, computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    ClosedForm,
    Lattice,
    Bachelier,
    MonteCarlo,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::ClosedForm => "closed_form",
            Self::Lattice => "lattice",
            Self::Bachelier => "bachelier",
            Self::MonteCarlo => "monte_carlo",
        }
    }
}

/// Which cohort to project, and over what time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    /// The age at time 0.
    pub age: i32,
    pub lead: i32,
    /// Survival is measured from this time, which is not negative.
    pub from: f64,
    pub last_year: i32,
}

impl Span {
    pub fn years(&self) -> RangeInclusive<i32> {
        self.first_year()..=self.last_year
    }

    pub fn first_year(&self) -> i32 {
        self.from as i32 + 1
    }

    pub fn age_in(&self, year: i32) -> i32 {
        self.age + year - 1
    }

    /// The steps taken by the end of `year`.
    pub fn step(&self, year: i32) -> usize {
        (year + self.lead).max(0) as usize
    }

    pub fn last_step(&self) -> usize {
        self.step(self.last_year)
    }

    /// The last year whose hazard is known after `steps`; the one before the first, if none is.
    pub fn known_year(&self, steps: usize) -> i32 {
        (steps as i32 - self.lead).clamp(self.first_year() - 1, self.last_year)
    }

    /// When the projected part of `year` begins.
    pub fn opening(&self, year: i32) -> f64 {
        self.from.max(f64::from(year - 1))
    }

    /// The position of `year` in a list by projected year.
    pub fn index(&self, year: i32) -> usize {
        (year - self.first_year()) as usize
    }
}

/// The contract year that holds `time`; a year end belongs to the year that it ends.
pub fn year_of(time: f64) -> i32 {
    time.ceil() as i32
}

/// Up to three period factors and a cohort factor.
pub const AXES: usize = 4;
pub const COHORT_AXIS: usize = 3;

/// One number for each axis.
pub type Axes = [f64; AXES];

/// All that a model needs to know of the past of a batch of paths, by axis. Axes past its end are 0.
pub type State = [Lanes];

/// The standard normals that drive a population. Its cohorts read the same ones, and so share its shocks.
#[derive(Debug, Clone, Copy)]
pub struct Draws<'a> {
    /// By part of a step, then by factor.
    pub period: &'a [Lanes],
    /// By birth year after the last one fitted.
    pub cohort: &'a [Lanes],
}

/// A batch of paths of one cohort.
#[derive(Debug, Clone, Default)]
pub struct CohortPath {
    /// By projected year, as far as the steps sampled. Constant within the year.
    pub hazards: Vec<Lanes>,
    /// Before the first step, then after each part of each step. Each has `axes` entries.
    pub states: Vec<Lanes>,
    pub axes: usize,
}

impl CohortPath {
    /// Makes room for the states of `ticks` parts of steps, and the hazards of `years`. A model's sampler starts with this.
    pub fn prepare(&mut self, ticks: usize, axes: usize, years: usize) {
        self.hazards.resize(years, Lanes::ZERO);
        self.states.resize((ticks + 1) * axes, Lanes::ZERO);
        self.axes = axes;
    }

    /// After `tick` parts of steps, if that many were sampled.
    pub fn state(&self, tick: usize) -> Option<&State> {
        self.states.get(tick * self.axes..(tick + 1) * self.axes)
    }

    pub fn hazards_of(&self, lane: usize) -> Vec<f64> {
        self.hazards.iter().map(|hazard| hazard.0[lane]).collect()
    }
}

pub type Sampler<'a> = Box<dyn Fn(Draws, &mut CohortPath) + Sync + 'a>;

/// An amount for each survivor at a time.
#[derive(Debug, Clone, Copy)]
pub struct Payment {
    pub time: f64,
    pub amount: f64,
}

/// What is known at a future date.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    /// Whole steps known.
    pub steps: usize,
    /// The share known of the next step, from 0 to under 1.
    pub share: f64,
    /// Payments before this index have been made.
    pub first_payment: usize,
}

/// At a mark, as a function of the state: the expected sum of the payments in years that are not wholly
/// known, for each survivor at the start of those years.
pub type Annuity = Box<dyn Fn(&State) -> Lanes + Send + Sync>;

pub trait Projection: Send + Sync {
    fn span(&self) -> &Span;

    /// How `expected_survival` and `annuities` work. Neither simulates.
    fn method(&self) -> Method;

    /// Period draws for each part of a step, and cohort draws in all.
    fn draws(&self) -> (usize, usize);

    /// The hazards by projected year when every shock takes its mean.
    fn central_hazards(&self) -> Vec<f64>;

    /// `times` rise, within the span.
    fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Vec<f64>>;

    /// Samples `steps` steps. The news of each arrives in parts that end at `cuts`, the last of which is 1.
    fn sampler(&self, cuts: &[f64], steps: usize, budget: &Budget) -> Result<Sampler<'_>>;

    /// `payments` rise in time, within the span.
    fn annuities(
        &self,
        payments: &[Payment],
        marks: &[Mark],
        budget: &Budget,
    ) -> Result<Vec<Annuity>>;

    /// The law of survival to `time`, where it has a closed form.
    fn survival_law(&self, time: f64) -> Option<SurvivalLaw>;

    /// Whether a year's shock tells anything about later years.
    fn shocks_persist(&self) -> bool;
}

/// Survival from the start of the span to each of the rising `times`, under the given yearly hazards.
pub fn survival_under(span: &Span, hazards: &[f64], times: &[f64]) -> Vec<f64> {
    let (mut year, mut cumulative) = (span.first_year(), 0.0);
    let to = |time: &f64| {
        while year < year_of(*time) {
            cumulative += hazards[span.index(year)] * (f64::from(year) - span.opening(year));
            year += 1;
        }
        (-cumulative - hazards[span.index(year)] * (time - span.opening(year))).exp()
    };
    times.iter().map(to).collect()
}
