//! The projection of any model whose hazard is a function of random walks.

use std::sync::OnceLock;

use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::mortality::lattice::step::Step;
use crate::mortality::lattice::{EvenLattice, HermiteLattice, Lattice, deviation};
use crate::mortality::projection::{
    AXES, Annuity, Axes, COHORT_AXIS, CohortPath, Draws, Mark, Method, Payment, Projection,
    Sampler, Span, survival_under, year_of,
};
use crate::mortality::stress::Stress;
use crate::mortality::survival_law::SurvivalLaw;
use crate::numerics::lanes::{Lanes, combine};
use crate::numerics::normal_map::Quantiles;
use crate::numerics::vector::{apply, exp_each, sum_pairs, vectorised};
use crate::numerics::{add_scaled, dot, softplus};

/// What a model's predictor is: the logarithm of the hazard, or the logit of the death probability.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    #[default]
    Log,
    Logit,
}

impl Link {
    pub fn hazard(self, predictor: f64) -> f64 {
        match self {
            Self::Log => predictor.exp(),
            Self::Logit => softplus(predictor),
        }
    }
}

/// One year's hazard: `scale` times the link of `intercept` plus `loadings` times the state.
#[derive(Debug, Clone, Copy)]
pub struct Hazard {
    pub intercept: f64,
    pub loadings: Axes,
    pub link: Link,
    pub scale: f64,
}

impl Hazard {
    pub fn proportional(central: f64, loadings: Axes) -> Self {
        Self {
            intercept: central.ln(),
            loadings,
            link: Link::Log,
            scale: 1.0,
        }
    }

    pub fn after(&self, shock: f64) -> f64 {
        self.scale * self.link.hazard(self.intercept + shock)
    }

    #[inline(always)]
    fn after_each(&self, shocks: Lanes) -> Lanes {
        let predictors = self.intercept + shocks;
        self.scale
            * if self.link == Link::Log {
                predictors.exp()
            } else {
                predictors.softplus()
            }
    }
}

pub struct FactorProjection {
    span: Span,
    years: Vec<Hazard>,
    step: Step,
    /// The state's period axes in terms of the population's draws.
    axes: Vec<Vec<f64>>,
    /// The cohort axis in terms of the population's cohort draws.
    cohort: Vec<f64>,
    /// Extra resolution, to measure convergence.
    refinement: usize,
    lattice: OnceLock<Result<Box<dyn Lattice>>>,
}

impl FactorProjection {
    /// `years` load on `factors` independent walks with this step, and on `cohort` times the cohort draws.
    pub fn new(
        span: Span,
        mut years: Vec<Hazard>,
        step: Step,
        factors: usize,
        cohort: Vec<f64>,
    ) -> Self {
        let axes = if factors > 1 {
            turn_to_principal_axes(&span, &mut years, factors)
        } else {
            vec![vec![1.0]]
        };
        Self {
            span,
            years,
            step,
            axes,
            cohort,
            refinement: 0,
            lattice: OnceLock::new(),
        }
    }

    /// With the stress on death rates. The models apply its other parts themselves.
    pub fn stressed(mut self, stress: &Stress) -> Self {
        let central = if stress.death_rates == 1.0 {
            vec![]
        } else {
            self.central_hazards()
        };
        for ((year, hazard), central) in self.span.years().zip(&mut self.years).zip(central) {
            hazard.scale *= stress.hazard_factor(self.span.age_in(year), central);
        }
        self
    }

    fn by_year(&self) -> impl Iterator<Item = (i32, &Hazard)> {
        self.span.years().zip(&self.years)
    }

    fn spreads(&self) -> Axes {
        std::array::from_fn(|axis| {
            let spread = |(year, hazard): (i32, &Hazard)| {
                hazard.loadings[axis].abs() * deviation(axis, self.span.step(year) as f64)
            };
            self.by_year().map(spread).fold(0.0, f64::max)
        })
    }

    fn lattice(&self) -> Result<&dyn Lattice> {
        let build = || -> Result<Box<dyn Lattice>> {
            let (spreads, steps) = (self.spreads(), self.span.last_step());
            if spreads[0] == 0.0 || spreads[1..] != [0.0; 3] {
                return Ok(Box::new(HermiteLattice::new(
                    spreads,
                    steps,
                    self.refinement,
                )?));
            }
            let harmless = match self.step {
                Step::StandardNormal => f64::NEG_INFINITY,
                Step::LogBeta { .. } => {
                    let levels = self
                        .years
                        .iter()
                        .map(|year| year.after(0.0).ln())
                        .filter(|level| level.is_finite());
                    -40.0 - levels.fold(0.0, f64::max)
                }
            };
            Ok(Box::new(EvenLattice::new(
                self.step,
                steps,
                harmless,
                |mean, spread| self.spacing(mean, spread),
            )))
        };
        self.lattice
            .get_or_init(build)
            .as_deref()
            .map_err(Clone::clone)
    }

    /// Survival falls by its cumulative hazard for each unit of log hazard, so deep survival needs a finer grid.
    fn spacing(&self, step_mean: f64, step_deviation: f64) -> f64 {
        let favourable = |(year, hazard): (i32, &Hazard)| {
            let (steps, loading) = (self.span.step(year) as f64, hazard.loadings[0]);
            hazard
                .after(loading * step_mean * steps - loading.abs() * step_deviation * steps.sqrt())
        };
        let depth: f64 = self
            .by_year()
            .map(favourable)
            .take_while(|hazard| hazard.is_finite())
            .sum();
        let steepest = self
            .years
            .iter()
            .map(|year| year.loadings[0].abs())
            .fold(0.0, f64::max);
        0.45 / depth.clamp(7.2, 30.0) / steepest / (1 + self.refinement) as f64
    }

    fn hazards_at_nodes(&self, lattice: &dyn Lattice, year: i32) -> Vec<f64> {
        let hazard = &self.years[self.span.index(year)];
        if hazard.link == Link::Log {
            return lattice.exponentials(
                self.span.step(year),
                &hazard.loadings,
                hazard.intercept,
                hazard.scale,
            );
        }
        let mut values = lattice.shocks(self.span.step(year), &hazard.loadings);
        vectorised!(apply(
            &mut values,
            #[inline(always)]
            |shocks| hazard.after_each(shocks)
        ));
        values
    }

    /// At the nodes of `step`: the value of its year's payments and of `later`, for each survivor at its opening.
    fn value_year(
        &self,
        lattice: &dyn Lattice,
        step: usize,
        payments: &[Payment],
        later: Option<&Vec<f64>>,
    ) -> Vec<f64> {
        let year = step as i32 - self.span.lead;
        let mut values = match later {
            Some(later) => lattice.backward(step + 1, later),
            None => lattice.shocks(step, &Axes::default()),
        };
        if year >= self.span.first_year() {
            let (hazards, opening) = (
                self.hazards_at_nodes(lattice, year),
                self.span.opening(year),
            );
            let survival = |time: f64| survival_over(&hazards, time - opening);
            let whole_year = survival(f64::from(year));
            values
                .iter_mut()
                .zip(&whole_year)
                .for_each(|(value, survival)| *value *= survival);
            for payment in payments
                .iter()
                .filter(|payment| year_of(payment.time) == year)
            {
                let part_year = (payment.time < f64::from(year)).then(|| survival(payment.time));
                add_scaled(
                    &mut values,
                    payment.amount,
                    part_year.as_ref().unwrap_or(&whole_year),
                );
            }
        }
        values
    }
}

fn survival_over(hazards: &[f64], years: f64) -> Vec<f64> {
    let mut survival: Vec<f64> = hazards.iter().map(|hazard| hazard * -years).collect();
    exp_each(&mut survival);
    survival
}

/// Most of a cohort's risk lies along one direction; turning to it leaves the others needing few nodes.
fn turn_to_principal_axes(span: &Span, years: &mut [Hazard], factors: usize) -> Vec<Vec<f64>> {
    let moments = Matrix3::from_fn(|row, column| {
        let terms = span.years().zip(&*years);
        terms
            .map(|(year, hazard)| {
                span.step(year) as f64 * hazard.loadings[row] * hazard.loadings[column]
            })
            .sum()
    });
    let eigen = moments
        .view((0, 0), (factors, factors))
        .into_owned()
        .symmetric_eigen();
    let axes: Vec<Vec<f64>> = eigen
        .eigenvectors
        .column_iter()
        .map(|axis| axis.iter().copied().collect())
        .collect();
    for hazard in years {
        let before = hazard.loadings;
        hazard
            .loadings
            .iter_mut()
            .zip(&axes)
            .for_each(|(loading, axis)| *loading = dot(axis, &before));
    }
    axes
}

impl Projection for FactorProjection {
    fn span(&self) -> &Span {
        &self.span
    }

    fn method(&self) -> Method {
        Method::Lattice
    }

    fn draws(&self) -> (usize, usize) {
        (self.axes.len(), self.cohort.len())
    }

    fn central_hazards(&self) -> Vec<f64> {
        let step = match self.step {
            Step::StandardNormal => 0.0,
            Step::LogBeta { nu, omega } => (2.0 * nu / (nu + omega)).ln(),
        };
        self.by_year()
            .map(|(year, hazard)| {
                hazard.after(hazard.loadings[0] * step * self.span.step(year) as f64)
            })
            .collect()
    }

    fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Vec<f64>> {
        let lattice = self.lattice()?;
        budget
            .spend(lattice.work() * (1.0 + 0.5 * times.len() as f64 / self.years.len() as f64))?;
        let (mut masses, mut step, mut expected) =
            (lattice.start(), 0, Vec::with_capacity(times.len()));
        for year in self.span.years() {
            // A year on a small lattice takes about as long as the check.
            if masses.len() > 1000 || year % 8 == 0 {
                budget.check()?;
            }
            while step < self.span.step(year) {
                step += 1;
                masses = lattice.forward(step, masses);
            }
            let (mut hazards, opening) = (
                self.hazards_at_nodes(lattice, year),
                self.span.opening(year),
            );
            let this_year = times[expected.len()..]
                .iter()
                .take_while(|time| **time <= f64::from(year));
            let (due, before) = (this_year.clone().count(), expected.len());
            for time in this_year.take_while(|time| **time < f64::from(year)) {
                let survival = survival_over(&hazards, time - opening);
                expected.push(sum_pairs(&masses, &survival, |mass, survival| {
                    mass * survival
                }));
            }
            let at_its_end = vectorised!({
                let years = f64::from(year) - opening;
                apply(
                    &mut hazards,
                    #[inline(always)]
                    |hazards| (hazards * -years).exp(),
                );
                let total = sum_pairs(&masses, &hazards, |mass, survival| mass * survival);
                for (mass, survival) in masses.iter_mut().zip(&hazards) {
                    *mass *= survival;
                }
                total
            });
            expected.resize(before + due, at_its_end);
        }
        // Interpolation weights have both signs, so rounding can stray just outside a probability.
        Ok(expected
            .into_iter()
            .map(|total| total.clamp(0.0, 1.0))
            .collect())
    }

    fn sampler(&self, cuts: &[f64], steps: usize, budget: &Budget) -> Result<Sampler<'_>> {
        budget.spend(if matches!(self.step, Step::LogBeta { .. }) {
            Quantiles::COST * cuts.len() as f64
        } else {
            0.0
        })?;
        let parts = self.step.parts(cuts);
        let steps = steps.min(self.span.last_step());
        let years = self.span.index(self.span.known_year(steps) + 1);
        Ok(Box::new(move |draws: Draws, path: &mut CohortPath| {
            let (factors, ticks) = (self.axes.len(), steps * parts.len());
            let axes = if self.cohort.is_empty() {
                factors
            } else {
                AXES
            };
            path.prepare(ticks, axes, years);
            vectorised!({
                for (axis, direction) in self.axes.iter().enumerate() {
                    let mut walk = Lanes::ZERO;
                    for (tick, part) in (0..ticks).zip(parts.iter().cycle()) {
                        let z = if factors == 1 {
                            draws.period[tick]
                        } else {
                            combine(direction, &draws.period[tick * factors..])
                        };
                        walk += part.at(z);
                        path.states[(tick + 1) * axes + axis] = walk;
                    }
                }
                if axes == AXES {
                    let effect = combine(&self.cohort, draws.cohort);
                    (1..=ticks).for_each(|tick| path.states[tick * AXES + COHORT_AXIS] = effect);
                }
                for ((year, hazard), sampled) in self.by_year().zip(&mut path.hazards) {
                    let state = &path.states[self.span.step(year) * parts.len() * axes..][..axes];
                    *sampled = hazard.after_each(combine(&hazard.loadings, state));
                }
            });
        }))
    }

    fn annuities(
        &self,
        payments: &[Payment],
        marks: &[Mark],
        budget: &Budget,
    ) -> Result<Vec<Annuity>> {
        let (lattice, last) = (self.lattice()?, self.span.last_step());
        let passes = 1.0 + 2.0 * marks.len() as f64 / last.max(1) as f64;
        budget.spend(
            lattice.work() * passes * (1.0 + 0.5 * payments.len() as f64 / self.years.len() as f64),
        )?;
        let mut with_all_payments = vec![None; last + 2];
        for step in (marks.iter().map(|mark| mark.steps + 1).min().unwrap_or(1)..=last).rev() {
            budget.check()?;
            with_all_payments[step] = Some(self.value_year(
                lattice,
                step,
                payments,
                with_all_payments[step + 1].as_ref(),
            ));
        }
        budget.map(marks.len(), |index| {
            let mark = marks[index];
            if mark.steps >= last {
                return Ok(Box::new(|_: &[Lanes]| Lanes::ZERO) as Annuity);
            }
            // Only the years that hold a payment already made need valuing again.
            let paid_to = payments[..mark.first_payment]
                .last()
                .map_or(0, |paid| self.span.step(year_of(paid.time)));
            let mut values = with_all_payments[paid_to.max(mark.steps) + 1].clone();
            for step in (mark.steps + 1..=paid_to).rev() {
                values = Some(self.value_year(
                    lattice,
                    step,
                    &payments[mark.first_payment..],
                    values.as_ref(),
                ));
            }
            Ok(lattice.surface(mark.steps + 1, mark.share, &values.unwrap_or_default()))
        })
    }

    fn survival_law(&self, time: f64) -> Option<SurvivalLaw> {
        (!self.shocks_persist()).then(|| {
            SurvivalLaw::certain(survival_under(&self.span, &self.central_hazards(), &[time])[0])
        })
    }

    fn shocks_persist(&self) -> bool {
        self.spreads() != Axes::default()
    }
}

#[cfg(test)]
#[path = "random_walks_tests.rs"]
mod tests;
