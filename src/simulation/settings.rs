//! What a request may say of its simulation.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::numerics::monte_carlo::Plan;
use crate::numerics::sampling::Sampling;

/// Settings for whatever is simulated.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
pub struct Simulation {
    /// The number of paths. Without it an option runs until its standard error is under 0.1% of its value, to at
    /// most 1,048,576 paths; a linear price takes 32,768, and an exposure 10,000. The reply gives the number used.
    #[schema(example = 100000, minimum = 2, maximum = 10000000)]
    pub paths: Option<usize>,
    /// Chooses the random numbers. Default 0, which is an ordinary seed.
    #[serde(default)]
    #[schema(example = 1)]
    pub seed: u64,
    /// Dates a year for exposure and counterparty rates: 1, 2, 3, 4, 6 or 12. Default 1. Prices step exactly, so they do not depend on it.
    #[schema(example = 1, minimum = 1, maximum = 12)]
    pub steps_per_year: Option<u32>,
    /// How the paths of a simulated price are laid out, other than under Wang's transform. Default `stratified`.
    /// Counterparty rates take `sobol` by default, given enough paths, and with `stratified` independent paths. All other paths are independent.
    pub sampling: Option<Sampling>,
}

impl Simulation {
    /// The default where paths give quantiles and not one price.
    pub const FAN_PATHS: usize = 10_000;
    /// The default for a price with no option in it.
    pub const LINEAR_PATHS: usize = 32_768;

    pub fn plan(&self) -> Plan {
        Plan {
            paths: self.paths,
            seed: self.seed,
            sampling: self.sampling.unwrap_or_default(),
        }
    }
}
