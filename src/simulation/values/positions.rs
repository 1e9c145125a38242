//! A portfolio's claims, each with its size, followed together along the same paths.

use super::claim_value::{ClaimState, ClaimValuer, is_exact};
use crate::base::error::Result;
use crate::base::work::Work;
use crate::numerics::lanes::Mask;
use crate::simulation::context::Context;
use crate::simulation::paths::joint::{JointPaths, JointScenario};
use crate::simulation::portfolio::Portfolio;

/// The cost of a regression at one point, in path-steps.
const REGRESSION_WORK: f64 = 4.0;

pub struct Position<'a> {
    /// Its place among the portfolio's claims.
    pub claim: usize,
    pub valuer: ClaimValuer<'a>,
    /// By point from the claim's first: its size in the portfolio's currency.
    pub sizes: Vec<f64>,
    pub is_regressed: bool,
}

/// What paths are drawn for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To fit regressions: only the positions that need one are followed, but to their outcomes.
    Training,
    Valuing,
}

/// A batch of paths of the market, with room to follow one claim along them.
pub struct PortfolioScenario {
    pub market: JointScenario,
    states: Vec<ClaimState>,
}

/// One position on a batch of paths.
pub struct Followed<'a> {
    pub index: usize,
    pub position: &'a Position<'a>,
    pub market: &'a JointScenario,
    /// By point from the claim's first. Empty unless the position is regressed.
    pub states: &'a [ClaimState],
    /// A swap that an option delivers is held only where the option was exercised.
    pub held: Mask,
}

pub struct Positions<'a> {
    pub joint: &'a JointPaths<'a>,
    /// In the order of their claims.
    pub all: Vec<Position<'a>>,
}

impl<'a> Positions<'a> {
    /// Of the claims at `places`, which rise.
    pub fn new(
        context: Context,
        joint: &'a JointPaths<'a>,
        portfolio: &'a Portfolio,
        places: &[usize],
        regress_all: bool,
    ) -> Result<Self> {
        let mut all = vec![];
        for &index in places {
            context.budget.check()?;
            let claim = &portfolio.claims()[index];
            let valuer = ClaimValuer::new(context, joint, portfolio.claims(), index)?;
            let mut sizes = vec![];
            for point in valuer.points() {
                let exchange_rate = portfolio.forward_exchange_rate(
                    context.market,
                    &claim.leg.currency,
                    point.time,
                )?;
                sizes.push(claim.size * exchange_rate);
            }
            let is_regressed = regress_all || !is_exact(claim, joint);
            all.push(Position {
                claim: index,
                valuer,
                sizes,
                is_regressed,
            });
        }
        Ok(Self { joint, all })
    }

    fn needed_for(&self, purpose: Purpose) -> impl Iterator<Item = (usize, &Position<'a>)> {
        let positions = self.all.iter().enumerate();
        positions.filter(move |(_, position)| position.is_regressed || purpose == Purpose::Valuing)
    }

    /// The cost of one path.
    pub fn work(&self, purpose: Purpose) -> Work {
        let drawing = self.joint.timeline.count(self.joint.mortality.work());
        self.valuing_work(purpose).max(drawing)
    }

    /// The same, for a path that has been drawn.
    pub fn valuing_work(&self, purpose: Purpose) -> Work {
        let rate_nodes = if self.joint.rates.model.is_some() {
            3.0
        } else {
            1.0
        };
        let of_position = |(_, position): (usize, &Position)| {
            let marking = rate_nodes * position.valuer.claim().leg.marking_work();
            let regression = if position.is_regressed {
                REGRESSION_WORK
            } else {
                0.0
            };
            let paying = match purpose {
                Purpose::Training => self.joint.mortality.amounts_work(position.claim),
                Purpose::Valuing => 0.0,
            };
            position.sizes.len() as f64 * (marking + regression) + paying
        };
        let work: f64 = self.needed_for(purpose).map(of_position).sum();
        self.joint.timeline.count(work.into())
    }

    pub fn scenario(&self) -> PortfolioScenario {
        PortfolioScenario {
            market: self.joint.scenario(),
            states: vec![],
        }
    }

    /// Shows `visit` each position that `purpose` needs, on the paths that have been drawn into `scenario`.
    pub fn follow(
        &self,
        scenario: &mut PortfolioScenario,
        purpose: Purpose,
        mut visit: impl FnMut(Followed),
    ) {
        let PortfolioScenario { market, states } = scenario;
        let mut exercised = Mask::from(false);
        for (index, position) in self.needed_for(purpose) {
            let held = position.valuer.claim().held(exercised);
            states.clear();
            if position.is_regressed {
                exercised = position
                    .valuer
                    .follow(market, purpose == Purpose::Training, states);
            }
            visit(Followed {
                index,
                position,
                market,
                states,
                held,
            });
        }
    }
}
