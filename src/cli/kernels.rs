//! The `kernels` command, which the benchmarks use to set a path-step beside its parts.

use std::hint::black_box;
use std::time::Instant;

use super::output::{Failure, print};
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::random::{fill_rows, stream};
use crate::numerics::vector::{Vectors, decay_in_place, vectorised};

/// For each of some values that stay in the nearest cache: the median of many rounds.
fn seconds_each(mut work: impl FnMut(&mut [Lanes])) -> f64 {
    let mut values = vec![Lanes::ZERO; 128];
    let round = |_| {
        values.fill((-0.3).into());
        let began = Instant::now();
        work(black_box(&mut values));
        began.elapsed().as_secs_f64() / (LANES * values.len()) as f64
    };
    let mut rounds: Vec<f64> = (0..50_000).map(round).collect();
    rounds.sort_by(f64::total_cmp);
    rounds[rounds.len() / 2]
}

pub fn time() -> Result<(), Failure> {
    let mut streams: Vec<_> = (0..LANES).map(|lane| stream(1, lane)).collect();
    let draw = seconds_each(|rows| fill_rows(&mut streams, rows));
    let exp = seconds_each(|rows| {
        vectorised!(decay_in_place(rows));
    });
    print(
        serde_json::json!({"vectors": format!("{:?}", Vectors::in_use()), "draw_seconds": draw, "exp_seconds": exp}),
    )
}
