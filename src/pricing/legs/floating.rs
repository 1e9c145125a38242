//! The expected amounts of a floating leg, by whichever method applies.

use super::wang;
use crate::base::error::Result;
use crate::mortality::projection::Method;
use crate::numerics::add_scaled;
use crate::numerics::monte_carlo::{self, Plan};
use crate::pricing::Pricer;
use crate::pricing::valuation::Accuracy;
use crate::simulation::leg::Leg;
use crate::simulation::paths::mortality::{Horizon, Joint, Paths};
use crate::simulation::payoffs::on_payment_dates::Payoffs;

pub const LINEAR_PATHS: usize = 32_768;

#[derive(Debug, Clone)]
pub struct Expected {
    /// By flow.
    pub amounts: Vec<f64>,
    pub present_value: f64,
    /// Of the present value.
    pub accuracy: Accuracy,
}

impl Expected {
    pub fn new(leg: &Leg, amounts: Vec<f64>, accuracy: Accuracy) -> Self {
        Self {
            present_value: leg.present_value(&amounts),
            amounts,
            accuracy,
        }
    }
}

pub fn expect(pricer: &Pricer, leg: &Leg) -> Result<Expected> {
    let distorted = leg.groups.iter().any(|group| group.wang_lambda != 0.0);
    if pricer.must_simulate() && !distorted {
        return simulate(pricer, leg);
    }
    let (mut amounts, mut accuracy) = (leg.known.clone(), Accuracy::Exact(Method::ClosedForm));
    for (index, group) in leg.groups.iter().enumerate() {
        let (survival, of_group) = if distorted {
            wang::survival_calls(pricer, leg, index, None)?
        } else {
            let survival = group
                .projected
                .expected_survival(&leg.times(group.first_flow), pricer.budget)?;
            (
                survival.to_vec(),
                Accuracy::Exact(group.projection().method()),
            )
        };
        add_scaled(&mut amounts[group.first_flow..], group.alive(), &survival);
        accuracy = accuracy.with(of_group.scaled(group.alive()));
    }
    Ok(Expected::new(leg, amounts, accuracy))
}

fn simulate(pricer: &Pricer, leg: &Leg) -> Result<Expected> {
    let paths = &Paths::new(
        pricer.market,
        &[leg],
        &[1.0],
        Horizon::Whole,
        Joint::Independent,
        pricer.budget,
    )?;
    let count = pricer.simulation.paths.unwrap_or(LINEAR_PATHS);
    let (shape, plan) = (
        Payoffs::shape(paths, leg),
        Plan {
            paths: Some(count),
            ..pricer.simulation.plan()
        },
    );
    let estimate = monte_carlo::estimate(
        shape,
        plan,
        pricer.budget,
        || Payoffs::new(paths, leg, &[]),
        |_| true,
    )?;
    let accuracy = Accuracy::Simulated {
        standard_error: estimate.outputs[0].standard_error(),
        paths: count,
    };
    Ok(Expected::new(
        leg,
        estimate.outputs[2..]
            .iter()
            .map(|moments| moments.mean)
            .collect(),
        accuracy,
    ))
}
