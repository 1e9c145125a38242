//! A price index: its published fixings, and the market's view of those to come.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::document::{Document, Kind, Stamp, reference_component, stamped};
use crate::base::error::{Locate, Result, ensure, segment};

/// A calendar month, written `2012-09`, and held as the months since January of year 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Month(pub i32);

impl Month {
    /// `month` is from 1 to 12.
    pub fn new(year: i32, month: u32) -> Self {
        Self(12 * year + month as i32 - 1)
    }

    pub fn of(date: NaiveDate) -> Self {
        Self::new(date.year(), date.month())
    }
}

impl fmt::Display for Month {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (year, month) = (self.0.div_euclid(12), self.0.rem_euclid(12) + 1);
        write!(formatter, "{year:04}-{month:02}")
    }
}

impl From<Month> for String {
    fn from(month: Month) -> Self {
        month.to_string()
    }
}

impl TryFrom<String> for Month {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let first_day = format!("{text}-01").parse();
        first_day
            .map(Self::of)
            .map_err(|_| format!("{text:?} is not a month written as YYYY-MM"))
    }
}

/// The index's published level for one month.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct IndexFixing {
    /// The month that it measures.
    #[schema(value_type = String, example = "2012-09", pattern = "^[0-9]{4}-(0[1-9]|1[0-2])$")]
    pub month: Month,
    /// The level, on any base.
    #[schema(example = 244.2, minimum = 0.000001, maximum = 1e12)]
    pub value: f64,
}

/// Zero-coupon inflation rates, which count from the index's last fixing. Without them, an index gives only its past.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct InflationCurve {
    /// Rising years from the last fixing, up to 200.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(example = json!([1, 5, 10, 30]), min_items = 1, max_items = 1000)]
    pub tenors: Vec<f64>,
    /// The annual rate to each tenor, as a decimal from -0.2 to 0.5.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(example = json!([0.035, 0.0335, 0.034, 0.0325]), min_items = 1, max_items = 1000)]
    pub rates: Vec<f64>,
}

/// A price index, such as the RPI.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct InflationIndex {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// In order of month. A month that no increase needs may be left out.
    #[schema(min_items = 1, max_items = 4000)]
    pub fixings: Vec<IndexFixing>,
    #[serde(flatten)]
    pub curve: InflationCurve,
    /// The standard deviation of a year's change, as a decimal. Default 0: inflation is certain.
    #[schema(example = 0.012, minimum = 0, maximum = 0.05)]
    pub volatility: Option<f64>,
    /// The market's rates for increases with a floor and a cap, by the name that a rule gives as its `curve`. At most 20.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(example = json!({"lpi5": {"tenors": [10, 30], "rates": [0.032, 0.031]}}))]
    pub quoted_curves: BTreeMap<String, InflationCurve>,
}

reference_component!(InflationIndexReference, InflationIndex, "rpi");

impl InflationCurve {
    const LONGEST_TENOR: f64 = 200.0;

    pub fn is_empty(&self) -> bool {
        self.tenors.is_empty() && self.rates.is_empty()
    }

    fn validate(&self) -> Result<()> {
        ensure!(
            !self.tenors.is_empty() && self.tenors.len() == self.rates.len(),
            "/rates",
            "there are {} tenors and {} rates; give one rate for each tenor, and at least one",
            self.tenors.len(),
            self.rates.len()
        );
        let mut earlier = 0.0;
        for (index, (tenor, rate)) in self.tenors.iter().zip(&self.rates).enumerate() {
            ensure!(
                *tenor >= earlier + 1e-3 && *tenor <= Self::LONGEST_TENOR,
                format!("/tenors/{index}"),
                "tenors must rise from 0 by at least 0.001, up to {} years",
                Self::LONGEST_TENOR
            );
            ensure!(
                (-0.2..=0.5).contains(rate),
                format!("/rates/{index}"),
                "an inflation rate is a decimal from -0.2 to 0.5, not {rate}"
            );
            earlier = *tenor;
        }
        Ok(())
    }

    /// The logarithm of the index's growth over `years`: linear between tenors, and the last forward rate goes on.
    pub fn log_growth(&self, years: f64) -> f64 {
        let point = |index: usize| {
            let tenor = self.tenors[index];
            (tenor, tenor * self.rates[index].ln_1p())
        };
        let next = self.tenors.partition_point(|tenor| *tenor < years);
        let next = next.min(self.tenors.len() - 1);
        let (from, from_growth) = next.checked_sub(1).map_or((0.0, 0.0), point);
        let (to, to_growth) = point(next);
        from_growth + (to_growth - from_growth) * (years - from) / (to - from)
    }
}

impl InflationIndex {
    pub const MOST_FIXINGS: usize = 4000;
    pub const HIGHEST_VOLATILITY: f64 = 0.05;
    const MOST_QUOTED_CURVES: usize = 20;

    /// Leaves out those of months after that of `date`.
    pub fn fixings_on(&self, date: NaiveDate) -> &[IndexFixing] {
        let is_known = |fixing: &IndexFixing| fixing.month <= Month::of(date);
        &self.fixings[..self.fixings.partition_point(is_known)]
    }
}

impl Document for InflationIndex {
    const KIND: Kind = Kind::Indices;

    stamped!();

    fn validate(&self) -> Result<()> {
        ensure!(
            (1..=Self::MOST_FIXINGS).contains(&self.fixings.len()),
            "/fixings",
            "an index has 1 to {} fixings",
            Self::MOST_FIXINGS
        );
        for (index, fixing) in self.fixings.iter().enumerate() {
            ensure!(
                index == 0 || self.fixings[index - 1].month < fixing.month,
                format!("/fixings/{index}/month"),
                "months must rise, and {} does not",
                fixing.month
            );
            ensure!(
                (1e-6..=1e12).contains(&fixing.value),
                format!("/fixings/{index}/value"),
                "the fixing of {} must be from 1e-6 to 1e12",
                fixing.month
            );
        }
        ensure!(
            (0.0..=Self::HIGHEST_VOLATILITY).contains(&self.volatility.unwrap_or(0.0)),
            "/volatility",
            "the volatility is a decimal from 0 to {}",
            Self::HIGHEST_VOLATILITY
        );
        ensure!(
            self.quoted_curves.len() <= Self::MOST_QUOTED_CURVES,
            "/quoted_curves",
            "an index has at most {} quoted curves",
            Self::MOST_QUOTED_CURVES
        );
        for (name, curve) in &self.quoted_curves {
            let pointer = format!("/quoted_curves/{}", segment(name));
            curve.validate().under(pointer)?;
        }
        match self.curve.is_empty() {
            true => Ok(()),
            false => self.curve.validate(),
        }
    }
}

impl InflationCurve {
    /// The same forward rates, counted from `years` later.
    fn rolled(&self, years: f64) -> Self {
        if self.is_empty() || years <= 0.0 {
            return self.clone();
        }
        let mut tenors: Vec<f64> = self
            .tenors
            .iter()
            .map(|tenor| tenor - years)
            .filter(|tenor| *tenor > 2e-3)
            .collect();
        if tenors.is_empty() {
            tenors.push(1.0);
        }
        let rate = |tenor: &f64| {
            ((self.log_growth(years + tenor) - self.log_growth(years)) / tenor).exp_m1()
        };
        Self {
            rates: tenors.iter().map(rate).collect(),
            tenors,
        }
    }
}

impl InflationIndex {
    /// With other `fixings`, and the same view of each month's inflation after the last of them.
    pub fn with_fixings(&self, fixings: &[IndexFixing]) -> Self {
        let last = |fixings: &[IndexFixing]| fixings.last().map_or(0, |fixing| fixing.month.0);
        let years = f64::from(last(fixings) - last(&self.fixings)) / 12.0;
        let quoted = self
            .quoted_curves
            .iter()
            .map(|(name, curve)| (name.clone(), curve.rolled(years)));
        Self {
            stamp: self.stamp.clone(),
            fixings: fixings.to_vec(),
            curve: self.curve.rolled(years),
            volatility: self.volatility,
            quoted_curves: quoted.collect(),
        }
    }
}
