//! The expected pensions of a period, as a reply shows them.

use chrono::NaiveDate;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::lives::member::Status;
use crate::lives::sums::{ByStatus, total_of};

/// What is expected to be paid on account of the members of one status.
#[derive(Debug, Clone, Copy, Default, Serialize, ToSchema)]
pub struct PensionShares {
    /// To the members themselves, or under their guarantees.
    pub member: f64,
    /// To the spouses who outlive them.
    pub spouse: f64,
}

/// Expected pensions, by the status that each member has in the membership.
#[derive(Debug, Clone, Copy, Default, Serialize, ToSchema)]
pub struct ExpectedPensions {
    pub total: f64,
    pub pensioner: PensionShares,
    pub dependant: PensionShares,
    pub deferred: PensionShares,
}

impl ExpectedPensions {
    pub fn of(by_status: &ByStatus) -> Self {
        let shares = |status: Status| PensionShares {
            member: by_status[status as usize].member,
            spouse: by_status[status as usize].spouse,
        };
        Self {
            total: total_of(by_status),
            pensioner: shares(Status::Pensioner),
            dependant: shares(Status::Dependant),
            deferred: shares(Status::Deferred),
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.total += other.total;
        for (sum, more) in [
            (&mut self.pensioner, other.pensioner),
            (&mut self.dependant, other.dependant),
            (&mut self.deferred, other.deferred),
        ] {
            sum.member += more.member;
            sum.spouse += more.spouse;
        }
    }
}

/// The payments of one contract year that are still due under a pension trade, summed.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct YearlyCashflow {
    pub year: i32,
    /// That of its last payment.
    pub date: NaiveDate,
    pub pensions: ExpectedPensions,
    /// What is owed for past dates, in the year in which it is to be paid.
    pub true_up: Option<f64>,
    /// A swap's fixed leg, with its fee.
    pub fixed: Option<f64>,
    /// The expected net payments to the holder.
    pub amount: f64,
    pub present_value: f64,
}
