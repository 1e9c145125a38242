//! The projection of any model whose hazard is a function of random walks.

use chrono::NaiveDate;
use nalgebra::Matrix3;

use super::news::WalkNews;
use super::survival::WalkSurvival;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::mortality::clock::{Period, Span, survival_under};
use crate::mortality::lattice::{Arrival, Axes, COHORT_AXIS, FADING_AXIS, Step};
use crate::mortality::models::drivers::{Drivers, Effect, WalkDrivers};
use crate::mortality::models::hazard::Hazard;
use crate::mortality::news::{CohortNews, NewsDates, Payment};
use crate::mortality::projection::{Method, Projection};
use crate::mortality::stress::Stress;
use crate::mortality::survival_law::SurvivalLaw;
use crate::numerics::{add_scaled, dot};

/// What drives a model's hazards.
pub struct Walks {
    pub step: Step,
    /// The number of period axes with that step.
    pub factors: usize,
    /// From the start of the clock.
    pub arrival: Arrival,
}

pub struct WalkProjection {
    span: Span,
    survival: WalkSurvival,
    /// The state's period axes in terms of the population's factors.
    directions: Vec<Vec<f64>>,
}

impl WalkProjection {
    /// `hazards` go with `periods`, which are the span's. Of `stress` it applies the part on death rates.
    pub fn new(
        span: Span,
        periods: Vec<Period>,
        mut hazards: Vec<Hazard>,
        walks: Walks,
        stress: &Stress,
    ) -> Self {
        let directions = match (walks.arrival.reversion, walks.factors) {
            (Some(reversion), _) => reversion.directions(),
            (None, 1) => vec![vec![1.0]],
            (None, factors) => turn_to_principal_axes(&periods, &mut hazards, factors),
        };
        if stress.death_rates != 1.0 {
            for (period, hazard) in periods.iter().zip(&mut hazards) {
                let unstressed = central(walks.step, period, hazard);
                hazard.scale *= stress.hazard_factor(&span, period, unstressed);
            }
        }
        Self {
            span,
            survival: WalkSurvival::new(periods, hazards, walks.step, walks.arrival),
            directions,
        }
    }

    /// The same cohort and axes.
    fn with(&self, hazards: Vec<Hazard>, step: Step, arrival: Arrival) -> Box<dyn Projection> {
        Box::new(Self {
            span: self.span,
            survival: WalkSurvival::new(self.periods().to_vec(), hazards, step, arrival),
            directions: self.directions.clone(),
        })
    }
}

/// With every shock at its mean.
fn central(step: Step, period: &Period, hazard: &Hazard) -> f64 {
    hazard.after(hazard.loadings[0] * step.central(1.0) * period.shocks() as f64)
}

/// Most of a cohort's risk lies along one direction; turning to it leaves the others needing few nodes.
fn turn_to_principal_axes(
    periods: &[Period],
    hazards: &mut [Hazard],
    factors: usize,
) -> Vec<Vec<f64>> {
    let moments = Matrix3::from_fn(|row, column| {
        let term = |(period, hazard): (&Period, &Hazard)| {
            period.full_length
                * period.shocks() as f64
                * hazard.loadings[row]
                * hazard.loadings[column]
        };
        periods.iter().zip(&*hazards).map(term).sum()
    });
    let eigen = moments
        .view((0, 0), (factors, factors))
        .into_owned()
        .symmetric_eigen();
    let columns = eigen.eigenvectors.column_iter();
    let directions: Vec<Vec<f64>> = columns.map(|axis| axis.iter().copied().collect()).collect();
    for hazard in hazards {
        let before = hazard.loadings;
        for (loading, direction) in hazard.loadings.iter_mut().zip(&directions) {
            *loading = dot(direction, &before);
        }
    }
    directions
}

impl Projection for WalkProjection {
    fn span(&self) -> &Span {
        &self.span
    }

    fn periods(&self) -> &[Period] {
        self.survival.periods()
    }

    fn method(&self) -> Method {
        Method::Lattice
    }

    fn axes(&self) -> usize {
        let steps_gone = self.span.clock().steps_gone();
        let has_cohort_news = self.survival.arrival().cohort_weights.len() > steps_gone;
        self.directions.len() + usize::from(has_cohort_news)
    }

    fn central_hazards(&self) -> Vec<f64> {
        let step = self.survival.step();
        self.survival
            .by_period()
            .map(|(period, hazard)| central(step, period, hazard))
            .collect()
    }

    fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Vec<f64>> {
        self.survival.expected_survival(times, budget)
    }

    fn hazard_slopes(&self, payments: &[Payment], budget: &Budget) -> Result<Option<Vec<f64>>> {
        self.survival.hazard_slopes(payments, budget).map(Some)
    }

    fn survival_laws(&self, times: &[f64], _: NaiveDate) -> Option<Vec<SurvivalLaw>> {
        let certain = || survival_under(self.periods(), &self.central_hazards(), times);
        (!self.shocks_persist()).then(|| certain().into_iter().map(SurvivalLaw::certain).collect())
    }

    fn news(&self, dates: &NewsDates, budget: &Budget) -> Result<Box<dyn CohortNews + '_>> {
        let clock = self.span.clock();
        Ok(Box::new(WalkNews::new(
            &self.survival,
            &self.directions,
            clock,
            dates,
            budget,
        )?))
    }

    fn shocks_persist(&self) -> bool {
        self.survival.spreads() != Axes::default()
    }

    fn rated(&self, rating: f64) -> Box<dyn Projection> {
        let rated = |(_, hazard): (_, &Hazard)| Hazard {
            scale: rating * hazard.scale,
            ..*hazard
        };
        let hazards = self.survival.by_period().map(rated).collect();
        let arrival = self.survival.arrival().clone();
        self.with(hazards, self.survival.step(), arrival)
    }

    fn drivers(&self) -> Option<Drivers> {
        if !self.shocks_persist() {
            return None;
        }
        let (step, arrival) = (self.survival.step(), self.survival.arrival());
        let deviation = step.deviation();
        let fades = |axis: usize| axis == FADING_AXIS && arrival.reversion.is_some();
        let on_factors = |hazard: &Hazard, of_fading: bool| {
            let mut loadings = Axes::default();
            for (axis, direction) in self.directions.iter().enumerate() {
                if fades(axis) == of_fading {
                    add_scaled(&mut loadings, deviation * hazard.loadings[axis], direction);
                }
            }
            if !of_fading {
                loadings[COHORT_AXIS] = hazard.loadings[COHORT_AXIS];
            }
            loadings.map(|loading| loading * hazard.elasticity())
        };
        let effect = |of_fading: bool, persistence: f64| Effect {
            loadings: (self.survival.by_period())
                .map(|(_, hazard)| on_factors(hazard, of_fading))
                .collect(),
            persistence,
        };
        let fading = arrival.reversion.map(|it| effect(true, it.persistence));
        Some(Drivers::Walks(WalkDrivers {
            effects: std::iter::once(effect(false, 1.0)).chain(fading).collect(),
            arrival: arrival.clone(),
            central_is_mean: matches!(step, Step::LogBeta { .. }),
        }))
    }

    /// With a normal prior for the drift, a walk after t steps is 1 + t x `trend_variance` times a martingale whose
    /// steps shrink. Its variance is then t + t^2 x `trend_variance`.
    fn learning(&self, trend_variance: f64) -> Option<Box<dyn Projection>> {
        let (step, arrival) = (self.survival.step(), self.survival.arrival());
        if arrival.reversion.is_some() {
            return None;
        }
        let growth = |steps: usize| 1.0 + steps as f64 * trend_variance;
        // A beta shock gives way to a normal one with the mean and deviation of its logarithm.
        let (mean, deviation) = step.moments();
        let learned = |(period, hazard): (&Period, &Hazard)| {
            let mut loadings = hazard.loadings;
            for loading in &mut loadings[..COHORT_AXIS] {
                *loading *= deviation * growth(period.shocks());
            }
            Hazard {
                intercept: hazard.intercept + hazard.loadings[0] * mean * period.shocks() as f64,
                loadings,
                ..*hazard
            }
        };
        let size = |before: usize| (growth(before) * growth(before + 1)).sqrt().recip();
        let arrival = Arrival {
            period_weights: (0..self.survival.last_step()).map(size).collect(),
            ..arrival.clone()
        };
        let hazards = self.survival.by_period().map(learned).collect();
        Some(self.with(hazards, Step::StandardNormal, arrival))
    }
}
