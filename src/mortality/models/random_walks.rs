//! The projection of any model whose hazard is a function of random walks.

use chrono::NaiveDate;
use nalgebra::Matrix3;

use super::drivers::{Drivers, WalkDrivers};
use super::hazard::Hazard;
use super::walk_news::WalkNews;
use super::walk_survival::WalkSurvival;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::mortality::clock::{Period, Span, survival_under};
use crate::mortality::lattice::{Arrival, Axes, COHORT_AXIS, Step};
use crate::mortality::news::{CohortNews, NewsDates};
use crate::mortality::projection::{Method, Projection};
use crate::mortality::stress::Stress;
use crate::mortality::survival_law::SurvivalLaw;
use crate::numerics::{add_scaled, dot};

/// What drives a model's hazards.
pub struct Walks {
    pub step: Step,
    /// The number of independent walks with that step.
    pub factors: usize,
    /// By step from 1, the weight of its innovation in the effect of birth year. Their squares sum to 1, if any.
    pub cohort_weights: Vec<f64>,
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
        let directions = match walks.factors {
            1 => vec![vec![1.0]],
            factors => turn_to_principal_axes(&periods, &mut hazards, factors),
        };
        if stress.death_rates != 1.0 {
            for (period, hazard) in periods.iter().zip(&mut hazards) {
                hazard.scale *=
                    stress.hazard_factor(period.age, central(walks.step, period, hazard));
            }
        }
        let arrival = Arrival {
            share_gone: 0.0,
            cohort_weights: walks.cohort_weights,
        };
        Self {
            span,
            survival: WalkSurvival::new(periods, hazards, walks.step, arrival),
            directions,
        }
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
        Box::new(Self {
            span: self.span,
            survival: WalkSurvival::new(
                self.periods().to_vec(),
                hazards,
                self.survival.step(),
                arrival,
            ),
            directions: self.directions.clone(),
        })
    }

    fn drivers(&self) -> Option<Drivers> {
        if !self.shocks_persist() {
            return None;
        }
        let step = self.survival.step();
        let deviation = step.deviation();
        let on_factors = |(_, hazard): (_, &Hazard)| {
            let mut loadings = Axes::default();
            for (on_axis, direction) in hazard.loadings.iter().zip(&self.directions) {
                add_scaled(&mut loadings, deviation * on_axis, direction);
            }
            loadings[COHORT_AXIS] = hazard.loadings[COHORT_AXIS];
            loadings.map(|loading| loading * hazard.elasticity())
        };
        Some(Drivers::Walks(WalkDrivers {
            loadings: self.survival.by_period().map(on_factors).collect(),
            cohort_weights: self.survival.arrival().cohort_weights.clone(),
            central_is_mean: matches!(step, Step::LogBeta { .. }),
        }))
    }
}
