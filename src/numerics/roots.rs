//! Roots and minima of functions of one variable.

use crate::base::error::Result;

/// A root between `low` and `high`, to rounding error, or `None` if the ends have the same sign. Brent's method.
pub fn find_root(
    mut function: impl FnMut(f64) -> Result<f64>,
    low: f64,
    high: f64,
) -> Result<Option<f64>> {
    let mut previous = (low, function(low)?);
    let mut best = (high, function(high)?);
    if previous.1.signum() == best.1.signum() && previous.1 != 0.0 && best.1 != 0.0 {
        return Ok(None);
    }
    let mut opposite = previous;
    let mut step = high - low;
    let mut step_before = high - low;
    for _ in 0..400 {
        if opposite.1.abs() < best.1.abs() {
            (previous, best, opposite) = (best, opposite, best);
        }
        let tolerance = 2.0 * f64::EPSILON * best.0.abs() + 1e-300;
        let half = 0.5 * (opposite.0 - best.0);
        if best.1 == 0.0 || half.abs() <= tolerance {
            break;
        }
        // Inverse interpolation: linear through two points, and quadratic through three.
        let slope = |one: (f64, f64), other: (f64, f64)| (one.0 - other.0) / (one.1 - other.1);
        let bend = (slope(opposite, previous) - slope(previous, best)) / (opposite.1 - best.1);
        let guess = -best.1
            * (slope(previous, best)
                - if previous.0 == opposite.0 {
                    0.0
                } else {
                    previous.1 * bend
                });
        let converging =
            guess / half > 0.0 && guess.abs() < (1.5 * half.abs()).min(0.5 * step_before.abs());
        (step_before, step) = if converging && step_before.abs() >= tolerance {
            (step, guess)
        } else {
            (half, half)
        };
        let next = best.0 + step.abs().max(tolerance).copysign(half);
        (previous, best) = (best, (next, function(next)?));
        if best.1.signum() == opposite.1.signum() {
            (opposite, step, step_before) = (previous, best.0 - previous.0, best.0 - previous.0);
        }
    }
    Ok(Some(best.0))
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
        let (kept, dropped) = if value < best {
            (probe, inner)
        } else {
            (inner, probe)
        };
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
