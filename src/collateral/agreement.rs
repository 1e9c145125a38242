//! The terms of a collateral agreement.

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::by_date::ByDate;
use super::call::Rule;
use super::triggers::{Signal, Trigger, Triggers};
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::party::{BySide, Party};

/// A collateral agreement. A side that is left out posts nothing, which makes it one-way.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Csa {
    /// How a call is worked out. Default `additive`.
    pub form: Option<CallForm>,
    /// What we post.
    pub own: Option<CollateralTerms>,
    /// What the counterparty posts.
    pub counterparty: Option<CollateralTerms>,
    /// The cohort whose survival from the valuation date is the index that a trigger can watch.
    pub longevity_index: Option<IndexCohort>,
    /// The `name` of the cohort whose deaths a trigger counts; for a scheme, its first member's. Needed if the trades are on different people.
    #[schema(example = "scheme-a", min_length = 1, max_length = 200)]
    pub deaths_cohort: Option<String>,
    /// What a pension swap counts for in a call. Default `value`. Any other trade counts for its value.
    pub covers: Option<Cover>,
    /// With `experience_value`: the share of `fee_leg` that the fee's payer posts apart, with no threshold or netting. Default 0.
    #[schema(example = 0.25, minimum = 0, maximum = 1)]
    pub fee_share: Option<f64>,
}

/// `additive`: a side posts what it owes beyond its threshold, plus its independent amount. `isda`, as in the standard
/// annex: it posts max(0, what it owes + its independent amount - the other side's - its threshold), and a return must
/// reach the minimum transfer of the side that returns it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CallForm {
    #[default]
    Additive,
    Isda,
}

/// The `value` of a pension swap, or its `experience_value`, which leaves out the fee.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Cover {
    Value,
    ExperienceValue,
}

/// The people behind a longevity index.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct IndexCohort {
    /// The mortality state: a key of `market.mortality`, or else a stored name.
    #[schema(example = "sample-us-male", min_length = 1, max_length = 120)]
    pub population: String,
    /// Their age on the valuation date, in whole years.
    #[schema(example = 65, maximum = 150)]
    pub age: u32,
}

/// One side's terms. In the default form, its target is `fraction` of what it owes beyond `threshold`, plus `independent_amount`.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct CollateralTerms {
    /// As a decimal: 0 is none and 1 is full. Default 1, which the `isda` form needs.
    #[schema(example = 1, minimum = 0, maximum = 2)]
    pub fraction: Option<f64>,
    /// What it may owe without posting, in the set's currency. Default 0.
    pub threshold: Option<ByDate>,
    /// Posted whatever it owes or, in the `isda` form, added to what it owes. In the set's currency. Default 0.
    #[serde(default)]
    #[schema(example = 0, minimum = 0, maximum = 1e18)]
    pub independent_amount: f64,
    /// Nothing moves, either way, until the whole shortfall reaches this, in the set's currency. In the `isda` form it
    /// applies to what this side delivers, and to what this side returns. Default 0.
    #[serde(default)]
    #[schema(example = 250000, minimum = 0, maximum = 1e18)]
    pub minimum_transfer: f64,
    /// Deliveries round up, and returns down, to a multiple of this, in the set's currency. Default: no rounding.
    #[schema(example = 10000, minimum = 0.0001, maximum = 1e18)]
    pub rounding: Option<f64>,
    /// How often it is called, from the valuation date. Default `daily`, which is a call on every date simulated.
    #[serde(default)]
    pub call_frequency: CallFrequency,
    /// Calendar days from its default to the close-out, with no payment or call between. Default 0.
    #[serde(default)]
    #[schema(example = 10, maximum = 180)]
    pub margin_period_days: u32,
    /// With any, it posts more than the independent amount only while one of them holds. In the `isda` form it otherwise posts nothing.
    #[serde(default)]
    #[schema(max_items = 10)]
    pub triggers: Vec<Trigger>,
}

/// How often collateral is called.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CallFrequency {
    #[default]
    Daily,
    Weekly,
    Monthly,
    Quarterly,
    HalfYearly,
    Annual,
}

impl CallFrequency {
    /// Whether a side that was called on `last` can be called on `date`: once in each calendar week, month and so on.
    pub fn is_due(self, last: NaiveDate, date: NaiveDate) -> bool {
        let period = |date: NaiveDate| (date.year(), date.month0() as usize / self.months());
        match self {
            Self::Daily => true,
            Self::Weekly => last.iso_week() != date.iso_week(),
            _ => period(last) != period(date),
        }
    }

    /// 0 for more often than monthly.
    pub fn months(self) -> usize {
        match self {
            Self::Daily | Self::Weekly => 0,
            Self::Monthly => 1,
            Self::Quarterly => 3,
            Self::HalfYearly => 6,
            Self::Annual => 12,
        }
    }
}

impl CollateralTerms {
    pub fn watches(&self, signal: Signal) -> bool {
        self.triggers.iter().any(|trigger| trigger.on == signal)
    }

    fn additive_rule_on(&self, date: NaiveDate, is_called: bool) -> Result<Rule> {
        let threshold = ByDate::on_or(self.threshold.as_ref(), date, 0.0).under("/threshold")?;
        ensure!(
            !self
                .threshold
                .as_ref()
                .is_some_and(ByDate::is_ever_negative),
            "/threshold",
            "a threshold cannot be negative"
        );
        Ok(Rule {
            fraction: self.fraction.unwrap_or(1.0),
            threshold,
            independent_amount: self.independent_amount,
            minimum_delivery: self.minimum_transfer,
            minimum_return: self.minimum_transfer,
            rounding: self.rounding,
            is_called,
            triggers: Triggers::on(&self.triggers, date).under("/triggers")?,
        })
    }

    /// Both independent amounts move the threshold, which can then be negative. `holder` is the other side.
    fn isda_rule_on(
        &self,
        date: NaiveDate,
        is_called: bool,
        holder: Option<&Self>,
    ) -> Result<Rule> {
        let additive = self.additive_rule_on(date, is_called)?;
        ensure!(
            additive.fraction == 1.0,
            "/fraction",
            "the isda form calls for the whole exposure, so it takes no fraction but 1"
        );
        let holders_amount = holder.map_or(0.0, |terms| terms.independent_amount);
        Ok(Rule {
            threshold: additive.threshold + holders_amount - self.independent_amount,
            independent_amount: 0.0,
            minimum_return: holder.map_or(0.0, |terms| terms.minimum_transfer),
            ..additive
        })
    }
}

impl Csa {
    /// `None` for a side that posts nothing.
    pub fn terms(&self, party: Party) -> Option<&CollateralTerms> {
        match party {
            Party::Own => self.own.as_ref(),
            Party::Counterparty => self.counterparty.as_ref(),
        }
    }

    /// With the name of each, ours first.
    pub fn sides(&self) -> [(&'static str, Option<&CollateralTerms>); 2] {
        Party::BOTH.map(|party| (party.name(), self.terms(party)))
    }

    pub fn watches(&self, signal: Signal) -> bool {
        let mut sides = self.own.iter().chain(&self.counterparty);
        sides.any(|terms| terms.watches(signal))
    }

    pub fn leaves_out_fees(&self) -> bool {
        self.covers == Some(Cover::ExperienceValue)
    }

    /// What we hold apart, where we pay fees that are worth 1.
    pub fn held_for_a_fee(&self) -> f64 {
        -self.fee_share.unwrap_or(0.0)
    }

    /// Checks every level, whatever its date. Errors point into the request.
    pub fn validate(&self) -> Result<()> {
        self.rules_on(NaiveDate::MAX, BySide::both(true)).map(drop)
    }

    /// Both sides' rules on `date`, given which can be called then. Errors point into the request.
    pub fn rules_on(&self, date: NaiveDate, is_called: BySide<bool>) -> Result<BySide<Rule>> {
        if self.fee_share.is_some() && !self.leaves_out_fees() {
            let detail = "the value holds the fee already; a share posted apart goes with `covers`: experience_value";
            return Err(invalid("", detail)).rooted("/csa/fee_share");
        }
        BySide::try_from_fn(|party| {
            let Some(terms) = self.terms(party) else {
                return Ok(Rule::posting_nothing());
            };
            let holder = self.terms(party.other());
            let rule = match self.form.unwrap_or_default() {
                CallForm::Additive => terms.additive_rule_on(date, is_called[party]),
                CallForm::Isda => terms.isda_rule_on(date, is_called[party], holder),
            };
            rule.rooted(format!("/csa/{}", party.name()))
        })
    }

    /// The same on each of `dates`, which are `months_apart`.
    pub fn rules(&self, dates: &[NaiveDate], months_apart: usize) -> Result<Vec<BySide<Rule>>> {
        let months_between_calls = BySide::from_fn(|party| {
            self.terms(party)
                .map_or(1, |terms| terms.call_frequency.months().max(1))
        });
        let on_date = |(index, date): (usize, &NaiveDate)| {
            let months_passed = index * months_apart;
            let is_called = months_between_calls.map(|months| months_passed.is_multiple_of(months));
            self.rules_on(*date, is_called)
        };
        dates.iter().enumerate().map(on_date).collect()
    }
}
