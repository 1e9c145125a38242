//! Survival from cumulative hazards, a row at a time. It is about twice as quick as [`Lanes::exp`].

use std::f64::consts::LOG2_E;

use super::lanes::{Lanes, ROUNDER, row_by_row};

const BLOCKS_AT_ONCE: usize = 8;
/// The exponent of 1 in a float's bits.
const BIAS: f64 = 1023.0;

/// The polynomial that meets 2^-r at 0 and at ten Chebyshev nodes between -1/2 and 1/2.
const POWER_OF_A_HALF: [f64; 11] = [
    1.0,
    -0.693_147_180_559_946_2,
    0.240_226_506_959_100_75,
    -0.055_504_108_664_651_67,
    0.009_618_129_107_618_665,
    -0.001_333_355_820_079_459_2,
    1.540_353_042_477_652_9e-4,
    -1.525_267_292_485_073_7e-5,
    1.321_545_163_322_143_4e-6,
    -1.020_590_541_376_559_5e-7,
    7.070_977_866_508_138e-9,
];

/// e^-x as a whole power of 2, and the r of the factor 2^-r that is left.
#[inline(always)]
fn reduce(x: Lanes) -> (Lanes, Lanes) {
    let halvings = Lanes::from(BIAS).min(x * LOG2_E);
    let shifted = (ROUNDER + BIAS) - halvings;
    let scale = shifted.map(|shifted| f64::from_bits(shifted.to_bits() << 52));
    (scale, halvings - ((ROUNDER + BIAS) - shifted))
}

#[inline(always)]
fn power_of_a_half(r: Lanes) -> Lanes {
    let r2 = r * r;
    let r4 = r2 * r2;
    let term = |order: usize| POWER_OF_A_HALF[order];
    let low = (term(0) + term(1) * r) + (term(2) + term(3) * r) * r2;
    let middle = (term(4) + term(5) * r) + (term(6) + term(7) * r) * r2;
    let high = (term(8) + term(9) * r) + term(10) * r2;
    low + r4 * (middle + r4 * high)
}

/// Replaces each x by e^-x, as `decay_each` gives it. An x below -708 counts as that.
#[inline(always)]
pub fn decay_in_place(rows: &mut [Lanes]) {
    let mut rests = [Lanes::ZERO; BLOCKS_AT_ONCE];
    for rows in rows.chunks_mut(BLOCKS_AT_ONCE) {
        for (row, rest) in rows.iter_mut().zip(&mut rests) {
            (*row, *rest) = reduce(Lanes::from(-708.0).max(*row));
            row_by_row();
        }
        scale_by_powers(rows, &rests);
    }
}

#[inline(always)]
fn scale_by_powers(scales: &mut [Lanes], rests: &[Lanes]) {
    for (scale, rest) in scales.iter_mut().zip(rests) {
        *scale *= power_of_a_half(*rest);
        row_by_row();
    }
}

/// Writes e^-x for each x above -709, with a relative error of 1e-15 (1 + |x|). It is 0 above 708.8.
#[inline(always)]
pub fn decay_each(exponents: &[Lanes], decayed: &mut [Lanes]) {
    // Two short loops, whose turns the processor can overlap, are quicker than one long one.
    let mut rests = [Lanes::ZERO; BLOCKS_AT_ONCE];
    let chunks = exponents.chunks(BLOCKS_AT_ONCE);
    for (exponents, decayed) in chunks.zip(decayed.chunks_mut(BLOCKS_AT_ONCE)) {
        let decayed = &mut decayed[..exponents.len()];
        for ((scale, rest), exponent) in decayed.iter_mut().zip(&mut rests).zip(exponents) {
            (*scale, *rest) = reduce(*exponent);
            row_by_row();
        }
        scale_by_powers(decayed, &rests);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numerics::vector::vectorised;

    fn decayed(exponents: &[f64]) -> Vec<f64> {
        let rows: Vec<Lanes> = exponents.iter().map(|x| Lanes::from(*x)).collect();
        let mut decayed = vec![Lanes::ZERO; rows.len()];
        vectorised!(decay_each(&rows, &mut decayed));
        decayed.into_iter().map(Lanes::first).collect()
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(2_000))]
        #[test]
        fn decay_matches_the_standard_library_at_any_length(sizes in prop::collection::vec(-20.0..6.55f64, 0..20)) {
            let exponents: Vec<f64> = sizes.iter().map(|size| size.exp()).collect();
            for (x, found) in exponents.iter().zip(decayed(&exponents)) {
                prop_assert!((found * x.exp() - 1.0).abs() <= 1e-15 * (1.0 + x), "{found} at {x}");
            }
        }
    }

    #[test]
    fn no_hazard_leaves_everyone_a_vast_one_nobody_and_nan_comes_through() {
        assert_eq!(decayed(&[0.0, 709.0, f64::INFINITY]), [1.0, 0.0, 0.0]);
        assert!(decayed(&[f64::NAN])[0].is_nan());
    }
}
