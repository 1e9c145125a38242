//! Options on a par rate from the mortality model: in closed form where there is one, and otherwise by simulation.

use super::bachelier::Optionlet;
use super::option_value::OptionValue;
use super::underlying::Underlying;
use crate::base::error::Result;
use crate::numerics::lanes::{Lanes, Mask};
use crate::pricing::pricer::Pricer;
use crate::pricing::valuation::Accuracy;
use crate::product::Right;
use crate::product::swaption::Barrier;
use crate::simulation::payoffs::at_expiry::{AtExpiry, Payout};
use crate::simulation::payoffs::outputs::PAYOFF;
use crate::simulation::values::swap_legs::LegValues;

/// A rate this near its strike is at the money, so that rounding cannot choose between two estimators.
const AT_THE_MONEY: f64 = 1e-11;

/// Some multiple of an optionlet.
pub struct HeldOptionlet {
    pub multiple: f64,
    pub option: Optionlet,
}

/// With certain rates and shocks that do not persist, 1 + the rate at expiry is in proportion to survival.
pub fn in_closed_form(
    pricer: &Pricer,
    underlying: &Underlying,
    options: &[HeldOptionlet],
) -> Result<Option<f64>> {
    let leg = &underlying.legs.leg;
    if underlying.barrier().is_some() || pricer.must_simulate() || pricer.has_random_rates(leg)? {
        return Ok(None);
    }
    let expiry = f64::from(underlying.expiry_year);
    let law = leg
        .sole_group()
        .map(|group| group.projection())
        .filter(|projection| !projection.shocks_persist() && projection.span().from < expiry)
        .and_then(|projection| {
            projection
                .survival_laws(&[expiry], pricer.market.valuation_date)?
                .pop()
        });
    let Some(law) = law else {
        return Ok(None);
    };
    let per_survivor = (1.0 + underlying.forward) / law.mean();
    if !per_survivor.is_normal() {
        return Ok(None);
    }
    let value = |HeldOptionlet { multiple, option }: &HeldOptionlet| {
        let payer = per_survivor * law.call((1.0 + option.strike) / per_survivor);
        let parity = match option.right {
            Right::Payer => 0.0,
            Right::Receiver => option.strike - underlying.forward,
        };
        multiple * option.scale * (payer + parity).max(0.0)
    };
    Ok(Some(options.iter().map(value).sum()))
}

/// Where parity holds exactly, only the time value is simulated, as the option that is out of the money.
pub fn simulate(
    pricer: &mut Pricer,
    underlying: &Underlying,
    expiry: &AtExpiry,
    options: &[HeldOptionlet],
) -> Result<OptionValue> {
    let discount = underlying.discount(pricer)?;
    let random_rates = pricer.has_random_rates(&underlying.legs.leg)?;
    let parity_holds =
        underlying.barrier().is_none() && (underlying.notional.is_none() || !random_rates);
    let by_parity = parity_holds && pricer.uses_parity();
    let known_part = |option: &Optionlet| {
        if by_parity {
            option.intrinsic_value()
        } else {
            0.0
        }
    };
    let simulated_sign = |option: &Optionlet| {
        if known_part(option) > AT_THE_MONEY * option.scale {
            -option.right.sign()
        } else {
            option.right.sign()
        }
    };
    let known: f64 = options
        .iter()
        .map(|held| held.multiple * known_part(&held.option))
        .sum();

    let estimate = pricer.simulate_at_expiry(expiry, known, |anniversaries| {
        let at_expiry = anniversaries[anniversaries.len() - 1];
        let rate = at_expiry.par_rate();
        let mut payoff = Lanes::ZERO;
        for HeldOptionlet { multiple, option } in options {
            payoff += *multiple * (simulated_sign(option) * (rate - option.strike)).max(0.0);
        }
        let scale = discount * underlying.notional.map_or(at_expiry.annuity, Lanes::from);
        let is_alive = survives(underlying.barrier(), anniversaries);
        Payout {
            guide: rate,
            payoff: is_alive.choose(scale * payoff, 0.0),
        }
    })?;
    let value = known + estimate.outputs[PAYOFF].mean;
    Ok(OptionValue::modelled(
        value,
        Accuracy::of(&estimate, PAYOFF),
    ))
}

/// The paths on which the barrier leaves the option alive.
fn survives(barrier: Option<Barrier>, anniversaries: &[LegValues]) -> Mask {
    let Some(barrier) = barrier else {
        return true.into();
    };
    let mut touched = Mask::from(false);
    for legs in anniversaries {
        touched = touched | barrier.is_reached_on(legs.par_rate());
    }
    barrier.leaves_alive(touched)
}
