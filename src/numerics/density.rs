//! Smooth, log-concave laws, and their quadrature atoms.

use super::softplus;

/// A logit past which the logistic function is 1 to rounding error.
const BETA_REACH: f64 = 45.0;

/// Beta and gamma laws are taken on the whole line, where even a singular density is smooth.
#[derive(Debug, Clone, Copy)]
pub enum Density {
    Normal,
    /// The logit of a beta variable.
    LogitBeta {
        nu: f64,
        omega: f64,
    },
    /// The logarithm of a gamma variable of scale 1.
    LogGamma {
        shape: f64,
    },
}

impl Density {
    pub(super) fn mode(self) -> f64 {
        match self {
            Self::Normal => 0.0,
            Self::LogitBeta { nu, omega } => (nu / omega).ln(),
            Self::LogGamma { shape } => shape.ln(),
        }
    }

    /// A step that resolves both the peak and the bend of the tails.
    fn resolution(self, share_of_peak: f64) -> f64 {
        let peak = match self {
            Self::Normal => return share_of_peak,
            Self::LogitBeta { nu, omega } => (1.0 / nu + 1.0 / omega).sqrt(),
            Self::LogGamma { shape } => shape.recip().sqrt(),
        };
        (share_of_peak * peak).min(0.25)
    }

    /// The log density at `offset` from the mode, less its value there. Written not to cancel for huge parameters.
    pub(super) fn log_height(self, offset: f64) -> f64 {
        match self {
            Self::Normal => -0.5 * offset * offset,
            Self::LogGamma { shape } => shape * (offset - offset.exp_m1()),
            Self::LogitBeta { nu, omega } if nu > omega => Self::LogitBeta {
                nu: omega,
                omega: nu,
            }
            .log_height(-offset),
            Self::LogitBeta { nu, omega } if offset < 30.0 => {
                nu * offset - (nu + omega) * (nu / (nu + omega) * offset.exp_m1()).ln_1p()
            }
            Self::LogitBeta { nu, omega } => {
                nu * offset
                    - (nu + omega) * (softplus(self.mode() + offset) - softplus(self.mode()))
            }
        }
    }

    /// Points and probabilities, in rising order, that give the mean of an analytic function to rounding error.
    pub fn atoms(self) -> Vec<(f64, f64)> {
        let step = self.resolution(0.5);
        let mode = self.mode();
        let side = |sign: f64, from: u32| {
            (from..)
                .map(move |index| sign * step * f64::from(index))
                .map(move |offset| (mode + offset, self.log_height(offset).exp()))
                .take_while(|atom| atom.1 > 1e-18)
        };
        let mut atoms: Vec<_> = side(-1.0, 1).collect();
        atoms.reverse();
        match self {
            // This far out a beta variable is 1, and its density falls by a constant ratio. For a few days' share of a
            // wide shock it falls slowly, so the last point takes the rest of that series.
            Self::LogitBeta { omega, .. } => {
                let end = mode.max(0.0) + BETA_REACH;
                atoms.extend(side(1.0, 0).take_while(|atom| atom.0 < end + step));
                if let Some(last) = atoms.last_mut().filter(|last| last.0 >= end) {
                    last.1 /= -(-omega * step).exp_m1();
                }
            }
            _ => atoms.extend(side(1.0, 0)),
        }
        let total: f64 = atoms.iter().map(|atom| atom.1).sum();
        atoms.iter_mut().for_each(|atom| atom.1 /= total);
        atoms
    }

    /// Offsets from the mode out to where the density vanishes, close enough to interpolate between.
    pub(super) fn knots(self, sign: f64) -> Vec<f64> {
        let finest = self.resolution(0.25);
        let mut knots = vec![];
        let mut at = 0.0_f64;
        let mut height = 0.0;
        let mut step = finest;
        while height > -48.0 {
            // Past the bend the density is a plain exponential, and may be a very slow one.
            step = if at.abs() < 45.0 { finest } else { 1.2 * step };
            while height - self.log_height(at + sign * step) > 0.5 - 0.05 * height {
                step *= 0.5;
            }
            at += sign * step;
            height = self.log_height(at);
            knots.push(at);
        }
        knots
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numerics::logistic;

    proptest! {
            #![proptest_config(crate::numerics::seeded(200))]
            #[test]
            fn atoms_have_the_beta_moments(log_nu in -4.6..25.0f64, log_omega in -11.0..25.0f64) {
                let nu = log_nu.exp();
    let omega = log_omega.exp();
                let atoms = Density::LogitBeta { nu, omega }.atoms();
                let second: f64 = atoms.iter().map(|(at, probability)| probability * logistic(*at).powi(2)).sum();
                let expected = nu * (nu + 1.0) / ((nu + omega) * (nu + omega + 1.0));
                prop_assert!((second / expected - 1.0).abs() < 1e-10);
            }
        }
}
