//! Monte Carlo on the amounts that a leg pays on each path.

use crate::numerics::lanes::{Lanes, combine, row_by_row};
use crate::numerics::monte_carlo::{Path, Shape};
use crate::numerics::random::Stream;
use crate::numerics::vector::vectorised;
use crate::simulation::leg::{Flow, Leg};
use crate::simulation::paths::mortality::{Paths, Scenario};

/// Gives the leg's present value, then that of its payoffs, and then the payoff on each flow.
pub struct Payoffs<'a> {
    paths: &'a Paths<'a>,
    leg: &'a Leg,
    /// By flow: a strike, and 1 for a call on the amount or -1 for a put. Without them the amount itself is paid.
    options: &'a [(f64, f64)],
    weights: Vec<f64>,
    scenario: Scenario,
}

impl<'a> Payoffs<'a> {
    pub fn shape(paths: &Paths, leg: &Leg) -> Shape {
        Shape {
            draws: paths.draws,
            outputs: 2 + leg.flows.len(),
            work: paths.work,
        }
    }

    /// `leg` is the first of `paths`.
    pub fn new(paths: &'a Paths<'a>, leg: &'a Leg, options: &'a [(f64, f64)]) -> Self {
        Self {
            paths,
            leg,
            options,
            weights: leg.flows.iter().map(Flow::weight).collect(),
            scenario: paths.scenario(),
        }
    }
}

impl Path for Payoffs<'_> {
    fn run(&mut self, normals: &[Lanes], streams: &mut [Stream], outputs: &mut [Lanes]) {
        let (totals, amounts) = outputs.split_at_mut(2);
        self.paths.build_given(&mut self.scenario, normals, streams);
        self.paths.amounts(&self.scenario, 0, self.leg, amounts);
        vectorised!({
            totals[0] = combine(&self.weights, amounts);
            for (amount, (strike, sign)) in amounts.iter_mut().zip(self.options) {
                *amount = (*sign * (*amount - *strike)).max(0.0);
                row_by_row();
            }
            totals[1] = if self.options.is_empty() {
                totals[0]
            } else {
                combine(&self.weights, amounts)
            };
        });
    }
}
