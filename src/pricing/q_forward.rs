//! q-forwards: a death rate is one less the survival over a single year.

use super::Pricer;
use super::legs::floating::expect;
use crate::simulation::claim::Claim;

use super::legs::agreed_or;
use super::valuation::{Cashflow, Valuation};
use crate::base::error::{Result, ensure};
use crate::product::q_forward::QForward;
use crate::product::schedule::Schedule;

pub fn price(pricer: &mut Pricer, forward: &QForward) -> Result<Valuation> {
    let (year, schedule) = (
        forward.year,
        Schedule::yearly(forward.timing, forward.year, forward.year),
    );
    let age = forward.reference_age as i32 + 1 - year as i32;
    let mut leg = pricer.legs().alive_at(
        &forward.currency,
        &forward.population,
        age,
        &schedule,
        f64::from(year - 1),
    )?;
    if leg.flows.is_empty() {
        return Ok(pricer.ended(&forward.currency));
    }
    if let Some(realised) = forward.realised_rate {
        ensure!(
            leg.elapsed >= f64::from(year),
            "/realised_rate",
            "contract year {year} has not ended, so it has no realised rate"
        );
        (leg.groups, leg.known) = (vec![], vec![1.0 - realised]);
    } else if leg.elapsed > f64::from(year - 1) {
        pricer.warnings.add(format!(
            "contract year {year} has begun; without a realised_rate its death rate is the model's"
        ));
    }
    let survival = expect(pricer, &leg)?;
    let forward_rate = 1.0 - survival.amounts[0];
    let fixed_rate = agreed_or(pricer, &leg, "fixed_rate", forward.fixed_rate, || {
        Ok(forward_rate)
    })?;
    let size = forward.side.sign() * forward.notional;
    let payment = size * (forward_rate - fixed_rate);
    let valuation = Valuation {
        forward_rate: Some(forward_rate),
        fixed_rate: Some(fixed_rate),
        cashflows: Some(Cashflow::rows(
            &leg,
            &survival.amounts,
            Some(&[1.0 - fixed_rate]),
            |_| payment,
        )),
        ..Valuation::estimated(
            &forward.currency,
            leg.present_value(&[payment]),
            survival.accuracy.scaled(size),
        )
    };
    Ok(Valuation {
        claims: vec![Claim::swap(&leg, &[1.0], -fixed_rate, -size)],
        ..valuation
    })
}
