//! Arithmetic on a batch of paths at once: one number for each, in a shape that compiles to vector instructions.

use std::f64::consts::LOG2_E;
use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, Mul, MulAssign, Neg, Not, Sub, SubAssign};

pub const LANES: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

/// A truth for each lane, as all ones or all zeros.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub struct Mask([i64; LANES]);

#[inline(always)]
fn each<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut values = [T::default(); LANES];
    for (lane, into) in values.iter_mut().enumerate() {
        *into = value(lane);
    }
    values
}

/// Keeps the compiler from vectorising a loop over rows a second time, across them, which it does with slow gathers.
#[inline(always)]
pub fn row_by_row() {
    std::hint::black_box(());
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; LANES])
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident $sign:tt $(, $assigning:ident $assign:ident)?;)*) => {$(
        impl<T: Into<Lanes>> $name<T> for Lanes {
            type Output = Lanes;

            #[inline(always)]
            fn $method(self, other: T) -> Lanes {
                self.zip(other.into(), |one, other| one $sign other)
            }
        }

        impl $name<Lanes> for f64 {
            type Output = Lanes;

            #[inline(always)]
            fn $method(self, other: Lanes) -> Lanes {
                Lanes::from(self) $sign other
            }
        }

        $(impl<T: Into<Lanes>> $assigning<T> for Lanes {
            #[inline(always)]
            fn $assign(&mut self, other: T) {
                *self = *self $sign other;
            }
        })?
    )*};
}

arithmetic! {
    Add add +, AddAssign add_assign;
    Sub sub -, SubAssign sub_assign;
    Mul mul *, MulAssign mul_assign;
    Div div /;
}

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.map(|value| -value)
    }
}

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const ONE: Self = Self([1.0; LANES]);

    /// Up to `LANES` values, and then zeros.
    #[inline(always)]
    pub fn padded(values: &[f64]) -> Self {
        let mut lanes = Self::ZERO;
        lanes.0[..values.len()].copy_from_slice(values);
        lanes
    }

    /// For a calculation on one number, which every lane then holds.
    pub fn first(self) -> f64 {
        self.0[0]
    }

    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self(each(|lane| function(self.0[lane])))
    }

    #[inline(always)]
    pub fn zip(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        Self(each(|lane| function(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn compare(self, other: Self, holds: impl Fn(f64, f64) -> bool) -> Mask {
        Mask(each(|lane| -i64::from(holds(self.0[lane], other.0[lane]))))
    }

    #[inline(always)]
    pub fn below(self, other: impl Into<Self>) -> Mask {
        self.compare(other.into(), |one, other| one < other)
    }

    #[inline(always)]
    pub fn above(self, other: impl Into<Self>) -> Mask {
        other.into().below(self)
    }

    #[inline(always)]
    pub fn at_most(self, other: impl Into<Self>) -> Mask {
        self.compare(other.into(), |one, other| one <= other)
    }

    #[inline(always)]
    pub fn at_least(self, other: impl Into<Self>) -> Mask {
        other.into().at_most(self)
    }

    /// `floor` in place of NaN, as `f64::max` gives.
    #[inline(always)]
    pub fn max(self, floor: impl Into<Self>) -> Self {
        self.zip(
            floor.into(),
            |value, floor| if value > floor { value } else { floor },
        )
    }

    #[inline(always)]
    pub fn min(self, ceiling: impl Into<Self>) -> Self {
        self.zip(ceiling.into(), |value, ceiling| {
            if value < ceiling { value } else { ceiling }
        })
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    /// Each as a whole number and what is left, which is from 0 to 1, for values from 0 to 2^31.
    #[inline(always)]
    pub fn split(self) -> ([u32; LANES], Self) {
        let shifted = self - 0.5 + ROUNDER;
        let whole = shifted.max(ROUNDER);
        (
            each(|lane| whole.0[lane].to_bits() as u32),
            self - (whole - ROUNDER),
        )
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let mut sums = self.0;
        for width in [8, 4, 2, 1] {
            for lane in 0..width {
                sums[lane] += sums[lane + width];
            }
        }
        sums[0]
    }

    /// The power of 2 nearest to the exponential, and the share by which the exponential exceeds it.
    #[inline(always)]
    fn exp_parts(self) -> (Self, Self) {
        // ln 2, split so that its first part times a whole number is exact.
        const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
        let x = self.map(|x| x.clamp(-709.0, 710.0));
        let shifted = x * LOG2_E + (ROUNDER + 1023.0);
        let power = shifted - (ROUNDER + 1023.0);
        let r = x - power * LN_2[0] - power * LN_2[1];
        // Taylor's series to r^13, in pairs so that its steps need not wait for one another.
        let r2 = r * r;
        let term = |order: usize| INVERSE_FACTORIALS[order];
        let r4 = r2 * r2;
        let low = (term(2) + term(3) * r) + (term(4) + term(5) * r) * r2;
        let middle = (term(6) + term(7) * r) + (term(8) + term(9) * r) * r2;
        let high = (term(10) + term(11) * r) + (term(12) + term(13) * r) * r2;
        (
            shifted.map(|shifted| f64::from_bits(shifted.to_bits() << 52)),
            r + r2 * (low + r4 * (middle + r4 * high)),
        )
    }

    /// Within two units in the last place. It is 0 below -708.7, and infinite above 709.4.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let (scale, excess) = self.exp_parts();
        scale * (1.0 + excess)
    }

    #[inline(always)]
    pub fn exp_m1(self) -> Self {
        let (scale, excess) = self.exp_parts();
        scale * excess + (scale - 1.0)
    }

    /// ln(1 + e^x), without overflow.
    #[inline(always)]
    pub fn softplus(self) -> Self {
        // ln(1 + u) is twice the inverse hyperbolic tangent of u / (2 + u), which is at most a third.
        let u = (-self.abs()).exp();
        let ratio = u / (2.0 + u);
        let mut series = Self::ZERO;
        for order in (0..17).rev() {
            series = series * (ratio * ratio) + 2.0 / f64::from(2 * order + 1);
        }
        self.max(0.0) + ratio * series
    }
}

/// Adding this leaves the nearest whole number in the low bits.
pub(super) const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

const INVERSE_FACTORIALS: [f64; 14] = {
    let (mut terms, mut factorial, mut order) = ([1.0; 14], 1.0, 1);
    while order < 14 {
        factorial *= order as f64;
        terms[order] = 1.0 / factorial;
        order += 1;
    }
    terms
};

impl From<bool> for Mask {
    #[inline(always)]
    fn from(holds: bool) -> Self {
        Self([-i64::from(holds); LANES])
    }
}

impl Mask {
    /// True in the first `count` lanes.
    #[inline(always)]
    pub fn first(count: usize) -> Self {
        Self(each(|lane| -i64::from(lane < count)))
    }

    pub fn holds(&self, lane: usize) -> bool {
        self.0[lane] != 0
    }

    #[inline(always)]
    pub fn choose(self, yes: impl Into<Lanes>, no: impl Into<Lanes>) -> Lanes {
        let yes = yes.into();
        let no = no.into();
        Lanes(each(|lane| {
            if self.0[lane] < 0 {
                yes.0[lane]
            } else {
                no.0[lane]
            }
        }))
    }
}

impl BitAnd for Mask {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(each(|lane| self.0[lane] & other.0[lane]))
    }
}

impl BitOr for Mask {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(each(|lane| self.0[lane] | other.0[lane]))
    }
}

impl Not for Mask {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(each(|lane| !self.0[lane]))
    }
}

/// The sum of each weight times its row, as far as both go.
#[inline(always)]
pub fn combine(weights: &[f64], rows: &[Lanes]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for (weight, row) in weights.iter().zip(rows) {
        sum += *weight * *row;
        row_by_row();
    }
    sum
}

/// Writes one path's values into its lane of `rows`.
pub fn put(rows: &mut [Lanes], lane: usize, values: impl IntoIterator<Item = f64>) {
    rows.iter_mut()
        .zip(values)
        .for_each(|(row, value)| row.0[lane % LANES] = value);
}

/// The number of paths in each batch of `paths`.
pub fn batches(paths: usize) -> impl Iterator<Item = usize> {
    (0..paths)
        .step_by(LANES)
        .map(move |first| LANES.min(paths - first))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numerics::softplus;
    use crate::numerics::vector::vectorised;

    fn functions(x: f64) -> [f64; 3] {
        let x = Lanes::from(x);
        vectorised!([x.exp(), x.exp_m1(), x.softplus()]).map(Lanes::first)
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(20_000))]
        #[test]
        fn functions_match_the_standard_librarys(size in -40.0..6.55f64, sign in prop::sample::select(vec![-1.0, 1.0])) {
            let x = sign * size.exp();
            for (found, expected) in functions(x).into_iter().zip([x.exp(), x.exp_m1(), softplus(x)]) {
                prop_assert!((found / expected - 1.0).abs() <= 4.0 * f64::EPSILON, "{found} for {expected}");
            }
            let (whole, rest) = Lanes::from(x.abs()).split();
            prop_assert!((0.0..=1.0).contains(&rest.first()) && f64::from(whole[0]) + rest.first() == x.abs());
        }
    }

    #[test]
    fn the_ends_of_the_line_and_nan_come_through() {
        assert_eq!(functions(f64::NEG_INFINITY), [0.0, -1.0, 0.0]);
        assert_eq!(functions(0.0)[..2], [1.0, 0.0]);
        assert_eq!(
            [
                functions(f64::INFINITY)[0],
                functions(800.0)[0],
                functions(f64::INFINITY)[2]
            ],
            [f64::INFINITY; 3]
        );
        assert!(functions(f64::NAN).iter().all(|value| value.is_nan()));
    }
}
