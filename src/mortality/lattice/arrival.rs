//! The axes of a model's state, and how fast each gains variance.

/// Up to three period factors and a cohort factor.
pub const AXES: usize = 4;
pub const COHORT_AXIS: usize = 3;

/// One number for each axis.
pub type Axes = [f64; AXES];

/// A period axis gains a variance of 1 in a whole step, and the cohort axis the square of that step's weight.
#[derive(Debug, Clone, Default)]
pub struct Arrival {
    /// The share of step 1 that had gone when the walks began.
    pub share_gone: f64,
    /// By step from 1. Empty if the effect of birth year is certain.
    pub cohort_weights: Vec<f64>,
}

impl Arrival {
    /// Of an axis at the end of `step`.
    pub fn deviation(&self, axis: usize, step: usize) -> f64 {
        self.deviation_after(axis, step as f64)
    }

    /// Of an axis after some steps, whole or not.
    pub fn deviation_after(&self, axis: usize, steps: f64) -> f64 {
        if axis != COHORT_AXIS {
            return (steps - self.share_gone).max(0.0).sqrt();
        }
        let of_step = |(before, weight): (usize, &f64)| {
            let opens = self.share_gone.max(before as f64);
            let closes = steps.min(before as f64 + 1.0);
            weight * weight * (closes - opens).max(0.0)
        };
        let variance: f64 = self.cohort_weights.iter().enumerate().map(of_step).sum();
        variance.sqrt()
    }
}
