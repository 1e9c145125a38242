//! Hedge ratios, risk premiums and criteria for trade, from surprises in one-year survival (Sweeting 2007).

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

pub use super::surprises::Surprises;
use super::surprises::{Expectation, Series};
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::warnings::Warnings;

const MOST_CELLS: usize = 100_000;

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
        let seconds: Vec<Option<Series>> = match &self.second_hedger {
            Some(second) => {
                let all = self.series(second, &mut warnings).under("/second_hedger")?;
                all.into_iter().map(Some).collect()
            }
            None => vec![None],
        };
        let cells = hedgers.len() * indices.len() * seconds.len();
        ensure!(
            cells <= MOST_CELLS,
            "/index/ages",
            "the grid has {cells} entries, over the limit of {MOST_CELLS}"
        );
        budget.spend(30.0 * (cells * hedgers[0].years().len()) as f64)?;
        let mut grid = vec![];
        for hedger in &hedgers {
            for index in &indices {
                for second in &seconds {
                    grid.push(self.hedge(hedger, index, second.as_ref())?);
                }
            }
        }
        Ok((grid, warnings))
    }

    /// One for each of the population's ages. It must be given in the same way as the hedger's.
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
                Ok(vec![Series::given(surprises)?])
            }
            (Surprises::Observed { history, age, ages }, Surprises::Observed { .. }) => {
                ensure!(
                    age.is_some() != ages.is_some(),
                    "/age",
                    "give one of age and ages"
                );
                let history = history.get()?;
                if history.period_length.is_some_and(|length| length > 1) {
                    warnings.add("a history's periods overlap, which smooths its surprises and understates their deviation");
                }
                let expectation = self.forecast.unwrap_or_default();
                let at_age = |age: &u8| Series::observed(history, *age, self.years, expectation);
                ages.iter().flatten().chain(age).map(at_age).collect()
            }
            _ => Err(invalid(
                "",
                "give surprises for every population, or a history for every one",
            )),
        }
    }

    /// What a party would pay to be rid of a risk with this deviation.
    fn premium(&self, deviation: f64) -> f64 {
        0.5 * self.risk_aversion * deviation * deviation
    }

    fn hedge(
        &self,
        hedger: &Series,
        index: &Series,
        second: Option<&Series>,
    ) -> Result<HedgeTerms> {
        let is_shared =
            |year: &i32| index.has(*year) && second.is_none_or(|second| second.has(*year));
        let years: Vec<i32> = hedger.years().filter(is_shared).collect();
        ensure!(
            years.len() >= 3,
            "/years",
            "the populations share {} years of surprises, and at least 3 are needed",
            years.len()
        );
        let hedger_deviation = hedger.deviation(&years).under("/hedger")?;
        let index_deviation = index.deviation(&years).under("/index")?;
        let hedge_ratio = hedger.hedge_ratio(index, &years);
        let second_hedge_ratio = second.map(|second| second.hedge_ratio(index, &years));
        let perfect_hedge_premium = self.premium(hedger_deviation);
        let maximum_premium = |ratio: f64| self.premium(ratio * index_deviation);
        let hedger_maximum_premium = maximum_premium(hedge_ratio);
        let will_trade_with = |other: f64| hedge_ratio * other * (hedge_ratio + other) >= 0.0;
        Ok(HedgeTerms {
            hedger_age: hedger.age(),
            index_age: index.age(),
            second_hedger_age: second.and_then(Series::age),
            observations: years.len(),
            hedge_ratio,
            correlation: (hedge_ratio * index_deviation / hedger_deviation).clamp(-1.0, 1.0),
            hedger_deviation,
            index_deviation,
            perfect_hedge_premium,
            basis_risk_premium: (perfect_hedge_premium - hedger_maximum_premium).max(0.0),
            hedger_maximum_premium,
            speculator_minimum_premium: hedge_ratio.abs() * self.premium(index_deviation),
            // A population that is its own index has a ratio of 1, but for rounding.
            speculator_will_trade: hedge_ratio.abs() >= 1.0 - 1e-12,
            second_hedge_ratio,
            second_hedger_maximum_premium: second_hedge_ratio.map(maximum_premium),
            hedgers_will_trade: second_hedge_ratio.map(will_trade_with),
        })
    }
}
