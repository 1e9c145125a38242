//! A Gauss-Hermite tensor grid for several independent standard Gaussian walks.
//!
//! A step damps the Hermite polynomial of degree k by the kth power of the correlation between the walk before
//! and after it (Mehler's formula), so transitions are exact on polynomials and few nodes are needed.
//! Where the second axis is an autoregression, its nodes are those of its own variable in `reversion.rs`.

use super::reversion::{FADING_AXIS, Shear};
use super::{AXES, Arrival, Axes, Lattice};
use crate::base::error::{Result, ensure};
use crate::mortality::news::Annuity;
use crate::numerics::add_scaled;
use crate::numerics::lanes::Lanes;
use crate::numerics::quadrature::{Rule, hermite_polynomials};
use crate::numerics::vector::vectorised;

const MOST_ON_AN_AXIS: usize = 64;
const MOST_NODES: usize = 300_000;

#[derive(Debug)]
pub struct HermiteLattice {
    rules: [Rule; AXES],
    arrival: Arrival,
    steps: usize,
}

impl HermiteLattice {
    /// `spreads` are the largest deviations that each axis gives the log hazard.
    pub fn new(
        mut spreads: Axes,
        arrival: Arrival,
        steps: usize,
        refinement: usize,
    ) -> Result<Self> {
        if arrival.reversion.is_some() {
            // The walk's variable also carries part of the autoregression.
            spreads[0] += spreads[FADING_AXIS];
        }
        let counts = spreads.map(|spread| {
            if spread < 1e-10 {
                1
            } else {
                5 + refinement + (36.0 * spread.min(10.0)) as usize
            }
        });
        let widest = spreads.into_iter().fold(0.0, f64::max);
        ensure!(
            counts.iter().all(|count| *count <= MOST_ON_AN_AXIS)
                && counts.iter().product::<usize>() <= MOST_NODES,
            "",
            "the model's factors give the log hazard a deviation of {widest:.2} over this term, too wide for its \
             lattice (at most {MOST_ON_AN_AXIS} nodes a factor and {MOST_NODES} in all); check the covariance, and any autoregression"
        );
        Ok(Self {
            rules: counts.map(Rule::hermite),
            arrival,
            steps,
        })
    }

    /// Combines one number from each axis, for every node. The last axis varies fastest.
    fn tensor<T: Copy>(&self, start: T, combine: impl Fn(T, usize, usize) -> T) -> Vec<T> {
        (0..AXES).fold(vec![start], |so_far, axis| {
            let count = self.rules[axis].nodes.len();
            so_far
                .iter()
                .flat_map(|item| (0..count).map(|index| combine(*item, axis, index)))
                .collect()
        })
    }

    /// Multiplies along each axis by the matrix whose entries `entry(axis, row, column)` gives.
    fn transform(&self, values: &[f64], entry: impl Fn(usize, usize, usize) -> f64) -> Vec<f64> {
        let mut current = values.to_vec();
        for (axis, rule) in self.rules.iter().enumerate() {
            let count = rule.nodes.len();
            let stride = current.len() / count;
            let (mut row_values, mut next) = (vec![0.0; stride], vec![0.0; current.len()]);
            for row in 0..count {
                row_values.fill(0.0);
                for (column, slice) in current.chunks(stride).enumerate() {
                    add_scaled(&mut row_values, entry(axis, row, column), slice);
                }
                // Moving this axis last brings the next one first; after all of them the order is as it was.
                next.iter_mut()
                    .skip(row)
                    .step_by(count)
                    .zip(&row_values)
                    .for_each(|(into, from)| *into = *from);
            }
            current = next;
        }
        current
    }

    /// Of each axis, between the time when `share` of `step` is known and the end of that step.
    fn correlations(&self, step: usize, share: f64) -> Axes {
        std::array::from_fn(|axis| {
            let known = self
                .arrival
                .deviation_after(axis, step as f64 - 1.0 + share);
            if known > 0.0 {
                known / self.arrival.deviation(axis, step)
            } else {
                0.0
            }
        })
    }

    /// With an autoregression: between the time when `share` of `step` is known and the end of that step.
    fn shear(&self, step: usize, share: f64) -> Option<Shear> {
        let reversion = self.arrival.reversion?;
        let known = self.arrival.spread_after(step as f64 - 1.0 + share)?;
        let kept = if share > 0.0 {
            1.0
        } else {
            reversion.persistence
        };
        let at_end = self.arrival.spread_after(step as f64)?;
        Some(Shear::between(known, at_end, kept))
    }

    /// The degrees that the two axes of a shear have.
    fn degrees(&self) -> [usize; 2] {
        [0, FADING_AXIS].map(|axis| self.rules[axis].nodes.len())
    }

    /// The mean of `values` at `step` when `share` of it is known, as weights on polynomials of what is known then.
    fn mean_in_polynomials(&self, step: usize, share: f64, values: &[f64]) -> Vec<f64> {
        let shear = self.shear(step, share);
        let correlations = match shear {
            Some(_) => [1.0; AXES],
            None => self.correlations(step, share),
        };
        let coefficients = self.transform(values, |axis, degree, node| {
            let rule = &self.rules[axis];
            correlations[axis].powi(degree as i32)
                * rule.weights[node]
                * rule.polynomials[node][degree]
        });
        let Some(shear) = shear else {
            return coefficients;
        };
        let mut means = vec![0.0; coefficients.len()];
        shear.each_link(self.degrees(), |later, earlier, weight| {
            means[earlier] += weight * coefficients[later];
        });
        means
    }

    /// The transpose of a step backward.
    fn forward_through(&self, shear: &Shear, masses: &[f64]) -> Vec<f64> {
        let polynomial =
            |axis: usize, node: usize, degree: usize| self.rules[axis].polynomials[node][degree];
        let before = self.transform(masses, |axis, degree, node| polynomial(axis, node, degree));
        let mut after = vec![0.0; before.len()];
        shear.each_link(self.degrees(), |later, earlier, weight| {
            after[later] += weight * before[earlier];
        });
        self.transform(&after, |axis, node, degree| {
            self.rules[axis].weights[node] * polynomial(axis, node, degree)
        })
    }

    /// The weight of node `to` at a step, from node `from` at the step before.
    fn transition(&self, correlations: &Axes, axis: usize, from: usize, to: usize) -> f64 {
        let rule = &self.rules[axis];
        let terms = rule.polynomials[from]
            .iter()
            .zip(&rule.polynomials[to])
            .rev();
        rule.weights[to]
            * terms.fold(0.0, |sum, (left, right)| {
                sum * correlations[axis] + left * right
            })
    }
}

impl Lattice for HermiteLattice {
    fn work(&self) -> f64 {
        let counts = || self.rules.iter().map(|rule| rule.nodes.len() as f64);
        let matrices: f64 = counts().map(|count| count.powi(3) / 10.0).sum();
        self.steps as f64
            * (matrices + counts().product::<f64>() * (2.0 + counts().sum::<f64>() / 50.0))
    }

    fn start(&self) -> Vec<f64> {
        self.tensor(1.0, |weight, axis, index| {
            weight * self.rules[axis].weights[index]
        })
    }

    fn shocks(&self, step: usize, loadings: &Axes) -> Vec<f64> {
        let mut scales: Axes =
            std::array::from_fn(|axis| loadings[axis] * self.arrival.deviation(axis, step));
        if let Some(spread) = self.arrival.spread_after(step as f64) {
            scales[0] += loadings[FADING_AXIS] * spread.shared;
            scales[FADING_AXIS] = loadings[FADING_AXIS] * spread.own;
        }
        self.tensor(0.0, |sum, axis, index| {
            sum + scales[axis] * self.rules[axis].nodes[index]
        })
    }

    fn forward(&self, step: usize, masses: Vec<f64>) -> Vec<f64> {
        if let Some(shear) = self.shear(step, 0.0) {
            return self.forward_through(&shear, &masses);
        }
        let correlations = self.correlations(step, 0.0);
        self.transform(&masses, |axis, to, from| {
            self.transition(&correlations, axis, from, to)
        })
    }

    fn backward(&self, step: usize, values: &[f64]) -> Vec<f64> {
        if self.arrival.reversion.is_some() {
            let means = self.mean_in_polynomials(step, 0.0, values);
            return self.transform(&means, |axis, node, degree| {
                self.rules[axis].polynomials[node][degree]
            });
        }
        let correlations = self.correlations(step, 0.0);
        self.transform(values, |axis, from, to| {
            self.transition(&correlations, axis, from, to)
        })
    }

    fn surface(&self, step: usize, share: f64, values: &[f64]) -> Annuity {
        let coefficients = self.mean_in_polynomials(step, share, values);
        let degrees = self.tensor([0_u8; AXES], |mut degrees, axis, index| {
            degrees[axis] = index as u8;
            degrees
        });
        // Most terms are far below any simulation error, and each one costs time on every path.
        let negligible = 1e-9
            * coefficients
                .iter()
                .fold(0.0, |most: f64, value| most.max(value.abs()));
        let terms: Vec<_> = degrees
            .into_iter()
            .zip(coefficients)
            .filter(|term| term.1.abs() > negligible)
            .collect();
        let needed: [usize; AXES] = std::array::from_fn(|axis| {
            terms
                .iter()
                .map(|term| usize::from(term.0[axis]) + 1)
                .max()
                .unwrap_or(0)
        });
        let known = step as f64 - 1.0 + share;
        let mut deviations: Axes =
            std::array::from_fn(|axis| self.arrival.deviation_after(axis, known));
        // By axis: how much of it moves with the first, and so is not its own.
        let mut slopes = Axes::default();
        if let Some(spread) = self.arrival.spread_after(known).filter(|it| it.walk > 0.0) {
            deviations[FADING_AXIS] = spread.own;
            slopes[FADING_AXIS] = spread.shared / spread.walk;
        }
        let firsts: [usize; AXES] = std::array::from_fn(|axis| needed[..axis].iter().sum());
        Annuity::OfState(Box::new(move |state| {
            let mut polynomials = vec![Lanes::ONE; needed.iter().sum()];
            vectorised!({
                for axis in 0..AXES {
                    let z = state
                        .get(axis)
                        .filter(|_| deviations[axis] > 0.0)
                        .map_or(Lanes::ZERO, |walk| {
                            (*walk - slopes[axis] * state[0]) / deviations[axis]
                        });
                    hermite_polynomials(z, &mut polynomials[firsts[axis]..][..needed[axis]]);
                }
                let mut sum = Lanes::ZERO;
                for (degrees, coefficient) in &terms {
                    let mut term = Lanes::from(*coefficient);
                    for axis in 0..AXES {
                        term *= polynomials[firsts[axis] + usize::from(degrees[axis])];
                    }
                    sum += term;
                }
                sum
            })
        }))
    }
}
