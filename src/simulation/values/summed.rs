//! The total of a portfolio's plain swaps on every path, worked out a few swaps at a time.
//!
//! Valuing a swap takes a table for each date. With many swaps and few paths, the tables are far larger than the
//! values that they give, so each lot of them is used on every path and then dropped.

use std::sync::{Mutex, PoisonError};

use super::claim_value::is_exact;
use super::floating_leg::TABLE_BYTES;
use super::positions::{Positions, Purpose};
use crate::base::error::Result;
use crate::base::memory::MIB;
use crate::numerics::lanes::{LANES, Lanes, batches};
use crate::numerics::vector::vectorised;
use crate::simulation::blocks::block_sizes;
use crate::simulation::claim::{Claim, ClaimKind};
use crate::simulation::context::{Context, StreamKind};
use crate::simulation::paths::joint::JointPaths;
use crate::simulation::portfolio::Portfolio;

/// About how many tables a date has where interest rates move.
const RATE_NODES: f64 = 16.0;
/// Of the tables that are held at once.
const LOT_BYTES: f64 = (96 * MIB) as f64;

pub struct Summed {
    /// The places of the claims that it holds, rising.
    pub claims: Vec<usize>,
    /// By block, then batch, then point.
    totals: Vec<Vec<Lanes>>,
    points: usize,
    /// The stated work of valuing them on one path.
    pub work: f64,
}

fn table_bytes(claim: &Claim, joint: &JointPaths) -> f64 {
    let points = joint
        .timeline
        .points
        .partition_point(|point| point.paid_to < claim.end());
    let nodes = if joint.rates.model.is_some() {
        RATE_NODES
    } else {
        1.0
    };
    TABLE_BYTES * nodes * points as f64 * claim.leg.marking_work()
}

/// The places of the plain swaps, in lots. None if their tables take no more than `total_bytes` would.
fn lots(portfolio: &Portfolio, joint: &JointPaths, total_bytes: usize) -> Vec<Vec<usize>> {
    let mut lots = vec![];
    let mut lot = vec![];
    let mut lot_bytes = 0.0;
    let mut all_bytes = 0.0;
    for (place, claim) in portfolio.claims().iter().enumerate() {
        if !matches!(claim.kind, ClaimKind::Linear) || !is_exact(claim, joint) {
            continue;
        }
        let bytes = table_bytes(claim, joint);
        if lot_bytes + bytes > LOT_BYTES && !lot.is_empty() {
            lots.push(std::mem::take(&mut lot));
            lot_bytes = 0.0;
        }
        lot.push(place);
        lot_bytes += bytes;
        all_bytes += bytes;
    }
    lots.push(lot);
    let saves_memory = lots.len() > 1 && all_bytes > LOT_BYTES + 2.0 * total_bytes as f64;
    if saves_memory { lots } else { vec![] }
}

impl Summed {
    /// On the reported paths, of which there are `paths`. `None` where it would save no memory. That is decided by the
    /// request alone, so that no result depends on the limit.
    pub fn new(
        context: Context,
        joint: &JointPaths,
        portfolio: &Portfolio,
        paths: usize,
    ) -> Result<Option<Self>> {
        let points = joint.timeline.points.len();
        let total_bytes = paths.div_ceil(LANES) * points * size_of::<Lanes>();
        let lots = lots(portfolio, joint, total_bytes);
        if lots.is_empty() {
            return Ok(None);
        }
        let sizes = block_sizes(paths);
        let what = format!("valuing {paths} paths x {points} dates");
        let room = context
            .budget
            .room(total_bytes, &what, "use fewer of either")?;
        let zeros = |size: &usize| Mutex::new(vec![Lanes::ZERO; size.div_ceil(LANES) * points]);
        let totals: Vec<Mutex<Vec<Lanes>>> = sizes.iter().map(zeros).collect();
        drop(room);

        let mut work = 0.0;
        for lot in &lots {
            let positions = Positions::new(context, joint, portfolio, lot, false)?;
            // Drawing the paths again is the price of the memory saved, and is not the caller's work.
            let valuing = positions.valuing_work(Purpose::Valuing);
            context.budget.spend(paths as f64 * valuing)?;
            work += valuing.stated;
            context.budget.map(sizes.len(), |block| {
                let mut totals = totals[block].lock().unwrap_or_else(PoisonError::into_inner);
                add_block(context, &positions, block, sizes[block], &mut totals)
            })?;
        }
        let unlocked =
            |totals: Mutex<Vec<Lanes>>| totals.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(Some(Self {
            claims: lots.concat(),
            totals: totals.into_iter().map(unlocked).collect(),
            points,
            work,
        }))
    }

    /// By point.
    pub fn of_batch(&self, block: usize, batch: usize) -> &[Lanes] {
        &self.totals[block][batch * self.points..][..self.points]
    }
}

/// Adds the positions' values on the `size` paths of `block` to its `totals`.
fn add_block(
    context: Context,
    positions: &Positions,
    block: usize,
    size: usize,
    totals: &mut [Lanes],
) -> Result<()> {
    let mut streams = context.streams(StreamKind::Reported, block);
    let mut scenario = positions.joint.scenario();
    let points = positions.joint.timeline.points.len();
    for (count, totals) in batches(size).zip(totals.chunks_mut(points)) {
        context.budget.check()?;
        positions.joint.draw(&mut scenario, &mut streams[..count]);
        for position in &positions.all {
            vectorised!(for (point, size) in position.sizes.iter().enumerate() {
                totals[point] += *size * position.valuer.features(&scenario, point).swap_value;
            });
        }
    }
    Ok(())
}
