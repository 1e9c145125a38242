//! Smooth, log-concave laws: their quadrature atoms, and their quantiles as functions of a normal draw.

use super::lanes::Lanes;
use super::quadrature::legendre;
use super::{normal, softplus};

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
    fn mode(self) -> f64 {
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
    fn log_height(self, offset: f64) -> f64 {
        match self {
            Self::Normal => -0.5 * offset * offset,
            Self::LogGamma { shape } => shape * (offset - offset.exp_m1()),
            Self::LogitBeta { nu, omega } if nu > omega => {
                Self::LogitBeta { nu: omega, omega: nu }.log_height(-offset)
            }
            Self::LogitBeta { nu, omega } if offset < 30.0 => {
                nu * offset - (nu + omega) * (nu / (nu + omega) * offset.exp_m1()).ln_1p()
            }
            Self::LogitBeta { nu, omega } => {
                nu * offset - (nu + omega) * (softplus(self.mode() + offset) - softplus(self.mode()))
            }
        }
    }

    /// Points and probabilities, in rising order, that give the mean of an analytic function to rounding error.
    pub fn atoms(self) -> Vec<(f64, f64)> {
        let (step, mode) = (self.resolution(0.5), self.mode());
        let side = |sign: f64, from: u32| {
            (from..)
                .map(move |index| sign * step * f64::from(index))
                .map(move |offset| (mode + offset, self.log_height(offset).exp()))
                .take_while(|atom| atom.1 > 1e-18)
        };
        let mut atoms: Vec<_> = side(-1.0, 1).collect();
        atoms.reverse();
        atoms.extend(side(1.0, 0));
        let total: f64 = atoms.iter().map(|atom| atom.1).sum();
        atoms.iter_mut().for_each(|atom| atom.1 /= total);
        atoms
    }

    /// Offsets from the mode out to where the density vanishes, close enough to interpolate between.
    fn knots(self, sign: f64) -> Vec<f64> {
        let finest = self.resolution(0.25);
        let (mut knots, mut at, mut height, mut step) = (vec![], 0.0_f64, 0.0, finest);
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

#[derive(Debug)]
struct Knot {
    z: f64,
    value: f64,
    slope: f64,
}

/// Maps a standard normal draw to the same quantile of another law, by cubic Hermite interpolation.
///
/// Driving every law by normals is what lets cohorts share shocks, and populations correlate.
#[derive(Debug)]
pub struct Quantiles {
    pieces: Vec<Piece>,
    /// For each bucket of z, the piece that holds its start.
    guide: Vec<u32>,
}

/// A cubic in z less `start`, up to `end`.
#[derive(Debug)]
struct Piece {
    start: f64,
    end: f64,
    terms: [f64; 4],
}

impl Piece {
    fn between(left: &Knot, right: &Knot) -> Self {
        let width = right.z - left.z;
        let chord = (right.value - left.value) / width;
        let (early, late) = ((left.slope - chord) / width, (right.slope - chord) / width);
        Self {
            start: left.z,
            end: right.z,
            terms: [left.value, left.slope, -2.0 * early - late, (early + late) / width],
        }
    }
}

impl Quantiles {
    const BUCKETS_PER_UNIT: f64 = 128.0;
    /// In path-steps.
    pub const COST: f64 = 2500.0;

    /// The quantiles of `transform` of the law. It must rise, and return its value and derivative.
    pub fn new(density: Density, transform: impl Fn(f64) -> (f64, f64)) -> Self {
        let mut offsets = density.knots(-1.0);
        offsets.reverse();
        offsets.push(0.0);
        offsets.extend(density.knots(1.0));
        let height = |offset| density.log_height(offset).exp();
        let panel =
            |ends: &[f64]| legendre(ends[0], ends[1]).map(|(at, weight)| weight * height(at)).sum::<f64>();
        let masses: Vec<f64> = offsets.windows(2).map(panel).collect();
        // Each tail is summed from its own end, to keep its relative precision.
        let mut above = vec![0.0; offsets.len()];
        for index in (0..masses.len()).rev() {
            above[index] = above[index + 1] + masses[index];
        }
        let (total, mut below, mut knots) = (above[0], 0.0, Vec::<Knot>::new());
        for index in 1..masses.len() {
            below += masses[index - 1];
            let z = normal::quantile(below.min(above[index]) / total).copysign(below - above[index]);
            let (value, derivative) = transform(density.mode() + offsets[index]);
            if knots.last().is_none_or(|last| z > last.z) {
                knots.push(Knot {
                    z,
                    value,
                    slope: derivative * normal::density(z) * total / height(offsets[index]),
                });
            }
        }
        let (pieces, mut guide): (Vec<_>, _) =
            (knots.windows(2).map(|pair| Piece::between(&pair[0], &pair[1])).collect(), vec![]);
        for (index, piece) in (0..).zip(&pieces) {
            guide.resize(((piece.end - knots[0].z) * Self::BUCKETS_PER_UNIT) as usize + 1, index);
        }
        Self { pieces, guide }
    }

    /// The knots span more than eight deviations each way, past any draw.
    #[inline(always)]
    pub fn at(&self, z: Lanes) -> Lanes {
        let (first, last) = (self.pieces[0].start, self.pieces[self.pieces.len() - 1].end);
        let mut z = z.max(first).min(last);
        let (buckets, _) = ((z - first) * Self::BUCKETS_PER_UNIT).split();
        for (z, bucket) in z.0.iter_mut().zip(buckets) {
            let mut index = self.guide[bucket as usize] as usize;
            while self.pieces[index].end < *z {
                index += 1;
            }
            let (past, [constant, slope, square, cube]) =
                (*z - self.pieces[index].start, self.pieces[index].terms);
            *z = constant + past * (slope + past * (square + past * cube));
        }
        z
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use statrs::function::{beta::beta_reg, gamma::gamma_lr};

    use super::*;
    use crate::numerics::logistic;

    proptest! {
        #![proptest_config(crate::numerics::seeded(200))]
        #[test]
        fn atoms_have_the_beta_moments(log_nu in -4.6..25.0f64, log_omega in -4.6..25.0f64) {
            let (nu, omega) = (log_nu.exp(), log_omega.exp());
            let atoms = Density::LogitBeta { nu, omega }.atoms();
            let second: f64 = atoms.iter().map(|(at, probability)| probability * logistic(*at).powi(2)).sum();
            let expected = nu * (nu + 1.0) / ((nu + omega) * (nu + omega + 1.0));
            prop_assert!((second / expected - 1.0).abs() < 1e-10);
        }

        #[test]
        fn quantiles_invert_the_distribution(a in -2.0..7.0f64, b in -1.0..7.0f64, z in -2.0..2.0f64) {
            let (nu, omega) = (a.exp(), b.exp());
            let beta = Quantiles::new(Density::LogitBeta { nu, omega }, |at| (at, 1.0));
            prop_assert!((beta_reg(nu, omega, logistic(beta.at(z.into()).first())) - normal::cdf(z)).abs() < 1e-5);
            let gamma = Quantiles::new(Density::LogGamma { shape: omega }, |at| (at, 1.0));
            prop_assert!((gamma_lr(omega, gamma.at(z.into()).first().exp()) - normal::cdf(z)).abs() < 1e-5);
        }
    }
}
