//! The conditions under which a side must post.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::by_date::ByDate;
use crate::base::error::{Locate, Result, ensure};
use crate::base::party::{BySide, Party};
use crate::numerics::lanes::{Lanes, Mask};

/// Holds while what it watches is at least `at_least`, or at most `at_most`.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Trigger {
    /// What it watches.
    pub on: Signal,
    /// The level at or above which it holds, in the unit of what it watches.
    pub at_least: Option<ByDate>,
    /// The level at or below which it holds, in the same unit.
    pub at_most: Option<ByDate>,
}

/// `mtm`: what the side owes, in the set's currency. `deaths`: the number dead in the cohort, counted
/// yearly. `longevity_index`: survival, as a decimal. `credit_spread`: the side's default intensity, as a decimal a year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Signal {
    Mtm,
    Deaths,
    LongevityIndex,
    CreditSpread,
}

/// What triggers other than the value watch, on one date.
#[derive(Debug, Clone, Copy, Default)]
pub struct Readings {
    pub deaths: Lanes,
    pub longevity_index: Lanes,
    pub intensities: BySide<Lanes>,
}

/// A trigger's levels on one date. One that was left out is infinite, and so is never reached.
#[derive(Debug, Clone)]
struct Levels {
    signal: Signal,
    at_most: f64,
    at_least: f64,
}

impl Trigger {
    fn levels_on(&self, date: NaiveDate) -> Result<Levels> {
        ensure!(
            self.at_least.is_some() || self.at_most.is_some(),
            "",
            "a trigger needs at_least, at_most or both"
        );
        Ok(Levels {
            signal: self.on,
            at_most: ByDate::on_or(self.at_most.as_ref(), date, f64::NEG_INFINITY)
                .under("/at_most")?,
            at_least: ByDate::on_or(self.at_least.as_ref(), date, f64::INFINITY)
                .under("/at_least")?,
        })
    }
}

/// One side's triggers on one date.
#[derive(Debug, Clone, Default)]
pub(super) struct Triggers(Vec<Levels>);

impl Triggers {
    /// Errors point into the list.
    pub fn on(triggers: &[Trigger], date: NaiveDate) -> Result<Self> {
        let mut levels = Vec::with_capacity(triggers.len());
        for (index, trigger) in triggers.iter().enumerate() {
            levels.push(trigger.levels_on(date).under(format!("/{index}"))?);
        }
        Ok(Self(levels))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    fn any_holds(&self, reading: impl Fn(Signal) -> Option<Lanes>) -> Mask {
        let mut holds = Mask::from(false);
        for levels in &self.0 {
            if let Some(value) = reading(levels.signal) {
                holds = holds | value.at_most(levels.at_most) | value.at_least(levels.at_least);
            }
        }
        holds
    }

    /// Where one of `party`'s triggers on something other than the value holds.
    #[inline(always)]
    pub fn hold_on_readings(&self, readings: &Readings, party: Party) -> Mask {
        self.any_holds(|signal| match signal {
            Signal::Mtm => None,
            Signal::Deaths => Some(readings.deaths),
            Signal::LongevityIndex => Some(readings.longevity_index),
            Signal::CreditSpread => Some(readings.intensities[party]),
        })
    }

    /// Where a trigger on what the side `owes` holds.
    #[inline(always)]
    pub fn hold_on_value(&self, owes: Lanes) -> Mask {
        self.any_holds(|signal| (signal == Signal::Mtm).then_some(owes))
    }
}
