//! The record, in a reply, of what it was computed from.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::document::Kind;

/// A stored name and the version that it meant.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct Resolved {
    pub kind: Kind,
    pub name: String,
    pub version: i32,
}

/// With the request, enough to get the same reply again.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Inputs {
    pub valuation_date: NaiveDate,
    pub resolved: Vec<Resolved>,
    pub seed: Option<u64>,
    pub program_version: String,
}
