//! Mathematics that knows nothing of mortality or money.

pub mod density;
mod draws;
pub mod interpolation;
pub mod matrix;
pub mod normal;
pub mod normal_map;
pub mod poisson;
pub mod quadrature;
pub mod quantiles;
pub mod regression;
pub mod roots;
pub mod statistics;
pub mod vector;

pub use self::draws::{bridge, monte_carlo, random, sampling, sieve};
pub use self::vector::lanes;

/// The decimal that a number was written as, for quotes and settled cash. The schema bounds every such input.
pub fn decimal(number: f64) -> rust_decimal::Decimal {
    rust_decimal::prelude::FromPrimitive::from_f64(number).unwrap_or_default()
}

/// ln(1 + e^x), without overflow.
pub fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

pub fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

pub fn logit(p: f64) -> f64 {
    (p / (1.0 - p)).ln()
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    // From +0, since an empty `sum` is -0 and would print as such.
    left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + a * b)
}

/// Adds `factor` times `source` to `target`.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (into, from) in target.iter_mut().zip(source) {
        *into += factor * from;
    }
}

/// The same cases on every run, and no files written.
#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2010),
        failure_persistence: None,
        ..Default::default()
    }
}
