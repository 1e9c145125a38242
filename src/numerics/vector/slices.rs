//! Kernels on slices.

use super::dispatch::vectorised;
use super::lanes::{LANES, Lanes, row_by_row};

/// Replaces each value by `function` of it.
#[inline(always)]
pub fn apply(values: &mut [f64], function: impl Fn(Lanes) -> Lanes) {
    let (whole, rest) = values.as_chunks_mut::<LANES>();
    let mut last = Lanes::padded(rest);
    for chunk in whole
        .iter_mut()
        .chain((!rest.is_empty()).then_some(&mut last.0))
    {
        *chunk = function(Lanes(*chunk)).0;
    }
    rest.copy_from_slice(&last.0[..rest.len()]);
}

pub fn exp_each(values: &mut [f64]) {
    vectorised!(apply(
        values,
        #[inline(always)]
        |values| values.exp()
    ))
}

/// The sum of `term` of each pair, in an order that suits vectors.
#[inline(always)]
pub fn sum_pairs(left: &[f64], right: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (lefts, left_rest) = left.as_chunks::<LANES>();
    let (rights, right_rest) = right.as_chunks::<LANES>();
    let mut sums = Lanes::ZERO;
    for (left, right) in lefts.iter().zip(rights) {
        sums += Lanes(*left).zip(Lanes(*right), &term);
        row_by_row();
    }
    left_rest
        .iter()
        .zip(right_rest)
        .fold(sums.sum(), |sum, (left, right)| sum + term(*left, *right))
}

/// Leaves `count` values, of which entry `i` is the sum of each weight `k` times what was entry `i + k`, or 0 past the end.
pub fn correlate(values: &mut Vec<f64>, weights: &[f64], count: usize) {
    const WIDE: usize = 2 * LANES;
    values.resize(count.next_multiple_of(WIDE) + weights.len(), 0.0);
    vectorised!(for first in (0..count).step_by(WIDE) {
        let mut sum = [0.0; WIDE];
        for (weight, window) in weights.iter().zip(values[first..].array_windows::<WIDE>()) {
            for lane in 0..WIDE {
                sum[lane] += weight * window[lane];
            }
        }
        values[first..][..WIDE].copy_from_slice(&sum);
        row_by_row();
    });
    values.truncate(count);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numerics::dot;

    proptest! {
        #![proptest_config(crate::numerics::seeded(200))]
        #[test]
        fn kernels_match_plain_loops_at_any_length(
            values in prop::collection::vec(-5.0..5.0f64, 0..150),
            weights in prop::collection::vec(-1.0..1.0f64, 1..40),
        ) {
            let plain: Vec<f64> = (0..values.len()).map(|first| dot(&weights, &values[first..])).collect();
            let mut sums = values.clone();
            correlate(&mut sums, &weights, values.len());
            prop_assert_eq!(sums, plain);
            prop_assert!((sum_pairs(&values, &values, |one, other| one * other) - dot(&values, &values)).abs() < 1e-11);
            let mut powers = values.clone();
            exp_each(&mut powers);
            prop_assert!(powers.iter().zip(&values).all(|(power, value)| (power / value.exp() - 1.0).abs() < 1e-15));
        }
    }
}
