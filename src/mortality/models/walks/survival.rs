//! Expected survival and annuities under hazards that follow random walks, worked out on a lattice.

use std::sync::OnceLock;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::mortality::clock::{Period, Position, period_at};
use crate::mortality::lattice::{Arrival, Axes, EvenLattice, HermiteLattice, Lattice, Step};
use crate::mortality::models::hazard::{Hazard, Link};
use crate::mortality::news::{Annuity, Payment};
use crate::numerics::add_scaled;
use crate::numerics::vector::{apply, exp_each, sum_pairs, vectorised};

/// A cohort's hazards, and the walks that they follow. Steps are numbered from the one in which the walks begin.
pub struct WalkSurvival {
    periods: Vec<Period>,
    /// By period.
    hazards: Vec<Hazard>,
    step: Step,
    arrival: Arrival,
    /// Extra resolution, to measure convergence.
    refinement: usize,
    lattice: OnceLock<Result<Box<dyn Lattice>>>,
}

/// What is known on a future date, and which payments have been made.
#[derive(Debug, Clone, Copy)]
pub struct KnownAt {
    pub steps: usize,
    /// The share known of the next step, from 0 to under 1.
    pub share: f64,
    pub first_payment: usize,
}

impl WalkSurvival {
    pub fn new(periods: Vec<Period>, hazards: Vec<Hazard>, step: Step, arrival: Arrival) -> Self {
        Self {
            periods,
            hazards,
            step,
            arrival,
            refinement: 0,
            lattice: OnceLock::new(),
        }
    }

    #[cfg(test)]
    pub fn refined(self, refinement: usize) -> Self {
        Self {
            refinement,
            lattice: OnceLock::new(),
            ..self
        }
    }

    /// The same cohort under the shocks after `origin` alone. Earlier shocks take their means.
    pub fn after(&self, origin: Position) -> Self {
        let gone = origin.whole_steps as usize;
        let with_past = |(period, hazard): (&Period, &Hazard)| {
            let past = match period.shocks() > gone {
                true => gone as f64 * self.step.central(1.0) + self.step.central(origin.share),
                false => period.shocks() as f64 * self.step.central(1.0),
            };
            Hazard {
                intercept: hazard.intercept + hazard.loadings[0] * past,
                ..*hazard
            }
        };
        let renumbered = |period: &Period| Period {
            step: period.step - origin.whole_steps,
            ..*period
        };
        Self::new(
            self.periods.iter().map(renumbered).collect(),
            self.by_period().map(with_past).collect(),
            self.step,
            self.arrival.after(gone, origin.share),
        )
    }

    pub fn periods(&self) -> &[Period] {
        &self.periods
    }

    pub fn by_period(&self) -> impl Iterator<Item = (&Period, &Hazard)> {
        self.periods.iter().zip(&self.hazards)
    }

    pub fn step(&self) -> Step {
        self.step
    }

    pub fn arrival(&self) -> &Arrival {
        &self.arrival
    }

    pub fn last_step(&self) -> usize {
        self.periods.last().map_or(0, Period::shocks)
    }

    /// How many periods are in steps up to `step`.
    pub fn periods_to(&self, step: usize) -> usize {
        self.periods
            .partition_point(|period| period.shocks() <= step)
    }

    /// The largest deviation that each axis gives a predictor.
    pub fn spreads(&self) -> Axes {
        std::array::from_fn(|axis| {
            let spread = |(period, hazard): (&Period, &Hazard)| match hazard.loadings[axis] {
                0.0 => 0.0,
                loading => loading.abs() * self.arrival.deviation(axis, period.shocks()),
            };
            self.by_period().map(spread).fold(0.0, f64::max)
        })
    }

    pub(super) fn lattice(&self) -> Result<&dyn Lattice> {
        let built = self.lattice.get_or_init(|| self.build_lattice());
        built.as_deref().map_err(Clone::clone)
    }

    fn build_lattice(&self) -> Result<Box<dyn Lattice>> {
        let spreads = self.spreads();
        let steps = self.last_step();
        let is_one_plain_walk =
            spreads[0] != 0.0 && spreads[1..] == [0.0; 3] && self.arrival.period_weights.is_empty();
        if !is_one_plain_walk {
            let lattice =
                HermiteLattice::new(spreads, self.arrival.clone(), steps, self.refinement)?;
            return Ok(Box::new(lattice));
        }
        let harmless = match self.step {
            Step::StandardNormal => f64::NEG_INFINITY,
            Step::LogBeta { .. } => {
                // Beta shocks scale a hazard, so its predictor is its logarithm.
                let levels = self
                    .hazards
                    .iter()
                    .map(|hazard| hazard.intercept + hazard.scale.ln());
                -40.0 - levels.filter(|level| level.is_finite()).fold(0.0, f64::max)
            }
        };
        let spacing = |mean, deviation| self.spacing(mean, deviation);
        let share_gone = self.arrival.share_gone;
        Ok(Box::new(EvenLattice::new(
            self.step, share_gone, steps, harmless, spacing,
        )))
    }

    /// Survival falls by its cumulative hazard for each unit of log hazard, so deep survival needs a finer grid.
    fn spacing(&self, step_mean: f64, step_deviation: f64) -> f64 {
        let favourable = |(period, hazard): (&Period, &Hazard)| {
            let steps = period.shocks() as f64;
            let loading = hazard.loadings[0];
            let shock = loading * step_mean * steps - loading.abs() * step_deviation * steps.sqrt();
            hazard.after(shock) * period.full_length
        };
        let depth: f64 = self
            .by_period()
            .map(favourable)
            .take_while(|hazard| hazard.is_finite())
            .sum();
        let steepest = self
            .hazards
            .iter()
            .map(|hazard| hazard.loadings[0].abs())
            .fold(0.0, f64::max);
        0.45 / depth.clamp(7.2, 30.0) / steepest / (1 + self.refinement) as f64
    }

    pub(super) fn hazards_at_nodes(&self, lattice: &dyn Lattice, period: usize) -> Vec<f64> {
        let hazard = &self.hazards[period];
        let step = self.periods[period].shocks();
        if hazard.link == Link::Log {
            return lattice.exponentials(step, &hazard.loadings, hazard.intercept, hazard.scale);
        }
        let mut values = lattice.shocks(step, &hazard.loadings);
        vectorised!(apply(
            &mut values,
            #[inline(always)]
            |shocks| hazard.after_each(shocks)
        ));
        values
    }

    /// The cost of a pass over every step that also finds survival at `times` times, in path-steps.
    pub(super) fn pass_work(&self, lattice: &dyn Lattice, times: usize) -> f64 {
        let years = self
            .periods
            .iter()
            .map(|period| period.full_length)
            .sum::<f64>();
        lattice.work() * (1.0 + 0.5 * times as f64 / years.max(1.0))
    }

    pub fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Vec<f64>> {
        let lattice = self.lattice()?;
        budget.spend(self.pass_work(lattice, times.len()))?;
        let mut masses = lattice.start();
        let mut step = 0;
        let mut expected = Vec::with_capacity(times.len());
        for (index, period) in self.periods.iter().enumerate() {
            // A period on a small lattice takes about as long as the check.
            if masses.len() > 1000 || index % 8 == 7 {
                budget.check()?;
            }
            while step < period.shocks() {
                step += 1;
                masses = lattice.forward(step, masses);
            }
            let mut hazards = self.hazards_at_nodes(lattice, index);
            while let Some(time) = times
                .get(expected.len())
                .filter(|time| **time < period.closes)
            {
                let survival = survival_over(&hazards, time - period.opens);
                expected.push(sum_pairs(&masses, &survival, |mass, survival| {
                    mass * survival
                }));
            }
            let at_its_close = vectorised!({
                let length = period.length();
                apply(
                    &mut hazards,
                    #[inline(always)]
                    |hazards| (hazards * -length).exp(),
                );
                let total = sum_pairs(&masses, &hazards, |mass, survival| mass * survival);
                for (mass, survival) in masses.iter_mut().zip(&hazards) {
                    *mass *= survival;
                }
                total
            });
            while times.get(expected.len()) == Some(&period.closes) {
                expected.push(at_its_close);
            }
        }
        // Interpolation weights have both signs, so rounding can stray just outside a probability.
        Ok(expected
            .into_iter()
            .map(|total| total.clamp(0.0, 1.0))
            .collect())
    }

    /// At the nodes of `step`: the value of its payments and of `later`, for each survivor at its opening.
    fn value_step(
        &self,
        lattice: &dyn Lattice,
        step: usize,
        payments: &[Payment],
        later: Option<&Vec<f64>>,
    ) -> Vec<f64> {
        let mut values = match later {
            Some(later) => lattice.backward(step + 1, later),
            None => lattice.shocks(step, &Axes::default()),
        };
        for index in (self.periods_to(step - 1)..self.periods_to(step)).rev() {
            let period = &self.periods[index];
            let hazards = self.hazards_at_nodes(lattice, index);
            let whole_period = survival_over(&hazards, period.length());
            for (value, survival) in values.iter_mut().zip(&whole_period) {
                *value *= survival;
            }
            let first = payments.partition_point(|payment| payment.time <= period.opens);
            for payment in payments[first..]
                .iter()
                .take_while(|payment| payment.time <= period.closes)
            {
                let is_early = payment.time < period.closes;
                let part = is_early.then(|| survival_over(&hazards, payment.time - period.opens));
                add_scaled(
                    &mut values,
                    payment.amount,
                    part.as_ref().unwrap_or(&whole_period),
                );
            }
        }
        values
    }

    /// One for each mark. The pass runs back from the last payment only as far as the earliest mark.
    pub fn annuities(
        &self,
        payments: &[Payment],
        marks: &[KnownAt],
        budget: &Budget,
    ) -> Result<Vec<Annuity>> {
        let step_of = |payments: &[Payment]| match payments.last() {
            Some(last) => self.periods[period_at(&self.periods, last.time)].shocks(),
            None => 0,
        };
        let lattice = self.lattice()?;
        let last = step_of(payments);
        let first = marks.iter().map(|mark| mark.steps + 1).min().unwrap_or(1);
        let steps_valued = (last + 1).saturating_sub(first) + 2 * marks.len();
        let passes = steps_valued as f64 / self.last_step().max(1) as f64;
        budget.spend(passes * self.pass_work(lattice, payments.len()))?;

        let mut with_all_payments = vec![None; last + 2];
        for step in (first..=last).rev() {
            budget.check()?;
            let later = with_all_payments[step + 1].as_ref();
            with_all_payments[step] = Some(self.value_step(lattice, step, payments, later));
        }
        let annuity = |index: usize| {
            let mark = marks[index];
            if mark.steps >= last {
                return Ok(Annuity::Certain(0.0));
            }
            // Only the steps that hold a payment already made need valuing again.
            let (paid, unpaid) = payments.split_at(mark.first_payment);
            let paid_to = step_of(paid).max(mark.steps);
            let mut values = with_all_payments[paid_to + 1].clone();
            for step in (mark.steps + 1..=paid_to).rev() {
                values = Some(self.value_step(lattice, step, unpaid, values.as_ref()));
            }
            Ok(lattice.surface(mark.steps + 1, mark.share, &values.unwrap_or_default()))
        };
        match marks.len() {
            1 => Ok(vec![annuity(0)?]),
            count => budget.map(count, annuity),
        }
    }
}

pub(super) fn survival_over(hazards: &[f64], years: f64) -> Vec<f64> {
    let mut survival: Vec<f64> = hazards.iter().map(|hazard| hazard * -years).collect();
    exp_each(&mut survival);
    survival
}

#[cfg(test)]
#[path = "survival_tests.rs"]
mod tests;
