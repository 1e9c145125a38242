//! One group's survival to each date alone, under any Wang transform (Dowd et al. 2006, equations 5 and 6).

use crate::base::error::Result;
use crate::mortality::projection::Method;
use crate::mortality::survival_law::SurvivalLaw;
use crate::numerics::normal_map::Quantiles;
use crate::pricing::Pricer;
use crate::pricing::valuation::Accuracy;
use crate::simulation::leg::{Group, Leg};
use crate::simulation::payoffs::wang::{self, Wanted};
use crate::simulation::settings::Simulation;

/// A figure for each of a group's flows.
pub struct ByDate {
    pub values: Vec<f64>,
    /// Of their present value.
    pub accuracy: Accuracy,
}

/// The mean survival of the group at `index`. As a risk adjustment, the transform counts from the state's clock.
pub fn survival(pricer: &Pricer, leg: &Leg, index: usize) -> Result<ByDate> {
    let group = &leg.groups[index];
    if pricer.must_simulate() {
        return simulate(pricer, leg, index, Wanted::Survival { plain: None });
    }
    let projection = group.projection();
    let times = leg.times(group.first_flow);
    if let Some(laws) = projection.survival_laws(&times, projection.span().clock().start()) {
        return in_closed_form(pricer, group, &laws, |_, law| {
            law.wang_call(group.wang_lambda, 0.0)
        });
    }
    let plain = group.projected.expected_survival(&times, pricer.budget)?;
    if group.wang_lambda == 0.0 {
        return Ok(ByDate {
            values: plain.to_vec(),
            accuracy: Accuracy::Exact(projection.method()),
        });
    }
    simulate(
        pricer,
        leg,
        index,
        Wanted::Survival {
            plain: Some(&plain),
        },
    )
}

/// For the leg's only group, the mean excess of survival over `strikes`, or `None` if that needs whole paths.
///
/// An option holds only the news after today, so that law is scaled to have the `means` that `survival` gave.
pub fn calls(pricer: &Pricer, leg: &Leg, strikes: &[f64], means: &[f64]) -> Result<Option<ByDate>> {
    let group = &leg.groups[0];
    let lambda = group.wang_lambda;
    let times = leg.times(group.first_flow);
    let laws = group
        .projection()
        .survival_laws(&times, pricer.market.valuation_date);
    let call = |flow: usize, law: &SurvivalLaw| {
        let scale = means[flow] / law.wang_call(lambda, 0.0);
        law.times(if scale.is_finite() { scale } else { 1.0 })
            .wang_call(lambda, strikes[flow])
    };
    match laws.filter(|_| !pricer.must_simulate()) {
        Some(laws) => in_closed_form(pricer, group, &laws, call).map(Some),
        None if lambda == 0.0 => Ok(None),
        None => simulate(pricer, leg, 0, Wanted::Calls { strikes, means }).map(Some),
    }
}

fn in_closed_form(
    pricer: &Pricer,
    group: &Group,
    laws: &[SurvivalLaw],
    value: impl Fn(usize, &SurvivalLaw) -> f64,
) -> Result<ByDate> {
    let work = if group.wang_lambda == 0.0 {
        100.0
    } else {
        2.0 * Quantiles::COST
    };
    pricer.budget.spend(laws.len() as f64 * work)?;
    Ok(ByDate {
        values: laws
            .iter()
            .enumerate()
            .map(|(flow, law)| value(flow, law))
            .collect(),
        accuracy: Accuracy::Exact(Method::ClosedForm),
    })
}

fn simulate(pricer: &Pricer, leg: &Leg, index: usize, wanted: Wanted) -> Result<ByDate> {
    pricer.check_may_simulate()?;
    let paths = pricer.simulation.paths.unwrap_or(Simulation::LINEAR_PATHS);
    let estimate = wang::simulate(pricer.context(), leg, index, wanted, paths)?;
    Ok(ByDate {
        values: estimate.by_flow,
        accuracy: Accuracy::Simulated {
            standard_error: estimate.standard_error,
            paths: estimate.paths,
        },
    })
}
