//! What is kept of a job: its request, its state and its reply.

use chrono::{DateTime, NaiveDate, Utc};
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::store::keys::Role;
use crate::store::precondition::Precondition;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "text", rename_all = "snake_case")]
pub enum JobState {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

/// The request that a job answers.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct JobRequest {
    pub method: String,
    /// With its query.
    pub path: String,
    pub accept: Option<String>,
    #[sqlx(flatten)]
    pub precondition: Precondition,
    pub body: Vec<u8>,
    pub created_by: Option<String>,
    pub role: Option<Role>,
    pub key_id: Option<i32>,
    /// The date on which it was made.
    pub today: NaiveDate,
}

impl JobRequest {
    /// The trade or netting set that it writes to. Jobs in one lane run in the order in which they were made.
    pub(super) fn lane(&self) -> Option<String> {
        (self.method == "PUT").then(|| {
            // The empty root, the API's version, the kind and the name.
            let segments: Vec<&str> = self.path.split(['/', '?']).take(4).collect();
            segments.join("/")
        })
    }
}

/// What the route would have answered.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct JobReply {
    pub status: i32,
    pub content_type: String,
    pub reply: Vec<u8>,
}

#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, ToSchema, sqlx::FromRow)]
pub struct JobStatus {
    pub id: Uuid,
    #[serde(skip)]
    pub serial: i64,
    pub state: JobState,
    /// The share of the work that is done, from 0 to 1. It is an estimate, and a restart sets it back.
    pub progress: f64,
    pub method: String,
    pub path: String,
    /// The shares of the book that workers value apart. 0 for a job that is not split.
    pub parts: i64,
    /// How often it, or a part of it, has been started again because its worker was lost.
    pub restarts: i64,
    pub created_by: Option<String>,
    pub created_at: DateTime<Utc>,
    pub started_at: Option<DateTime<Utc>>,
    pub finished_at: Option<DateTime<Utc>>,
    /// When it is deleted, with its result and its idempotency key.
    pub expires_at: Option<DateTime<Utc>>,
    /// The problem document of one that has failed.
    #[serde(skip)]
    pub problem: Option<Vec<u8>>,
}
