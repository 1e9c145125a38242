//! Guaranteed annuity options (Dawson, Lin and Liu 2013, equations 15 and 16).
//!
//! With the fund as numeraire, the value is today's fund times the mean of survival x max(rate x annuity - 1, 0).

use super::options::option_value::OptionValue;
use super::pricer::Pricer;
use super::valuation::{Accuracy, Valuation};
use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::market::Market;
use crate::numerics::normal;
use crate::numerics::roots::find_root;
use crate::product::annuity_option::GuaranteedAnnuityOption;
use crate::product::schedule::{Schedule, Timing};
use crate::rates::short_rate::Numeraire;
use crate::simulation::claim::{Claim, ClaimKind, Expiring, Payoff};
use crate::simulation::leg::Leg;
use crate::simulation::paths::interest_rates::ForwardBond;
use crate::simulation::payoffs::at_expiry::Payout;
use crate::simulation::payoffs::outputs::PAYOFF;

/// No standard normal is further than this from 0.
const REACH: f64 = 40.0;

pub fn price(pricer: &mut Pricer, option: &GuaranteedAnnuityOption) -> Result<Valuation> {
    let market = pricer.market;
    let schedule = annuity_schedule(option)?;
    let elapsed = years_between(schedule.start(market.valuation_date), market.valuation_date);
    if elapsed > f64::from(option.expiry_year) {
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
    let numeraire = fund_numeraire(market, &option.currency)?;
    let premium = match in_closed_form(pricer, &leg, option, numeraire)? {
        Some(premium) => premium,
        None => simulate(pricer, &leg, option, numeraire)?,
    };

    let size = option.side.sign() * option.fund_value;
    let expiring = Expiring {
        years: vec![option.expiry_year as i32],
        barrier: None,
        payoff: Payoff::Annuity {
            guaranteed_rate: option.guaranteed_rate,
        },
    };
    let claim = Claim {
        kind: ClaimKind::Expiring(expiring),
        ..Claim::floating(leg, size)
    };
    Ok(Valuation {
        claims: vec![claim],
        option_premium: Some(premium.value),
        ..Valuation::estimated(
            &option.currency,
            size * premium.value,
            premium.accuracy.scaled(size),
        )
    })
}

/// The annuity's payments after the first, which is made at expiry.
fn annuity_schedule(option: &GuaranteedAnnuityOption) -> Result<Schedule> {
    let retirement_age = option.age + option.expiry_year;
    ensure!(
        option.last_age > retirement_age,
        "/last_age",
        "last_age must be above the age at expiry, {retirement_age}"
    );
    let timing = Timing {
        start_date: option.start_date,
        payment_lag_days: 0,
    };
    Ok(Schedule::yearly(
        timing,
        option.expiry_year + 1,
        option.last_age - option.age,
    ))
}

fn fund_numeraire(market: &Market, currency: &str) -> Result<Numeraire> {
    if market.short_rate(currency)?.is_none() {
        return Ok(Numeraire::Fund(0.0));
    }
    let Some(fund) = market.data.fund else {
        let detail = "under stochastic rates the fund's volatility and rate_correlation are needed";
        return Err(invalid("", detail)).rooted("/market/fund");
    };
    Ok(Numeraire::Fund(fund.volatility * fund.rate_correlation))
}

/// For each unit of the fund.
fn simulate(
    pricer: &mut Pricer,
    leg: &Leg,
    option: &GuaranteedAnnuityOption,
    numeraire: Numeraire,
) -> Result<OptionValue> {
    let no_fixed_leg = vec![0.0; leg.flows.len()];
    let expiry = pricer.at_expiry(leg, &no_fixed_leg, &[option.expiry_year as i32], numeraire)?;
    let estimate = pricer.simulate_at_expiry(&expiry, 0.0, |values| {
        let gain = values[0].annuity_gain(option.guaranteed_rate);
        Payout {
            guide: gain,
            payoff: gain.max(0.0),
        }
    })?;
    let accuracy = Accuracy::of(&estimate, PAYOFF);
    Ok(OptionValue::modelled(
        estimate.outputs[PAYOFF].mean,
        accuracy,
    ))
}

/// At expiry it is worth `median` x exp(-`deviation` x a standard normal), and all coupons share that normal.
struct Coupon {
    median: f64,
    deviation: f64,
}

/// For each unit of the fund. Where survival after expiry is already known, the option is on a coupon bond.
fn in_closed_form(
    pricer: &Pricer,
    leg: &Leg,
    option: &GuaranteedAnnuityOption,
    numeraire: Numeraire,
) -> Result<Option<OptionValue>> {
    let group = &leg.groups[0];
    let projection = group.projection();
    let wait = leg.wait_until(option.expiry_year as i32);
    let model = pricer
        .market
        .short_rate(&leg.currency)?
        .filter(|_| wait > 0.0);
    if wait > 0.0 && (pricer.must_simulate() || projection.shocks_persist()) {
        return Ok(None);
    }
    let factor_law = model.map_or(Some((0.0, 0.0)), |model| model.gaussian(wait, numeraire));
    let Some((factor_mean, factor_deviation)) = factor_law else {
        return Ok(None);
    };

    let expiry = f64::from(option.expiry_year);
    let alive_at_expiry = if expiry > projection.span().from {
        group
            .projected
            .expected_survival(&[expiry], pricer.budget)?[0]
    } else {
        1.0
    };
    let survival = group
        .projected
        .expected_survival(&leg.times(0), pricer.budget)?;
    let discount = pricer.market.discount(&leg.currency, wait)?;
    // At expiry the fund is given up, and the first payment is received.
    let mut coupons = vec![Coupon {
        median: (option.guaranteed_rate - 1.0) * alive_at_expiry,
        deviation: 0.0,
    }];
    for (flow, alive) in leg.flows.iter().zip(survival.iter()) {
        let bond = ForwardBond::new(model, wait, flow.wait - wait);
        let forward_value = option.guaranteed_rate * alive * flow.discount / discount;
        coupons.push(Coupon {
            median: forward_value * bond.surprise(factor_mean),
            deviation: bond.duration * factor_deviation,
        });
    }
    let accuracy = Accuracy::Exact(projection.method());
    Ok(Some(OptionValue::modelled(
        mean_positive_part(&coupons)?,
        accuracy,
    )))
}

/// Of the coupons' sum. It falls as their normal rises, so the option is a sum of options on them (Jamshidian 1989).
fn mean_positive_part(coupons: &[Coupon]) -> Result<f64> {
    let sum_at = |draw: f64| -> f64 {
        let value = |coupon: &Coupon| coupon.median * (-coupon.deviation * draw).exp();
        coupons.iter().map(value).sum()
    };
    let exercise_boundary = match find_root(|draw| Ok(sum_at(draw).min(1e100)), -REACH, REACH)? {
        Some(root) => root,
        None if sum_at(0.0) > 0.0 => REACH,
        None => -REACH,
    };
    let where_exercised = |coupon: &Coupon| {
        let mean = coupon.median * (0.5 * coupon.deviation * coupon.deviation).exp();
        mean * normal::cdf(exercise_boundary + coupon.deviation)
    };
    let premium: f64 = coupons.iter().map(where_exercised).sum();
    Ok(premium.max(0.0))
}
