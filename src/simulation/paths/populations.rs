//! Where each population's normals are among a path's, and how populations correlate.

use std::ops::Range;

use crate::base::error::{Error, Locate, Result, invalid};
use crate::market::Market;
use crate::mortality::news::Normals;
use crate::numerics::lanes::Lanes;
use crate::numerics::matrix::cholesky;
use crate::numerics::vector::vectorised;
use crate::simulation::leg::Leg;

/// Whether several populations need the market's correlation. The mean of a linear payoff does not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dependence {
    Correlated,
    Independent,
}

impl Dependence {
    /// For `legs`, on the populations `names`. Where nothing gives their correlation, the men and women of one scheme
    /// are independent, as they are in its price.
    pub(super) fn among(self, market: &Market, legs: &[&Leg], names: &[&str]) -> Self {
        let has_them_all =
            |leg: &&Leg| leg.is_on_named_lives && leg.populations.len() == names.len();
        let are_of_one_fit = names
            .windows(2)
            .all(|pair| market.are_of_one_fit(pair[0], pair[1]));
        if market.data.correlation.is_none() && !are_of_one_fit && legs.iter().any(has_them_all) {
            Self::Independent
        } else {
            self
        }
    }
}

/// A population's rows: by tick, then by factor. All run over the same ticks, so that they can correlate.
#[derive(Debug, Clone, Copy)]
struct Rows {
    first: usize,
    factors: usize,
}

/// One factor of one population.
#[derive(Debug, Clone, Copy)]
struct Factor {
    population: usize,
    number: usize,
}

/// Factors that correlate.
#[derive(Debug)]
struct Mix {
    members: Vec<Factor>,
    /// By member, its weights on the members up to itself.
    lower: Vec<Vec<f64>>,
}

impl Mix {
    /// For members whose normals are still independent.
    fn new(market: &Market, names: &[&str], members: Vec<Factor>) -> Result<Self> {
        let mut matrix = vec![vec![1.0; members.len()]; members.len()];
        for (row, one) in members.iter().enumerate() {
            for (column, other) in members[..row].iter().enumerate() {
                let pair = [one, other].map(|factor| names[factor.population]);
                let correlations = market.correlations(pair[0], pair[1])?;
                let correlations = correlations.ok_or_else(|| lacking(market, names, pair));
                matrix[row][column] =
                    correlations.rooted("/market/correlation")?[one.number][other.number];
                matrix[column][row] = matrix[row][column];
            }
        }
        let lower = cholesky(&matrix, members.len()).rooted("/market/correlation/matrix")?;
        Ok(Self { members, lower })
    }

    /// For a mix whose first `count` members an earlier one has correlated. The others are regressed on those.
    fn after_first(mut self, count: usize) -> Self {
        let (done, others) = self.lower.split_at_mut(count);
        for weights in others {
            for column in (0..count).rev() {
                let later: f64 = (column + 1..count)
                    .map(|row| weights[row] * done[row][column])
                    .sum();
                let pivot = done[column][column];
                // Populations with one reference share their first factor, and one copy of it is enough.
                weights[column] = match pivot > 0.0 {
                    true => (weights[column] - later) / pivot,
                    false => 0.0,
                };
            }
        }
        for (row, weights) in done.iter_mut().enumerate() {
            weights.fill(0.0);
            weights[row] = 1.0;
        }
        self
    }
}

fn lacking(market: &Market, names: &[&str], [one, other]: [&str; 2]) -> Error {
    let is_listed = market.data.correlation_between(other, other).is_some();
    let population = if is_listed { one } else { other };
    let detail = format!(
        "simulating {names:?} together needs their correlation, which lacks {population:?}"
    );
    invalid("", detail)
}

#[derive(Debug)]
pub struct Populations {
    rows: Vec<Rows>,
    ticks: usize,
    mixes: Vec<Mix>,
}

impl Populations {
    /// `factors` has, for each of `names`, the normals that it needs after each tick.
    ///
    /// First factors correlate whatever their models. Each later one correlates with its like in states of the same
    /// model, so that two copies of a state at correlation 1 move as one. The states of a joint fit take its covariance.
    pub fn new(
        market: &Market,
        names: &[&str],
        factors: &[usize],
        ticks: usize,
        dependence: Dependence,
    ) -> Result<Self> {
        let mut first = 0;
        let mut rows = vec![];
        for factors in factors.iter().copied() {
            rows.push(Rows { first, factors });
            first += ticks * factors;
        }
        let mut mixes = vec![];
        let states = names
            .iter()
            .map(|name| market.state(name))
            .collect::<Result<Vec<_>>>()?;
        let most_factors = match dependence {
            Dependence::Correlated => factors.iter().copied().max().unwrap_or(0),
            Dependence::Independent => 0,
        };
        for factor in 0..most_factors {
            let mut unmixed: Vec<usize> = (0..names.len())
                .filter(|index| factors[*index] > factor)
                .collect();
            while let Some(&leader) = unmixed.first() {
                let is_joint = factor > 0 && market.are_of_one_fit(names[leader], names[leader]);
                let is_alike = |index: &mut usize| match is_joint {
                    true => market.are_of_one_fit(names[*index], names[leader]),
                    false => factor == 0 || states[*index].has_model_of(states[leader]),
                };
                let alike: Vec<usize> = unmixed.extract_if(.., is_alike).collect();
                let of_each = |number: usize| {
                    alike
                        .iter()
                        .map(move |&population| Factor { population, number })
                };
                if alike.len() > 1 && is_joint {
                    let members = of_each(0).chain(of_each(factor)).collect();
                    mixes.push(Mix::new(market, names, members)?.after_first(alike.len()));
                } else if alike.len() > 1 {
                    mixes.push(Mix::new(market, names, of_each(factor).collect())?);
                }
            }
        }
        Ok(Self { rows, ticks, mixes })
    }

    /// The normals of one path.
    pub fn draws(&self) -> usize {
        self.rows.iter().map(|rows| self.ticks * rows.factors).sum()
    }

    /// The row of the first population's first factor after `tick`. Correlating leaves it as it was drawn.
    pub fn leading_row(&self, tick: usize) -> Option<usize> {
        let rows = self.rows.first().filter(|_| tick < self.ticks)?;
        Some(tick * rows.factors)
    }

    /// The rows of a population's factors after `tick`.
    pub fn rows_after(&self, population: usize, tick: usize) -> Range<usize> {
        let Rows { first, factors } = self.rows[population];
        first + tick * factors..first + (tick + 1) * factors
    }

    pub fn normals<'a>(&self, population: usize, all: &'a [Lanes]) -> Normals<'a> {
        let Rows { first, factors } = self.rows[population];
        Normals {
            rows: &all[first..],
            width: factors,
        }
    }

    /// Turns independent normals into correlated ones.
    pub fn correlate(&self, normals: &mut [Lanes]) {
        for Mix { members, lower } in &self.mixes {
            let row = |member: &Factor, tick: usize| {
                let Rows { first, factors } = self.rows[member.population];
                first + tick * factors + member.number
            };
            // Each is a mixture of those up to itself, so working back from the last overwrites none that is needed.
            vectorised!(for (place, weights) in lower.iter().enumerate().rev() {
                for tick in 0..self.ticks {
                    let mut sum = Lanes::ZERO;
                    for (member, weight) in members[..=place].iter().zip(weights) {
                        sum += *weight * normals[row(member, tick)];
                    }
                    normals[row(&members[place], tick)] = sum;
                }
            });
        }
    }
}
