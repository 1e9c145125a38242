//! A term of an agreement that can change on stated dates.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::{Result, ensure};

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

impl ByDate {
    /// The value of `term` on `date`, or `default` if the agreement leaves the term out.
    pub(super) fn on_or(term: Option<&Self>, date: NaiveDate, default: f64) -> Result<f64> {
        let steps = match term {
            None => return Ok(default),
            Some(Self::Constant(value)) => return Ok(*value),
            Some(Self::Steps(steps)) => steps,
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

    pub(super) fn is_ever_negative(&self) -> bool {
        match self {
            Self::Constant(value) => *value < 0.0,
            Self::Steps(steps) => steps.iter().any(|step| step.value < 0.0),
        }
    }
}
