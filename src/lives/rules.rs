//! A scheme's rules: how its pensions rise, and who is assumed to leave a spouse.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::member::Sex;
use crate::base::error::{Locate, Result, ensure, segment};

#[skip_serializing_none]
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SchemeRules {
    /// The rules of increase that pensions name, at most 100.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(example = json!({"fixed3": {"rate": 0.03, "month": 1}}))]
    pub increases: BTreeMap<String, Increase>,
    /// Needed if any spouse's pension has no spouse, or no birth date, to go with it.
    pub spouses: Option<SpouseAssumptions>,
    /// Whether a spouse is paid only after the member's `guarantee_end`. Default false: both pensions are paid.
    #[serde(default)]
    #[schema(example = false)]
    pub spouse_waits_for_guarantee: bool,
}

/// A yearly increase: a fixed `rate`, or the change in an `index`.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Increase {
    /// The increase falls on the first of this month, from 1 to 12.
    #[schema(example = 4, minimum = 1, maximum = 12)]
    pub month: u32,
    /// A fixed increase, as a decimal.
    #[schema(example = 0.03, minimum = -0.2, maximum = 0.2)]
    pub rate: Option<f64>,
    /// A key of `market.indices`, or else a stored name.
    #[schema(example = "rpi", min_length = 1, max_length = 120)]
    pub index: Option<String>,
    /// With `index`: the change is over the twelve months to the last such month before `month`.
    #[schema(example = 9, minimum = 1, maximum = 12)]
    pub index_month: Option<u32>,
    /// With `index`: the least increase, as a decimal. Default: none, so that pensions can fall.
    #[schema(example = 0, minimum = -0.2, maximum = 0.2)]
    pub floor: Option<f64>,
    /// With `index`: the greatest increase, as a decimal. Default: none.
    #[schema(example = 0.05, minimum = -0.2, maximum = 0.5)]
    pub cap: Option<f64>,
    /// With `index`: a key of its `quoted_curves`, which gives this rule's increases in place of the volatility.
    #[schema(example = "lpi5", min_length = 1, max_length = 100)]
    pub curve: Option<String>,
    /// Default `each_year`. `whole_period` is for a rule that is used only as another's `in_deferment`.
    pub limits: Option<IncreaseLimits>,
    /// Default `full`.
    pub first_increase: Option<FirstIncrease>,
    /// The rule that takes this one's place for a deferred member, up to and including `retirement_date`. Default: this one.
    #[schema(example = "revaluation", min_length = 1, max_length = 100)]
    pub in_deferment: Option<String>,
}

/// What a floor and a cap hold: each year's increase, or the compound increase since the membership's `as_of`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum IncreaseLimits {
    EachYear,
    WholePeriod,
}

/// A `proportionate` first increase after `retirement_date` is cut to the share of its year that came after that date.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FirstIncrease {
    Full,
    Proportionate,
}

/// What is assumed of a spouse who is not known.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SpouseAssumptions {
    /// The chance of a spouse at `start_date`, by the member's sex.
    pub married: MarriedShares,
    /// The whole years by which the man is older.
    #[schema(example = 3, minimum = -30, maximum = 30)]
    pub age_difference: i32,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MarriedShares {
    /// For a male member, from 0 to 1.
    #[schema(example = 0.85, minimum = 0, maximum = 1)]
    pub male: f64,
    /// For a female member, from 0 to 1.
    #[schema(example = 0.75, minimum = 0, maximum = 1)]
    pub female: f64,
}

impl MarriedShares {
    pub fn of(self, sex: Sex) -> f64 {
        match sex {
            Sex::Male => self.male,
            Sex::Female => self.female,
        }
    }
}

pub fn is_same_name(one: &str, other: &str) -> bool {
    let lower = |name| str::chars(name).flat_map(char::to_lowercase);
    one == other || lower(one).eq(lower(other))
}

impl SchemeRules {
    pub const MOST_INCREASES: usize = 100;

    /// The place among `increases` of the rule called `name`, in any letter case.
    pub fn place_of(&self, name: &str) -> Option<usize> {
        let mut names = self.increases.keys();
        names.position(|known| is_same_name(known, name))
    }

    pub fn validate(&self) -> Result<()> {
        ensure!(
            self.increases.len() <= Self::MOST_INCREASES,
            "/increases",
            "a trade has at most {} rules of increase",
            Self::MOST_INCREASES
        );
        for (place, (name, rule)) in self.increases.iter().enumerate() {
            let pointer = format!("/increases/{}", segment(name));
            ensure!(
                self.place_of(name) == Some(place),
                pointer,
                "another rule has this name in other letter case"
            );
            rule.validate().under(&pointer)?;
            let Some(other) = &rule.in_deferment else {
                continue;
            };
            let place = self.place_of(other);
            let found = place.and_then(|place| self.increases.values().nth(place));
            ensure!(
                found.is_some_and(|found| found.in_deferment.is_none()),
                format!("{pointer}/in_deferment"),
                "{other:?} must be another of the increases, with no in_deferment of its own"
            );
        }
        Ok(())
    }
}

impl Increase {
    /// Those on which it falls after `as_of`, up to and including `end`.
    pub fn dates(&self, as_of: NaiveDate, end: NaiveDate) -> impl Iterator<Item = NaiveDate> {
        (as_of.year()..=end.year())
            .filter_map(|year| NaiveDate::from_ymd_opt(year, self.month, 1))
            .filter(move |date| as_of < *date && *date <= end)
    }

    pub fn limits_whole_period(&self) -> bool {
        self.limits == Some(IncreaseLimits::WholePeriod)
    }

    fn validate(&self) -> Result<()> {
        ensure!(
            self.rate.is_some() != self.index.is_some(),
            "",
            "give exactly one of rate and index"
        );
        let of_an_index = [
            ("index_month", self.index_month.is_some()),
            ("floor", self.floor.is_some()),
            ("cap", self.cap.is_some()),
            ("curve", self.curve.is_some()),
            ("limits", self.limits.is_some()),
        ];
        for (field, is_given) in of_an_index {
            ensure!(
                self.index.is_some() || !is_given,
                format!("/{field}"),
                "{field} goes with an index, and not with a fixed rate"
            );
        }
        ensure!(
            self.index.is_none() || self.index_month.is_some(),
            "/index_month",
            "an indexed increase needs index_month, the month whose yearly change it takes"
        );
        ensure!(
            self.floor
                .zip(self.cap)
                .is_none_or(|(floor, cap)| floor <= cap),
            "/floor",
            "the floor is above the cap"
        );
        ensure!(
            self.curve.is_none() || !self.limits_whole_period(),
            "/curve",
            "a quoted curve is for limits on each year, and not on the whole period"
        );
        Ok(())
    }
}
