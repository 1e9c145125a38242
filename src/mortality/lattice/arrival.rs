//! The axes of a model's state, and how fast each gains variance.

use super::reversion::{FADING_AXIS, Reversion, Spread};

/// Up to three period factors and a cohort factor.
pub const AXES: usize = 4;
pub const COHORT_AXIS: usize = 3;

/// One number for each axis.
pub type Axes = [f64; AXES];

/// In a whole step, each axis gains the square of that step's size as variance.
#[derive(Debug, Clone, Default)]
pub struct Arrival {
    /// The share of step 1 that had gone when the walks began.
    pub share_gone: f64,
    /// By step from 1, its size on the cohort axis. Empty if the effect of birth year is certain.
    pub cohort_weights: Vec<f64>,
    /// By step from 1, its size on each period axis. Empty if that is always 1.
    pub period_weights: Vec<f64>,
    /// For two period axes, of which the second is no random walk.
    pub reversion: Option<Reversion>,
}

impl Arrival {
    /// On an axis, of the step that follows `steps_before` others.
    pub fn step_size(&self, axis: usize, steps_before: usize) -> f64 {
        match axis {
            COHORT_AXIS => *self.cohort_weights.get(steps_before).unwrap_or(&0.0),
            _ => *self.period_weights.get(steps_before).unwrap_or(&1.0),
        }
    }

    /// For walks that begin when `whole_steps` and `share` of the next have gone.
    pub fn after(&self, whole_steps: usize, share: f64) -> Self {
        let later = |weights: &[f64]| weights.iter().skip(whole_steps).copied().collect();
        Self {
            share_gone: share,
            cohort_weights: later(&self.cohort_weights),
            period_weights: later(&self.period_weights),
            reversion: self.reversion,
        }
    }

    /// Of an axis at the end of `step`.
    pub fn deviation(&self, axis: usize, step: usize) -> f64 {
        self.deviation_after(axis, step as f64)
    }

    /// Of an axis after some steps, whole or not.
    pub fn deviation_after(&self, axis: usize, steps: f64) -> f64 {
        if let Some(spread) = self.spread_after(steps).filter(|_| axis == FADING_AXIS) {
            return spread.shared.hypot(spread.own);
        }
        let weights = match axis {
            COHORT_AXIS => &self.cohort_weights,
            _ if self.period_weights.is_empty() => {
                return (steps - self.share_gone).max(0.0).sqrt();
            }
            _ => &self.period_weights,
        };
        let of_step =
            |(before, weight): (usize, &f64)| weight * weight * self.share_of(before, steps);
        let variance: f64 = weights.iter().enumerate().map(of_step).sum();
        variance.sqrt()
    }

    /// Of two axes with a reversion, after some steps.
    pub fn spread_after(&self, steps: f64) -> Option<Spread> {
        let shares = (0..steps.ceil() as usize).map(|before| self.share_of(before, steps));
        self.reversion.map(|reversion| reversion.spread(shares))
    }

    /// How much has arrived, after `steps`, of the step that follows `before` others.
    fn share_of(&self, before: usize, steps: f64) -> f64 {
        let opens = self.share_gone.max(before as f64);
        let closes = steps.min(before as f64 + 1.0);
        (closes - opens).max(0.0)
    }
}
