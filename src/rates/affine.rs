//! What the short-rate models share: bonds whose logarithms are linear in a factor, and numeraires.

/// The asset that values are measured in, which sets the factor's drift.
#[derive(Debug, Clone, Copy)]
pub enum Numeraire {
    Cash,
    /// The zero-coupon bond that matures at this time.
    Bond(f64),
    /// A lognormal fund, by its volatility times its correlation with the short rate.
    Fund(f64),
}

/// (1 - exp(-rate x time)) / rate, which tends to the time as the rate tends to 0.
pub(super) fn decayed(rate: f64, time: f64) -> f64 {
    if rate * time < 1e-12 {
        time
    } else {
        -(-rate * time).exp_m1() / rate
    }
}

/// A zero-coupon bond that is worth exp(level - duration x the factor).
pub(super) struct Bond {
    pub level: f64,
    pub duration: f64,
}
