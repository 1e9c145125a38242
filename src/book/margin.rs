//! One day's margin call.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::valuation::{TradeValue, total, total_fees};
use crate::base::error::{Result, ensure};
use crate::base::party::{BySide, Party};
use crate::collateral::agreement::Csa;
use crate::collateral::call::Account;
use crate::collateral::triggers::{Readings, Signal};
use crate::numerics::lanes::Lanes;

/// That day's level of whatever the agreement's triggers watch, other than the value.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct TriggerLevels {
    /// The number of people dead.
    #[schema(example = 412, minimum = 0, maximum = 1e10)]
    pub deaths: Option<f64>,
    /// The index's survival, as a decimal.
    #[schema(example = 0.96, minimum = 0, maximum = 1)]
    pub longevity_index: Option<f64>,
    /// Our default intensity, as a decimal a year.
    #[schema(example = 0.01, minimum = -1, maximum = 1)]
    pub own_credit_spread: Option<f64>,
    /// The counterparty's, in the same unit.
    #[schema(example = 0.02, minimum = -1, maximum = 1)]
    pub counterparty_credit_spread: Option<f64>,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct Posted {
    pub amount: f64,
    /// The last date on which this side could be called.
    pub last_call_date: Option<NaiveDate>,
}

/// What each side has posted.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct Balance {
    pub own: Posted,
    pub counterparty: Posted,
    /// Posted apart for fees, where the agreement has a `fee_share`; positive when we hold it.
    pub for_fees: Option<f64>,
}

/// The level in the field `name`, which must be given if a trigger watches it.
fn reading(name: &str, level: Option<f64>, is_watched: bool) -> Result<Lanes> {
    ensure!(
        level.is_some() || !is_watched,
        format!("/trigger_levels/{name}"),
        "a trigger of the agreement watches this, so its level is needed"
    );
    Ok(level.unwrap_or_default().into())
}

impl TriggerLevels {
    fn readings(self, csa: &Csa) -> Result<Readings> {
        let spreads = BySide {
            own: self.own_credit_spread,
            counterparty: self.counterparty_credit_spread,
        };
        let intensity = |party: Party| {
            let name = format!("{}_credit_spread", party.name());
            let is_watched = csa
                .terms(party)
                .is_some_and(|terms| terms.watches(Signal::CreditSpread));
            reading(&name, spreads[party], is_watched)
        };
        Ok(Readings {
            deaths: reading("deaths", self.deaths, csa.watches(Signal::Deaths))?,
            longevity_index: reading(
                "longevity_index",
                self.longevity_index,
                csa.watches(Signal::LongevityIndex),
            )?,
            intensities: BySide::try_from_fn(intensity)?,
        })
    }
}

/// What the agreement's calls are on.
pub fn covered_value(csa: &Csa, trades: &[TradeValue]) -> f64 {
    match csa.leaves_out_fees() {
        true => total(trades) + total_fees(trades),
        false => total(trades),
    }
}

impl Balance {
    /// Positive when we hold it. What is posted apart for fees is not in it.
    pub fn held(&self) -> f64 {
        self.counterparty.amount - self.own.amount
    }

    pub fn amounts(&self) -> BySide<f64> {
        BySide {
            own: self.own.amount,
            counterparty: self.counterparty.amount,
        }
    }

    /// With the same dates of call.
    pub fn with_amounts(mut self, amounts: BySide<f64>) -> Self {
        self.own.amount = amounts.own;
        self.counterparty.amount = amounts.counterparty;
        self
    }

    /// After the calls on `date`, if they are met.
    pub fn called(
        self,
        csa: &Csa,
        date: NaiveDate,
        trades: &[TradeValue],
        levels: TriggerLevels,
    ) -> Result<Self> {
        let before = BySide {
            own: self.own,
            counterparty: self.counterparty,
        };
        let is_due =
            BySide::from_fn(
                |party| match (csa.terms(party), before[party].last_call_date) {
                    (Some(terms), Some(last)) => terms.call_frequency.is_due(last, date),
                    _ => true,
                },
            );
        let rules = csa.rules_on(date, is_due)?;
        let readings = levels.readings(csa)?;
        let mut account = Account::opening(before.map(|posted| posted.amount));
        account.call(&rules, covered_value(csa, trades).into(), &readings);
        let after = |party: Party| Posted {
            amount: account.posted()[party].first(),
            last_call_date: if is_due[party] {
                Some(date)
            } else {
                before[party].last_call_date
            },
        };
        Ok(Self {
            own: after(Party::Own),
            counterparty: after(Party::Counterparty),
            for_fees: csa
                .fee_share
                .map(|_| csa.held_for_a_fee() * total_fees(trades) + 0.0),
        })
    }
}
