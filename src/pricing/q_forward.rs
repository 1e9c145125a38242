//! q-forwards: a death rate is one less the survival over a single year.

use super::legs::agreed_or;
use super::legs::floating::expect;
use super::pricer::Pricer;
use super::valuation::{Cashflow, Valuation};
use crate::base::error::{Result, ensure};
use crate::product::q_forward::QForward;
use crate::product::schedule::Schedule;
use crate::simulation::claim::Claim;
use crate::simulation::leg::Leg;

pub fn price(pricer: &mut Pricer, forward: &QForward) -> Result<Valuation> {
    let Some(leg) = survival_leg(pricer, forward)? else {
        return Ok(pricer.ended(&forward.currency));
    };
    let survival = expect(pricer, &leg)?;
    let forward_rate = 1.0 - survival.amounts[0];
    let agreed = forward.fixed_rate;
    let fixed_rate = agreed_or(pricer, &leg, "fixed_rate", agreed, || Ok(forward_rate))?;
    let size = forward.side.sign() * forward.notional;
    let payment = size * (forward_rate - fixed_rate);
    let fixed_survival = [1.0 - fixed_rate];
    let cashflows = Cashflow::rows(&leg, &survival.amounts, Some(&fixed_survival), |_| payment);
    let value = leg.present_value(&[payment]);
    Ok(Valuation {
        forward_rate: Some(forward_rate),
        fixed_rate: Some(fixed_rate),
        cashflows: Some(cashflows),
        // To receive the death rate is to pay survival.
        claims: vec![Claim::swap(&leg, &[1.0], -fixed_rate, -size)],
        ..Valuation::estimated(&forward.currency, value, survival.accuracy.scaled(size))
    })
}

/// A leg that pays the survival over the forward's year. `None` once that is paid.
fn survival_leg(pricer: &mut Pricer, forward: &QForward) -> Result<Option<Leg>> {
    let year = forward.year;
    let year_start = f64::from(year - 1);
    let schedule = Schedule::yearly(forward.timing, year, year);
    let age_at_start = forward.reference_age as i32 + 1 - year as i32;
    let mut leg = pricer.legs().alive_at(
        &forward.currency,
        &forward.population,
        age_at_start,
        &schedule,
        year_start,
    )?;
    if leg.flows.is_empty() {
        return Ok(None);
    }
    if let Some(realised_rate) = forward.realised_rate {
        ensure!(
            leg.elapsed >= f64::from(year),
            "/realised_rate",
            "contract year {year} has not ended, so it has no realised rate"
        );
        leg.groups.clear();
        leg.known = vec![1.0 - realised_rate];
    } else if leg.elapsed > year_start {
        pricer.warnings.add(format!(
            "contract year {year} has begun; without a realised_rate its death rate is the model's"
        ));
    }
    Ok(Some(leg))
}
