//! What someone else has worked out for one member on one date.

use serde::Deserialize;
use utoipa::ToSchema;

/// The counterparty's figures for one member, with the spouse. Entries with one id are added up.
#[derive(Clone, Deserialize, ToSchema)]
pub struct MemberFigures {
    /// As in the membership.
    #[schema(value_type = String, example = "M00001", min_length = 1, max_length = 100)]
    pub id: Box<str>,
    /// The pensions due on the date.
    #[schema(example = 1030.5, minimum = -1e12, maximum = 1e12)]
    pub floating: f64,
    /// For earlier dates, and negative for an overpayment. If no entry has one, true-ups are not compared.
    #[schema(example = 0, minimum = -1e12, maximum = 1e12)]
    pub true_up: Option<f64>,
}
