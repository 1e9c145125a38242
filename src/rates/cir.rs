//! The Cox-Ingersoll-Ross short rate: its bond prices, and exact draws from its transition law.

use rand::RngExt;
use rand_distr::{Gamma, Poisson};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::affine::{Bond, Numeraire, decayed};
use crate::numerics::random::Stream;

/// Cox-Ingersoll-Ross: dr = mean_reversion (long_run_rate - r) dt + volatility sqrt(r) dW.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Cir {
    /// Today's short rate, as a decimal, continuously compounded.
    #[schema(example = 0.1, minimum = 0, maximum = 1)]
    pub short_rate: f64,
    /// The speed of mean reversion, a year.
    #[schema(example = 0.2, minimum = 0.0001, maximum = 10)]
    pub mean_reversion: f64,
    /// The rate that it reverts to, as a decimal, continuously compounded.
    #[schema(example = 0.1, minimum = 0, maximum = 1)]
    pub long_run_rate: f64,
    /// The volatility a root year, for each unit of the root of the rate.
    #[schema(example = 0.06, minimum = 0, maximum = 1)]
    pub volatility: f64,
}

/// The law of the rate after a step: a multiple of a non-central chi-square variable.
struct Transition {
    scale: f64,
    /// The non-centrality, for each unit of the rate before the step.
    pull: f64,
}

impl Cir {
    /// The speed at which a bond's duration tends to its limit.
    fn speed(&self) -> f64 {
        (self.mean_reversion.powi(2) + 2.0 * self.volatility.powi(2)).sqrt()
    }

    /// Of the transition's chi-square variable.
    fn degrees(&self) -> f64 {
        4.0 * self.mean_reversion * self.long_run_rate / self.volatility.powi(2)
    }

    /// The price of a bond of this term, in the short rate. Stable as volatility tends to 0.
    fn bond(&self, term: f64) -> Bond {
        let speeds = self.speed() + self.mean_reversion;
        let decay = decayed(self.speed(), term);
        let convexity = self.volatility.powi(2) * decay / speeds;
        let stretch = if convexity < 1e-12 {
            1.0
        } else {
            -(-convexity).ln_1p() / convexity
        };
        Bond {
            level: 2.0 * self.mean_reversion * self.long_run_rate * (decay * stretch - term)
                / speeds,
            duration: decay / (1.0 - convexity),
        }
    }

    pub(super) fn log_discount(&self, term: f64) -> f64 {
        let bond = self.bond(term);
        bond.level - bond.duration * self.short_rate
    }

    /// The price at `time` of a bond of this term, over its forward price today.
    pub(super) fn bond_over_forward(&self, time: f64, term: f64) -> Bond {
        let bond = self.bond(term);
        Bond {
            level: bond.level - self.log_discount(time + term) + self.log_discount(time),
            duration: bond.duration,
        }
    }

    /// With cash as the numeraire.
    fn transition(&self, length: f64) -> Transition {
        self.transition_at(self.mean_reversion, length, |precision, _| precision)
    }

    /// With as numeraire the bond that has `term` left at the end of the step.
    fn transition_under_bond(&self, length: f64, term: f64) -> Transition {
        let speeds = self.speed() + self.mean_reversion;
        let tilt = speeds / self.volatility.powi(2) + self.bond(term).duration;
        self.transition_at(self.speed(), length, |precision, decay| {
            precision * decay + tilt
        })
    }

    /// `tilted` gives the precision under the numeraire, from the plain precision and the step's decay.
    fn transition_at(
        &self,
        speed: f64,
        length: f64,
        tilted: impl Fn(f64, f64) -> f64,
    ) -> Transition {
        let plain = 2.0 / (self.volatility.powi(2) * decayed(speed, length));
        let decay = (-speed * length).exp();
        let precision = tilted(plain, decay);
        Transition {
            scale: 0.5 / precision,
            pull: 2.0 * plain * plain * decay / precision,
        }
    }

    /// A rate that the short rate stays under at `time`, with probability beyond any simulation's reach.
    pub(super) fn ceiling(&self, time: f64, numeraire: Numeraire) -> f64 {
        // The root of a chi-square variable has Gaussian tails. A fund pushes that root at a bounded speed.
        let Transition { scale, pull } = self.transition(time);
        let push = match numeraire {
            Numeraire::Fund(covariance) => covariance.max(0.0) * self.volatility,
            Numeraire::Cash | Numeraire::Bond(_) => 0.0,
        };
        let root = scale.sqrt() * ((self.degrees() + pull * self.short_rate).sqrt() + 7.0);
        (root + 0.5 * push * decayed(0.5 * self.mean_reversion, time)).powi(2)
    }

    /// The rate at `to`, given its value at `from` and a standard normal draw.
    pub(super) fn step(
        &self,
        rate: f64,
        from: f64,
        to: f64,
        numeraire: Numeraire,
        z: f64,
        stream: &mut Stream,
    ) -> f64 {
        let length = to - from;
        match numeraire {
            Numeraire::Cash => self.draw(rate, self.transition(length), z, stream),
            Numeraire::Bond(maturity) => {
                let transition = self.transition_under_bond(length, maturity - to);
                self.draw(rate, transition, z, stream)
            }
            Numeraire::Fund(covariance) => {
                // Strang splitting: half of the fund's drift, which is constant in the root of the rate, on each side.
                let half_drift = 0.25 * covariance * self.volatility * length;
                let drifted = |rate: f64| (rate.sqrt() + half_drift).max(0.0).powi(2);
                drifted(self.draw(drifted(rate), self.transition(length), z, stream))
            }
        }
    }

    fn draw(&self, rate: f64, transition: Transition, z: f64, stream: &mut Stream) -> f64 {
        let non_centrality = transition.pull * rate;
        // Both constructors refuse only a parameter of 0, for which the draw is 0.
        let chi_square = |degrees: f64, stream: &mut Stream| {
            Gamma::new(degrees / 2.0, 2.0).map_or(0.0, |law| stream.sample(law))
        };
        if self.degrees() >= 1.0 {
            let shifted_square = (z + non_centrality.sqrt()).powi(2);
            return transition.scale * (shifted_square + chi_square(self.degrees() - 1.0, stream));
        }
        let jumps = Poisson::new(non_centrality / 2.0).map_or(0.0, |law| stream.sample(law));
        transition.scale * chi_square(self.degrees() + 2.0 * jumps, stream)
    }
}
