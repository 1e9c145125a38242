//! Who corrected a record, when and why.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Attribution {
    pub reason: String,
    /// The name of the access key. Left out where the service had none.
    pub by: Option<String>,
    pub at: DateTime<Utc>,
}
