//! The gamma model (Dawson, Lin and Liu 2013): a trend by age, and yearly hazards that are independent.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::document::{Document, Reference};
use crate::base::error::{Locate, Result, ensure};
use crate::mortality::adjustment::Adjusted;
use crate::mortality::closure::Coverage;
use crate::mortality::hazard_of;
use crate::mortality::lattice::step::intervals;
use crate::mortality::projection::{
    Annuity, CohortPath, Draws, Mark, Method, Payment, Projection, Sampler, Span, year_of,
};
use crate::mortality::survival_law::SurvivalLaw;
use crate::mortality::table::{self, LifeTable, TableReference};
use crate::numerics::density::Density;
use crate::numerics::lanes::Lanes;
use crate::numerics::normal_map::Quantiles;
use crate::numerics::vector::vectorised;

/// Below this the incomplete gamma function loses the digits that a cap needs.
pub const SMALLEST_THETA: f64 = 1e-8;

/// The expected death rate after j years is q^(1 + trend x j), and each year's hazard is gamma about it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Gamma {
    /// The life table at j = 0.
    #[schema(value_type = TableReference)]
    pub table: Reference<LifeTable>,
    /// The yearly rise in the exponent of q. The model covers the ages that both this and the table do.
    pub trend: Trend,
    /// The scale of the gamma law, in units of hazard: 0 for certain mortality, or at least 1e-8.
    #[schema(example = 0.001, minimum = 0, maximum = 10)]
    pub theta: f64,
}

/// The gamma model's trend by age.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Trend {
    /// The age of the first value, in years.
    #[schema(example = 65, maximum = 150)]
    pub first_age: u32,
    /// The rise a year in the exponent of q at each age, as decimals.
    #[schema(example = json!([0.00705, 0.00688, 0.00686]), min_items = 1, max_items = 151)]
    pub values: Vec<f64>,
}

impl Gamma {
    pub fn ages(&self) -> Result<RangeInclusive<i32>> {
        let (table, trend) = (
            self.table.get()?.ages(),
            table::ages(self.trend.first_age, self.trend.values.len()),
        );
        Ok(*table.start().max(trend.start())..=*table.end().min(trend.end()))
    }

    pub fn validate(&self) -> Result<()> {
        self.table
            .get()
            .and_then(|table| table.validate())
            .under("/table")?;
        ensure!(
            !self.ages()?.is_empty(),
            "/trend",
            "the trend and the table have no age in common"
        );
        ensure!(
            self.theta == 0.0 || self.theta >= SMALLEST_THETA,
            "/theta",
            "theta must be 0, or at least {SMALLEST_THETA:e}"
        );
        Ok(())
    }

    /// The table is that of `table_step`: 0 for a state with a year, and otherwise 1, the first year ahead.
    pub fn project(
        &self,
        span: Span,
        coverage: &Coverage,
        adjusted: Adjusted,
        table_step: usize,
    ) -> Result<GammaProjection> {
        let (table, theta) = (
            self.table.get()?,
            self.theta * adjusted.stress.volatility.powi(2),
        );
        let theta = if theta < 0.5 * SMALLEST_THETA {
            0.0
        } else {
            theta
        };
        let year = |year: i32| {
            let (step, age) = (span.step(year), span.age_in(year));
            let elapsed = step.saturating_sub(table_step) as f64;
            let trend = |age: i32| self.trend.values[(age - self.trend.first_age as i32) as usize];
            let exponent = |age: i32| 1.0 + adjusted.trend_share * trend(age) * elapsed;
            let known = age.min(*coverage.ages.end());
            ensure!(
                exponent(known) > 0.0,
                "",
                "the trend at age {known} takes the death rate past 1 after {elapsed} years"
            );
            let hazard = coverage.hazard(age, |age| hazard_of(table.q_at(age).powf(exponent(age))))
                * adjusted.improvement(step);
            let hazard = hazard * adjusted.stress.hazard_factor(age, hazard);
            let shape = hazard / theta.ln_1p();
            let random = step > 0 && shape.is_finite() && shape > 1e-12;
            Ok(if random {
                Year {
                    certain: 0.0,
                    shape,
                }
            } else {
                Year {
                    certain: hazard,
                    shape: 0.0,
                }
            })
        };
        Ok(GammaProjection {
            span,
            theta,
            years: span.years().map(year).collect::<Result<_>>()?,
        })
    }
}

/// A year's hazard is `certain` plus a gamma variable of this shape.
#[derive(Debug, Clone, Copy)]
struct Year {
    certain: f64,
    shape: f64,
}

impl Year {
    /// Expected survival over `length` of the year.
    fn survival(self, theta: f64, length: f64) -> f64 {
        (-self.certain * length - self.shape * (theta * length).ln_1p()).exp()
    }
}

pub struct GammaProjection {
    span: Span,
    theta: f64,
    years: Vec<Year>,
}

impl GammaProjection {
    /// Expected survival from the opening of `first_year` to each of the rising `times`.
    fn survival_from(
        &self,
        first_year: i32,
        times: impl Iterator<Item = f64>,
    ) -> impl Iterator<Item = f64> {
        let within = |year: i32, time: f64| {
            self.years[self.span.index(year)].survival(self.theta, time - self.span.opening(year))
        };
        let (mut year, mut opening) = (first_year, 1.0);
        times.map(move |time| {
            while year < year_of(time) {
                opening *= within(year, f64::from(year));
                year += 1;
            }
            opening * within(year, time)
        })
    }

    fn annuity(&self, payments: &[Payment], mark: &Mark) -> Annuity {
        let next_year = mark.steps as i32 + 1 - self.span.lead;
        let after = |year: i32| {
            &payments[payments.partition_point(|payment| payment.time <= f64::from(year))..]
        };
        let expected_after = |year: i32| {
            let survival =
                self.survival_from(year + 1, after(year).iter().map(|payment| payment.time));
            survival
                .zip(after(year))
                .map(|(survival, payment)| survival * payment.amount)
                .sum::<f64>()
        };
        if mark.share == 0.0 || !self.span.years().contains(&next_year) {
            let value = expected_after((next_year - 1).max(self.span.first_year() - 1));
            return Box::new(move |_| value.into());
        }
        // The state holds the part of this year's hazard that is known so far.
        let year = self.years[self.span.index(next_year)];
        let rest = Year {
            shape: year.shape * (1.0 - mark.share),
            ..year
        };
        let later = Payment {
            time: f64::from(next_year),
            amount: expected_after(next_year),
        };
        let terms: Vec<(f64, f64)> = (after(next_year - 1)
            .iter()
            .take_while(|payment| payment.time <= later.time))
        .chain([&later])
        .map(|payment| (payment.time - self.span.opening(next_year), payment.amount))
        .map(|(length, amount)| (length, amount * rest.survival(self.theta, length)))
        .collect();
        Box::new(move |state| {
            let mut sum = Lanes::ZERO;
            vectorised!(for (length, amount) in &terms {
                sum += *amount * (-length * state[0]).exp();
            });
            sum
        })
    }
}

impl Projection for GammaProjection {
    fn span(&self) -> &Span {
        &self.span
    }

    fn method(&self) -> Method {
        Method::ClosedForm
    }

    fn draws(&self) -> (usize, usize) {
        (1, 0)
    }

    fn central_hazards(&self) -> Vec<f64> {
        self.years
            .iter()
            .map(|year| year.certain + year.shape * self.theta.ln_1p())
            .collect()
    }

    fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Vec<f64>> {
        budget.spend(times.len() as f64)?;
        Ok(self
            .survival_from(self.span.first_year(), times.iter().copied())
            .collect())
    }

    fn sampler(&self, cuts: &[f64], steps: usize, budget: &Budget) -> Result<Sampler<'_>> {
        let (parts, steps) = (cuts.len(), steps.min(self.span.last_step()));
        let sampled: Vec<_> = self
            .span
            .years()
            .zip(&self.years)
            .filter(|(year, _)| self.span.step(*year) <= steps)
            .collect();
        budget.spend(Quantiles::COST * (parts * sampled.len()) as f64)?;
        let laws = budget.map(sampled.len(), |index| {
            let shape = sampled[index].1.shape;
            let part = |(from, to): (f64, f64)| {
                Quantiles::new(
                    Density::LogGamma {
                        shape: shape * (to - from),
                    },
                    |at| (at, 1.0),
                )
            };
            Ok(intervals(cuts)
                .filter(|_| shape > 0.0)
                .map(part)
                .collect::<Vec<_>>())
        })?;
        Ok(Box::new(move |draws: Draws, path: &mut CohortPath| {
            path.prepare(steps * parts, 1, sampled.len());
            vectorised!(for (((year, terms), laws), hazard) in
                sampled.iter().zip(&laws).zip(&mut path.hazards)
            {
                let mut known = Lanes::ZERO;
                for (tick, law) in (self.span.step(*year).saturating_sub(1) * parts..).zip(laws) {
                    path.states[tick] = known;
                    known += self.theta * law.at(draws.period[tick]).exp();
                }
                *hazard = terms.certain + known;
            });
        }))
    }

    fn annuities(
        &self,
        payments: &[Payment],
        marks: &[Mark],
        budget: &Budget,
    ) -> Result<Vec<Annuity>> {
        budget.spend((payments.len() * marks.len()) as f64)?;
        Ok(marks
            .iter()
            .map(|mark| self.annuity(&payments[mark.first_payment..], mark))
            .collect())
    }

    fn survival_law(&self, time: f64) -> Option<SurvivalLaw> {
        let mut law = SurvivalLaw::certain(1.0);
        for (year, terms) in (self.span.first_year()..=year_of(time)).zip(&self.years) {
            let length = time.min(f64::from(year)) - self.span.opening(year);
            law.ceiling *= (-terms.certain * length).exp();
            // Part of a year has a smaller scale, and gammas of different scales have no simple sum.
            if terms.shape > 0.0 {
                if law.shape > 0.0 && law.scale != self.theta * length {
                    return None;
                }
                (law.shape, law.scale) = (law.shape + terms.shape, self.theta * length);
            }
        }
        Some(law)
    }

    fn shocks_persist(&self) -> bool {
        false
    }
}
