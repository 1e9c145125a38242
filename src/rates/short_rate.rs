//! One-factor short-rate models: bond prices on a path, and exact steps under each numeraire that pricers use.
//!
//! The factor is the short rate under CIR. Under Hull-White it is the short rate less today's forward rate.

use rand::RngExt;
use rand_distr::{Gamma, Poisson};

use super::curve::Cir;
use crate::numerics::random::Stream;

#[derive(Debug, Clone, Copy)]
pub enum ShortRate {
    Cir(Cir),
    HullWhite {
        mean_reversion: f64,
        volatility: f64,
    },
}

/// The asset that values are measured in, which sets the factor's drift.
#[derive(Debug, Clone, Copy)]
pub enum Numeraire {
    Cash,
    /// The zero-coupon bond that matures at this time.
    Bond(f64),
    /// A lognormal fund, by its volatility times its correlation with the short rate.
    Fund(f64),
}

/// (1 - exp(-rate x time)) / rate, which tends to the time as the rate tends to 0.
fn decayed(rate: f64, time: f64) -> f64 {
    if rate * time < 1e-12 {
        time
    } else {
        -(-rate * time).exp_m1() / rate
    }
}

impl Cir {
    fn speed(&self) -> f64 {
        (self.mean_reversion.powi(2) + 2.0 * self.volatility.powi(2)).sqrt()
    }

    /// A bond of this term is worth exp(first - second x the short rate). Stable as volatility tends to 0.
    fn bond(&self, term: f64) -> (f64, f64) {
        let (sum, decay) = (
            self.speed() + self.mean_reversion,
            decayed(self.speed(), term),
        );
        let convexity = self.volatility.powi(2) * decay / sum;
        let stretch = if convexity < 1e-12 {
            1.0
        } else {
            -(-convexity).ln_1p() / convexity
        };
        (
            2.0 * self.mean_reversion * self.long_run_rate * (decay * stretch - term) / sum,
            decay / (1.0 - convexity),
        )
    }

    pub fn log_discount(&self, term: f64) -> f64 {
        let (level, duration) = self.bond(term);
        level - duration * self.short_rate
    }

    /// After a step the rate is `scale` times a non-central chi-square, with non-centrality `pull` times the rate now.
    fn transition(&self, length: f64, bond_term: Option<f64>) -> (f64, f64) {
        let (speed, tilt) = bond_term.map_or((self.mean_reversion, 0.0), |term| {
            (
                self.speed(),
                (self.speed() + self.mean_reversion) / self.volatility.powi(2) + self.bond(term).1,
            )
        });
        let base = 2.0 / (self.volatility.powi(2) * decayed(speed, length));
        let decay = (-speed * length).exp();
        let precision = if bond_term.is_some() {
            base * decay + tilt
        } else {
            base
        };
        (0.5 / precision, 2.0 * base * base * decay / precision)
    }

    fn degrees(&self) -> f64 {
        4.0 * self.mean_reversion * self.long_run_rate / self.volatility.powi(2)
    }

    fn step(
        &self,
        rate: f64,
        length: f64,
        bond_term: Option<f64>,
        z: f64,
        stream: &mut Stream,
    ) -> f64 {
        let (scale, pull) = self.transition(length, bond_term);
        // Both constructors refuse only a parameter of 0, for which the draw is 0.
        let chi_square = |degrees: f64, stream: &mut Stream| {
            Gamma::new(degrees / 2.0, 2.0).map_or(0.0, |law| stream.sample(law))
        };
        if self.degrees() >= 1.0 {
            return scale
                * ((z + (pull * rate).sqrt()).powi(2) + chi_square(self.degrees() - 1.0, stream));
        }
        let jumps = Poisson::new(pull * rate / 2.0).map_or(0.0, |law| stream.sample(law));
        scale * chi_square(self.degrees() + 2.0 * jumps, stream)
    }
}

impl ShortRate {
    pub fn start(&self) -> f64 {
        if let Self::Cir(model) = self {
            model.short_rate
        } else {
            0.0
        }
    }

    /// At `time`, the bond of this `term` is its forward price today times exp(first - second x the factor).
    pub fn bond(&self, time: f64, term: f64) -> (f64, f64) {
        match *self {
            Self::Cir(model) => {
                let (level, duration) = model.bond(term);
                (
                    level - model.log_discount(time + term) + model.log_discount(time),
                    duration,
                )
            }
            Self::HullWhite { mean_reversion, .. } => {
                let duration = decayed(mean_reversion, term);
                (-0.5 * (duration * self.deviation(time)).powi(2), duration)
            }
        }
    }

    /// The standard deviation of the factor at `time`, with cash as the numeraire.
    fn deviation(&self, time: f64) -> f64 {
        match *self {
            Self::Cir(model) => {
                let (scale, pull) = model.transition(time, None);
                scale * (2.0 * model.degrees() + 4.0 * pull * model.short_rate).sqrt()
            }
            Self::HullWhite {
                mean_reversion,
                volatility,
            } => volatility * decayed(2.0 * mean_reversion, time).sqrt(),
        }
    }

    /// Bounds that the factor keeps to at `time`, which is positive, with probability beyond any simulation's reach.
    pub fn range(&self, time: f64, numeraire: Numeraire) -> (f64, f64) {
        let Self::Cir(model) = self else {
            let (mean, reach) = (
                self.gaussian_mean(time, numeraire),
                7.0 * self.deviation(time),
            );
            return (mean - reach, mean + reach);
        };
        // The root of a chi-square variable has Gaussian tails. A fund pushes that root at a bounded speed.
        let (scale, pull) = model.transition(time, None);
        let push = if let Numeraire::Fund(covariance) = numeraire {
            covariance.max(0.0) * model.volatility
        } else {
            0.0
        };
        let root = scale.sqrt() * ((model.degrees() + pull * model.short_rate).sqrt() + 7.0);
        (
            0.0,
            (root + 0.5 * push * decayed(0.5 * model.mean_reversion, time)).powi(2),
        )
    }

    /// The mean of the Hull-White factor.
    fn gaussian_mean(&self, time: f64, numeraire: Numeraire) -> f64 {
        let Self::HullWhite {
            mean_reversion,
            volatility,
        } = *self
        else {
            return 0.0;
        };
        let spread = volatility * decayed(mean_reversion, time);
        match numeraire {
            Numeraire::Cash => 0.5 * spread * spread,
            Numeraire::Fund(covariance) => 0.5 * spread * spread + covariance * spread,
            Numeraire::Bond(maturity) => {
                -decayed(mean_reversion, maturity - time) * self.deviation(time).powi(2)
            }
        }
    }

    /// The mean and deviation of the factor at `time`, if it is Gaussian.
    pub fn gaussian(&self, time: f64, numeraire: Numeraire) -> Option<(f64, f64)> {
        matches!(self, Self::HullWhite { .. })
            .then(|| (self.gaussian_mean(time, numeraire), self.deviation(time)))
    }

    /// How many steps reach `time`. One is exact, except for CIR beside a correlated fund, which goes by months.
    pub fn steps_needed(&self, time: f64, numeraire: Numeraire) -> usize {
        match (self, numeraire) {
            (Self::Cir(_), Numeraire::Fund(covariance)) if covariance != 0.0 => {
                (12.0 * time).ceil() as usize
            }
            _ => 1,
        }
    }

    /// The factor at the later time `to`, given its value at `from` and a standard normal draw.
    pub fn step(
        &self,
        factor: f64,
        (from, to): (f64, f64),
        numeraire: Numeraire,
        z: f64,
        stream: &mut Stream,
    ) -> f64 {
        match (*self, numeraire) {
            (Self::HullWhite { mean_reversion, .. }, _) => {
                let surprise = (factor - self.gaussian_mean(from, numeraire))
                    * (-mean_reversion * (to - from)).exp();
                self.gaussian_mean(to, numeraire) + surprise + self.deviation(to - from) * z
            }
            (Self::Cir(model), Numeraire::Cash) => model.step(factor, to - from, None, z, stream),
            (Self::Cir(model), Numeraire::Bond(maturity)) => {
                model.step(factor, to - from, Some(maturity - to), z, stream)
            }
            (Self::Cir(model), Numeraire::Fund(covariance)) => {
                // Strang splitting: half of the fund's drift, which is constant in the root of the rate, on each side.
                let half = |rate: f64| {
                    (rate.sqrt() + 0.25 * covariance * model.volatility * (to - from))
                        .max(0.0)
                        .powi(2)
                };
                half(model.step(half(factor), to - from, None, z, stream))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand_distr::StandardNormal;

    use super::*;
    use crate::numerics::random::stream;
    use crate::numerics::statistics::Moments;

    #[test]
    fn bonds_average_to_their_forward_prices_under_a_bond_numeraire() {
        let cir = |volatility| {
            ShortRate::Cir(Cir {
                short_rate: 0.04,
                mean_reversion: 0.2,
                long_run_rate: 0.06,
                volatility,
            })
        };
        let hull_white = |mean_reversion| ShortRate::HullWhite {
            mean_reversion,
            volatility: 0.01,
        };
        for model in [cir(0.06), cir(0.3), hull_white(0.0), hull_white(0.1)] {
            let (mut stream, numeraire) = (stream(1, 0), Numeraire::Bond(10.0));
            let ((level, duration), (low, high)) =
                (model.bond(10.0, 8.0), model.range(10.0, numeraire));
            let ratios = Moments::of((0..200_000).map(|_| {
                let factor =
                    [(0.0, 3.0), (3.0, 10.0)]
                        .into_iter()
                        .fold(model.start(), |factor, times| {
                            model.step(
                                factor,
                                times,
                                numeraire,
                                stream.sample(StandardNormal),
                                &mut stream,
                            )
                        });
                assert!((low..=high).contains(&factor));
                (level - duration * factor).exp()
            }));
            assert!(
                (ratios.mean - 1.0).abs() < 4.0 * ratios.standard_error(),
                "{model:?}: {ratios:?}"
            );
        }
    }

    #[test]
    fn future_bond_prices_match_quantlib() {
        let fixture: serde_json::Value =
            serde_json::from_str(include_str!("../../tests/fixtures/quantlib.json")).unwrap();
        for case in ["cir", "hull_white"]
            .iter()
            .flat_map(|model| fixture[model].as_array().unwrap())
        {
            let [time, term, rate, mean_reversion, volatility, price] = [
                "time",
                "term",
                "rate",
                "mean_reversion",
                "volatility",
                "price",
            ]
            .map(|field| case[field].as_f64().unwrap());
            let (model, factor, log_forward) = match serde_json::from_value::<Cir>(case.clone()) {
                Ok(cir) => (
                    ShortRate::Cir(cir),
                    rate,
                    cir.log_discount(time + term) - cir.log_discount(time),
                ),
                Err(_) => (
                    ShortRate::HullWhite {
                        mean_reversion,
                        volatility,
                    },
                    rate - 0.04,
                    -0.04 * term,
                ),
            };
            let (level, duration) = model.bond(time, term);
            // QuantLib's stand-in for no mean reversion is good to a few parts in ten million.
            let tolerance = if mean_reversion == 0.0 { 1e-6 } else { 1e-10 };
            assert!(
                ((log_forward + level - duration * factor).exp() / price - 1.0).abs() < tolerance,
                "{case}"
            );
        }
    }
}
