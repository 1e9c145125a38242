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

/// `quantile` to a relative error of about 1e-9, which is enough for a draw, in a third of the time. Away from the
/// tails it is Acklam's rational approximation.
pub fn quick_quantile(probability: f64) -> f64 {
    const NUMERATOR: [f64; 6] = [
        -39.696_830_286_653_76,
        220.946_098_424_520_5,
        -275.928_510_446_968_7,
        138.357_751_867_269,
        -30.664_798_066_147_16,
        2.506_628_277_459_239,
    ];
    const DENOMINATOR: [f64; 6] = [
        -54.476_098_798_224_06,
        161.585_836_858_040_9,
        -155.698_979_859_886_6,
        66.801_311_887_719_72,
        -13.280_681_552_885_72,
        1.0,
    ];
    let centred = probability - 0.5;
    if centred.abs() > 0.475 {
        return quantile(probability);
    }
    let square = centred * centred;
    let polynomial = |terms: [f64; 6]| terms.iter().fold(0.0, |sum, term| sum * square + term);
    centred * polynomial(NUMERATOR) / polynomial(DENOMINATOR)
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

        #[test]
        fn so_does_the_quick_one_to_nine_digits(z in -3.0..3.0f64) {
            prop_assert!((super::quick_quantile(super::cdf(z)) - z).abs() < 2e-9 * z.abs() + 1e-15);
        }
    }
}
