//! One day's margin call.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::error::{Result, ensure};
use crate::collateral::agreement::{Account, Csa, Readings, Signal};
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

/// What each side has posted, if every call was met.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct Balance {
    pub own: Posted,
    pub counterparty: Posted,
}

impl TriggerLevels {
    fn readings(self, csa: &Csa) -> Result<Readings> {
        let level = |name: &str, level: Option<f64>, is_watched: bool| -> Result<Lanes> {
            ensure!(
                level.is_some() || !is_watched,
                format!("/trigger_levels/{name}"),
                "a trigger of the agreement watches this, so its level is needed"
            );
            Ok(level.unwrap_or_default().into())
        };
        let [own, counterparty] = csa
            .sides()
            .map(|(_, terms)| terms.is_some_and(|terms| terms.watches(Signal::CreditSpread)));
        Ok(Readings {
            deaths: level("deaths", self.deaths, csa.watches(Signal::Deaths))?,
            longevity_index: level(
                "longevity_index",
                self.longevity_index,
                csa.watches(Signal::LongevityIndex),
            )?,
            intensities: [
                level("own_credit_spread", self.own_credit_spread, own)?,
                level(
                    "counterparty_credit_spread",
                    self.counterparty_credit_spread,
                    counterparty,
                )?,
            ],
        })
    }
}

impl Balance {
    /// Positive when we hold it.
    pub fn held(&self) -> f64 {
        self.counterparty.amount - self.own.amount
    }

    /// After the calls on `date`.
    pub fn called(
        self,
        csa: &Csa,
        date: NaiveDate,
        value: f64,
        levels: TriggerLevels,
    ) -> Result<Self> {
        let before = [self.own, self.counterparty];
        let is_due: [bool; 2] = std::array::from_fn(|side| {
            csa.sides()[side]
                .1
                .zip(before[side].last_call_date)
                .is_none_or(|(terms, last)| terms.call_frequency.is_due(last, date))
        });
        let mut account = Account(before.map(|side| side.amount.into()));
        account.call(
            &csa.rules_on(date, is_due)?,
            value.into(),
            &levels.readings(csa)?,
        );
        let [own, counterparty] = std::array::from_fn(|side| Posted {
            amount: account.0[side].first(),
            last_call_date: if is_due[side] {
                Some(date)
            } else {
                before[side].last_call_date
            },
        });
        Ok(Self { own, counterparty })
    }
}
