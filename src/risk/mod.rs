//! Sensitivities, scenarios and value at risk of any trades, all by full repricing.

mod scenario;
mod sensitivities;
mod value_at_risk;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use self::scenario::{Scenario, ScenarioValue};
use self::sensitivities::Sensitivities;
use self::value_at_risk::ValueAtRisk;
use crate::base::error::{Locate, Result, ensure};
use crate::market::shift::Shift;
use crate::pricing::Pricer;
use crate::pricing::freeze::freeze;
use crate::product::Trade;
use crate::simulation::settings::Simulation;

/// The paths of each repricing where the request names no number. They are the same each time, so few will do.
const REPRICING_PATHS: usize = 1 << 14;

/// Something to report beside the value. `solvency_shock` is the Solvency II longevity shock.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Cashflows,
    Sensitivities,
    SolvencyShock,
    ValueAtRisk,
}

#[derive(Debug, Clone, Default, Deserialize, ToSchema)]
pub struct Measures {
    /// Default `["cashflows"]`, which a set of trades does not report.
    #[schema(example = json!(["cashflows"]), max_items = 20)]
    pub measures: Option<Vec<Measure>>,
    /// Moves in the market, each valued on its own.
    #[serde(default)]
    #[schema(max_items = 100)]
    pub scenarios: Vec<Scenario>,
}

/// The measures that were asked for, in the currency of the value.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Risk {
    pub sensitivities: Option<Sensitivities>,
    /// With death rates down 20% at every age.
    pub solvency_shock: Option<ScenarioValue>,
    pub scenarios: Option<Vec<ScenarioValue>>,
    pub value_at_risk: Option<ValueAtRisk>,
}

impl Risk {
    /// Makes this the risk of more trades, on the same request. Only one of the two may have a value at risk.
    pub fn add(&mut self, other: Self) {
        fn add<T>(sum: &mut Option<T>, more: Option<T>, add_to: impl FnOnce(&mut T, T)) {
            match (sum.as_mut(), more) {
                (Some(sum), Some(more)) => add_to(sum, more),
                (None, more) => *sum = more,
                (Some(_), None) => {}
            }
        }
        add(
            &mut self.sensitivities,
            other.sensitivities,
            Sensitivities::add,
        );
        add(
            &mut self.solvency_shock,
            other.solvency_shock,
            ScenarioValue::add,
        );
        add(&mut self.scenarios, other.scenarios, |sums, more| {
            sums.iter_mut()
                .zip(more)
                .for_each(|(sum, more)| sum.add(more))
        });
        self.value_at_risk = self.value_at_risk.take().or(other.value_at_risk);
    }
}

/// Trades whose terms no longer follow the market.
struct Position<'a> {
    pricer: Pricer<'a>,
    trades: Vec<Trade>,
    currency: &'a str,
    /// The share of the work that one repricing is.
    share: f64,
}

impl Position<'_> {
    fn value(&self, shift: Shift) -> Result<f64> {
        let market = self.pricer.market.shifted(shift);
        let mut pricer = Pricer {
            method: self.pricer.method,
            is_repricing: true,
            ..Pricer::new(&market, self.pricer.simulation, self.pricer.budget)
        };
        self.trades.iter().try_fold(0.0, |total, trade| {
            let valuation = self
                .pricer
                .budget
                .stage(self.share / self.trades.len() as f64, || {
                    pricer.price(trade)
                })?;
            Ok(total
                + valuation.value
                    * market
                        .data
                        .exchange_rate(&valuation.currency, self.currency)?)
        })
    }
}

impl Measures {
    pub fn has(&self, measure: Measure) -> bool {
        self.measures
            .as_ref()
            .map_or(measure == Measure::Cashflows, |measures| {
                measures.contains(&measure)
            })
    }

    pub fn has_risk(&self) -> bool {
        !self.scenarios.is_empty()
            || self
                .measures
                .iter()
                .flatten()
                .any(|measure| *measure != Measure::Cashflows)
    }

    /// Those that add up over trades, and value at risk.
    pub fn split(&self) -> (Self, Self) {
        let (tail, additive) = self
            .measures
            .iter()
            .flatten()
            .partition(|measure| **measure == Measure::ValueAtRisk);
        (
            Self {
                measures: Some(additive),
                scenarios: self.scenarios.clone(),
            },
            Self {
                measures: Some(tail),
                scenarios: vec![],
            },
        )
    }

    /// The moved markets to value, in one currency.
    fn moves(&self) -> usize {
        self.scenarios.len()
            + usize::from(self.has(Measure::SolvencyShock))
            + usize::from(self.has(Measure::Sensitivities)) * sensitivities::MOVES
    }

    /// About how many valuations the risk takes.
    fn repricings(&self) -> usize {
        2 * usize::from(self.has_risk())
            + self.moves()
            + usize::from(self.has(Measure::ValueAtRisk))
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
        let (budget, share) = (pricer.budget, 1.0 / self.repricings() as f64);
        let freeze_one = |trade: &Trade| {
            budget
                .stage(share / trades.len() as f64, || freeze(pricer, trade))
                .map(|frozen| (frozen.trade, frozen.valuation.paths.is_some()))
        };
        let (trades, simulated): (Vec<Trade>, Vec<bool>) = trades
            .iter()
            .map(freeze_one)
            .collect::<Result<_>>()
            .placed_at("/measures")?;
        let paths = pricer.simulation.paths.unwrap_or(REPRICING_PATHS);
        if simulated.contains(&true) && self.has(Measure::Sensitivities) {
            pricer.warnings.add(format!("simulated values are repriced on {paths} paths, whose noise is in the sensitivities; another seed shows how much"));
        }
        let simulation = Simulation {
            paths: Some(paths),
            ..pricer.simulation
        };
        let position = Position {
            pricer: Pricer {
                method: pricer.method,
                ..Pricer::new(pricer.market, simulation, pricer.budget)
            },
            trades,
            currency,
            share,
        };
        let needs_base = !self.scenarios.is_empty() || self.has(Measure::SolvencyShock);
        let base = if needs_base {
            position.value(Shift::default()).placed_at("/measures")?
        } else {
            0.0
        };
        let scenario = |(index, scenario): (usize, &Scenario)| {
            scenario
                .value(&position, base)
                .placed_at(&format!("/scenarios/{index}"))
        };
        let scenarios: Vec<_> = self
            .scenarios
            .iter()
            .enumerate()
            .map(scenario)
            .collect::<Result<_>>()?;
        let sensitivities = self
            .has(Measure::Sensitivities)
            .then(|| sensitivities::measure(&position));
        let solvency_shock = self
            .has(Measure::SolvencyShock)
            .then(|| Scenario::solvency().value(&position, base));
        let value_at_risk = self.has(Measure::ValueAtRisk).then(|| {
            budget.stage(1.0, || {
                value_at_risk::measure(pricer, &position.trades, currency)
            })
        });
        Ok(Risk {
            sensitivities: sensitivities.transpose().placed_at("/measures")?,
            solvency_shock: solvency_shock.transpose().placed_at("/measures")?,
            scenarios: (!scenarios.is_empty()).then_some(scenarios),
            value_at_risk: value_at_risk.transpose()?,
        })
    }
}
