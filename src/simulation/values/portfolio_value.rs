//! The value of a portfolio at every point of a path.
//!
//! A claim with no exact value is regressed on its underlying's exact one.

pub use super::positions::PortfolioScenario;
use super::positions::{Followed, Positions, Purpose};
use super::training::{Trained, train};
use crate::base::error::Result;
use crate::numerics::lanes::Lanes;
use crate::numerics::random::Stream;
use crate::numerics::vector::vectorised;
use crate::simulation::context::Context;
use crate::simulation::paths::joint::JointPaths;
use crate::simulation::portfolio::Portfolio;

pub struct PortfolioValuer<'a> {
    positions: Positions<'a>,
    trained: Trained,
}

impl<'a> PortfolioValuer<'a> {
    /// Charges for valuing `paths` paths. `regress_all` regresses even the claims that have an exact value.
    pub fn new(
        context: Context,
        joint: &'a JointPaths<'a>,
        portfolio: &'a Portfolio,
        regress_all: bool,
        paths: usize,
    ) -> Result<Self> {
        let positions = Positions::new(context, joint, portfolio, regress_all)?;
        context
            .budget
            .spend(paths as f64 * positions.work(Purpose::Valuing))?;
        let trained = train(context, &positions, paths)?;
        Ok(Self { positions, trained })
    }

    pub fn joint(&self) -> &'a JointPaths<'a> {
        self.positions.joint
    }

    /// By claim.
    pub fn regressed(&self) -> impl Iterator<Item = bool> {
        self.positions
            .all
            .iter()
            .map(|position| position.is_regressed)
    }

    /// The standard error that fitting leaves in the mean value at `point`.
    pub fn fitting_error(&self, point: usize) -> f64 {
        self.trained.errors[point]
    }

    pub fn scenario(&self) -> PortfolioScenario {
        self.positions.scenario()
    }

    /// Draws a path for each of `streams` into `scenario`, and fills `values` by point.
    pub fn draw(
        &self,
        scenario: &mut PortfolioScenario,
        streams: &mut [Stream],
        values: &mut [Lanes],
    ) {
        self.joint().draw(&mut scenario.market, streams);
        values.fill(Lanes::ZERO);
        self.positions
            .follow(scenario, Purpose::Valuing, |followed| {
                self.add_value(&followed, values);
            });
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
