//! Roots and minima of functions of one variable.

use crate::base::error::Result;

/// A root between `low` and `high`, to rounding error, or `None` if the ends have the same sign.
///
/// Ridders' method: it keeps the root bracketed and at least halves the bracket on each pass.
pub fn find_root(mut function: impl FnMut(f64) -> Result<f64>, low: f64, high: f64) -> Result<Option<f64>> {
    let (mut left, mut right) = ((low, function(low)?), (high, function(high)?));
    if left.1.signum() == right.1.signum() && left.1 != 0.0 && right.1 != 0.0 {
        return Ok(None);
    }
    for _ in 0..200 {
        let width = (right.0 - left.0).abs();
        if left.1 == 0.0 || right.1 == 0.0 || width <= 4.0 * f64::EPSILON * left.0.abs().max(right.0.abs()) {
            break;
        }
        let centre = 0.5 * (left.0 + right.0);
        let middle = (centre, function(centre)?);
        let spread = middle.1.hypot(left.1.abs().sqrt() * right.1.abs().sqrt());
        let step = (centre - left.0) * left.1.signum() * middle.1 / spread;
        let guess = if step.is_finite() { centre + step } else { centre };
        for point in [middle, (guess, function(guess)?)] {
            if (point.0 - left.0) * (right.0 - point.0) > 0.0 {
                *(if point.1.signum() == left.1.signum() { &mut left } else { &mut right }) = point;
            }
        }
    }
    Ok(Some(if left.1.abs() <= right.1.abs() { left.0 } else { right.0 }))
}

/// The minimum of a function with one trough between `low` and `high`, by golden section.
pub fn find_minimum(
    mut function: impl FnMut(f64) -> Result<f64>,
    mut low: f64,
    mut high: f64,
) -> Result<f64> {
    let share = (5f64.sqrt() - 1.0) / 2.0;
    let mut inner = low + share * (high - low);
    let mut best = function(inner)?;
    for _ in 0..60 {
        let probe = if inner - low > high - inner {
            low + share * (inner - low)
        } else {
            high - share * (high - inner)
        };
        let value = function(probe)?;
        let (kept, dropped) = if value < best { (probe, inner) } else { (inner, probe) };
        *(if dropped < kept { &mut low } else { &mut high }) = dropped;
        (inner, best) = (kept, best.min(value));
    }
    Ok(inner)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::numerics::seeded(200))]
        #[test]
        fn roots_and_minima_are_found(target in -5.0..5.0f64, steepness in 0.01..20.0f64) {
            let root = find_root(|x| Ok((steepness * (x - target)).exp_m1()), -6.0, 6.0).unwrap().unwrap();
            prop_assert!((root - target).abs() < 1e-13);
            let trough = find_minimum(|x| Ok((x - target).powi(2)), -6.0, 6.0).unwrap();
            prop_assert!((trough - target).abs() < 1e-10);
        }
    }

    #[test]
    fn ends_of_one_sign_give_no_root() {
        assert_eq!(find_root(|x| Ok(x * x + 1.0), -1.0, 1.0).unwrap(), None);
    }
}
