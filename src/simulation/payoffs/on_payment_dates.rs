//! Monte Carlo on the amounts that a leg pays on each path.

use super::outputs::{FIRST_FLOW, GUIDE, PAYOFF};
use crate::numerics::lanes::{Lanes, combine, row_by_row};
use crate::numerics::monte_carlo::{Path, Shape};
use crate::numerics::random::Stream;
use crate::numerics::vector::vectorised;
use crate::simulation::paths::mortality::{MortalityPaths, MortalityScenario};
use crate::simulation::values::floating_leg::FlowAmounts;

/// An option on the amount of one flow.
#[derive(Debug, Clone, Copy)]
pub struct FlowOption {
    pub strike: f64,
    /// 1 for a call, and -1 for a put.
    pub sign: f64,
}

/// Its guide is the leg's present value.
pub struct FlowPayoffs<'a> {
    paths: &'a MortalityPaths<'a>,
    amounts: &'a FlowAmounts,
    /// By flow. Without any, the amounts themselves are paid.
    options: &'a [FlowOption],
    weights: Vec<f64>,
    scenario: MortalityScenario,
}

impl<'a> FlowPayoffs<'a> {
    pub fn shape(paths: &MortalityPaths, amounts: &FlowAmounts) -> Shape {
        Shape {
            // A leg on certain mortality has none, and a sampling design needs one.
            draws: paths.draws().max(1),
            outputs: FIRST_FLOW + paths.leg(0).flows.len(),
            work: paths.work() + amounts.work(paths),
        }
    }

    /// `amounts` are those of the first leg of `paths`.
    pub fn new(
        paths: &'a MortalityPaths<'a>,
        amounts: &'a FlowAmounts,
        options: &'a [FlowOption],
    ) -> Self {
        Self {
            paths,
            amounts,
            options,
            weights: paths.leg(0).weights(),
            scenario: paths.scenario(),
        }
    }
}

impl Path for FlowPayoffs<'_> {
    fn run(&mut self, normals: &[Lanes], streams: &mut [Stream], outputs: &mut [Lanes]) {
        let (totals, amounts) = outputs.split_at_mut(FIRST_FLOW);
        self.paths.build(&mut self.scenario, normals, streams);
        self.amounts.fill(self.paths, &self.scenario, amounts);
        vectorised!({
            totals[GUIDE] = combine(&self.weights, amounts);
            for (amount, option) in amounts.iter_mut().zip(self.options) {
                *amount = (option.sign * (*amount - option.strike)).max(0.0);
                row_by_row();
            }
            totals[PAYOFF] = if self.options.is_empty() {
                totals[GUIDE]
            } else {
                combine(&self.weights, amounts)
            };
        });
    }
}
