//! The value of a portfolio at every point of a path.
//!
//! A claim with no exact value is regressed on its underlying's exact one.

use super::positions::{Followed, PortfolioScenario, Positions, Purpose};
use super::summed::Summed;
use super::training::{Trained, train};
use crate::base::error::Result;
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::random::Stream;
use crate::numerics::vector::vectorised;
use crate::simulation::context::{Context, StreamKind};
use crate::simulation::paths::joint::{JointPaths, JointScenario};
use crate::simulation::portfolio::Portfolio;

#[derive(Clone, Copy, Default)]
pub struct Valuing {
    /// Even the claims that have an exact value are regressed.
    pub regress_all: bool,
    /// `fees` will be asked for, so each claim is valued on its own.
    pub parts_fees: bool,
}

pub struct PortfolioValuer<'a> {
    positions: Positions<'a>,
    trained: Trained,
    /// The claims that are not among the positions.
    summed: Option<Summed>,
}

/// One block of the reported paths, which are drawn a batch at a time.
pub struct BlockOfPaths {
    block: usize,
    batches_drawn: usize,
    streams: [Stream; LANES],
    scenario: PortfolioScenario,
}

impl BlockOfPaths {
    /// On the batch last drawn.
    #[inline(always)]
    pub fn market(&self) -> &JointScenario {
        &self.scenario.market
    }
}

impl<'a> PortfolioValuer<'a> {
    /// Charges for valuing `paths` paths.
    pub fn new(
        context: Context,
        joint: &'a JointPaths<'a>,
        portfolio: &'a Portfolio,
        Valuing {
            regress_all,
            parts_fees,
        }: Valuing,
        paths: usize,
    ) -> Result<Self> {
        let summed = if regress_all || parts_fees {
            None
        } else {
            Summed::new(context, joint, portfolio, paths)?
        };
        let is_summed = |place: &usize| {
            summed
                .as_ref()
                .is_some_and(|summed| summed.claims.binary_search(place).is_ok())
        };
        let places: Vec<usize> = (0..portfolio.claims().len())
            .filter(|place| !is_summed(place))
            .collect();
        let positions = Positions::new(context, joint, portfolio, &places, regress_all)?;
        let mut work = positions.work(Purpose::Valuing);
        if let Some(summed) = &summed {
            // A path counts as the greater of drawing it and valuing on it, and some of the valuing has been counted.
            work.stated =
                (work.stated - summed.work).max(positions.valuing_work(Purpose::Valuing).stated);
        }
        context.budget.spend(paths as f64 * work)?;
        let trained = train(context, &positions, paths)?;
        Ok(Self {
            positions,
            trained,
            summed,
        })
    }

    pub fn joint(&self) -> &'a JointPaths<'a> {
        self.positions.joint
    }

    /// The places of the claims that are regressed.
    pub fn regressed(&self) -> impl Iterator<Item = usize> {
        let positions = self.positions.all.iter();
        positions
            .filter(|position| position.is_regressed)
            .map(|position| position.claim)
    }

    /// The standard error that fitting leaves in the mean value at `point`.
    pub fn fitting_error(&self, point: usize) -> f64 {
        self.trained.errors[point]
    }

    pub fn block(&self, context: Context, block: usize) -> BlockOfPaths {
        BlockOfPaths {
            block,
            batches_drawn: 0,
            streams: context.streams(StreamKind::Reported, block),
            scenario: self.positions.scenario(),
        }
    }

    /// Draws the block's next `count` paths, up to a batch, and fills `values` by point.
    pub fn draw(&self, paths: &mut BlockOfPaths, count: usize, values: &mut [Lanes]) {
        self.joint()
            .draw(&mut paths.scenario.market, &mut paths.streams[..count]);
        match &self.summed {
            Some(summed) => {
                values.copy_from_slice(summed.of_batch(paths.block, paths.batches_drawn))
            }
            None => values.fill(Lanes::ZERO),
        }
        paths.batches_drawn += 1;
        self.positions
            .follow(&mut paths.scenario, Purpose::Valuing, |followed| {
                self.add_value(&followed, values);
            });
    }

    /// Fills `fees` by point with the value, on the batch last drawn, of the fees that we pay under pension swaps.
    pub fn fees(&self, paths: &BlockOfPaths, fees: &mut [Lanes]) {
        fees.fill(Lanes::ZERO);
        for position in &self.positions.all {
            let valuer = &position.valuer;
            let Some(fee) = valuer.claim().fee else {
                continue;
            };
            let by_point = fees[valuer.first_point()..].iter_mut().zip(&position.sizes);
            vectorised!(for (offset, (total, size)) in by_point.enumerate() {
                *total += size * fee / (1.0 + fee) * valuer.fixed_leg(paths.market(), offset);
            });
        }
    }

    fn add_value(&self, followed: &Followed, totals: &mut [Lanes]) {
        let valuer = &followed.position.valuer;
        let fits = &self.trained.fits[followed.index];
        let is_option = valuer.claim().is_option();
        let totals = totals[valuer.first_point()..].iter_mut();
        let by_point = totals.zip(&followed.position.sizes);
        vectorised!(for (offset, (total, size)) in by_point.enumerate() {
            let value = match fits.get(offset) {
                Some(fit) => fit.value(&followed.states[offset], is_option),
                None => valuer.features(followed.market, offset).swap_value,
            };
            *total += followed.held.choose(*size * value, 0.0);
        });
    }
}
