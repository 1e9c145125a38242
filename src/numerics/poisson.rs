//! Poisson counts as a function of a standard normal draw, so that counts with nearly one mean can share their luck.

use super::normal;

/// From this mean on, the expansion is within one count of the quantile.
const LARGE_MEAN: f64 = 100.0;

/// The quantile of the Poisson law at the probability of `score`. For a large mean it is Cornish and Fisher's expansion.
pub fn at_score(mean: f64, score: f64) -> f64 {
    if mean >= LARGE_MEAN {
        return (mean + mean.sqrt() * score + (score * score - 1.0) / 6.0)
            .round()
            .max(0.0);
    }
    let mut left = normal::cdf(score);
    let (mut count, mut chance) = (0.0, (-mean).exp());
    // Rounding could leave a little over for ever, so it also stops where the chances die out.
    while left > chance && (count < mean || chance > 1e-17) {
        left -= chance;
        count += 1.0;
        chance *= mean / count;
    }
    count
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::numerics::seeded(40))]

        #[test]
        fn counts_have_their_mean_as_mean_and_as_variance(log_mean in -3.0..9.0f64) {
            let mean = log_mean.exp();
            let scores = (-7000..=7000).map(|step| f64::from(step) / 1000.0);
            let moment = |of: &dyn Fn(f64) -> f64| -> f64 {
                scores.clone().map(|score| normal::density(score) * of(at_score(mean, score)) / 1000.0).sum()
            };
            prop_assert!((moment(&|count| count) - mean).abs() < 3e-3 * mean.sqrt());
            prop_assert!((moment(&|count| (count - mean).powi(2)) / mean - 1.0).abs() < 5e-3);
        }
    }
}
