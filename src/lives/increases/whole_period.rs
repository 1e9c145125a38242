//! Increases whose floor and cap hold the compound increase, and not each year's.

use super::indexed::held_between;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::numerics::{add_scaled, normal};
use crate::rates::inflation_outlook::YearlyChange;

/// Of a year's change, on each side. The limits on forwards and volatility keep the index positive that far out.
const DEVIATIONS: f64 = 8.0;
const NEGLIGIBLE_MASS: f64 = 1e-17;

/// The law of the index's growth over its forward, on an even grid in the logarithm.
struct Surprise {
    spacing: f64,
    first_node: i32,
    masses: Vec<f64>,
}

impl Surprise {
    fn nodes(&self) -> impl Iterator<Item = (f64, f64)> {
        let at = |(node, mass): (i32, &f64)| ((self.spacing * f64::from(node)).exp(), *mass);
        (self.first_node..).zip(&self.masses).map(at)
    }

    /// Multiplies it by a normal factor with mean 1. The trapezoid rule converges exponentially here.
    fn compound(&mut self, deviation: f64) {
        let node_at = |factor: f64| (factor.ln() / self.spacing).round() as i32;
        let lowest = node_at(1.0 - DEVIATIONS * deviation);
        let highest = node_at(1.0 + DEVIATIONS * deviation);
        let mut masses = vec![0.0; self.masses.len() + (highest - lowest) as usize];
        for (place, node) in (lowest..=highest).enumerate() {
            let factor = (self.spacing * f64::from(node)).exp();
            let density = normal::density((factor - 1.0) / deviation) * factor / deviation;
            add_scaled(&mut masses[place..], density * self.spacing, &self.masses);
        }
        let matters = |mass: &f64| *mass > NEGLIGIBLE_MASS;
        let first = masses.iter().position(matters).unwrap_or(0);
        let last = masses.iter().rposition(matters).unwrap_or(0);
        self.first_node += lowest + first as i32;
        self.masses = masses[first..=last].to_vec();
    }
}

/// After each of the independent `changes`, the expected compound factor, held between the compound floor and cap.
pub fn compound_factors(
    changes: &[YearlyChange],
    floor: Option<f64>,
    cap: Option<f64>,
    budget: &Budget,
) -> Result<Vec<f64>> {
    // A deviation this small moves no factor in its twelfth digit.
    let relative = |change: &YearlyChange| {
        Some(change.deviation / (1.0 + change.forward)).filter(|share| *share > 1e-12)
    };
    let narrowest = changes.iter().filter_map(relative).fold(1.0, f64::min);
    let mut surprise = Surprise {
        spacing: 0.6 * narrowest,
        first_node: 0,
        masses: vec![1.0],
    };
    let mut forward = 1.0;
    let mut factors = vec![];
    for (years, change) in (1..).zip(changes) {
        budget.spend(15.0 * surprise.masses.len() as f64)?;
        let [least, most] = [floor, cap].map(|limit| limit.map(|rate| (1.0 + rate).powi(years)));
        // Given the earlier years, the factor is normal.
        let given = |(earlier, mass): (f64, f64)| {
            let level = forward * earlier;
            mass * held_between(
                level * (1.0 + change.forward),
                level * change.deviation,
                least,
                most,
            )
        };
        factors.push(surprise.nodes().map(given).sum());
        forward *= 1.0 + change.forward;
        if let Some(deviation) = relative(change) {
            surprise.compound(deviation);
        }
    }
    Ok(factors)
}
