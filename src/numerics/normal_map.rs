//! The quantiles of a law, as a function of a normal draw.

use super::density::Density;
use super::lanes::Lanes;
use super::normal;
use super::quadrature::legendre;

#[derive(Debug)]
struct Knot {
    z: f64,
    value: f64,
    slope: f64,
}

/// Maps a standard normal draw to the same quantile of another law, by a polynomial or by cubic Hermite pieces.
///
/// Driving every law by normals is what lets cohorts share shocks, and populations correlate.
#[derive(Debug)]
pub struct Quantiles {
    /// Highest powers first, in pairs. Empty unless it alone gives the law, which it does for one that is near normal.
    polynomial: Vec<[f64; 2]>,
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
        let early = (left.slope - chord) / width;
        let late = (right.slope - chord) / width;
        Self {
            start: left.z,
            end: right.z,
            terms: [
                left.value,
                left.slope,
                -2.0 * early - late,
                (early + late) / width,
            ],
        }
    }
}

/// Through the knots nearest to Chebyshev's points, if it passes through all the others too. A draw is beyond 7
/// deviations once in 400 billion, so less is asked of it there.
fn polynomial(knots: &[Knot], terms: usize) -> Option<Vec<[f64; 2]>> {
    let nearest = |term: usize| {
        let z = 7.0 * (std::f64::consts::PI * (term as f64 + 0.5) / terms as f64).cos();
        &knots[knots
            .partition_point(|knot| knot.z < z)
            .min(knots.len() - 1)]
    };
    let (nodes, mut weights): (Vec<f64>, Vec<f64>) = (0..terms)
        .map(nearest)
        .map(|knot| (knot.z, knot.value))
        .unzip();
    // Newton's divided differences, and then his form multiplied out.
    for order in 1..terms {
        for term in (order..terms).rev() {
            weights[term] =
                (weights[term] - weights[term - 1]) / (nodes[term] - nodes[term - order]);
        }
    }
    for (order, node) in nodes.iter().enumerate().rev() {
        for term in order..terms - 1 {
            weights[term] -= node * weights[term + 1];
        }
    }
    let fits = |knot: &Knot| {
        let value = weights
            .iter()
            .rev()
            .fold(0.0, |sum, weight| sum * knot.z + weight);
        (value - knot.value).abs() <= knot.slope * if knot.z.abs() < 7.0 { 1e-9 } else { 0.1 }
    };
    knots
        .iter()
        .all(fits)
        .then(|| weights.as_chunks().0.iter().rev().copied().collect())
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
        let panel = |ends: &[f64]| {
            legendre(ends[0], ends[1])
                .map(|(at, weight)| weight * height(at))
                .sum::<f64>()
        };
        let masses: Vec<f64> = offsets.windows(2).map(panel).collect();
        // Each tail is summed from its own end, to keep its relative precision.
        let mut above = vec![0.0; offsets.len()];
        for index in (0..masses.len()).rev() {
            above[index] = above[index + 1] + masses[index];
        }
        let total = above[0];
        let mut below = 0.0;
        let mut knots = Vec::<Knot>::new();
        for index in 1..masses.len() {
            below += masses[index - 1];
            let z =
                normal::quantile(below.min(above[index]) / total).copysign(below - above[index]);
            let (value, derivative) = transform(density.mode() + offsets[index]);
            if knots.last().is_none_or(|last| z > last.z) {
                knots.push(Knot {
                    z,
                    value,
                    slope: derivative * normal::density(z) * total / height(offsets[index]),
                });
            }
        }
        let (pieces, mut guide): (Vec<_>, _) = (
            knots
                .windows(2)
                .map(|pair| Piece::between(&pair[0], &pair[1]))
                .collect(),
            vec![],
        );
        for (index, piece) in (0..).zip(&pieces) {
            guide.resize(
                ((piece.end - knots[0].z) * Self::BUCKETS_PER_UNIT) as usize + 1,
                index,
            );
        }
        Self {
            polynomial: [8, 12, 16]
                .into_iter()
                .find_map(|terms| polynomial(&knots, terms))
                .unwrap_or_default(),
            pieces,
            guide,
        }
    }

    /// The knots span more than eight deviations each way, past any draw.
    #[inline(always)]
    pub fn at(&self, z: Lanes) -> Lanes {
        let first = self.pieces[0].start;
        let last = self.pieces[self.pieces.len() - 1].end;
        let mut z = z.max(first).min(last);
        if !self.polynomial.is_empty() {
            let square = z * z;
            let mut even = Lanes::ZERO;
            let mut odd = Lanes::ZERO;
            for [lower, higher] in &self.polynomial {
                (even, odd) = (even * square + *lower, odd * square + *higher);
            }
            return even + z * odd;
        }
        let (buckets, _) = ((z - first) * Self::BUCKETS_PER_UNIT).split();
        for (z, bucket) in z.0.iter_mut().zip(buckets) {
            let mut index = self.guide[bucket as usize] as usize;
            while self.pieces[index].end < *z {
                index += 1;
            }
            let past = *z - self.pieces[index].start;
            let [constant, slope, square, cube] = self.pieces[index].terms;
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

    #[test]
    fn the_polynomial_of_a_law_that_is_near_normal_inverts_its_distribution_far_into_the_tail() {
        let beta = Quantiles::new(
            Density::LogitBeta {
                nu: 700.0,
                omega: 120.0,
            },
            |at| (at, 1.0),
        );
        assert!(!beta.polynomial.is_empty());
        for z in [-6.3, -2.1, 0.1, 1.7] {
            let share = beta_reg(700.0, 120.0, logistic(beta.at(z.into()).first()));
            assert!((normal::quantile(share) - z).abs() < 1e-8, "{z}");
        }
    }

    proptest! {
            #![proptest_config(crate::numerics::seeded(200))]
            #[test]
            fn quantiles_invert_the_distribution(a in -2.0..7.0f64, b in -1.0..7.0f64, z in -2.0..2.0f64) {
                let nu = a.exp();
    let omega = b.exp();
                let beta = Quantiles::new(Density::LogitBeta { nu, omega }, |at| (at, 1.0));
                prop_assert!((beta_reg(nu, omega, logistic(beta.at(z.into()).first())) - normal::cdf(z)).abs() < 1e-5);
                let gamma = Quantiles::new(Density::LogGamma { shape: omega }, |at| (at, 1.0));
                prop_assert!((gamma_lr(omega, gamma.at(z.into()).first().exp()) - normal::cdf(z)).abs() < 1e-5);
            }
        }
}
