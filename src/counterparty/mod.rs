//! Counterparty risk (Biffis et al. 2016): exposure, collateral, and swap rates that carry their cost.

pub mod backtest;
pub mod capital;
mod claims;
pub mod collateral;
mod credit_walk;
mod economy;
pub mod exposure;
pub mod exposure_report;
mod exposure_run;
mod layout;
mod lsm;
mod netted;
mod netting;
pub mod outcomes;
mod rate_walk;
pub mod rates;
mod signals;
mod timeline;

/// Paths that share a random stream.
const BLOCK: usize = 256;

/// Positions of the two sides in any pair.
const OWN: usize = 0;
const COUNTERPARTY: usize = 1;

/// The number of paths in each block.
fn block_sizes(paths: usize) -> Vec<usize> {
    (0..paths)
        .step_by(BLOCK)
        .map(|first| BLOCK.min(paths - first))
        .collect()
}
