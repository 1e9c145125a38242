//! Where each population's normals are among a path's, and how populations correlate.

use crate::base::error::Result;
use crate::market::Market;
use crate::mortality::news::Normals;
use crate::numerics::lanes::Lanes;
use crate::numerics::vector::vectorised;
use crate::simulation::leg::Leg;

/// Whether several populations need the market's correlation. The mean of a linear payoff does not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dependence {
    Correlated,
    Independent,
}

impl Dependence {
    /// For `legs`, on the populations `names`. Where the market gives no correlation, the men and women of one scheme
    /// are independent, as they are in its price.
    pub(super) fn among(self, market: &Market, legs: &[&Leg], names: &[&str]) -> Self {
        let has_them_all =
            |leg: &&Leg| leg.is_on_named_lives && leg.populations.len() == names.len();
        if market.data.correlation.is_none() && legs.iter().any(has_them_all) {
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

/// One factor of the populations that correlate in it.
#[derive(Debug)]
struct Mix {
    factor: usize,
    members: Vec<Rows>,
    /// The Cholesky factor of their correlation.
    lower: Vec<Vec<f64>>,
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
    /// model, so that two copies of a state at correlation 1 move as one.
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
                let is_alike =
                    |index: &mut usize| factor == 0 || states[*index].has_model_of(states[leader]);
                let alike: Vec<usize> = unmixed.extract_if(.., is_alike).collect();
                if alike.len() > 1 {
                    let alike_names: Vec<&str> = alike.iter().map(|index| names[*index]).collect();
                    mixes.push(Mix {
                        factor,
                        members: alike.iter().map(|index| rows[*index]).collect(),
                        lower: market.data.correlation_factor(&alike_names)?,
                    });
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

    pub fn normals<'a>(&self, population: usize, all: &'a [Lanes]) -> Normals<'a> {
        let Rows { first, factors } = self.rows[population];
        Normals {
            rows: &all[first..],
            width: factors,
        }
    }

    /// Turns independent normals into correlated ones.
    pub fn correlate(&self, normals: &mut [Lanes]) {
        for Mix {
            factor,
            members,
            lower,
        } in &self.mixes
        {
            let row = |member: &Rows, tick: usize| member.first + tick * member.factors + factor;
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
