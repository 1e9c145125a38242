//! One-factor short-rate models: bond prices on a path, and exact steps under each numeraire that pricers use.
//!
//! The factor is the short rate under CIR. Under Hull-White it is the short rate less today's forward rate.

pub use super::affine::Numeraire;
use super::cir::Cir;
use super::hull_white::HullWhite;
use crate::numerics::random::Stream;

#[derive(Debug, Clone, Copy)]
pub enum ShortRate {
    Cir(Cir),
    HullWhite(HullWhite),
}

impl ShortRate {
    /// The factor today.
    pub fn start(&self) -> f64 {
        match self {
            Self::Cir(model) => model.short_rate,
            Self::HullWhite(_) => 0.0,
        }
    }

    /// At `time`, the bond of this `term` is its forward price today times exp(first - second x the factor).
    pub fn bond(&self, time: f64, term: f64) -> (f64, f64) {
        let bond = match self {
            Self::Cir(model) => model.bond_over_forward(time, term),
            Self::HullWhite(model) => model.bond_over_forward(time, term),
        };
        (bond.level, bond.duration)
    }

    /// Bounds that the factor keeps to at `time`, which is positive, with probability beyond any simulation's reach.
    pub fn range(&self, time: f64, numeraire: Numeraire) -> (f64, f64) {
        match self {
            Self::Cir(model) => (0.0, model.ceiling(time, numeraire)),
            Self::HullWhite(model) => {
                let mean = model.mean(time, numeraire);
                let reach = 7.0 * model.deviation(time);
                (mean - reach, mean + reach)
            }
        }
    }

    /// The mean and deviation of the factor at `time`, if it is Gaussian.
    pub fn gaussian(&self, time: f64, numeraire: Numeraire) -> Option<(f64, f64)> {
        match self {
            Self::Cir(_) => None,
            Self::HullWhite(model) => Some((model.mean(time, numeraire), model.deviation(time))),
        }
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
        match self {
            Self::Cir(model) => model.step(factor, from, to, numeraire, z, stream),
            Self::HullWhite(model) => model.step(factor, from, to, numeraire, z),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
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
        let hull_white = |mean_reversion| {
            ShortRate::HullWhite(HullWhite {
                mean_reversion,
                volatility: 0.01,
            })
        };
        for model in [cir(0.06), cir(0.3), hull_white(0.0), hull_white(0.1)] {
            let mut stream = stream(1, 0);
            let numeraire = Numeraire::Bond(10.0);
            let (level, duration) = model.bond(10.0, 8.0);
            let (low, high) = model.range(10.0, numeraire);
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
                    ShortRate::HullWhite(HullWhite {
                        mean_reversion,
                        volatility,
                    }),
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
