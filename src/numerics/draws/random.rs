//! Random streams, and their standard normal draws: from one stream, or from one for each lane at once.

use std::f32::consts::{FRAC_PI_2, LN_2};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::numerics::lanes::{LANES, Lanes, row_by_row};
use crate::numerics::vector::vectorised;

pub type Stream = Xoshiro256PlusPlus;

/// The stream numbered `index` of `seed`.
pub fn stream(seed: u64, index: usize) -> Stream {
    let scrambled: u64 = Stream::seed_from_u64(seed).random();
    Stream::seed_from_u64(scrambled.wrapping_add(index as u64))
}

/// A stream for each lane, seeded from `parent`.
pub fn lane_streams(mut parent: Stream) -> [Stream; LANES] {
    std::array::from_fn(|_| Stream::seed_from_u64(parent.random()))
}

pub fn fill_normal<'a>(stream: &mut Stream, draws: impl IntoIterator<Item = &'a mut f64>) {
    for draw in draws {
        *draw = stream.sample(StandardNormal);
    }
}

/// Draws one path's normals into its lane of `rows`.
pub fn fill_lane(stream: &mut Stream, rows: &mut [Lanes], lane: usize) {
    fill_normal(stream, rows.iter_mut().map(|row| &mut row.0[lane % LANES]));
}

/// The states of a stream for each lane, by word, so that they can step together.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Abreast([[u64; LANES]; 4]);

/// 32 random bits for each lane.
type Bits = [u32; LANES];

impl Abreast {
    fn get(&self, lane: usize) -> Stream {
        let mut seed = [0; 32];
        let words = self.0.each_ref().map(|words| words[lane].to_le_bytes());
        seed.copy_from_slice(words.as_flattened());
        Stream::from_seed(seed)
    }

    fn set(&mut self, lane: usize, stream: &Stream) {
        for (words, bytes) in self.0.iter_mut().zip(stream.state().as_chunks().0) {
            words[lane] = u64::from_le_bytes(*bytes);
        }
    }

    /// The step of xoshiro256++ (Blackman and Vigna 2021): the high and the low half of each lane's bits.
    #[inline(always)]
    fn next(&mut self) -> [Bits; 2] {
        let [mut high, mut low] = [Bits::default(); 2];
        let [a, b, c, d] = &mut self.0;
        for lane in 0..LANES {
            let bits = a[lane]
                .wrapping_add(d[lane])
                .rotate_left(23)
                .wrapping_add(a[lane]);
            (high[lane], low[lane]) = ((bits >> 32) as u32, bits as u32);
            let ca = c[lane] ^ a[lane];
            let db = d[lane] ^ b[lane];
            (a[lane], b[lane], c[lane], d[lane]) = (
                a[lane] ^ db,
                b[lane] ^ ca,
                ca ^ (b[lane] << 17),
                db.rotate_left(45),
            );
        }
        [high, low]
    }
}

/// The root of -2 ln u, for the u that 31 of `bits` place evenly between 0 and 1. It is at most 6.66.
#[inline(always)]
fn radius(bits: u32) -> f32 {
    const ROOT_OF_A_HALF: u32 = 0x3f35_04f3;
    const FRACTION: u32 = (1 << 23) - 1;
    let uniform = ((bits >> 1) as i32 as f32 + 0.5) / (1_u32 << 31) as f32;
    // u is a power of 2, times a factor within a root of 2 of 1 either way.
    let past_root = uniform.to_bits().wrapping_sub(ROOT_OF_A_HALF);
    let power = (past_root as i32 >> 23) as f32;
    let factor = f32::from_bits((past_root & FRACTION) + ROOT_OF_A_HALF);
    // Its logarithm is twice the inverse hyperbolic tangent of this.
    let ratio = (factor - 1.0) / (factor + 1.0);
    let square = ratio * ratio;
    let series =
        (2.0 + square * (2.0 / 3.0)) + square * square * (2.0 / 5.0 + square * (2.0 / 7.0));
    (-2.0 * (power * LN_2 + ratio * series)).sqrt()
}

/// The cosine and sine of an angle that `bits` place evenly round the circle.
#[inline(always)]
fn direction(bits: u32) -> [f32; 2] {
    const SIGN: u32 = 1 << 31;
    // 23 bits give the angle within an eighth of a turn of 0. Two more mirror it to the other quarters.
    let between_1_and_2 = f32::from_bits(bits >> 9 | 1_f32.to_bits());
    let angle = (between_1_and_2 - 1.5 + 0.5 * f32::EPSILON) * FRAC_PI_2;
    let square = angle * angle;
    let fourth = square * square;
    let of_sine = (-1.0 / 6.0 + square * (1.0 / 120.0))
        + fourth * (-1.0 / 5040.0 + square * (1.0 / 362_880.0));
    let of_cosine =
        (-0.5 + square * (1.0 / 24.0)) + fourth * (-1.0 / 720.0 + square * (1.0 / 40_320.0));
    let sine = angle + angle * square * of_sine;
    let cosine = f32::from_bits((1.0 + square * of_cosine).to_bits() ^ (bits << 23 & SIGN));
    if bits & 128 == 0 {
        [cosine, sine]
    } else {
        [sine, cosine]
    }
}

/// Draws the rows of a path for each of 1 to `LANES` streams. Lanes past them copy the first.
///
/// Box and Muller's method turns each 64 bits into two normals, with no branch, so that every lane takes one course. It
/// works in single precision, which doubles the lanes of a register, and errs by about 1e-7 of a deviation.
pub fn fill_rows(streams: &mut [Stream], rows: &mut [Lanes]) {
    const PAIRS_AT_ONCE: usize = 8;
    let mut states = Abreast::default();
    (0..LANES).for_each(|lane| states.set(lane, streams.get(lane).unwrap_or(&streams[0])));
    let mut bits = [[Bits::default(); 2]; PAIRS_AT_ONCE];
    let mut radii = [[0.0; LANES]; PAIRS_AT_ONCE];
    let mut unused = Lanes::ZERO;
    // Short loops, whose turns the processor can overlap, are quicker than one long one.
    vectorised!(for rows in rows.chunks_mut(2 * PAIRS_AT_ONCE) {
        let bits = &mut bits[..rows.len().div_ceil(2)];
        for of_pair in bits.iter_mut() {
            *of_pair = states.next();
            row_by_row();
        }
        for (radii, [high, _]) in radii.iter_mut().zip(&*bits) {
            for (into, bits) in radii.iter_mut().zip(high) {
                *into = radius(*bits);
            }
            row_by_row();
        }
        for ((pair, radii), [_, low]) in rows.chunks_mut(2).zip(&radii).zip(&*bits) {
            let [mut first, mut second] = [Lanes::ZERO; 2];
            for lane in 0..LANES {
                let [across, up] = direction(low[lane]);
                first.0[lane] = f64::from(radii[lane] * across);
                second.0[lane] = f64::from(radii[lane] * up);
            }
            pair[0] = first;
            *pair.get_mut(1).unwrap_or(&mut unused) = second;
            row_by_row();
        }
    });
    for (lane, stream) in streams.iter_mut().enumerate() {
        *stream = states.get(lane);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use proptest::prelude::*;

    use super::*;
    use crate::numerics::{dot, normal};

    #[test]
    fn draws_are_normal_out_to_the_tails_and_a_pair_is_independent() {
        let mut rows = vec![Lanes::ZERO; 250_000];
        fill_rows(&mut lane_streams(stream(3, 0)), &mut rows);
        let draws: Vec<f64> = rows.iter().flat_map(|row| row.0).collect();
        let count = draws.len() as f64;
        for bound in (-9..=9).map(|half| 0.5 * f64::from(half)) {
            let (found, chance) = (
                draws.iter().filter(|draw| **draw < bound).count(),
                normal::cdf(bound),
            );
            let deviation = (count * chance * (1.0 - chance)).sqrt();
            assert!(
                (found as f64 - count * chance).abs() < 4.0 * deviation,
                "{bound}"
            );
        }
        let centred_squares: Vec<f64> = draws
            .iter()
            .map(|draw| (draw * draw - 1.0) / 2f64.sqrt())
            .collect();
        for values in [&draws, &centred_squares] {
            assert!(dot(values, &values[LANES..]).abs() < 4.0 * count.sqrt());
        }
    }

    #[test]
    fn the_extreme_bits_give_finite_radii() {
        assert!((radius(0) - (64.0 * LN_2).sqrt()).abs() < 1e-5);
        assert_eq!(radius(u32::MAX), 0.0);
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(50))]

        /// Near a radius of 0 its square is what keeps the precision.
        #[test]
        fn each_lane_is_box_and_muller_on_its_own_stream(seed: u64, count in 1..=LANES, length in 0..100usize) {
            let mut streams: Vec<Stream> = (0..count).map(|index| stream(seed, index)).collect();
            let mut rows = vec![Lanes::ZERO; length];
            fill_rows(&mut streams, &mut rows);
            for (lane, ended) in streams.iter().enumerate() {
                let mut alone = stream(seed, lane);
                for pair in rows.chunks(2) {
                    let bits: u64 = alone.random();
                    let radius = (-2.0 * (((bits >> 33) as f64 + 0.5) / 2f64.powi(31)).ln()).sqrt();
                    let angle = FRAC_PI_2 * ((f64::from(bits as u32 >> 9) + 0.5) / 2f64.powi(23) - 0.5);
                    let mut expected = [if bits & 256 == 0 { angle.cos() } else { -angle.cos() }, angle.sin()];
                    expected.rotate_left(usize::from(bits & 128 != 0));
                    for (row, share) in pair.iter().zip(expected) {
                        prop_assert!((row.0[lane] - radius * share).abs() < 3e-7 * (radius + radius.recip()));
                    }
                }
                prop_assert!(alone == *ended);
            }
        }
    }
}
