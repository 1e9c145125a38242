//! Random streams, and their standard normal draws: from one stream, or from one for each lane at once.

use std::sync::LazyLock;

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

/// The widths of the 256 layers of the ziggurat of Marsaglia and Tsang (2000), and then 0.
static WIDTHS: LazyLock<[f64; 257]> = LazyLock::new(|| {
    let tail = 3.654_152_885_361_009;
    let area = 0.004_928_673_233_99;
    let height = |x: f64| libm::exp(-0.5 * x * x);
    let mut widths = [0.0; 257];
    (widths[0], widths[1]) = (area / height(tail), tail);
    for layer in 2..256 {
        widths[layer] =
            (-2.0 * libm::log(area / widths[layer - 1] + height(widths[layer - 1]))).sqrt();
    }
    widths
});

#[cold]
#[inline(never)]
fn by_rejection(mut stream: Stream) -> (f64, Stream) {
    (stream.sample(StandardNormal), stream)
}

/// The ziggurat's first try at a draw, and whether it is turned down. The 98.5% that stand are made here, since the call
/// to `StandardNormal` cannot be inlined, and takes longer than they do.
#[inline(always)]
fn first_try(bits: u64, widths: &[f64; 257]) -> (f64, bool) {
    let layer = usize::from(bits as u8);
    let x = (f64::from_bits(bits >> 12 | 2f64.to_bits()) - 3.0) * widths[layer];
    (x, x.abs() >= widths[layer + 1])
}

/// The draws of `StandardNormal`.
#[inline(always)]
pub fn fill_normal<'a>(stream: &mut Stream, draws: impl IntoIterator<Item = &'a mut f64>) {
    let widths = &*WIDTHS;
    let mut state = stream.clone();
    for draw in draws {
        let before = state.clone();
        let (mut x, fails) = first_try(state.random(), widths);
        if fails {
            (x, state) = by_rejection(before);
        }
        *draw = x;
    }
    *stream = state;
}

/// Draws one path's normals into its lane of `rows`.
pub fn fill_lane(stream: &mut Stream, rows: &mut [Lanes], lane: usize) {
    fill_normal(stream, rows.iter_mut().map(|row| &mut row.0[lane % LANES]));
}

/// The states of a stream for each lane, by word, so that they can step together.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Abreast([[u64; LANES]; 4]);

impl Abreast {
    fn get(&self, lane: usize) -> Stream {
        let mut seed = [0; 32];
        seed.copy_from_slice(
            self.0
                .each_ref()
                .map(|words| words[lane].to_le_bytes())
                .as_flattened(),
        );
        Stream::from_seed(seed)
    }

    fn set(&mut self, lane: usize, stream: &Stream) {
        for (words, bytes) in self.0.iter_mut().zip(stream.state().as_chunks().0) {
            words[lane] = u64::from_le_bytes(*bytes);
        }
    }

    /// The step of xoshiro256++ (Blackman and Vigna 2021): each lane's bits, and the states after them.
    #[inline(always)]
    fn next(self) -> ([u64; LANES], Self) {
        let (mut bits, [mut a, mut b, mut c, mut d]) = ([0; LANES], self.0);
        for lane in 0..LANES {
            bits[lane] = a[lane]
                .wrapping_add(d[lane])
                .rotate_left(23)
                .wrapping_add(a[lane]);
            let ca = c[lane] ^ a[lane];
            let db = d[lane] ^ b[lane];
            (a[lane], b[lane], c[lane], d[lane]) = (
                a[lane] ^ db,
                b[lane] ^ ca,
                ca ^ (b[lane] << 17),
                db.rotate_left(45),
            );
        }
        (bits, Self([a, b, c, d]))
    }

    /// Makes the draws of the lanes whose bits are set in `failed`, from these states.
    #[cold]
    #[inline(never)]
    fn try_again(&self, mut failed: u32, row: &mut Lanes, after: &mut Self) {
        while failed != 0 {
            let lane = failed.trailing_zeros() as usize;
            let (draw, stream) = by_rejection(self.get(lane));
            row.0[lane] = draw;
            after.set(lane, &stream);
            failed &= failed - 1;
        }
    }
}

/// The same as `fill_lane` for each of 1 to `LANES` streams. Lanes past them copy the first.
pub fn fill_rows(streams: &mut [Stream], rows: &mut [Lanes]) {
    let widths = &*WIDTHS;
    let mut states = [Abreast::default(); 2];
    let [mut before, mut after] = states.each_mut();
    (0..LANES).for_each(|lane| before.set(lane, streams.get(lane).unwrap_or(&streams[0])));
    vectorised!(for row in rows {
        let (bits, next) = before.next();
        let mut draws = Lanes::ZERO;
        let mut failed = 0;
        for (lane, (draw, bits)) in draws.0.iter_mut().zip(bits).enumerate() {
            let (x, fails) = first_try(bits, widths);
            (*draw, failed) = (x, failed | u32::from(fails) << lane);
        }
        (*row, *after) = (draws, next);
        if failed != 0 {
            before.try_again(failed, row, after);
        }
        std::mem::swap(&mut before, &mut after);
        row_by_row();
    });
    streams
        .iter_mut()
        .enumerate()
        .for_each(|(lane, stream)| *stream = before.get(lane));
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn draws_are_those_of_the_library() {
        let (mut draws, mut reference) = (vec![0.0; 1_000_000], stream(3, 0));
        fill_normal(&mut stream(3, 0), &mut draws);
        assert!(
            draws
                .iter()
                .all(|draw| (draw - reference.sample::<f64, _>(StandardNormal)).abs() < 1e-12)
        );
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(50))]

        #[test]
        fn streams_abreast_draw_and_end_as_each_does_alone(seed: u64, count in 1..=LANES, length in 0..1000usize) {
            let mut streams: Vec<Stream> = (0..count).map(|index| stream(seed, index)).collect();
            let mut rows = vec![Lanes::ZERO; length];
            fill_rows(&mut streams, &mut rows);
            for (lane, ended) in streams.iter().enumerate() {
                let (mut alone, mut draws) = (stream(seed, lane), vec![0.0; length]);
                fill_normal(&mut alone, &mut draws);
                prop_assert!(rows.iter().map(|row| row.0[lane]).eq(draws) && alone == *ended);
            }
        }
    }
}
