//! The chance in who dies when.
//!
//! A band's luck multiplies its expected payments. It starts at 1, and is a martingale whose steps give the band's
//! present value the exact variance of its households' deaths, in jumps of the size that carries that variance.

use rand::RngExt;
use rand_distr::Binomial;

use super::tally::BandTally;
use crate::numerics::random::Stream;

/// A step that would take more of a band's units takes fewer and larger ones, for the same variance.
const LARGEST_CHANCE: f64 = 0.9;

#[derive(Debug, PartialEq)]
pub struct Luck {
    /// Tells the people of one leg from those of another.
    pub people: u64,
    pub bands: Vec<Band>,
}

#[derive(Debug, PartialEq)]
pub struct Band {
    /// By flow, the payments that luck multiplies.
    pub expected: Vec<f64>,
    /// By flow, the step up to it from the flow before. It ends where nothing more is at risk.
    pub steps: Vec<Thinning>,
}

/// Luck is cut into units, each of which dies with one chance, and the rest grow to keep the mean.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Thinning {
    /// The size of a unit that has survived.
    unit: f64,
    chance: f64,
}

impl Band {
    /// `discounts` are by flow.
    pub(super) fn new(tally: BandTally, discounts: &[f64]) -> Self {
        let mut steps = vec![Thinning::default(); discounts.len()];
        let mut remaining = 0.0;
        for (flow, step) in steps.iter_mut().enumerate().rev() {
            remaining += discounts[flow] * tally.expected[flow];
            let risk = tally.risks[flow];
            let variance = risk.variance / remaining / remaining;
            if variance.is_normal() {
                let jump = risk.third_moment / risk.variance / remaining;
                let unit = jump.max(variance / LARGEST_CHANCE);
                *step = Thinning {
                    unit,
                    chance: variance / unit,
                };
            }
        }
        while steps.pop_if(|step| step.chance == 0.0).is_some() {}
        Self {
            expected: tally.expected,
            steps,
        }
    }
}

impl Thinning {
    /// The part of it with `share` of its variance.
    pub fn part(self, share: f64) -> Self {
        Self {
            chance: share * self.chance,
            ..self
        }
    }

    /// Its mean is `luck`, and its variance that times the unit and the chance.
    pub fn draw(self, luck: f64, stream: &mut Stream) -> f64 {
        let Self { unit, chance } = self;
        if chance == 0.0 || luck == 0.0 {
            return luck;
        }
        let size_before = unit * (1.0 - chance);
        let units = luck / size_before;
        let Ok(deaths) = Binomial::new(units as u64, chance) else {
            return luck;
        };
        let survivors = units.floor() - stream.sample(deaths) as f64;
        // What is left over is a smaller unit, with the chance that gives it its share of the variance.
        let left_over = units.fract() * size_before;
        let grown = left_over + unit * chance;
        let survives = stream.random::<f64>() * grown < left_over;
        survivors * unit + if survives { grown } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numerics::random::stream;
    use crate::numerics::statistics::Moments;

    proptest! {
        #![proptest_config(crate::numerics::seeded(20))]

        #[test]
        fn a_step_keeps_the_mean_and_has_its_variance(luck in 0.3..2.0, log_unit in -8.0..0.5f64, chance in 0.05..0.9) {
            let step = Thinning { unit: log_unit.exp(), chance };
            let mut stream = stream(1, 0);
            let moments = Moments::of((0..40_000).map(|_| step.draw(luck, &mut stream)));
            prop_assert!((moments.mean - luck).abs() < 4.0 * moments.standard_error());
            prop_assert!((moments.variance() / (luck * step.unit * chance) - 1.0).abs() < 0.08);
        }
    }
}
