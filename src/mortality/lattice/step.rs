//! The yearly step of a random walk, and the independent parts in which its news arrives.

use std::f64::consts::LN_2;

use crate::numerics::density::Density;
use crate::numerics::lanes::Lanes;
use crate::numerics::normal_map::Quantiles;
use crate::numerics::{logistic, softplus};

/// A fortnight, as a share of a step. A part of a beta shock that is shorter takes the shape of one this long.
const SHORTEST_SHAPE: f64 = 14.0 / 365.0;

#[derive(Debug, Clone, Copy)]
pub enum Step {
    StandardNormal,
    /// The logarithm of twice a beta variable.
    LogBeta {
        nu: f64,
        omega: f64,
    },
}

impl Step {
    /// The law behind the part of the step between two shares of the year.
    ///
    /// Beta(a, b + c) is the product of independent Beta(a, b) and Beta(a + b, c), so the parts sum to the
    /// yearly law exactly. The split points spread its variance about evenly over the year.
    fn density(self, from: f64, to: f64) -> Density {
        let Self::LogBeta { nu, omega } = self else {
            return Density::Normal;
        };
        let split = |share: f64| split(nu, omega, share);
        Density::LogitBeta {
            nu: nu + split(from),
            omega: split(to) - split(from),
        }
    }

    /// The size of a part of the given length when its underlying variable is `at`.
    fn size(self, length: f64, at: f64) -> f64 {
        match self {
            Self::StandardNormal => length.sqrt() * at,
            Self::LogBeta { .. } => length * LN_2 - softplus(-at),
        }
    }

    /// Rising values and their probabilities, for the part of the step after the share `from`.
    pub fn atoms(self, from: f64) -> Vec<(f64, f64)> {
        self.atoms_between(from, 1.0)
    }

    fn atoms_between(self, from: f64, to: f64) -> Vec<(f64, f64)> {
        let sized = |(at, probability)| (self.size(to - from, at), probability);
        self.density(from, to)
            .atoms()
            .into_iter()
            .map(sized)
            .collect()
    }

    /// The size of the part between two shares of the step, as a function of a standard normal draw.
    pub fn part(self, from: f64, to: f64) -> Part {
        match self {
            Self::LogBeta { .. } if to > from && to - from < SHORTEST_SHAPE => {
                self.short_part(from, to)
            }
            Self::LogBeta { .. } if to > from => {
                let size = |at: f64| (self.size(to - from, at), logistic(-at));
                Part::Mapped(Quantiles::new(self.density(from, to), size))
            }
            _ => Part::Scaled((to - from).sqrt()),
        }
    }

    /// A day's exact part of a beta shock is nearly exponential, though the year's is nearly normal, and an option's
    /// last days would show that. So a short part keeps its variance and its mean effect on the hazard, but has the
    /// shape of a fortnight's.
    fn short_part(self, from: f64, to: f64) -> Part {
        let shape_from = from.min(1.0 - SHORTEST_SHAPE);
        let shape_to = shape_from + SHORTEST_SHAPE;
        let exact = self.atoms_between(from, to);
        let shape = self.atoms_between(shape_from, shape_to);
        let scale = (variance(&exact) / variance(&shape)).sqrt();
        let shift = log_mean_factor(&exact, 1.0) - log_mean_factor(&shape, scale);
        let size = |at: f64| {
            (
                shift + scale * self.size(SHORTEST_SHAPE, at),
                scale * logistic(-at),
            )
        };
        Part::Mapped(Quantiles::new(self.density(shape_from, shape_to), size))
    }

    /// The standard deviation of a whole step.
    pub fn deviation(self) -> f64 {
        variance(&self.atoms(0.0)).sqrt()
    }

    /// The mean and the standard deviation of a whole step.
    pub fn moments(self) -> (f64, f64) {
        match self {
            Self::StandardNormal => (0.0, 1.0),
            Self::LogBeta { .. } => (expectation(&self.atoms(0.0), |size| size), self.deviation()),
        }
    }

    /// The cost of `part`, in path-steps.
    pub fn part_work(self) -> f64 {
        match self {
            Self::StandardNormal => 0.0,
            Self::LogBeta { .. } => Quantiles::COST,
        }
    }

    /// The size of the first `share` of the step when its shock takes its mean.
    pub fn central(self, share: f64) -> f64 {
        match self {
            Self::StandardNormal => 0.0,
            Self::LogBeta { nu, omega } => {
                (share.exp2() * nu / (nu + split(nu, omega, share))).ln()
            }
        }
    }
}

fn expectation(atoms: &[(f64, f64)], of: impl Fn(f64) -> f64) -> f64 {
    atoms
        .iter()
        .map(|(size, probability)| probability * of(*size))
        .sum()
}

fn variance(atoms: &[(f64, f64)]) -> f64 {
    let mean = expectation(atoms, |size| size);
    expectation(atoms, |size| (size - mean).powi(2))
}

/// The logarithm of the mean factor on the hazard, with every size times `scale`.
fn log_mean_factor(atoms: &[(f64, f64)], scale: f64) -> f64 {
    expectation(atoms, |size| (scale * size).exp_m1()).ln_1p()
}

/// How much of `omega` belongs to the first `share` of a beta shock.
fn split(nu: f64, omega: f64, share: f64) -> f64 {
    omega * nu * share / (nu + omega * (1.0 - share))
}

pub enum Part {
    Scaled(f64),
    Mapped(Quantiles),
}

impl Part {
    #[inline(always)]
    pub fn at(&self, z: Lanes) -> Lanes {
        match self {
            Self::Scaled(deviation) => *deviation * z,
            Self::Mapped(quantiles) => quantiles.at(z),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::numerics::seeded(60))]

        #[test]
        fn a_short_part_has_the_mean_of_its_beta_law_and_about_its_share_of_the_variance(
            log_nu in 4.0..20.0f64, day in 0..350u32, days in 1..15u32,
        ) {
            let nu = log_nu.exp();
            let omega = 1.04 * nu;
            let [from, to] = [day, day + days].map(|day| f64::from(day) / 365.0);
            let part = Step::LogBeta { nu, omega }.part(from, to);
            let sized = |(z, probability): (f64, f64)| (part.at(z.into()).first(), probability);
            let atoms: Vec<_> = Density::Normal.atoms().into_iter().map(sized).collect();

            let beta_mean = (nu + split(nu, omega, from)) / (nu + split(nu, omega, to));
            let mean_factor = (to - from).exp2() * beta_mean;
            prop_assert!((expectation(&atoms, f64::exp) / mean_factor - 1.0).abs() < 1e-7);
            let yearly_variance = 1.0 / nu - 1.0 / (nu + omega);
            prop_assert!((variance(&atoms) / yearly_variance / (to - from) - 1.0).abs() < 0.03);
        }
    }
}
