//! Surprises in a population's one-year survival: outcomes less what was forecast.

use std::collections::BTreeMap;

use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::document::Reference;
use crate::base::error::{Result, ensure};
use crate::mortality::history::{History, HistoryReference};
use crate::numerics::statistics::{Moments, fit_line};

/// One population's surprises in one-year survival: given, or taken from a history.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Surprises {
    Given {
        /// Outcome less forecast, as decimals, for the same years in every series.
        #[schema(example = json!([0.0005, -0.0001, 0.0006]), min_items = 3, max_items = 1000)]
        surprises: Vec<f64>,
    },
    Observed {
        /// The population's data.
        #[schema(value_type = HistoryReference)]
        history: Reference<History>,
        /// The age, in years.
        #[schema(example = 65, maximum = 150)]
        age: Option<u8>,
        /// Instead of `age`: several, in years. The reply is then a grid.
        #[schema(example = json!([60, 70, 80]), min_items = 1, max_items = 151)]
        ages: Option<Vec<u8>>,
    },
}

/// What a history's death probability was expected to be: last year's, or that moved by its mean log change so far.
#[derive(Debug, Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Expectation {
    #[default]
    NoChange,
    Trend,
}

/// The death probability of one calendar year.
#[derive(Clone, Copy)]
struct YearRate {
    year: i32,
    q: f64,
}

impl Expectation {
    /// For the year after `last`, from data that began with `first`. A trend needs two years.
    fn forecast(self, first: YearRate, last: YearRate) -> Option<f64> {
        let forecast = match self {
            Self::NoChange => last.q,
            Self::Trend if last.year == first.year => return None,
            Self::Trend => {
                let years = f64::from(last.year - first.year);
                last.q * (last.q / first.q).powf(1.0 / years)
            }
        };
        forecast.is_finite().then_some(forecast)
    }
}

/// Surprises by year, or by position where they were given.
pub(super) struct Series {
    age: Option<u8>,
    surprises: BTreeMap<i32, f64>,
}

impl Series {
    pub fn given(surprises: &[f64]) -> Result<Self> {
        ensure!(
            surprises.iter().all(|one| one.abs() <= 1.0),
            "/surprises",
            "a surprise in survival is a decimal from -1 to 1"
        );
        Ok(Self {
            age: None,
            surprises: (0..).zip(surprises.iter().copied()).collect(),
        })
    }

    /// From the first to the last of `years`, or from all of them. A year after a gap has no surprise.
    pub fn observed(
        history: &History,
        age: u8,
        years: Option<[i32; 2]>,
        expectation: Expectation,
    ) -> Result<Self> {
        ensure!(
            history.ages().contains(&age.into()),
            "/history",
            "the history has no age {age}"
        );
        let is_used = |year: &i32| years.is_none_or(|[first, last]| (first..=last).contains(year));
        let rate_in = |year| {
            let q = history.cell(year, age.into())?.q;
            Some(YearRate { year, q })
        };
        let rates: Vec<YearRate> = history
            .years()
            .filter(is_used)
            .filter_map(rate_in)
            .collect();
        let mut surprises = BTreeMap::new();
        for (last, outcome) in rates.iter().zip(rates.iter().skip(1)) {
            if outcome.year == last.year + 1
                && let Some(forecast) = expectation.forecast(rates[0], *last)
            {
                surprises.insert(outcome.year, forecast - outcome.q);
            }
        }
        Ok(Self {
            age: Some(age),
            surprises,
        })
    }

    pub fn age(&self) -> Option<u8> {
        self.age
    }

    pub fn years(&self) -> impl ExactSizeIterator<Item = i32> {
        self.surprises.keys().copied()
    }

    pub fn has(&self, year: i32) -> bool {
        self.surprises.contains_key(&year)
    }

    /// Over `years`, all of which it has. Refuses surprises that do not vary.
    pub fn deviation(&self, years: &[i32]) -> Result<f64> {
        let surprises = years.iter().map(|year| self.surprises[year]);
        let deviation = Moments::of(surprises).variance().sqrt();
        ensure!(
            deviation > 1e-15,
            "",
            "the surprises{} do not vary",
            self.age
                .map_or(String::new(), |age| format!(" at age {age}"))
        );
        Ok(deviation)
    }

    /// The slope of these surprises on those of `index`, over `years` that both have.
    pub fn hedge_ratio(&self, index: &Self, years: &[i32]) -> f64 {
        let point = |year| (index.surprises[year], self.surprises[year]);
        let points: Vec<_> = years.iter().map(point).collect();
        let (_, slope) = fit_line(&points);
        slope
    }
}
