//! The expected amounts of a floating leg, by whichever method applies.

use super::wang;
use crate::base::error::Result;
use crate::mortality::projection::Method;
use crate::numerics::add_scaled;
use crate::numerics::monte_carlo::{self, Plan};
use crate::pricing::Pricer;
use crate::pricing::valuation::Accuracy;
use crate::simulation::leg::Leg;
use crate::simulation::paths::mortality::{MortalityPaths, PathPlan};
use crate::simulation::paths::populations::Dependence;
use crate::simulation::payoffs::on_payment_dates::FlowPayoffs;
use crate::simulation::payoffs::outputs::{FIRST_FLOW, PAYOFF};
use crate::simulation::settings::Simulation;
use crate::simulation::values::floating_leg::FlowAmounts;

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
    let under_wang = leg.groups.iter().any(|group| group.wang_lambda != 0.0);
    if pricer.must_simulate() && !under_wang {
        return simulate(pricer, leg);
    }
    let mut amounts = leg.known.clone();
    let mut accuracy = Accuracy::Exact(Method::ClosedForm);
    for (index, group) in leg.groups.iter().enumerate() {
        let (survival, survival_accuracy) = if under_wang {
            let survival = wang::survival(pricer, leg, index)?;
            (survival.values, survival.accuracy)
        } else {
            let times = leg.times(group.first_flow);
            let survival = group.projected.expected_survival(&times, pricer.budget)?;
            let method = group.projection().method();
            (survival.to_vec(), Accuracy::Exact(method))
        };
        add_scaled(&mut amounts[group.first_flow..], group.alive(), &survival);
        accuracy = accuracy.with(survival_accuracy.scaled(group.alive()));
    }
    Ok(Expected::new(leg, amounts, accuracy))
}

fn simulate(pricer: &Pricer, leg: &Leg) -> Result<Expected> {
    let independent = PathPlan {
        dependence: Dependence::Independent,
        ..PathPlan::whole(pricer.market, &[])
    };
    let paths = MortalityPaths::new(pricer.market, &[leg], independent, pricer.budget)?;
    let realised = FlowAmounts::realised(0);
    // A path of named lives has a hundred cohorts.
    let usual = if leg.is_on_named_lives {
        Simulation::FAN_PATHS
    } else {
        Simulation::LINEAR_PATHS
    };
    let plan = Plan {
        paths: Some(pricer.simulation.paths.unwrap_or(usual)),
        ..pricer.simulation.plan()
    };
    let shape = FlowPayoffs::shape(&paths, &realised);
    let experiment = || FlowPayoffs::new(&paths, &realised, &[]);
    let estimate = monte_carlo::estimate(shape, plan, pricer.budget, experiment, |_| true)?;
    let by_flow = &estimate.outputs[FIRST_FLOW..];
    let amounts = by_flow.iter().map(|amount| amount.mean).collect();
    Ok(Expected::new(leg, amounts, Accuracy::of(&estimate, PAYOFF)))
}
