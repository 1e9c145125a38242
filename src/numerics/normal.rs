//! The standard normal distribution, to full precision in both tails.

use std::f64::consts::{SQRT_2, TAU};

pub fn density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / TAU.sqrt()
}

pub fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / SQRT_2)
}

pub fn quantile(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::numerics::seeded(500))]
        #[test]
        fn the_quantile_inverts_the_cdf(z in -30.0..2.0f64) {
            prop_assert!((super::quantile(super::cdf(z)) - z).abs() < 1e-12);
        }
    }
}
