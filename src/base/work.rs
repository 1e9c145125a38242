//! The size of a computation, in path-steps.

use std::ops::{Add, Mul};

/// A method may take finer steps than the request states, as where a contract year spans two of a state's steps.
/// Those choose the lane but do not count against the limit, so that a finer method refuses no request that fitted.
#[derive(Debug, Clone, Copy)]
pub struct Work {
    /// What the request's own paths, steps and trades take.
    pub stated: f64,
    /// With what the method adds.
    pub in_all: f64,
}

impl Work {
    /// Work that the method adds, all of it.
    pub fn added(in_all: f64) -> Self {
        Self {
            stated: 0.0,
            in_all,
        }
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            stated: self.stated.max(other.stated),
            in_all: self.in_all.max(other.in_all),
        }
    }
}

impl From<f64> for Work {
    fn from(stated: f64) -> Self {
        Self {
            stated,
            in_all: stated,
        }
    }
}

impl<T: Into<Work>> Add<T> for Work {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self {
            stated: self.stated + other.stated,
            in_all: self.in_all + other.in_all,
        }
    }
}

impl Mul<Work> for f64 {
    type Output = Work;

    fn mul(self, work: Work) -> Work {
        Work {
            stated: self * work.stated,
            in_all: self * work.in_all,
        }
    }
}
