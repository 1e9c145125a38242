//! Paths of a cohort under the gamma model.
//!
//! The cumulative hazard between two news dates is gamma with scale theta, whatever their distance, and is independent
//! of all before it. So on every news date survival has the model's closed-form law.

use std::ops::Range;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::mortality::clock::{Period, Span};
use crate::mortality::news::{Annuity, CohortNews, CohortPath, Mark, NewsDates, Normals, Payment};
use crate::numerics::density::Density;
use crate::numerics::lanes::Lanes;
use crate::numerics::normal_map::Quantiles;
use crate::numerics::vector::vectorised;

/// A smaller shape moves no survival probability by 1e-11, and is taken as certain.
pub const NEGLIGIBLE_SHAPE: f64 = 1e-12;

/// The news between one tick and the next, which the periods between them share in proportion to their hazards.
struct Shock {
    tick: usize,
    periods: Range<usize>,
    /// Their expected cumulative hazard.
    exposure: f64,
    shape: f64,
    /// Of the logarithm of a gamma variable with that shape.
    quantiles: Quantiles,
}

pub struct GammaNews {
    theta: f64,
    /// Those of the span, cut at the news dates.
    periods: Vec<Period>,
    /// By period, the hazard that gives its expected survival.
    hazards: Vec<f64>,
    /// By tick.
    known_periods: Vec<usize>,
    shocks: Vec<Shock>,
}

/// Whether the hazard of `period` can be a surprise.
pub fn is_random(theta: f64, period: &Period, hazard: f64) -> bool {
    theta > 0.0 && period.step > 0 && hazard.is_finite()
}

/// `periods`, cut at each of the rising `times` that falls inside one, each with its hazard.
fn cut(periods: &[Period], hazards: &[f64], times: &[f64]) -> (Vec<Period>, Vec<f64>) {
    let mut pieces = (vec![], vec![]);
    for (period, hazard) in periods.iter().zip(hazards) {
        let later = &times[times.partition_point(|time| *time <= period.opens)..];
        let inside = later
            .iter()
            .copied()
            .take_while(|time| *time < period.closes);
        let mut opens = period.opens;
        for closes in inside.chain([period.closes]) {
            pieces.extend([(
                Period {
                    opens,
                    closes,
                    ..*period
                },
                *hazard,
            )]);
            opens = closes;
        }
    }
    pieces
}

impl GammaNews {
    pub fn new(
        span: &Span,
        periods: &[Period],
        hazards: &[f64],
        theta: f64,
        dates: &NewsDates,
        budget: &Budget,
    ) -> Result<Self> {
        let ticks = (dates.tick(span.end_of(span.last_year)) + 1).min(dates.last_tick());
        let times: Vec<f64> = dates.dates()[..=ticks]
            .iter()
            .map(|date| span.time_of(*date))
            .collect();
        let (periods, hazards) = cut(periods, hazards, &times);
        let known = |time: &f64| periods.partition_point(|period| period.closes <= *time);
        let known_periods: Vec<usize> = times.iter().map(known).collect();

        let has_periods = |tick: &usize| known_periods[*tick] < known_periods[tick + 1];
        let live_ticks: Vec<usize> = (0..ticks).filter(has_periods).collect();
        budget.spend(Quantiles::COST * live_ticks.len() as f64)?;
        let shocks = budget.map(live_ticks.len(), |index| {
            let tick = live_ticks[index];
            let first = known_periods[tick];
            // A clock's start is a news date, so only certain death can come between random periods, and it is final.
            let can_vary = |period: &usize| is_random(theta, &periods[*period], hazards[*period]);
            let random = first
                ..first
                    + (first..known_periods[tick + 1])
                        .take_while(can_vary)
                        .count();
            let exposure: f64 = random
                .clone()
                .map(|period| hazards[period] * periods[period].length())
                .sum();
            let shape = exposure / theta.ln_1p();
            Ok((shape > NEGLIGIBLE_SHAPE).then(|| Shock {
                tick,
                periods: random,
                exposure,
                shape,
                quantiles: Quantiles::new(Density::LogGamma { shape }, |at| (at, 1.0)),
            }))
        })?;
        Ok(Self {
            theta,
            shocks: shocks.into_iter().flatten().collect(),
            periods,
            hazards,
            known_periods,
        })
    }

    /// The mean of the paths at each of the rising `times`.
    fn mean_at(&self, times: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut times = times.peekable();
        let mut shocks = self.shocks.iter().peekable();
        let mut means = vec![];
        // Survival to the opening of the current shock or certain period, and the hazard expected since.
        let mut opening = 1.0;
        let mut lived = 0.0;
        for (index, (period, hazard)) in self.periods.iter().zip(&self.hazards).enumerate() {
            let shock = shocks
                .peek()
                .copied()
                .filter(|shock| shock.periods.contains(&index));
            let survival = |exposure: f64| match shock {
                Some(shock) => {
                    (-shock.shape * (self.theta * exposure / shock.exposure).ln_1p()).exp()
                }
                None => (-exposure).exp(),
            };
            while let Some(time) = times.next_if(|time| *time <= period.closes) {
                means.push(opening * survival(lived + hazard * (time - period.opens)));
            }
            lived += hazard * period.length();
            if shock.is_none()
                || shocks
                    .next_if(|shock| shock.periods.end == index + 1)
                    .is_some()
            {
                opening *= survival(lived);
                lived = 0.0;
            }
        }
        means
    }
}

impl CohortNews for GammaNews {
    fn factors(&self) -> usize {
        1
    }

    fn ticks(&self) -> usize {
        self.shocks.last().map_or(0, |shock| shock.tick + 1)
    }

    fn periods(&self) -> &[Period] {
        &self.periods
    }

    fn known_periods(&self, tick: usize) -> usize {
        self.known_periods[tick.min(self.known_periods.len() - 1)]
    }

    fn sample(&self, normals: Normals, path: &mut CohortPath) {
        path.prepare(0, 0, self.known_periods(usize::MAX));
        vectorised!({
            for (sampled, hazard) in path.hazards.iter_mut().zip(&self.hazards) {
                *sampled = Lanes::from(*hazard);
            }
            for shock in &self.shocks {
                let gamma = shock.quantiles.at(normals.after(shock.tick)[0]).exp();
                let multiple = self.theta / shock.exposure * gamma;
                for sampled in &mut path.hazards[shock.periods.clone()] {
                    *sampled *= multiple;
                }
            }
        });
    }

    fn mean_survival(&self, times: &[f64], budget: &Budget) -> Result<Option<Vec<f64>>> {
        budget.spend((times.len() + self.periods.len()) as f64)?;
        Ok(Some(self.mean_at(times.iter().copied())))
    }

    fn annuities(
        &self,
        payments: &[Payment],
        marks: &[Mark],
        budget: &Budget,
    ) -> Result<Vec<Annuity>> {
        budget.spend((payments.len() + marks.len() + self.periods.len()) as f64)?;
        let at_closes = self.mean_at(self.periods.iter().map(|period| period.closes));
        let at_payments = self.mean_at(payments.iter().map(|payment| payment.time));
        let mut from_payment = vec![0.0; payments.len() + 1];
        for (index, payment) in payments.iter().enumerate().rev() {
            from_payment[index] = from_payment[index + 1] + payment.amount * at_payments[index];
        }
        let annuity = |mark: &Mark| {
            let Some(last_known) = self.known_periods(mark.tick).checked_sub(1) else {
                return Annuity::Certain(from_payment[mark.first_payment]);
            };
            let closes = self.periods[last_known].closes;
            let first = payments.partition_point(|payment| payment.time <= closes);
            let value = from_payment[first.max(mark.first_payment)] / at_closes[last_known];
            Annuity::Certain(if value.is_finite() { value } else { 0.0 })
        };
        Ok(marks.iter().map(annuity).collect())
    }
}
