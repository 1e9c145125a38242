//! Guaranteed annuity options (Dawson, Lin and Liu 2013, equations 15 and 16).
//!
//! With the fund as numeraire, the value is today's fund times the mean of survival x max(rate x annuity - 1, 0).

use super::Pricer;
use crate::simulation::claim::{Claim, Expiring, Payoff, Shape};

use super::valuation::{Accuracy, Valuation};
use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::numerics::normal;
use crate::numerics::roots::find_root;
use crate::product::annuity_option::GuaranteedAnnuityOption;
use crate::product::schedule::{Schedule, Timing};
use crate::rates::short_rate::Numeraire;
use crate::simulation::leg::Leg;
use crate::simulation::values::swap_legs::Seen;

pub fn price(pricer: &mut Pricer, option: &GuaranteedAnnuityOption) -> Result<Valuation> {
    let (market, retirement_age) = (pricer.market, option.age + option.expiry_year);
    ensure!(
        option.last_age > retirement_age,
        "/last_age",
        "last_age must be above the age at expiry, {retirement_age}"
    );
    let timing = Timing {
        start_date: option.start_date,
        payment_lag_days: 0,
    };
    let schedule = Schedule::yearly(timing, option.expiry_year + 1, option.last_age - option.age);
    let elapsed = years_between(schedule.start(market.valuation_date), market.valuation_date);
    let wait = f64::from(option.expiry_year) - elapsed;
    if wait < 0.0 {
        return Ok(pricer.ended(&option.currency));
    }
    if market.data.volatility.is_some() {
        pricer.warnings.add(
            "market.volatility is that of swap rates, so this option is priced from the model",
        );
    }
    let leg = pricer.legs().alive_at(
        &option.currency,
        &option.population,
        option.age as i32,
        &schedule,
        elapsed.max(0.0),
    )?;
    leg.check_has_paths()?;
    let covariance = match (market.short_rate(&option.currency)?, market.data.fund) {
        (None, _) => 0.0,
        (Some(_), Some(fund)) => fund.volatility * fund.rate_correlation,
        (Some(_), None) => {
            return Err(invalid(
                "",
                "under stochastic rates the fund's volatility and rate_correlation are needed",
            ))
            .rooted("/market/fund");
        }
    };
    let numeraire = Numeraire::Fund(covariance);
    let (premium, accuracy) = match exactly(pricer, &leg, option, wait, numeraire)? {
        Some(premium) => (
            premium,
            Accuracy::Exact(leg.groups[0].projection().method()),
        ),
        None => {
            let simulator = pricer.at_expiry(
                &leg,
                &vec![0.0; leg.flows.len()],
                &[option.expiry_year as i32],
                numeraire,
            )?;
            let estimate = pricer.simulate_at_expiry(&simulator, 0.0, |seen: &[Seen]| {
                let gain = seen[0].annuity_gain(option.guaranteed_rate);
                [gain, gain.max(0.0)]
            })?;
            (estimate.outputs[1].mean, Accuracy::of(&estimate, 1))
        }
    };
    let size = option.side.sign() * option.fund_value;
    let expiring = Expiring {
        years: vec![option.expiry_year as i32],
        barrier: None,
        payoff: Payoff::Annuity {
            guaranteed_rate: option.guaranteed_rate,
        },
    };
    Ok(Valuation {
        claims: vec![Claim {
            fixed: vec![0.0; leg.flows.len()],
            leg,
            size,
            shape: Shape::Expiring(expiring),
        }],
        option_premium: Some(premium),
        ..Valuation::estimated(&option.currency, size * premium, accuracy.scaled(size))
    })
}

/// Where survival after expiry is already known, the option is on a coupon bond, and under Gaussian rates that
/// is a sum of options on its coupons (Jamshidian 1989).
fn exactly(
    pricer: &Pricer,
    leg: &Leg,
    option: &GuaranteedAnnuityOption,
    wait: f64,
    numeraire: Numeraire,
) -> Result<Option<f64>> {
    let group = &leg.groups[0];
    let model = pricer
        .market
        .short_rate(&leg.currency)?
        .filter(|_| wait > 0.0);
    let law = model.map_or(Some((0.0, 0.0)), |model| model.gaussian(wait, numeraire));
    let Some((mean, deviation)) = law.filter(|_| {
        wait == 0.0 || !(pricer.must_simulate() || group.projection().shocks_persist())
    }) else {
        return Ok(None);
    };
    let expiry = f64::from(option.expiry_year);
    let to_expiry = if expiry > group.projection().span().from {
        group
            .projected
            .expected_survival(&[expiry], pricer.budget)?[0]
    } else {
        1.0
    };
    let (survival, discount) = (
        group
            .projected
            .expected_survival(&leg.times(0), pricer.budget)?,
        pricer.market.discount(&leg.currency, wait)?,
    );
    // Each coupon is worth its first number times exp(-its second x a standard normal).
    let mut coupons = vec![((option.guaranteed_rate - 1.0) * to_expiry, 0.0)];
    for (flow, alive) in leg.flows.iter().zip(survival.iter()) {
        let (level, duration) =
            model.map_or((0.0, 0.0), |model| model.bond(wait, flow.wait - wait));
        coupons.push((
            option.guaranteed_rate * alive * flow.discount / discount
                * (level - duration * mean).exp(),
            duration * deviation,
        ));
    }
    let gain = |z: f64| {
        coupons
            .iter()
            .map(|(size, spread)| size * (-spread * z).exp())
            .sum::<f64>()
    };
    let boundary = find_root(|z| Ok(gain(z).min(1e100)), -40.0, 40.0)?
        .unwrap_or(if gain(0.0) > 0.0 { 40.0 } else { -40.0 });
    let premium: f64 = coupons
        .iter()
        .map(|(size, spread)| size * (0.5 * spread * spread).exp() * normal::cdf(boundary + spread))
        .sum();
    Ok(Some(premium.max(0.0)))
}
