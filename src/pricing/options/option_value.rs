//! An option's value to its buyer, and the volatilities that go with it.

use super::bachelier::{self, Greeks, Optionlet, Priced};
use crate::base::error::{Locate, Result, invalid};
use crate::mortality::projection::Method;
use crate::pricing::legs::Legs;
use crate::pricing::pricer::Pricer;
use crate::pricing::valuation::{Accuracy, Valuation};
use crate::simulation::leg::Leg;

#[derive(Debug, Clone, Copy)]
pub struct OptionValue {
    pub value: f64,
    pub accuracy: Accuracy,
    /// On a quoted volatility.
    pub greeks: Option<Greeks>,
}

impl OptionValue {
    /// On a quoted volatility the only error is that of a simulated forward rate.
    pub fn quoted(priced: Priced, forward_accuracy: Accuracy) -> Self {
        let accuracy = match forward_accuracy {
            Accuracy::Exact(_) => Accuracy::Exact(Method::Bachelier),
            simulated => simulated.scaled(priced.greeks.delta),
        };
        Self {
            value: priced.value,
            accuracy,
            greeks: Some(priced.greeks),
        }
    }

    pub fn modelled(value: f64, accuracy: Accuracy) -> Self {
        Self {
            value,
            accuracy,
            greeks: None,
        }
    }

    /// Fills in what every option on a rate reports. `sign` is 1 for its buyer and -1 for its seller, and `unit` is
    /// the value of an `option_premium` of 1.
    pub fn valuation(&self, legs: &Legs, strike: f64, sign: f64, unit: f64) -> Valuation {
        Valuation {
            option_premium: Some(self.value / unit),
            greeks: self
                .greeks
                .map(|greeks| Greeks::default().plus(sign, greeks)),
            ..legs.valuation(sign * self.value, self.accuracy, strike, 1.0)
        }
    }

    /// The volatility that a quoted premium or the model implies for `options`.
    pub fn implied_volatility(&self, pricer: &mut Pricer, options: &[Optionlet]) -> Option<f64> {
        let is_quoted = self.greeks.is_some();
        if is_quoted && pricer.quoted_premium.is_none() {
            return None;
        }
        let intrinsic_value: f64 = options.iter().map(Optionlet::intrinsic_value).sum();
        let time_value = self.value - intrinsic_value;
        let error = self.accuracy.standard_error();
        let is_measured = is_quoted || error.is_none_or(|error| time_value > 3.0 * error);
        match bachelier::implied_volatility(options, self.value) {
            Ok(volatility) if is_measured => Some(volatility),
            _ => {
                pricer.warnings.add(
                    "the time value is within its own error of 0, so it implies no volatility",
                );
                None
            }
        }
    }
}

/// The volatility for each of `options`: implied by a quoted premium, from the market, or `None` to use the model.
pub fn quoted_volatilities(
    pricer: &Pricer,
    leg: &Leg,
    options: &[Optionlet],
    unit: f64,
) -> Result<Option<Vec<f64>>> {
    match (pricer.quoted_premium, &pricer.market.data.volatility) {
        (None, None) => Ok(None),
        (None, Some(quoted)) => {
            let of_option = |option: &Optionlet| quoted.at(&leg.populations, option.expiry);
            options
                .iter()
                .map(of_option)
                .collect::<Result<_>>()
                .map(Some)
        }
        (Some(premium), None) => {
            let flat =
                bachelier::implied_volatility(options, premium * unit).rooted("/quoted_premium")?;
            Ok(Some(vec![flat; options.len()]))
        }
        (Some(_), Some(_)) => {
            let detail = "give quoted_premium or market.volatility, not both";
            Err(invalid("", detail)).rooted("/quoted_premium")
        }
    }
}
