//! The Hull-White short rate. Its factor is the short rate less today's forward rate, so it needs no curve.

use super::affine::{Bond, Numeraire, decayed};

#[derive(Debug, Clone, Copy)]
pub struct HullWhite {
    pub(super) mean_reversion: f64,
    pub(super) volatility: f64,
}

impl HullWhite {
    /// The price at `time` of a bond of this term, over its forward price today.
    pub(super) fn bond_over_forward(&self, time: f64, term: f64) -> Bond {
        let duration = decayed(self.mean_reversion, term);
        Bond {
            level: -0.5 * (duration * self.deviation(time)).powi(2),
            duration,
        }
    }

    /// The standard deviation of the factor at `time`, under any numeraire.
    pub(super) fn deviation(&self, time: f64) -> f64 {
        self.volatility * decayed(2.0 * self.mean_reversion, time).sqrt()
    }

    /// The mean of the factor at `time`.
    pub(super) fn mean(&self, time: f64, numeraire: Numeraire) -> f64 {
        let bond_volatility = self.volatility * decayed(self.mean_reversion, time);
        let convexity = 0.5 * bond_volatility * bond_volatility;
        match numeraire {
            Numeraire::Cash => convexity,
            Numeraire::Fund(covariance) => convexity + covariance * bond_volatility,
            Numeraire::Bond(maturity) => {
                let duration = decayed(self.mean_reversion, maturity - time);
                -duration * self.deviation(time).powi(2)
            }
        }
    }

    /// The factor at `to`, given its value at `from` and a standard normal draw.
    pub(super) fn step(
        &self,
        factor: f64,
        from: f64,
        to: f64,
        numeraire: Numeraire,
        z: f64,
    ) -> f64 {
        let length = to - from;
        let surprise = factor - self.mean(from, numeraire);
        let surprise_left = surprise * (-self.mean_reversion * length).exp();
        self.mean(to, numeraire) + surprise_left + self.deviation(length) * z
    }
}
