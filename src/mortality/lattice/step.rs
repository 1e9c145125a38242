//! The yearly step of a random walk, and the independent parts in which its news arrives.

use std::f64::consts::LN_2;

use crate::numerics::density::Density;
use crate::numerics::lanes::Lanes;
use crate::numerics::normal_map::Quantiles;
use crate::numerics::{logistic, softplus};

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
        let split = |share: f64| omega * nu * share / (nu + omega * (1.0 - share));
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
        let atoms = self.density(from, 1.0).atoms();
        atoms
            .into_iter()
            .map(|(at, probability)| (self.size(1.0 - from, at), probability))
            .collect()
    }

    /// For each part, its size as a function of a standard normal draw.
    pub fn parts(self, cuts: &[f64]) -> Vec<Part> {
        let part = |(from, to): (f64, f64)| match self {
            Self::StandardNormal => Part::Scaled((to - from).sqrt()),
            Self::LogBeta { .. } => Part::Mapped(Quantiles::new(self.density(from, to), |at| {
                (self.size(to - from, at), logistic(-at))
            })),
        };
        intervals(cuts).map(part).collect()
    }
}

/// The start and end of each part of a year.
pub fn intervals(cuts: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    std::iter::once(0.0)
        .chain(cuts.iter().copied())
        .zip(cuts.iter().copied())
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
