//! A price index as it is seen on one date: fixed up to a month, and then on its curve.

use chrono::NaiveDate;

use super::inflation::{IndexFixing, InflationCurve, InflationIndex, Month};
use crate::base::error::{Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::numerics::interpolation::level_outside;

/// An index is published within two months, so a last fixing older than this is stale.
const STALE_MONTHS: i32 = 3;

/// The index's change over twelve months, as a decimal.
#[derive(Debug, Clone, Copy)]
pub struct YearlyChange {
    pub forward: f64,
    pub deviation: f64,
    /// Whether any of its months is fixed.
    pub has_begun: bool,
}

#[derive(Clone, Copy)]
pub struct InflationOutlook<'a> {
    name: &'a str,
    index: &'a InflationIndex,
    fixings: &'a [IndexFixing],
    last: IndexFixing,
    curve: &'a InflationCurve,
    /// Rising tenors, each with its move in the continuous zero rate.
    shift: &'a [(f64, f64)],
}

impl<'a> InflationOutlook<'a> {
    pub fn new(
        name: &'a str,
        index: &'a InflationIndex,
        today: NaiveDate,
        shift: &'a [(f64, f64)],
    ) -> Result<Self> {
        let fixings = index.fixings_on(today);
        let none = || {
            invalid(
                "",
                format!(
                    "the index {name:?} has no fixing up to {}",
                    Month::of(today)
                ),
            )
        };
        Ok(Self {
            name,
            index,
            fixings,
            last: *fixings.last().ok_or_else(none)?,
            curve: &index.curve,
            shift,
        })
    }

    pub fn on_quoted_curve(self, curve: &str) -> Result<Self> {
        let none = || {
            invalid(
                "",
                format!(
                    "the index {:?} has no {curve:?} among its quoted_curves",
                    self.name
                ),
            )
        };
        let curve = self.index.quoted_curves.get(curve).ok_or_else(none)?;
        Ok(Self { curve, ..self })
    }

    pub fn last_fixed(&self) -> Month {
        self.last.month
    }

    pub fn unshifted(self) -> Self {
        Self { shift: &[], ..self }
    }

    fn years_to(&self, month: Month) -> f64 {
        f64::from(month.0 - self.last.month.0) / 12.0
    }

    fn level(&self, month: Month) -> Result<f64> {
        if month > self.last.month {
            ensure!(
                !self.curve.is_empty(),
                "",
                "the index {:?} has no rates, and an increase needs its level in {month}; give it `tenors` and `rates`, or \
                 upload its curve",
                self.name
            );
            let years = self.years_to(month);
            let growth = self.curve.log_growth(years) + years * level_outside(self.shift, years);
            return Ok(self.last.value * growth.exp());
        }
        let found = self
            .fixings
            .binary_search_by_key(&month, |fixing| fixing.month);
        let missing = |_| {
            invalid(
                "",
                format!(
                    "the index {:?} has no fixing for {month}, which an increase needs",
                    self.name
                ),
            )
        };
        Ok(self.fixings[found.map_err(missing)?].value)
    }

    pub fn change_to(&self, month: Month) -> Result<YearlyChange> {
        let forward = self.level(month)? / self.level(Month(month.0 - 12))? - 1.0;
        ensure!(
            (-0.5..=1.0).contains(&forward),
            "",
            "the index {:?} changes by {forward:.3} in the year to {month}, outside the limits of -0.5 and 1; check its \
             rates, and that its fixings have one base",
            self.name
        );
        let share_unfixed = self.years_to(month).clamp(0.0, 1.0);
        Ok(YearlyChange {
            forward,
            deviation: self.index.volatility.unwrap_or(0.0) * share_unfixed.sqrt(),
            has_begun: share_unfixed < 1.0,
        })
    }

    /// Adds what a reader must know of an index that is used from `today` until `end`.
    pub fn note(&self, today: NaiveDate, end: NaiveDate, warnings: &mut Warnings) {
        let (name, last) = (self.name, self.last.month);
        if Month::of(today).0 - last.0 > STALE_MONTHS {
            warnings.add(format!(
                "the last fixing of {name} is that of {last}; later months are projected from it"
            ));
        }
        if self.fixings.len() < self.index.fixings.len() {
            warnings.add(format!("fixings of {name} after the valuation date are left out, so its rates count from {last}"));
        }
        let longest = self.curve.tenors.last().copied().unwrap_or(0.0);
        if !self.curve.is_empty() && self.years_to(Month::of(end)) > longest + 1.0 {
            warnings.add(format!(
                "the rates of {name} end at {longest} years, and their last forward rate goes on"
            ));
        }
    }
}
