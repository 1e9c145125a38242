//! The gamma model (Dawson, Lin and Liu 2013): a trend by age, and yearly hazards that are independent.

use std::ops::RangeInclusive;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::drivers::Drivers;
use super::gamma_news::{GammaNews, NEGLIGIBLE_SHAPE, is_random};
use crate::base::budget::Budget;
use crate::base::document::{Document, Reference};
use crate::base::error::{Locate, Result, ensure};
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::{Period, Span};
use crate::mortality::closure::Coverage;
use crate::mortality::hazard_of;
use crate::mortality::news::{CohortNews, NewsDates};
use crate::mortality::projection::{Method, Projection};
use crate::mortality::survival_law::SurvivalLaw;
use crate::mortality::table::{self, LifeTable, TableReference};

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
        let table = self.table.get()?;
        let theta = self.theta * adjusted.stress.volatility.powi(2);
        let theta = if theta < 0.5 * SMALLEST_THETA {
            0.0
        } else {
            theta
        };
        let hazard = |period: &Period| {
            let age = period.age;
            let elapsed = period.shocks().saturating_sub(table_step) as f64;
            let trend = |age: i32| self.trend.values[(age - self.trend.first_age as i32) as usize];
            let exponent = |age: i32| 1.0 + adjusted.trend_share * trend(age) * elapsed;
            let known = age.min(*coverage.ages.end());
            ensure!(
                exponent(known) > 0.0,
                "",
                "the trend at age {known} takes the death rate past 1 after {elapsed} years"
            );
            let hazard = coverage.hazard(age, |age| hazard_of(table.q_at(age).powf(exponent(age))))
                * adjusted.improvement(&span, period);
            Ok(hazard * adjusted.stress.hazard_factor(&span, period, hazard))
        };
        let periods = span.periods();
        let hazards = periods.iter().map(hazard).collect::<Result<_>>()?;
        Ok(GammaProjection {
            span,
            theta,
            periods,
            hazards,
        })
    }
}

/// The cumulative hazard of a whole period is gamma with scale theta, and is spread evenly over its days.
pub struct GammaProjection {
    span: Span,
    theta: f64,
    periods: Vec<Period>,
    /// By period, the hazard that gives its expected survival.
    hazards: Vec<f64>,
}

impl GammaProjection {
    /// The gamma shape of `length` of the period at `index`: 0 where that is certain.
    fn shape(&self, index: usize, length: f64) -> f64 {
        let hazard = self.hazards[index];
        let shape = hazard * length / self.theta.ln_1p();
        let varies =
            is_random(self.theta, &self.periods[index], hazard) && shape > NEGLIGIBLE_SHAPE;
        if varies { shape } else { 0.0 }
    }

    /// Expected survival over `length` of the period at `index`.
    fn survival_within(&self, index: usize, length: f64) -> f64 {
        let full_length = self.periods[index].full_length;
        match self.shape(index, full_length) {
            0.0 => (-self.hazards[index] * length).exp(),
            shape => (-shape * (self.theta * length / full_length).ln_1p()).exp(),
        }
    }

    fn survival(&self, times: &[f64]) -> Vec<f64> {
        let mut current = 0;
        let mut opening = 1.0;
        let to = |time: &f64| {
            while self.periods[current].closes < *time {
                opening *= self.survival_within(current, self.periods[current].length());
                current += 1;
            }
            opening * self.survival_within(current, time - self.periods[current].opens)
        };
        times.iter().map(to).collect()
    }
}

impl Projection for GammaProjection {
    fn span(&self) -> &Span {
        &self.span
    }

    fn periods(&self) -> &[Period] {
        &self.periods
    }

    fn method(&self) -> Method {
        Method::ClosedForm
    }

    fn axes(&self) -> usize {
        1
    }

    fn central_hazards(&self) -> Vec<f64> {
        self.hazards.clone()
    }

    fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Vec<f64>> {
        budget.spend(times.len() as f64)?;
        Ok(self.survival(times))
    }

    fn survival_laws(&self, times: &[f64], origin: NaiveDate) -> Option<Vec<SurvivalLaw>> {
        let origin = self.span.time_of(origin);
        let shape_to = |index: usize, time: f64| {
            self.shape(index, time - self.periods[index].opens.max(origin))
        };
        let mut current = 0;
        let mut earlier_shape = 0.0;
        let law = |(time, mean): (&f64, f64)| {
            while self.periods[current].closes < *time {
                earlier_shape += shape_to(current, self.periods[current].closes);
                current += 1;
            }
            SurvivalLaw::with_mean(mean, earlier_shape + shape_to(current, *time), self.theta)
        };
        Some(times.iter().zip(self.survival(times)).map(law).collect())
    }

    fn news(&self, dates: &NewsDates, budget: &Budget) -> Result<Box<dyn CohortNews + '_>> {
        let news = GammaNews::new(
            &self.span,
            &self.periods,
            &self.hazards,
            self.theta,
            dates,
            budget,
        )?;
        Ok(Box::new(news))
    }

    fn shocks_persist(&self) -> bool {
        false
    }

    /// A multiple of a gamma variable keeps its shape.
    fn rated(&self, rating: f64) -> Box<dyn Projection> {
        let theta = rating * self.theta;
        let rated = |(index, hazard): (usize, &f64)| match self
            .shape(index, self.periods[index].full_length)
        {
            0.0 => rating * hazard,
            _ => hazard * theta.ln_1p() / self.theta.ln_1p(),
        };
        Box::new(Self {
            span: self.span,
            theta,
            periods: self.periods.clone(),
            hazards: self.hazards.iter().enumerate().map(rated).collect(),
        })
    }

    fn drivers(&self) -> Option<Drivers> {
        (self.theta > 0.0).then_some(Drivers::Yearly { theta: self.theta })
    }

    fn learning(&self, _: f64) -> Option<Box<dyn Projection>> {
        None
    }
}
