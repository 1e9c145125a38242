//! Interest rates, credit and triggers on one date of every path.

use crate::base::party::BySide;
use crate::numerics::lanes::{Lanes, Mask};
use crate::numerics::regression::Standard;
use crate::numerics::statistics::Moments;

/// The most rate and credit factors that a value is regressed on, beside the contract's own rate.
pub const DRIVERS: usize = 5;

/// One side's credit terms, as integrals over a step.
#[derive(Debug, Clone, Copy, Default)]
pub struct StepCosts {
    /// The default intensity times the share that is not recovered.
    pub loss_rate: Lanes,
    pub collateral_cost: Lanes,
}

/// The market on one date of a batch of paths, and over the step after it.
#[derive(Debug, Clone, Copy, Default)]
pub struct BatchState {
    /// The discount along the path, times any weight that the path has.
    pub deflator: Lanes,
    pub drivers: [Lanes; DRIVERS],
    pub credit: BySide<StepCosts>,
    /// Whether a trigger other than the value makes the side post.
    pub triggered: BySide<Mask>,
}

/// The market on one date of every path.
pub struct DateState {
    batches: Vec<BatchState>,
    scales: Vec<Standard>,
}

impl DateState {
    /// Only the first `drivers` vary.
    pub fn new(batches: Vec<BatchState>, drivers: usize, paths: usize) -> Self {
        let scale = |driver: usize| {
            let levels = batches.iter().map(|batch| batch.drivers[driver]);
            Standard::of(&moments(levels, paths))
        };
        Self {
            scales: (0..drivers).map(scale).collect(),
            batches,
        }
    }

    #[inline(always)]
    pub fn batches(&self) -> &[BatchState] {
        &self.batches
    }

    /// One for each driver that varies.
    #[inline(always)]
    pub fn scales(&self) -> &[Standard] {
        &self.scales
    }
}

/// Of the first `paths` lanes.
pub fn moments(batches: impl Iterator<Item = Lanes>, paths: usize) -> Moments {
    let values: Vec<_> = batches.map(|batch| batch.0).collect();
    Moments::of_slice(&values.as_flattened()[..paths])
}
