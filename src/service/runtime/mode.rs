//! The ways in which one use case is run: for a waiting caller, at a terminal, or as a job.

use std::sync::Arc;

use chrono::NaiveDate;

use crate::base::progress::Progress;
use crate::store::jobs::{Share, Task};

/// The part of a job that is being run, and what the job pinned.
pub struct Assignment {
    pub task: Task,
    pub today: NaiveDate,
    pub horizon: i64,
    /// The trades to value; `None` for the whole request.
    pub share: Option<Share>,
    pub progress: Arc<Progress>,
}

#[derive(Clone, Default)]
pub enum Mode {
    #[default]
    Direct,
    Terminal(Arc<Progress>),
    /// Goes only as far as finding what is plainly wrong with a request, and stores nothing.
    Check,
    Job(Arc<Assignment>),
}
