mod client;
mod jobs;
mod postgres;
mod requests;
mod server;
mod uploading;
mod workbook;

pub use client::*;
pub use jobs::*;
pub use postgres::*;
pub use requests::*;
pub use serde_json::{Value, json};
pub use server::*;
pub use uploading::*;
pub use workbook::*;

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// `run` gives an estimate and its standard error for a seed. The bounds are the 0.1% tails of a deviation of 30.
#[track_caller]
pub fn assert_error_is_spread(run: impl Fn(u32) -> (f64, f64)) {
    let (values, errors): (Vec<f64>, Vec<f64>) = (1..=30).map(run).unzip();
    let mean = values.iter().sum::<f64>() / 30.0;
    let spread = (values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / 29.0)
        .sqrt();
    let ratio = spread / (errors.iter().sum::<f64>() / 30.0);
    assert!(
        (0.61..1.42).contains(&ratio),
        "the spread is {ratio} times the standard error"
    );
}

/// The same cases on every run, and no files written.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2010);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

pub fn repository(path: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap()
}

/// A published file, read in place. `make test` runs the tests that need one only where that folder exists.
pub fn data_file(path: &str) -> Vec<u8> {
    std::fs::read(repository("../shared/data").join(path)).unwrap()
}

/// Waits for something that another process will do, and fails if it never does.
#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    for _ in 0..3000 {
        if condition() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    panic!("the condition never held");
}
