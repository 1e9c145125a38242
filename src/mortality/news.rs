//! How news of mortality arrives, and what a model must give for one cohort to be simulated on it.
//!
//! News arrives at one year's worth a year, from an origin that is usually the valuation date. A path carries only the
//! shocks after the origin. Earlier ones stay in expected survival, to which the simulation scales its paths.

use chrono::NaiveDate;

use super::clock::Period;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::numerics::lanes::Lanes;

/// The dates on which a simulation knows the state of mortality. Tick 0 is the origin.
///
/// They must hold the end of every step that they pass, so that the news between two of them is part of one step.
#[derive(Debug, Clone)]
pub struct NewsDates(Vec<NaiveDate>);

impl NewsDates {
    /// `dates` may come in any order. Those before `origin` are left out.
    pub fn new(origin: NaiveDate, dates: impl IntoIterator<Item = NaiveDate>) -> Self {
        let mut dates: Vec<_> = dates.into_iter().filter(|date| *date > origin).collect();
        dates.push(origin);
        dates.sort_unstable();
        dates.dedup();
        Self(dates)
    }

    pub fn dates(&self) -> &[NaiveDate] {
        &self.0
    }

    pub fn origin(&self) -> NaiveDate {
        self.0[0]
    }

    pub fn last_tick(&self) -> usize {
        self.0.len() - 1
    }

    /// The last tick that is not after `date`, or the origin.
    pub fn tick(&self, date: NaiveDate) -> usize {
        self.0.partition_point(|other| *other <= date).max(1) - 1
    }
}

/// The standard normals that drive a population. Its cohorts read the same ones, and so share its shocks.
#[derive(Debug, Clone, Copy)]
pub struct Normals<'a> {
    /// By the tick that the news follows, then by factor.
    pub rows: &'a [Lanes],
    /// The factors that each tick has room for.
    pub width: usize,
}

impl Normals<'_> {
    #[inline(always)]
    pub fn after(&self, tick: usize) -> &[Lanes] {
        &self.rows[tick * self.width..][..self.width]
    }
}

/// All that a model needs to know of the past of a batch of paths, by axis. Axes past its end are 0.
pub type State = [Lanes];

/// A batch of paths of one cohort.
#[derive(Debug, Clone, Default)]
pub struct CohortPath {
    /// By period, as far as the news dates make them known.
    pub hazards: Vec<Lanes>,
    /// By tick, then by axis.
    pub states: Vec<Lanes>,
    axes: usize,
}

impl CohortPath {
    /// Makes room for the states up to `last_tick`, and the hazards of `periods`.
    pub fn prepare(&mut self, last_tick: usize, axes: usize, periods: usize) {
        self.hazards.resize(periods, Lanes::ZERO);
        self.states.resize((last_tick + 1) * axes, Lanes::ZERO);
        self.axes = axes;
    }

    /// Empty past the last tick sampled, when nothing is left that depends on it.
    #[inline(always)]
    pub fn state(&self, tick: usize) -> &State {
        let axes = tick * self.axes..(tick + 1) * self.axes;
        self.states.get(axes).unwrap_or_default()
    }

    pub fn hazards_of(&self, lane: usize) -> Vec<f64> {
        self.hazards.iter().map(|hazard| hazard.0[lane]).collect()
    }
}

/// An amount for each survivor at a time.
#[derive(Debug, Clone, Copy)]
pub struct Payment {
    pub time: f64,
    pub amount: f64,
}

/// A future date on which payments are valued.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub tick: usize,
    /// Payments before this index have been made.
    pub first_payment: usize,
}

/// The expected sum of the unpaid payments in periods not yet known, for each survivor of the periods that are.
pub enum Annuity {
    Certain(f64),
    OfState(Box<dyn Fn(&State) -> Lanes + Send + Sync>),
}

impl Annuity {
    #[inline(always)]
    pub fn at(&self, state: &State) -> Lanes {
        match self {
            Self::Certain(value) => Lanes::from(*value),
            Self::OfState(value) => value(state),
        }
    }
}

/// One cohort under the news that arrives on some dates.
pub trait CohortNews: Send + Sync {
    /// The normals that it reads after each tick.
    fn factors(&self) -> usize;

    /// The ticks for which it reads any.
    fn ticks(&self) -> usize;

    /// Those over which a path's hazard is constant. They cover the cohort's span.
    fn periods(&self) -> &[Period];

    /// How many of the periods have a known hazard at `tick`.
    fn known_periods(&self, tick: usize) -> usize;

    fn sample(&self, normals: Normals, path: &mut CohortPath);

    /// The mean of its paths at each of the rising `times`, or `None` where that is expected survival itself.
    fn mean_survival(&self, times: &[f64], budget: &Budget) -> Result<Option<Vec<f64>>>;

    /// One for each mark. `payments` rise in time, within the span.
    fn annuities(
        &self,
        payments: &[Payment],
        marks: &[Mark],
        budget: &Budget,
    ) -> Result<Vec<Annuity>>;
}
