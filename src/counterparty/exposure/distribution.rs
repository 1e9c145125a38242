//! The mean and quantiles of one figure on one date, over paths that come in waves.

use crate::base::error::{Result, invalid};
use crate::numerics::quantiles::quantiles;
use crate::numerics::sieve::Sieve;
use crate::numerics::statistics::Moments;

enum Quantiles {
    NoPaths,
    /// One wave held every path.
    Known(Vec<f64>),
    Sieving(Sieve),
}

pub struct Distribution {
    pub moments: Moments,
    levels: Vec<f64>,
    /// In all the waves together.
    paths: usize,
    quantiles: Quantiles,
}

impl Distribution {
    pub fn new(levels: &[f64], paths: usize) -> Self {
        Self {
            moments: Moments::default(),
            levels: levels.to_vec(),
            paths,
            quantiles: Quantiles::NoPaths,
        }
    }

    pub fn add(&mut self, wave: &[f64]) {
        self.moments.merge(&Moments::of_slice(wave));
        if let Quantiles::NoPaths = self.quantiles {
            self.quantiles = if wave.len() == self.paths {
                Quantiles::Known(quantiles(wave, &self.levels))
            } else {
                Quantiles::Sieving(Sieve::new(wave, &self.levels))
            };
        }
        if let Quantiles::Sieving(sieve) = &mut self.quantiles {
            sieve.add(wave);
        }
    }

    /// By level, once every wave has been added.
    pub fn quantiles(self) -> Result<Vec<f64>> {
        let found = match self.quantiles {
            Quantiles::NoPaths => None,
            Quantiles::Known(known) => Some(known),
            Quantiles::Sieving(sieve) => sieve.quantiles(),
        };
        let detail = "a quantile is not finite, or lay far from where the first paths put it; try another seed";
        found.ok_or_else(|| invalid("/simulation/seed", detail))
    }
}
