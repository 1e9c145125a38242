//! Deterministic integration over the random walks that drive a hazard.

mod arrival;
mod even;
mod hermite;
mod reversion;
mod step;

pub use arrival::{AXES, Arrival, Axes, COHORT_AXIS};
pub use even::EvenLattice;
pub use hermite::HermiteLattice;
pub use reversion::{FADING_AXIS, Reversion};
pub use step::{Part, Step};

use super::news::Annuity;
use crate::numerics::vector::{apply, vectorised};

/// Nodes for the state after each step, and the transitions between them. Step 0 has the state 0 for certain.
pub trait Lattice: Send + Sync {
    /// The cost of one pass over every step, in path-steps.
    fn work(&self) -> f64;

    /// The masses at step 0.
    fn start(&self) -> Vec<f64>;

    /// `loadings` times the state, at each node of `step`.
    fn shocks(&self, step: usize, loadings: &Axes) -> Vec<f64>;

    /// `scale` times the exponential of `intercept` plus each of those.
    fn exponentials(&self, step: usize, loadings: &Axes, intercept: f64, scale: f64) -> Vec<f64> {
        let mut values = self.shocks(step, loadings);
        vectorised!(apply(
            &mut values,
            #[inline(always)]
            |shocks| scale * (intercept + shocks).exp()
        ));
        values
    }

    /// Carries masses from the step before to `step`.
    fn forward(&self, step: usize, masses: Vec<f64>) -> Vec<f64>;

    /// The mean of `values` at `step`, from each node of the step before.
    fn backward(&self, step: usize, values: &[f64]) -> Vec<f64>;

    /// The mean of `values` at `step`, as a function of the state when `share` of that step is known.
    fn surface(&self, step: usize, share: f64, values: &[f64]) -> Annuity;
}
