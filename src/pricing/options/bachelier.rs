//! Options on a normally distributed rate (Dawson et al. 2010, equations 19 to 21).

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::{Result, ensure, invalid};
use crate::numerics::normal;
use crate::numerics::roots::find_root;
use crate::product::Right;

/// Derivatives of `value` on a quoted volatility, in the trade's currency. With no variance left they are those of
/// the payoff, and at its kink delta is a half and gamma and theta are 0.
#[derive(Debug, Clone, Copy, Default, Serialize, ToSchema)]
pub struct Greeks {
    /// For a rise of 1 in every forward rate.
    pub delta: f64,
    /// The change in delta for the same rise.
    pub gamma: f64,
    /// For a rise of 1 in every volatility.
    pub vega: f64,
    /// For a year less to expiry, with forward rates, volatilities and discount factors held.
    pub theta: f64,
}

impl Greeks {
    /// These, and `multiple` of `other`.
    pub fn plus(self, multiple: f64, other: Self) -> Self {
        Self {
            delta: self.delta + multiple * other.delta,
            gamma: self.gamma + multiple * other.gamma,
            vega: self.vega + multiple * other.vega,
            theta: self.theta + multiple * other.theta,
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Priced {
    pub value: f64,
    pub greeks: Greeks,
}

impl Priced {
    /// This, and `multiple` of `other`.
    pub fn plus(self, multiple: f64, other: Self) -> Self {
        Self {
            value: self.value + multiple * other.value,
            greeks: self.greeks.plus(multiple, other.greeks),
        }
    }
}

/// One option on one rate.
#[derive(Debug, Clone, Copy)]
pub struct Optionlet {
    /// The value today of a payoff of 1.
    pub scale: f64,
    pub forward: f64,
    pub strike: f64,
    /// In years.
    pub expiry: f64,
    pub right: Right,
}

impl Optionlet {
    pub fn intrinsic_value(&self) -> f64 {
        self.scale * (self.right.sign() * (self.forward - self.strike)).max(0.0)
    }

    /// Of the rate at expiry.
    fn deviation(&self, volatility: f64) -> f64 {
        volatility * self.expiry.sqrt()
    }

    /// How far the forward is above the strike, in deviations.
    fn moneyness(&self, deviation: f64) -> f64 {
        let gap = self.forward - self.strike;
        if gap == 0.0 {
            return 0.0;
        }
        (gap / deviation).clamp(-40.0, 40.0)
    }

    fn time_value(&self, volatility: f64) -> f64 {
        let deviation = self.deviation(volatility);
        let distance = self.moneyness(deviation).abs();
        let in_deviations = normal::density(distance) - distance * normal::cdf(-distance);
        self.scale * deviation * in_deviations.max(0.0)
    }

    pub fn price(&self, volatility: f64) -> Priced {
        let deviation = self.deviation(volatility);
        let moneyness = self.moneyness(deviation);
        let sign = self.right.sign();
        let density = self.scale * normal::density(moneyness);
        let gamma = if deviation > 1e-100 {
            density / deviation
        } else {
            0.0
        };
        let greeks = Greeks {
            delta: self.scale * sign * normal::cdf(sign * moneyness),
            gamma,
            vega: density * self.expiry.sqrt(),
            theta: -0.5 * volatility.powi(2) * gamma,
        };
        Priced {
            value: self.intrinsic_value() + self.time_value(volatility),
            greeks,
        }
    }
}

/// The one volatility at which the options are together worth `value`. A value that rounding cannot tell from
/// the intrinsic value gives 0.
pub fn implied_volatility(options: &[Optionlet], value: f64) -> Result<f64> {
    let intrinsic: f64 = options.iter().map(Optionlet::intrinsic_value).sum();
    let time_value = value - intrinsic;
    let rounding = intrinsic_rounding(options);
    ensure!(
        time_value >= -rounding,
        "",
        "the premium is worth {value}, less than the option's intrinsic value of {intrinsic}"
    );
    if time_value <= rounding {
        return Ok(0.0);
    }
    let excess = |volatility: f64| {
        let time_values = options.iter().map(|option| option.time_value(volatility));
        time_values.sum::<f64>() - time_value
    };
    let mut powers_of_two = (-40..60).map(|power| 2f64.powi(power));
    if let Some(high) = powers_of_two.find(|volatility| excess(*volatility) >= 0.0)
        && let Some(root) = find_root(|volatility| Ok(excess(volatility)), 0.0, high)?
    {
        return Ok(root);
    }
    let detail =
        format!("no volatility makes the option worth {value}; at expiry it is worth {intrinsic}");
    Err(invalid("", detail))
}

/// How far rounding can move the options' intrinsic value.
fn intrinsic_rounding(options: &[Optionlet]) -> f64 {
    let magnitude: f64 = options
        .iter()
        .filter(|option| option.intrinsic_value() > 0.0)
        .map(|option| option.scale * option.forward.abs().max(option.strike.abs()))
        .sum();
    8.0 * f64::EPSILON * magnitude
}

/// A premium quoted on a bare rate, with no trade or market.
#[derive(Debug, Clone, Copy, Deserialize, ToSchema)]
pub struct PremiumQuote {
    /// The forward rate, as a decimal.
    #[schema(example = 0.1507, minimum = -1e9, maximum = 1e9)]
    pub forward: f64,
    /// The strike rate, as a decimal.
    #[schema(example = 0.165, minimum = -1e9, maximum = 1e9)]
    pub strike: f64,
    /// The time to expiry, in years.
    #[schema(example = 5, minimum = 0, maximum = 400)]
    pub expiry: f64,
    /// Which way the option pays.
    pub right: Right,
    /// The premium paid today, as a decimal of the notional.
    #[schema(example = 0.0277, minimum = 0, maximum = 1e9)]
    pub premium: f64,
    /// The value today of 1 at expiry: 1 at zero rates.
    #[schema(example = 0.8626, minimum = 1e-12, maximum = 1e12)]
    pub discount_factor: f64,
}

impl PremiumQuote {
    /// The volatility, and the Greeks at it.
    pub fn invert(&self) -> Result<(f64, Greeks)> {
        let option = Optionlet {
            scale: self.discount_factor,
            forward: self.forward,
            strike: self.strike,
            expiry: self.expiry,
            right: self.right,
        };
        let volatility = implied_volatility(&[option], self.premium)?;
        Ok((volatility, option.price(volatility).greeks))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::numerics::seeded(300))]
        #[test]
        fn greeks_are_derivatives_and_premia_invert(
            forward in -0.3..0.3f64, distance in -4.0..4.0f64, expiry in 0.1..40.0f64, volatility in 0.002..0.1f64, payer: bool,
        ) {
            let right = if payer { Right::Payer } else { Right::Receiver };
            let deviation = volatility * expiry.sqrt();
            let strike = forward + distance * deviation;
            let option = Optionlet { scale: 0.9, forward, strike, expiry, right };
            let Priced { value, greeks } = option.price(volatility);

            let with_forward = |forward| Optionlet { forward, ..option }.price(volatility).value;
            let with_expiry = |expiry| Optionlet { expiry, ..option }.price(volatility).value;
            let with_volatility = |volatility| option.price(volatility).value;
            let slope = |value: &dyn Fn(f64) -> f64, at: f64, step: f64| {
                (value(at + step) - value(at - step)) / (2.0 * step)
            };
            let close = |exact: f64, numeric: f64| (exact - numeric).abs() < 1e-3 * exact.abs();

            let shift = 1e-3 * deviation;
            let bend = with_forward(forward + shift) - 2.0 * value + with_forward(forward - shift);
            prop_assert!(close(greeks.delta, slope(&with_forward, forward, shift)));
            prop_assert!(close(greeks.gamma, bend / (shift * shift)));
            prop_assert!(close(greeks.vega, slope(&with_volatility, volatility, 1e-3 * volatility)));
            prop_assert!(close(greeks.theta, -slope(&with_expiry, expiry, 1e-3 * expiry)));
            let implied = implied_volatility(&[option], value).unwrap();
            prop_assert!((implied / volatility - 1.0).abs() < 1e-9);
        }
    }
}
