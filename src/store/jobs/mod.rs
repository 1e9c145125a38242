//! Jobs, their parts, and the queue that hands the parts to workers.

mod attempts;
mod callers;
mod locks;
mod queue;
mod rows;

pub use self::attempts::{Attempt, Share};
pub use self::callers::Visible;
pub(super) use self::locks::{Standing, lock};
pub(super) use self::queue::SILENCE;
pub use self::queue::{Runner, Task};
pub use self::rows::{JobReply, JobRequest, JobState, JobStatus};
