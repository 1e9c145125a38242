//! What has been paid so far, and the settlement that brings it up to what is now known to be due.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::cents::Cents;
use crate::base::calendar::years_between;
use crate::base::error::Result;

/// How a swap deals with news that comes late.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SettlementTerms {
    /// The annual rate, compounded, on a true-up from each date that it corrects to the date on which it is paid. Default: none.
    #[schema(example = 0.03, minimum = -0.05, maximum = 0.25)]
    pub true_up_interest: Option<f64>,
    /// For deaths not yet notified: the share of a date's pensions that is held back until the next date. Default: none.
    #[schema(example = 0.002, minimum = 0, maximum = 0.25)]
    pub death_allowance: Option<f64>,
}

impl SettlementTerms {
    /// The interest on 1 that fell due on `due` and is paid on `paid`, in a trade that began on `start`.
    pub fn interest(&self, start: NaiveDate, due: NaiveDate, paid: NaiveDate) -> f64 {
        let years = || years_between(start, paid) - years_between(start, due);
        self.true_up_interest
            .map_or(0.0, |rate| (years() * rate.ln_1p()).exp_m1())
    }

    pub fn held_back(&self, floating: Cents) -> Result<Cents> {
        self.death_allowance
            .map_or(Ok(Cents::ZERO), |share| floating.times(share))
    }
}

/// What changes hands on one date. Each amount is positive when it goes to the fixed payer, except the two of the fixed leg.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Settlement {
    pub date: NaiveDate,
    /// The pensions due on this date, by the deaths notified by then.
    pub floating: Cents,
    /// The pensions now due on all earlier dates, less those that were paid. Negative for an overpayment.
    pub true_up: Cents,
    /// On the true-ups.
    pub interest: Cents,
    /// For deaths not yet notified: what was held back on the date before, less what is held back now.
    pub allowance: Cents,
    /// The fixed basis's expected pensions, with the fee.
    pub fixed: Cents,
    /// The same as `true_up`, for the fixed leg. Only an amendment or a revised fixing gives one.
    pub fixed_true_up: Cents,
    /// `floating` + `true_up` + `interest` + `allowance` - `fixed` - `fixed_true_up`.
    pub net: Cents,
}

/// Both legs on each payment date from the first, as they are now known to be due.
pub struct Due<'a> {
    pub start: NaiveDate,
    pub dates: &'a [NaiveDate],
    pub floating: &'a [Cents],
    pub fixed: &'a [Cents],
    /// Whether an allowance is held back on the last of them.
    pub holds_back: bool,
}

/// All that has been paid, with each true-up counted on the date that it corrected.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Settled {
    /// By payment date.
    pub floating: Vec<Cents>,
    /// By payment date.
    pub fixed: Vec<Cents>,
    /// The allowance that is still to be released.
    pub held_back: Cents,
    /// All the interest that has been paid.
    pub interest: Cents,
}

impl Settled {
    pub fn count(&self) -> usize {
        self.floating.len()
    }

    /// The sum of every settlement's `net`.
    pub fn net(&self) -> Cents {
        let sum = |amounts: &[Cents]| amounts.iter().copied().sum::<Cents>();
        sum(&self.floating) - sum(&self.fixed) - self.held_back + self.interest
    }

    /// Settles on `date`. `due` holds the dates that have been settled, and at most one more, which is paid now.
    pub fn advance(
        &mut self,
        date: NaiveDate,
        due: &Due,
        terms: &SettlementTerms,
    ) -> Result<Settlement> {
        let (mut true_up, mut fixed_true_up, mut interest) = (Cents::ZERO, Cents::ZERO, 0.0);
        for payment in 0..self.count() {
            let floating = due.floating[payment] - self.floating[payment];
            let fixed = due.fixed[payment] - self.fixed[payment];
            true_up += floating;
            fixed_true_up += fixed;
            if floating != fixed {
                interest += (floating - fixed).amount()
                    * terms.interest(due.start, due.dates[payment], date);
            }
        }
        let interest = Cents::nearest(interest)?;
        let paid_now = |amounts: &[Cents]| amounts.get(self.count()).copied().unwrap_or_default();
        let (floating, fixed) = (paid_now(due.floating), paid_now(due.fixed));
        let held_back = if due.holds_back {
            terms.held_back(floating)?
        } else {
            Cents::ZERO
        };
        let allowance = self.held_back - held_back;
        *self = Self {
            floating: due.floating.to_vec(),
            fixed: due.fixed.to_vec(),
            held_back,
            interest: self.interest + interest,
        };
        Ok(Settlement {
            date,
            floating,
            true_up,
            interest,
            allowance,
            fixed,
            fixed_true_up,
            net: floating + true_up + interest + allowance - fixed - fixed_true_up,
        })
    }
}
