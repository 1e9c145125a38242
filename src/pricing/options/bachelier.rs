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

#[derive(Debug, Clone, Copy, Default)]
pub struct Priced {
    pub value: f64,
    pub greeks: Greeks,
}

impl Priced {
    /// This, and `multiple` of `other`.
    pub fn plus(self, multiple: f64, other: Self) -> Self {
        let (own, more) = (self.greeks, other.greeks);
        let greeks = Greeks {
            delta: own.delta + multiple * more.delta,
            gamma: own.gamma + multiple * more.gamma,
            vega: own.vega + multiple * more.vega,
            theta: own.theta + multiple * more.theta,
        };
        Self {
            value: self.value + multiple * other.value,
            greeks,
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

    /// The distance from forward to strike in deviations, and the deviation.
    fn moneyness(&self, volatility: f64) -> (f64, f64) {
        let (gap, deviation) = (self.forward - self.strike, volatility * self.expiry.sqrt());
        (
            if gap == 0.0 {
                0.0
            } else {
                (gap / deviation).clamp(-40.0, 40.0)
            },
            deviation,
        )
    }

    fn time_value(&self, volatility: f64) -> f64 {
        let (distance, deviation) = self.moneyness(volatility);
        self.scale
            * deviation
            * (normal::density(distance) - distance.abs() * normal::cdf(-distance.abs())).max(0.0)
    }

    pub fn price(&self, volatility: f64) -> Priced {
        let ((distance, deviation), sign) = (self.moneyness(volatility), self.right.sign());
        let peak = self.scale * normal::density(distance);
        let gamma = if deviation > 1e-100 {
            peak / deviation
        } else {
            0.0
        };
        let delta = self.scale * sign * normal::cdf(sign * distance);
        let greeks = Greeks {
            delta,
            gamma,
            vega: peak * self.expiry.sqrt(),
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
    let in_the_money = options
        .iter()
        .filter(|option| option.intrinsic_value() > 0.0);
    let rounding = 8.0
        * f64::EPSILON
        * in_the_money
            .map(|option| option.scale * option.forward.abs().max(option.strike.abs()))
            .sum::<f64>();
    let time_value = value - intrinsic;
    ensure!(
        time_value >= -rounding,
        "",
        "the premium is worth {value}, less than the option's intrinsic value of {intrinsic}"
    );
    if time_value <= rounding {
        return Ok(0.0);
    }
    let excess = |volatility: f64| {
        options
            .iter()
            .map(|option| option.time_value(volatility))
            .sum::<f64>()
            - time_value
    };
    let high = (-40..60)
        .map(|power| 2f64.powi(power))
        .find(|volatility| excess(*volatility) >= 0.0);
    let root = high
        .map(|high| find_root(|volatility| Ok(excess(volatility)), 0.0, high))
        .transpose()?
        .flatten();
    root.ok_or_else(|| {
        invalid(
            "",
            format!(
                "no volatility makes the option worth {value}; at expiry it is worth {intrinsic}"
            ),
        )
    })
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
        let Self {
            forward,
            strike,
            expiry,
            right,
            ..
        } = *self;
        let option = Optionlet {
            scale: self.discount_factor,
            forward,
            strike,
            expiry,
            right,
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
            let (right, deviation) = (if payer { Right::Payer } else { Right::Receiver }, volatility * expiry.sqrt());
            let option = Optionlet { scale: 0.9, forward, strike: forward + distance * deviation, expiry, right };
            let Priced { value, greeks } = option.price(volatility);
            let at = |forward, volatility, expiry| Optionlet { forward, expiry, ..option }.price(volatility).value;
            let close = |exact: f64, numeric: f64| (exact - numeric).abs() < 1e-3 * exact.abs();
            let (shift, e) = (1e-3 * deviation, 1e-3);
            let (up, down) = (at(forward + shift, volatility, expiry), at(forward - shift, volatility, expiry));
            prop_assert!(close(greeks.delta, (up - down) / (2.0 * shift)));
            prop_assert!(close(greeks.gamma, (up - 2.0 * value + down) / (shift * shift)));
            prop_assert!(close(greeks.vega, (at(forward, volatility * (1.0 + e), expiry) - at(forward, volatility * (1.0 - e), expiry)) / (2.0 * e * volatility)));
            prop_assert!(close(greeks.theta, (at(forward, volatility, expiry * (1.0 - e)) - at(forward, volatility, expiry * (1.0 + e))) / (2.0 * e * expiry)));
            prop_assert!((implied_volatility(&[option], value).unwrap() / volatility - 1.0).abs() < 1e-9);
        }
    }
}
