//! Hedge ratios, risk premiums and criteria for trade, from surprises in one-year survival (Sweeting 2007).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::mortality::history::{History, HistoryReference};
use crate::numerics::statistics::{Moments, fit_line};

const MOST_CELLS: usize = 100_000;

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

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct BasisRiskTerms {
    /// The pension scheme's own population.
    pub hedger: Surprises,
    /// The population that the swap follows.
    pub index: Surprises,
    /// A life insurer's population, for the criterion that the two hedgers trade with each other.
    pub second_hedger: Option<Surprises>,
    /// The constant absolute risk aversion of every party, for a unit of notional.
    #[schema(example = 2, exclusive_minimum = 0, maximum = 1e12)]
    pub risk_aversion: f64,
    /// For histories: the first and last calendar year of data to use. Default: all that they share.
    #[schema(example = json!([1981, 2005]), min_items = 2, max_items = 2)]
    pub years: Option<[i32; 2]>,
    /// For histories. Default `no_change`.
    pub forecast: Option<Expectation>,
}

/// Premiums are for a unit of the hedger's notional.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct HedgeTerms {
    pub hedger_age: Option<u8>,
    pub index_age: Option<u8>,
    pub second_hedger_age: Option<u8>,
    /// The years behind the moments.
    pub observations: usize,
    /// The index notional for each unit hedged.
    pub hedge_ratio: f64,
    pub correlation: f64,
    pub hedger_deviation: f64,
    pub index_deviation: f64,
    /// What the hedger would pay for a perfect hedge.
    pub perfect_hedge_premium: f64,
    /// What the risk left by this hedge is worth.
    pub basis_risk_premium: f64,
    /// The first less the second.
    pub hedger_maximum_premium: f64,
    /// What a speculator asks for the index notional.
    pub speculator_minimum_premium: f64,
    /// The hedge ratio is at least 1 in size.
    pub speculator_will_trade: bool,
    pub second_hedge_ratio: Option<f64>,
    pub second_hedger_maximum_premium: Option<f64>,
    /// With the two hedge ratios, h1 h2 (h1 + h2) is not negative.
    pub hedgers_will_trade: Option<bool>,
}

/// Surprises by year, or by position where they were given.
#[derive(Clone)]
struct Series {
    age: Option<u8>,
    surprises: BTreeMap<i32, f64>,
}

impl BasisRiskTerms {
    pub fn populations_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut Surprises)> {
        let second = self
            .second_hedger
            .as_mut()
            .map(|second| ("/second_hedger", second));
        [("/hedger", &mut self.hedger), ("/index", &mut self.index)]
            .into_iter()
            .chain(second)
    }

    fn at_age(&self, history: &History, age: u8) -> Result<Series> {
        ensure!(
            history.ages().contains(&age.into()),
            "/history",
            "the history has no age {age}"
        );
        let years = history.years().filter(|year| {
            self.years
                .is_none_or(|[first, last]| (first..=last).contains(year))
        });
        let rates: Vec<(i32, f64)> = years
            .filter_map(|year| Some((year, history.cell(year, age.into())?.q)))
            .collect();
        let surprise = |pair: &[(i32, f64)]| {
            let ((before, last), (year, q), first) = (pair[0], pair[1], rates[0]);
            let forecast = match self.forecast.unwrap_or_default() {
                Expectation::NoChange => last,
                Expectation::Trend => {
                    last * (last / first.1).powf(1.0 / f64::from(before - first.0))
                }
            };
            let has_trend =
                matches!(self.forecast, None | Some(Expectation::NoChange)) || before > first.0;
            (year == before + 1 && has_trend && forecast.is_finite())
                .then_some((year, forecast - q))
        };
        Ok(Series {
            age: Some(age),
            surprises: rates.windows(2).filter_map(surprise).collect(),
        })
    }

    fn series(&self, population: &Surprises, warnings: &mut Warnings) -> Result<Vec<Series>> {
        match (population, &self.hedger) {
            (Surprises::Given { surprises }, Surprises::Given { surprises: own }) => {
                ensure!(
                    self.years.is_none() && self.forecast.is_none(),
                    "",
                    "years and forecast apply to histories, not to given surprises"
                );
                ensure!(
                    surprises.len() == own.len(),
                    "/surprises",
                    "there are {} surprises, and the hedger has {}",
                    surprises.len(),
                    own.len()
                );
                ensure!(
                    surprises.iter().all(|one| one.abs() <= 1.0),
                    "/surprises",
                    "a surprise in survival is a decimal from -1 to 1"
                );
                Ok(vec![Series {
                    age: None,
                    surprises: (0..).zip(surprises.iter().copied()).collect(),
                }])
            }
            (Surprises::Observed { history, age, ages }, Surprises::Observed { .. }) => {
                ensure!(
                    age.is_some() != ages.is_some(),
                    "/age",
                    "give one of age and ages"
                );
                if history
                    .get()?
                    .period_length
                    .is_some_and(|length| length > 1)
                {
                    warnings.add("a history's periods overlap, which smooths its surprises and understates their deviation");
                }
                ages.iter()
                    .flatten()
                    .chain(age)
                    .map(|age| self.at_age(history.get()?, *age))
                    .collect()
            }
            _ => Err(invalid(
                "",
                "give surprises for every population, or a history for every one",
            )),
        }
    }

    fn hedge(
        &self,
        hedger: &Series,
        index: &Series,
        second: Option<&Series>,
    ) -> Result<HedgeTerms> {
        let shared = |year: &&i32| {
            [Some(index), second]
                .into_iter()
                .flatten()
                .all(|series| series.surprises.contains_key(year))
        };
        let years: Vec<&i32> = hedger.surprises.keys().filter(shared).collect();
        ensure!(
            years.len() >= 3,
            "/years",
            "the populations share {} years of surprises, and at least 3 are needed",
            years.len()
        );
        let deviation = |series: &Series, pointer: &str| -> Result<f64> {
            let deviation = Moments::of(years.iter().map(|year| series.surprises[year]))
                .variance()
                .sqrt();
            ensure!(
                deviation > 1e-15,
                pointer,
                "the surprises{} do not vary",
                series
                    .age
                    .map_or(String::new(), |age| format!(" at age {age}"))
            );
            Ok(deviation)
        };
        let ratio = |series: &Series| {
            fit_line(
                &years
                    .iter()
                    .map(|year| (index.surprises[year], series.surprises[year]))
                    .collect::<Vec<_>>(),
            )
            .1
        };
        let (hedger_deviation, index_deviation) =
            (deviation(hedger, "/hedger")?, deviation(index, "/index")?);
        let (hedge_ratio, second_hedge_ratio) = (ratio(hedger), second.map(ratio));
        let premium = |deviation: f64| 0.5 * self.risk_aversion * deviation * deviation;
        let hedger_maximum_premium = premium(hedge_ratio * index_deviation);
        Ok(HedgeTerms {
            hedger_age: hedger.age,
            index_age: index.age,
            second_hedger_age: second.and_then(|series| series.age),
            observations: years.len(),
            hedge_ratio,
            correlation: (hedge_ratio * index_deviation / hedger_deviation).clamp(-1.0, 1.0),
            hedger_deviation,
            index_deviation,
            perfect_hedge_premium: premium(hedger_deviation),
            basis_risk_premium: (premium(hedger_deviation) - hedger_maximum_premium).max(0.0),
            hedger_maximum_premium,
            speculator_minimum_premium: hedge_ratio.abs() * premium(index_deviation),
            // A population that is its own index has a ratio of 1, but for rounding.
            speculator_will_trade: hedge_ratio.abs() >= 1.0 - 1e-12,
            second_hedge_ratio,
            second_hedger_maximum_premium: second_hedge_ratio
                .map(|ratio| premium(ratio * index_deviation)),
            hedgers_will_trade: second_hedge_ratio
                .map(|other| hedge_ratio * other * (hedge_ratio + other) >= 0.0),
        })
    }

    pub fn is_grid(&self) -> bool {
        [&self.hedger, &self.index]
            .into_iter()
            .chain(&self.second_hedger)
            .any(|population| matches!(population, Surprises::Observed { ages: Some(_), .. }))
    }

    /// For each hedger's age, each index age, and each second hedger's age. Histories must be linked and valid.
    pub fn analyse(&self, budget: &Budget) -> Result<(Vec<HedgeTerms>, Warnings)> {
        let mut warnings = Warnings::default();
        let hedgers = self.series(&self.hedger, &mut warnings).under("/hedger")?;
        let indices = self.series(&self.index, &mut warnings).under("/index")?;
        let seconds = self
            .second_hedger
            .as_ref()
            .map(|second| self.series(second, &mut warnings))
            .transpose()
            .under("/second_hedger")?;
        let seconds: Vec<Option<Series>> =
            seconds.map_or(vec![None], |all| all.into_iter().map(Some).collect());
        let (cells, mut grid) = (hedgers.len() * indices.len() * seconds.len(), vec![]);
        ensure!(
            cells <= MOST_CELLS,
            "/index/ages",
            "the grid has {cells} entries, over the limit of {MOST_CELLS}"
        );
        budget.spend(30.0 * (cells * hedgers[0].surprises.len()) as f64)?;
        for (hedger, index) in hedgers
            .iter()
            .flat_map(|hedger| indices.iter().map(move |index| (hedger, index)))
        {
            for second in &seconds {
                grid.push(self.hedge(hedger, index, second.as_ref())?);
            }
        }
        Ok((grid, warnings))
    }
}
