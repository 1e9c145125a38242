//! A floating leg as the valuation date sees it: its remaining dates, and the cohorts behind them.

use std::sync::Arc;

use chrono::NaiveDate;

use super::pensions::luck::Luck;
use crate::base::error::{Locate, Result, invalid, segment};
use crate::market::Market;
use crate::market::projected::Projected;
use crate::mortality::clock::Span;
use crate::mortality::projection::Projection;
use crate::product::lives::Cohort;
use crate::product::schedule::Instalment;

/// One payment that is still due.
#[derive(Debug, Clone, Copy)]
pub struct Flow {
    pub due: Instalment,
    /// Years from the valuation date to the payment.
    pub wait: f64,
    pub discount: f64,
}

impl Flow {
    /// The value today of a unit of yearly payment alive on this date.
    pub fn weight(&self) -> f64 {
        self.due.size * self.discount
    }
}

/// What was left of a cohort when it was last observed.
#[derive(Debug, Clone, Copy)]
pub struct LivingCohort {
    pub lives: f64,
    /// To each of them, a year.
    pub payment: f64,
}

/// Cohorts that one projection serves: of one population and age, and last observed at one time.
#[derive(Clone)]
pub struct Group {
    pub population: String,
    pub projected: Arc<Projected>,
    pub wang_lambda: f64,
    pub cohorts: Vec<LivingCohort>,
    /// By cohort where deaths are drawn, and otherwise empty.
    pub(super) names: Vec<Option<String>>,
    /// The first flow after the last observation.
    pub first_flow: usize,
    /// By flow from the first, what multiplies its amount alive, and past their end 0. `None` if that is always 1.
    pub multiples: Option<Arc<[f64]>>,
}

impl Group {
    pub fn projection(&self) -> &dyn Projection {
        self.projected.projection.as_ref()
    }

    /// Whether two legs that draw deaths describe the same people here.
    pub fn is_same_people(&self, other: &Self) -> bool {
        let span = self.projection().span();
        let other_span = other.projection().span();
        let lives = self.cohorts.iter().map(|cohort| cohort.lives);
        let other_lives = other.cohorts.iter().map(|cohort| cohort.lives);
        self.population == other.population
            && self.names == other.names
            && span.start() == other_span.start()
            && span.age == other_span.age
            && span.from == other_span.from
            && lives.eq(other_lives)
    }

    /// The yearly payment to those alive when last observed.
    pub fn alive(&self) -> f64 {
        self.cohorts
            .iter()
            .map(|cohort| cohort.lives * cohort.payment)
            .sum()
    }
}

/// Amounts here are yearly payments to those alive: lives x payment x survival.
#[derive(Clone)]
pub struct Leg {
    pub currency: String,
    pub start: NaiveDate,
    /// The contract time of the valuation date; negative before the start.
    pub elapsed: f64,
    pub flows: Vec<Flow>,
    pub groups: Vec<Group>,
    /// By flow, the amount that no path changes, such as that of the cohorts already observed past it.
    pub known: Vec<f64>,
    /// The amount at the start.
    pub notional: f64,
    /// The people at the start.
    pub lives: f64,
    /// The first cohort as the trade gives it. `None` for a leg on no people in particular.
    pub first_cohort: Option<Cohort>,
    /// Distinct.
    pub populations: Vec<String>,
    /// Whether the deaths in its groups are drawn.
    pub sampling_risk: bool,
    /// Its groups then only stand for the people, and its amounts are whole payments.
    pub is_on_named_lives: bool,
    /// The sampling risk of named lives.
    pub luck: Option<Arc<Luck>>,
}

impl Leg {
    /// What must be projected of people aged `age` at the start: from the time `from` to the last flow.
    pub fn span(&self, market: &Market, population: &str, age: i32, from: f64) -> Result<Span> {
        let clock = market.state(population)?.clock_on(market.valuation_date)?;
        let last_year = self.flows.last().map_or(0, |flow| flow.due.year);
        clock.span(self.start, age, from, last_year)
    }

    /// A leg whose amounts are the survival of the group at `index`, on that group's flows.
    pub fn survival_of(&self, index: usize) -> Self {
        let group = &self.groups[index];
        let flows = self.flows[group.first_flow..].to_vec();
        let unit = Group {
            population: group.population.clone(),
            projected: group.projected.clone(),
            wang_lambda: group.wang_lambda,
            cohorts: vec![LivingCohort {
                lives: 1.0,
                payment: 1.0,
            }],
            names: vec![],
            first_flow: 0,
            multiples: None,
        };
        Self {
            currency: self.currency.clone(),
            start: self.start,
            elapsed: self.elapsed,
            known: vec![0.0; flows.len()],
            flows,
            groups: vec![unit],
            notional: 1.0,
            lives: 1.0,
            first_cohort: None,
            populations: vec![group.population.clone()],
            sampling_risk: false,
            is_on_named_lives: false,
            luck: None,
        }
    }

    /// One on the same dates that pays nothing, and so costs nothing to simulate.
    pub fn emptied(&self) -> Self {
        Self {
            groups: vec![],
            known: vec![0.0; self.flows.len()],
            populations: vec![],
            luck: None,
            ..self.clone()
        }
    }

    /// By flow, the date on which survival is counted.
    pub fn count_dates(&self) -> Vec<NaiveDate> {
        self.flows.iter().map(|flow| flow.due.date).collect()
    }

    /// When survival is counted, for the flows from `first_flow` on.
    pub fn times(&self, first_flow: usize) -> Vec<f64> {
        self.flows[first_flow..]
            .iter()
            .map(|flow| flow.due.time)
            .collect()
    }

    /// The [`Flow::weight`] of each flow.
    pub fn weights(&self) -> Vec<f64> {
        self.flows.iter().map(Flow::weight).collect()
    }

    /// Years from the valuation date to the anniversary that ends contract year `year`.
    pub fn wait_until(&self, year: i32) -> f64 {
        f64::from(year) - self.elapsed
    }

    /// `amounts` are by flow.
    pub fn present_value(&self, amounts: &[f64]) -> f64 {
        self.flows
            .iter()
            .zip(amounts)
            .fold(0.0, |sum, (flow, amount)| sum + flow.weight() * amount)
    }

    /// The cost in path-steps of valuing the leg once on a path, which grows fast with a model's factors.
    pub fn marking_work(&self) -> f64 {
        let of_group = |group: &Group| group.projection().axes().pow(3) as f64;
        self.groups.iter().map(of_group).sum()
    }

    /// The only group, if nothing else makes the leg random.
    pub fn sole_group(&self) -> Option<&Group> {
        match self.groups.as_slice() {
            [group] if !self.sampling_risk => Some(group),
            _ => None,
        }
    }

    /// Refuses Wang's transform, which gives no law to a path.
    pub fn check_has_paths(&self) -> Result<()> {
        let Some(group) = self.groups.iter().find(|group| group.wang_lambda != 0.0) else {
            return Ok(());
        };
        let detail = "the wang adjustment fixes the law of each date alone, and this needs whole paths; use an \
                      added_improvement or trend_share adjustment, or for an option a quoted volatility";
        let population = segment(&group.population);
        Err(invalid("", detail)).rooted(format!("/market/mortality/{population}/risk_adjustment"))
    }
}
