//! A Gauss-Hermite tensor grid for several independent standard Gaussian walks.
//!
//! A step damps the Hermite polynomial of degree k by the kth power of the correlation between the walk before
//! and after it (Mehler's formula), so transitions are exact on polynomials and few nodes are needed.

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
    pub fn new(spreads: Axes, arrival: Arrival, steps: usize, refinement: usize) -> Result<Self> {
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
             lattice (at most {MOST_ON_AN_AXIS} nodes a factor and {MOST_NODES} in all); check the covariance"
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
        let scales: Axes =
            std::array::from_fn(|axis| loadings[axis] * self.arrival.deviation(axis, step));
        self.tensor(0.0, |sum, axis, index| {
            sum + scales[axis] * self.rules[axis].nodes[index]
        })
    }

    fn forward(&self, step: usize, masses: Vec<f64>) -> Vec<f64> {
        let correlations = self.correlations(step, 0.0);
        self.transform(&masses, |axis, to, from| {
            self.transition(&correlations, axis, from, to)
        })
    }

    fn backward(&self, step: usize, values: &[f64]) -> Vec<f64> {
        let correlations = self.correlations(step, 0.0);
        self.transform(values, |axis, from, to| {
            self.transition(&correlations, axis, from, to)
        })
    }

    fn surface(&self, step: usize, share: f64, values: &[f64]) -> Annuity {
        let correlations = self.correlations(step, share);
        let coefficients = self.transform(values, |axis, degree, node| {
            let rule = &self.rules[axis];
            correlations[axis].powi(degree as i32)
                * rule.weights[node]
                * rule.polynomials[node][degree]
        });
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
        let deviations: Axes =
            std::array::from_fn(|axis| self.arrival.deviation_after(axis, known));
        let firsts: [usize; AXES] = std::array::from_fn(|axis| needed[..axis].iter().sum());
        Annuity::OfState(Box::new(move |state| {
            let mut polynomials = vec![Lanes::ONE; needed.iter().sum()];
            vectorised!({
                for axis in 0..AXES {
                    let z = state
                        .get(axis)
                        .filter(|_| deviations[axis] > 0.0)
                        .map_or(Lanes::ZERO, |walk| *walk / deviations[axis]);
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
