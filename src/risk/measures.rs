//! The measures that a request asks for, and the repricings that give them.

use serde::Deserialize;
use utoipa::ToSchema;

use super::position::Position;
use super::report::Risk;
use super::scenario::Scenario;
use super::{quotes, recalibration, sensitivities, value_at_risk};
use crate::base::error::{Locate, Result, ensure};
use crate::market::shift::Shift;
use crate::pricing::Pricer;
use crate::product::Trade;

/// Something to report beside the value. `solvency_shock` is the Solvency II longevity shock. `yearly_cashflows`
/// sums those of a pension trade by contract year, and `settlements` lists its payments up to the valuation date.
/// `quote_sensitivities` are to par rates and dealers' fixings. `recalibrated_value_at_risk` refits each model on every path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Cashflows,
    YearlyCashflows,
    Settlements,
    Sensitivities,
    QuoteSensitivities,
    SolvencyShock,
    ValueAtRisk,
    RecalibratedValueAtRisk,
}

impl Measure {
    fn is_of_the_tail(&self) -> bool {
        matches!(self, Self::ValueAtRisk | Self::RecalibratedValueAtRisk)
    }
}

/// Refitting stands for this many valuations, in the progress that is shown.
const REFITTING: usize = 1000;

#[derive(Debug, Clone, Default, Deserialize, ToSchema)]
pub struct Measures {
    /// Default `["cashflows"]`. A set of trades reports no cash flows or settlements.
    #[schema(example = json!(["cashflows"]), max_items = 20)]
    pub measures: Option<Vec<Measure>>,
    /// Moves in the market, each valued on its own.
    #[serde(default)]
    #[schema(max_items = 100)]
    pub scenarios: Vec<Scenario>,
}

impl Measures {
    pub fn has(&self, measure: Measure) -> bool {
        match &self.measures {
            Some(measures) => measures.contains(&measure),
            None => measure == Measure::Cashflows,
        }
    }

    fn listed(&self) -> impl Iterator<Item = Measure> {
        self.measures.iter().flatten().copied()
    }

    pub fn has_risk(&self) -> bool {
        let is_risk = |measure| {
            !matches!(
                measure,
                Measure::Cashflows | Measure::YearlyCashflows | Measure::Settlements
            )
        };
        !self.scenarios.is_empty() || self.listed().any(is_risk)
    }

    /// Those that add up over trades: all but value at risk.
    pub fn additive(&self) -> Self {
        let measures = self.listed().filter(|one| !one.is_of_the_tail());
        Self {
            measures: Some(measures.collect()),
            scenarios: self.scenarios.clone(),
        }
    }

    /// Value at risk alone, if it is asked for.
    pub fn tail(&self) -> Self {
        let measures = self.listed().filter(Measure::is_of_the_tail);
        Self {
            measures: Some(measures.collect()),
            scenarios: vec![],
        }
    }

    /// The moved markets to value, in one currency.
    fn moves(&self) -> usize {
        self.scenarios.len()
            + usize::from(self.has(Measure::SolvencyShock))
            + usize::from(self.has(Measure::Sensitivities)) * sensitivities::MOVES
            + usize::from(self.has(Measure::QuoteSensitivities)) * quotes::MOVES
    }

    /// About how many valuations the risk takes.
    fn repricings(&self) -> usize {
        2 * usize::from(self.has_risk())
            + self.moves()
            + usize::from(self.has(Measure::ValueAtRisk))
            + usize::from(self.has(Measure::RecalibratedValueAtRisk)) * REFITTING
    }

    /// The share of all the work that the valuation itself is, for showing progress.
    pub fn valuation_share(&self) -> f64 {
        1.0 / (1 + self.repricings()) as f64
    }

    /// Of `trades` together, which have been priced on this market. Errors point into the request.
    pub fn risk(&self, pricer: &mut Pricer, trades: &[Trade], currency: &str) -> Result<Risk> {
        if self.has_risk() {
            self.measure(pricer, trades, currency).rooted("")
        } else {
            Ok(Risk::default())
        }
    }

    fn measure(&self, pricer: &mut Pricer, trades: &[Trade], currency: &str) -> Result<Risk> {
        ensure!(
            pricer.quoted_premium.is_none(),
            "/quoted_premium",
            "risk needs a volatility that stays put: give the implied one as market.volatility"
        );
        let budget = pricer.budget;
        let is_indexed = trades.iter().flat_map(Trade::indices).next().is_some();
        let of_inflation = usize::from(is_indexed && self.has(Measure::Sensitivities))
            * sensitivities::INFLATION_MOVES;
        let share = 1.0 / (self.repricings() + of_inflation) as f64;
        if self.has(Measure::Sensitivities) {
            let today = pricer.market.valuation_date;
            budget.foresee(
                trades
                    .iter()
                    .map(|trade| sensitivities::least_work(trade, today))
                    .sum(),
            )?;
        }
        let position = Position::freeze(pricer, trades, currency, share).placed_at("/measures")?;
        if self.has(Measure::Sensitivities)
            && let Some(paths) = position.simulated_paths()
        {
            pricer.warnings.add(format!("simulated values are repriced on {paths} paths, whose noise is in the sensitivities; another seed shows how much"));
        }

        let needs_base = !self.scenarios.is_empty() || self.has(Measure::SolvencyShock);
        let base = if needs_base {
            position.value(Shift::default()).placed_at("/measures")?
        } else {
            0.0
        };
        let mut scenarios = vec![];
        for (index, scenario) in self.scenarios.iter().enumerate() {
            let moved = scenario.value(&position, base);
            scenarios.push(moved.placed_at(&format!("/scenarios/{index}"))?);
        }

        let sensitivities = self
            .has(Measure::Sensitivities)
            .then(|| sensitivities::measure(&position));
        let solvency_shock = self
            .has(Measure::SolvencyShock)
            .then(|| Scenario::solvency().value(&position, base));
        let mut notes = vec![];
        let quote_sensitivities = self
            .has(Measure::QuoteSensitivities)
            .then(|| quotes::measure(&position, &mut notes));
        notes.into_iter().for_each(|note| pricer.warnings.add(note));
        let refits = self.has(Measure::RecalibratedValueAtRisk);
        let value_at_risk = self.has(Measure::ValueAtRisk).then(|| {
            let share = if refits { share } else { 1.0 };
            budget.stage(share, || value_at_risk::measure(pricer, &position))
        });
        let recalibrated =
            refits.then(|| budget.stage(1.0, || recalibration::measure(pricer, &position)));
        Ok(Risk {
            sensitivities: sensitivities.transpose().placed_at("/measures")?,
            quote_sensitivities: quote_sensitivities.transpose().placed_at("/measures")?,
            solvency_shock: solvency_shock.transpose().placed_at("/measures")?,
            scenarios: (!scenarios.is_empty()).then_some(scenarios),
            value_at_risk: value_at_risk.transpose()?,
            recalibrated_value_at_risk: recalibrated.transpose()?,
        })
    }
}
