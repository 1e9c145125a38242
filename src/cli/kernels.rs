//! The `kernels` command, which the benchmarks use to set a path-step beside its parts.

use std::hint::black_box;
use std::time::Instant;

use super::{Failure, print};
use crate::numerics::sampling::{fill_normal, stream};
use crate::numerics::vector::{Vectors, exp_each};

/// For each of some values that stay in the nearest cache: the median of many rounds.
fn seconds_each(mut work: impl FnMut(&mut [f64])) -> f64 {
    let mut values = vec![0.0; 2048];
    let round = |_| {
        values.fill(-0.3);
        let began = Instant::now();
        work(black_box(&mut values));
        began.elapsed().as_secs_f64() / values.len() as f64
    };
    let mut rounds: Vec<f64> = (0..50_000).map(round).collect();
    rounds.sort_by(f64::total_cmp);
    rounds[rounds.len() / 2]
}

pub fn time() -> Result<(), Failure> {
    let mut stream = stream(1, 0);
    let (draw, exp) = (seconds_each(|values| fill_normal(&mut stream, values)), seconds_each(exp_each));
    print(
        serde_json::json!({"vectors": format!("{:?}", Vectors::in_use()), "draw_seconds": draw, "exp_seconds": exp}),
    )
}
