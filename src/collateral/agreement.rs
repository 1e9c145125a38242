//! Collateral agreements, and the margin calls that they make (Biffis et al. 2016, section 4.2).

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::error::{Locate, Result, ensure};
use crate::numerics::lanes::{Lanes, Mask};

/// Positions of the two sides in any pair.
pub const OWN: usize = 0;
pub const COUNTERPARTY: usize = 1;

/// A collateral agreement. A side that is left out posts nothing, which makes it one-way.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Csa {
    /// What we post.
    pub own: Option<CollateralTerms>,
    /// What the counterparty posts.
    pub counterparty: Option<CollateralTerms>,
    /// The cohort whose survival from the valuation date is the index that a trigger can watch.
    pub longevity_index: Option<IndexCohort>,
    /// The `name` of the cohort whose deaths a trigger counts; for a scheme, its first member's. Needed if the trades are on different people.
    #[schema(example = "scheme-a", min_length = 1, max_length = 200)]
    pub deaths_cohort: Option<String>,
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

/// One side's target is `fraction` of what it owes beyond `threshold`, plus `independent_amount`.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct CollateralTerms {
    /// As a decimal: 0 is none and 1 is full. Default 1.
    #[schema(example = 1, minimum = 0, maximum = 2)]
    pub fraction: Option<f64>,
    /// What it may owe without posting, in the set's currency. Default 0.
    pub threshold: Option<ByDate>,
    /// Posted whatever it owes, in the set's currency. Default 0.
    #[serde(default)]
    #[schema(example = 0, minimum = 0, maximum = 1e18)]
    pub independent_amount: f64,
    /// Nothing moves, either way, until the whole shortfall reaches this, in the set's currency. Default 0.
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
    /// With any, it posts more than the independent amount only while one of them holds.
    #[serde(default)]
    #[schema(max_items = 10)]
    pub triggers: Vec<Trigger>,
}

/// One number, or a list by rising date.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(examples(5000000))]
pub enum ByDate {
    Constant(f64),
    Steps(Vec<DatedValue>),
}

/// A value that holds until the next one.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
pub struct DatedValue {
    /// The date from which it holds. The first must not be after the valuation date.
    #[schema(example = "2026-12-18")]
    pub from: NaiveDate,
    /// In the unit of the field that holds the list.
    #[schema(example = 5000000)]
    pub value: f64,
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
    /// By side.
    pub intensities: [Lanes; 2],
}

impl ByDate {
    fn on(&self, date: NaiveDate) -> Result<f64> {
        let steps = match self {
            Self::Constant(value) => return Ok(*value),
            Self::Steps(steps) => steps,
        };
        ensure!(
            steps.is_sorted_by(|one, next| one.from < next.from),
            "",
            "dates must rise"
        );
        let reached = steps.partition_point(|step| step.from <= date);
        ensure!(reached > 0, "", "a value is needed from {date}");
        Ok(steps[reached - 1].value)
    }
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

/// One side's terms on one date. The default posts nothing.
#[derive(Debug, Clone, Default)]
pub struct Rule {
    fraction: f64,
    threshold: f64,
    independent_amount: f64,
    minimum_transfer: f64,
    rounding: Option<f64>,
    is_called: bool,
    /// What each trigger watches, and the levels that it holds at or below, and at or above.
    triggers: Vec<(Signal, f64, f64)>,
}

impl CollateralTerms {
    pub fn watches(&self, signal: Signal) -> bool {
        self.triggers.iter().any(|trigger| trigger.on == signal)
    }

    fn on(&self, date: NaiveDate, is_called: bool) -> Result<Rule> {
        let level = |value: &Option<ByDate>, absent: f64| {
            value.as_ref().map_or(Ok(absent), |value| value.on(date))
        };
        let trigger = |(index, trigger): (usize, &Trigger)| {
            let at = format!("/triggers/{index}");
            ensure!(
                trigger.at_least.is_some() || trigger.at_most.is_some(),
                at,
                "a trigger needs at_least, at_most or both"
            );
            let low = level(&trigger.at_most, f64::NEG_INFINITY).under(format!("{at}/at_most"))?;
            Ok((
                trigger.on,
                low,
                level(&trigger.at_least, f64::INFINITY).under(format!("{at}/at_least"))?,
            ))
        };
        let threshold = level(&self.threshold, 0.0).under("/threshold")?;
        let is_negative = matches!(&self.threshold, Some(ByDate::Steps(steps)) if steps.iter().any(|step| step.value < 0.0));
        ensure!(
            threshold >= 0.0 && !is_negative,
            "/threshold",
            "a threshold cannot be negative"
        );
        Ok(Rule {
            fraction: self.fraction.unwrap_or(1.0),
            threshold,
            independent_amount: self.independent_amount,
            minimum_transfer: self.minimum_transfer,
            rounding: self.rounding,
            is_called,
            triggers: self
                .triggers
                .iter()
                .enumerate()
                .map(trigger)
                .collect::<Result<_>>()?,
        })
    }
}

impl Csa {
    /// With the name of each, ours first.
    pub fn sides(&self) -> [(&'static str, Option<&CollateralTerms>); 2] {
        [
            ("own", self.own.as_ref()),
            ("counterparty", self.counterparty.as_ref()),
        ]
    }

    pub fn watches(&self, signal: Signal) -> bool {
        [&self.own, &self.counterparty]
            .into_iter()
            .flatten()
            .any(|terms| terms.watches(signal))
    }

    /// Checks every level, whatever its date. Errors point into the request.
    pub fn validate(&self) -> Result<()> {
        self.rules_on(NaiveDate::MAX, [true; 2]).map(drop)
    }

    /// Both sides' rules on `date`, given which can be called then. Errors point into the request.
    pub fn rules_on(&self, date: NaiveDate, is_called: [bool; 2]) -> Result<[Rule; 2]> {
        let [own, counterparty] = [OWN, COUNTERPARTY].map(|side| {
            let ((name, terms), unbound) = (
                self.sides()[side],
                Rule {
                    is_called: true,
                    ..Rule::default()
                },
            );
            terms
                .map_or(Ok(unbound), |terms| terms.on(date, is_called[side]))
                .rooted(format!("/csa/{name}"))
        });
        Ok([own?, counterparty?])
    }

    /// The same on each of `dates`, which are `months_apart`.
    pub fn rules(&self, dates: &[NaiveDate], months_apart: usize) -> Result<Vec<[Rule; 2]>> {
        let months = self
            .sides()
            .map(|(_, terms)| terms.map_or(1, |terms| terms.call_frequency.months().max(1)));
        let on_date = |(index, date): (usize, &NaiveDate)| {
            self.rules_on(
                *date,
                months.map(|months| (index * months_apart).is_multiple_of(months)),
            )
        };
        dates.iter().enumerate().map(on_date).collect()
    }
}

impl Rule {
    #[inline(always)]
    fn any_holds(&self, reading: impl Fn(Signal) -> Option<Lanes>) -> Mask {
        let mut holds = Mask::from(false);
        for (signal, low, high) in &self.triggers {
            if let Some(value) = reading(*signal) {
                holds = holds | value.at_most(*low) | value.at_least(*high);
            }
        }
        holds
    }

    /// Whether `side` must post, whatever the value is.
    #[inline(always)]
    pub fn is_triggered(&self, readings: &Readings, side: usize) -> Mask {
        Mask::from(self.triggers.is_empty())
            | self.any_holds(|signal| match signal {
                Signal::Mtm => None,
                Signal::Deaths => Some(readings.deaths),
                Signal::LongevityIndex => Some(readings.longevity_index),
                Signal::CreditSpread => Some(readings.intensities[side]),
            })
    }

    /// What should be posted when the side `owes` this much, which is negative when it is owed.
    #[inline(always)]
    pub fn target(&self, owes: Lanes, triggered: &Mask) -> Lanes {
        let due = self.fraction * (owes - self.threshold).max(0.0);
        if self.triggers.is_empty() {
            return self.independent_amount + due;
        }
        let posts = *triggered | self.any_holds(|signal| (signal == Signal::Mtm).then_some(owes));
        self.independent_amount + posts.choose(due, 0.0)
    }

    /// What is posted after a call.
    #[inline(always)]
    fn settle(&self, posted: Lanes, mut target: Lanes) -> Lanes {
        let shortfall = target - posted;
        if let Some(unit) = self.rounding {
            // Rounding up a return, which is negative, makes it smaller. The allowance keeps a whole multiple whole.
            target = posted + unit * (shortfall / unit - 1e-9).map(f64::ceil);
        }
        if self.is_called {
            shortfall
                .abs()
                .below(self.minimum_transfer)
                .choose(posted, target)
        } else {
            posted
        }
    }
}

/// What each side has posted, on a batch of paths. One account alone has the same in every lane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Account(pub [Lanes; 2]);

impl Account {
    /// Makes that date's calls, and returns the net amount that we receive.
    #[inline(always)]
    pub fn call(&mut self, rules: &[Rule; 2], mtm: Lanes, readings: &Readings) -> Lanes {
        let before = self.held();
        self.0[OWN] = rules[OWN].settle(
            self.0[OWN],
            rules[OWN].target(-mtm, &rules[OWN].is_triggered(readings, OWN)),
        );
        let (other, triggered) = (
            &rules[COUNTERPARTY],
            rules[COUNTERPARTY].is_triggered(readings, COUNTERPARTY),
        );
        self.0[COUNTERPARTY] = other.settle(self.0[COUNTERPARTY], other.target(mtm, &triggered));
        self.held() - before
    }

    /// Positive when we hold it.
    #[inline(always)]
    pub fn held(&self) -> Lanes {
        self.0[COUNTERPARTY] - self.0[OWN]
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::base::calendar::add_months;

    /// The calls on monthly values, from 1 January 2030.
    fn calls(csa: serde_json::Value, values: &[f64]) -> Vec<f64> {
        let dates: Vec<_> = (0..values.len() as i32)
            .map(|month| add_months("2030-01-01".parse().unwrap(), month))
            .collect();
        let (rules, mut account) = (
            serde_json::from_value::<Csa>(csa)
                .unwrap()
                .rules(&dates, 1)
                .unwrap(),
            Account::default(),
        );
        rules
            .iter()
            .zip(values)
            .map(|(rules, mtm)| {
                account
                    .call(rules, (*mtm).into(), &Readings::default())
                    .first()
            })
            .collect()
    }

    #[test]
    fn margin_calls_match_examples_worked_by_hand() {
        // Targets 50, 90, 201, 190, 123 and 50: too small twice, rounded up, too small, rounded down, and whole.
        let terms = json!({"threshold": 100, "independent_amount": 50, "minimum_transfer": 45, "rounding": 10});
        assert_eq!(
            calls(
                json!({"counterparty": terms}),
                &[0.0, 140.0, 251.0, 240.0, 173.0, -500.0]
            ),
            [50.0, 0.0, 160.0, 0.0, -80.0, -80.0]
        );
        // When the sign turns, one side's collateral goes back and the other's comes in.
        assert_eq!(
            calls(
                json!({"own": {"fraction": 0.5}, "counterparty": {}}),
                &[30.0, -40.0, 0.0]
            ),
            [30.0, -50.0, 20.0]
        );
        let by_date = json!({"threshold": [{"from": "2029-01-01", "value": 10}, {"from": "2030-03-01", "value": 0}]});
        assert_eq!(
            calls(json!({"own": by_date}), &[-25.0; 3]),
            [-15.0, 0.0, -10.0]
        );
        assert_eq!(
            calls(
                json!({"counterparty": {"call_frequency": "quarterly"}}),
                &[1.0, 2.0, 3.0, 4.0]
            ),
            [1.0, 0.0, 0.0, 3.0]
        );
        // A trigger on the value calls for all of it, where a threshold would call for the excess.
        assert_eq!(
            calls(
                json!({"counterparty": {"triggers": [{"on": "mtm", "at_least": 100}]}}),
                &[99.0, 100.0, 60.0]
            ),
            [0.0, 100.0, -100.0]
        );
    }
}
