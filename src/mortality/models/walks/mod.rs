//! Everything that follows from a hazard that is a function of random walks.

mod news;
mod projection;
mod slopes;
mod survival;

pub use self::projection::{WalkProjection, Walks};
