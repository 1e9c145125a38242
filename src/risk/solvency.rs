//! Longevity capital under the standard formula of Solvency II, its run-off, and the risk margin on it.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::position::Position;
use crate::base::calendar::{anniversary, years_between};
use crate::base::error::{Locate, Result};
use crate::market::shift::Shift;
use crate::mortality::stress::Stress;
use crate::numerics::add_scaled;
use crate::pricing::Pricer;
use crate::product::Trade;

/// Every death probability below 1 falls by a fifth.
const SHOCK: f64 = 0.8;
/// A loss below this share of the amounts that net to it is their rounding.
const ROUNDING: f64 = 1e-12;

const SCOPE: &str = "this is the longevity module of the standard formula alone: it leaves out every other risk, \
                     diversification, and the default of a hedge's counterparty";

/// Whose risk margin: the EU's until 29 January 2027, the EU's from the next day, or the UK's.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
pub enum Regime {
    #[serde(rename = "eu_2016")]
    Eu2016,
    #[serde(rename = "eu_2027")]
    Eu2027,
    #[serde(rename = "uk")]
    Uk,
}

#[derive(Debug, Clone, Copy, Deserialize, ToSchema)]
pub struct MarginTerms {
    /// Sets `cost`, `taper` and `floor`.
    pub regime: Regime,
    /// The yearly cost of capital, as a decimal. Default: 0.06 for `eu_2016`, 0.0475 for `eu_2027`, 0.04 for `uk`.
    #[schema(example = 0.0475, minimum = 0, maximum = 1)]
    pub cost: Option<f64>,
    /// Year t's capital counts for this to the power t. Default: 1, 0.96 and 0.9, in the same order.
    #[schema(example = 0.96, minimum = 0, maximum = 1)]
    pub taper: Option<f64>,
    /// The least share that it counts for. Default: 0, 0.5 and 0.25, in the same order.
    #[schema(example = 0.5, minimum = 0, maximum = 1)]
    pub floor: Option<f64>,
}

/// The terms of the risk margin that were used.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct MarginRule {
    pub regime: Regime,
    pub cost: f64,
    pub taper: f64,
    pub floor: f64,
}

impl MarginTerms {
    fn rule(self) -> MarginRule {
        let (cost, taper, floor) = match self.regime {
            Regime::Eu2016 => (0.06, 1.0, 0.0),
            Regime::Eu2027 => (0.0475, 0.96, 0.5),
            Regime::Uk => (0.04, 0.9, 0.25),
        };
        MarginRule {
            regime: self.regime,
            cost: self.cost.unwrap_or(cost),
            taper: self.taper.unwrap_or(taper),
            floor: self.floor.unwrap_or(floor),
        }
    }
}

/// The capital of some trades, today and until they end.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Requirement {
    /// Of the trades, before the shock.
    pub value: f64,
    /// The loss, if any, when every death probability below 1 falls by a fifth for good.
    pub capital: f64,
    /// The sum of each year's `cost`.
    pub risk_margin: f64,
    pub run_off: Vec<CapitalYear>,
}

#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
pub struct CapitalYear {
    /// Years from the valuation date, from 0.
    pub year: i32,
    pub date: NaiveDate,
    /// The same loss for those then expected to be alive, in the money of that date.
    pub capital: f64,
    /// The greater of the floor, and the taper to the power `year`.
    pub weight: f64,
    /// The present value of holding that capital for a year.
    pub cost: f64,
}

/// The trades together with their hedges.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Hedged {
    #[serde(flatten)]
    pub requirement: Requirement,
    pub capital_released: f64,
    pub risk_margin_released: f64,
    /// Of the hedges alone. It is negative where they cost more than they are expected to pay.
    pub hedge_value: f64,
    /// The `fixed_rate`, on every swap among the hedges, at which they cost just the risk margin that they release.
    pub break_even_fee: Option<f64>,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Solvency {
    pub currency: String,
    /// Of `trades`, without the hedges.
    #[serde(flatten)]
    pub requirement: Requirement,
    pub hedged: Option<Hedged>,
    #[serde(flatten)]
    pub rule: MarginRule,
    /// What the figures cover.
    pub scope: &'static str,
}

/// What some trades lose when the shock sets in at the end of each year, in today's money.
#[derive(Clone, Default)]
struct Losses {
    value: f64,
    by_year: Vec<f64>,
    /// The sum of the sizes of the values behind them.
    scale: f64,
}

impl Losses {
    /// A shock that sets in later leaves survival until then as expected, and so meets those expected to be alive.
    fn of(position: &Position) -> Result<Self> {
        let (market, budget) = (position.market(), position.budget());
        let today = market.valuation_date;
        let values = position.values(market, |_| true)?;
        let ends = (0..values.len()).map(|index| position.life(index).end);
        let years = years_between(today, ends.fold(today, NaiveDate::max)).ceil() as usize;
        let by_year = budget.map_stage(1.0, years, |year| {
            let date = anniversary(today, year as i32);
            let is_alive = |index: usize| position.life(index).end > date;
            let shocked = market.shifted(Shift::of_mortality(Stress {
                death_rates: SHOCK,
                onset: (year > 0).then_some(date),
                ..Stress::NONE
            }));
            let alive = (0..values.len()).filter(|index| is_alive(*index));
            let after = position.values(&shocked, is_alive)?;
            Ok(alive
                .zip(after)
                .map(|(index, after)| values[index] - after)
                .sum())
        })?;
        Ok(Self {
            value: values.iter().fold(0.0, |sum, value| sum + value),
            scale: values.iter().map(|value| value.abs()).sum(),
            by_year,
        })
    }

    fn with(mut self, other: &Self) -> Self {
        self.by_year
            .resize(self.by_year.len().max(other.by_year.len()), 0.0);
        add_scaled(&mut self.by_year, 1.0, &other.by_year);
        self.value += other.value;
        self.scale += other.scale;
        self
    }

    fn requirement(
        &self,
        pricer: &Pricer,
        currency: &str,
        rule: MarginRule,
    ) -> Result<Requirement> {
        let discount = |years: i32| pricer.market.discount(currency, f64::from(years));
        let mut run_off = vec![];
        for (year, loss) in (0..).zip(&self.by_year) {
            let weight = rule.taper.powi(year).max(rule.floor);
            let (mut capital, mut cost) = (0.0, 0.0);
            if *loss > ROUNDING * self.scale {
                capital = loss / discount(year)?;
                cost = rule.cost * weight * capital * discount(year + 1)?;
            }
            run_off.push(CapitalYear {
                year,
                date: anniversary(pricer.market.valuation_date, year),
                capital,
                weight,
                cost,
            });
        }
        Ok(Requirement {
            value: self.value,
            capital: run_off.first().map_or(0.0, |today| today.capital),
            risk_margin: run_off.iter().fold(0.0, |sum, year| sum + year.cost),
            run_off,
        })
    }
}

/// Each hedge's value falls in a line with its fee, so one common fee makes their value minus the margin `released`.
fn break_even_fee(hedges: &Position, value: f64, released: f64) -> Option<f64> {
    let fees = hedges.fees();
    let annuity: f64 = fees.iter().map(|fee| fee.annuity).sum();
    let paid_now: f64 = fees.iter().map(|fee| fee.rate * fee.annuity).sum();
    (annuity > 0.0).then(|| (value + paid_now + released) / annuity)
}

/// Errors point into `field`, the request's list of these trades.
fn frozen<'a>(
    pricer: &mut Pricer<'a>,
    trades: &[Trade],
    field: &str,
    currency: &'a str,
) -> Result<Position<'a>> {
    let position = Position::freeze_listed(pricer, trades, currency, field)?;
    if let Some(paths) = position.simulated_paths() {
        pricer.warnings.add(format!(
            "an option's capital in a later year is today's view of it, repriced on {paths} paths"
        ));
    }
    for population in position.populations() {
        if pricer.market.state(&population)?.risk_adjustment.is_some() {
            pricer.warnings.add(format!(
                "{population}: the state has a risk adjustment, so these figures are not on the best estimate"
            ));
        }
    }
    Ok(position)
}

/// In `currency`. Errors point into the request.
pub fn solvency<'a>(
    pricer: &mut Pricer<'a>,
    trades: &[Trade],
    hedges: &[Trade],
    currency: &'a str,
    terms: MarginTerms,
) -> Result<Solvency> {
    let (budget, rule) = (pricer.budget, terms.rule());
    let held = frozen(pricer, trades, "/trades", currency)?;
    let hedging = frozen(pricer, hedges, "/hedges", currency)?;
    let share = trades.len() as f64 / (trades.len() + hedges.len()) as f64;
    let before = budget
        .stage(share, || Losses::of(&held))
        .placed_at("/trades")?;
    let requirement = before.requirement(pricer, currency, rule)?;
    let mut hedged = None;
    if !hedges.is_empty() {
        let of_hedges = budget
            .stage(1.0 - share, || Losses::of(&hedging))
            .placed_at("/hedges")?;
        let after = before
            .with(&of_hedges)
            .requirement(pricer, currency, rule)?;
        let released = requirement.risk_margin - after.risk_margin;
        hedged = Some(Hedged {
            capital_released: requirement.capital - after.capital,
            risk_margin_released: released,
            hedge_value: of_hedges.value,
            break_even_fee: break_even_fee(&hedging, of_hedges.value, released),
            requirement: after,
        });
    }
    Ok(Solvency {
        currency: currency.to_owned(),
        requirement,
        hedged,
        rule,
        scope: SCOPE,
    })
}
