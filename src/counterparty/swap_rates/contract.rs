//! A floating leg against a fixed one, valued without default risk on every path and date.

use crate::numerics::lanes::Lanes;

/// The two legs, with the fixed one as an annuity that pays 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct LegValues<T = Lanes> {
    pub floating: T,
    pub annuity: T,
}

impl LegValues<f64> {
    /// To the payer of `level` times the annuity.
    #[inline(always)]
    pub fn net(&self, level: f64) -> f64 {
        self.floating - level * self.annuity
    }

    pub fn on_every_path(self) -> LegValues {
        LegValues {
            floating: self.floating.into(),
            annuity: self.annuity.into(),
        }
    }
}

impl LegValues {
    /// To the payer of `level` times the annuity.
    #[inline(always)]
    pub fn net(&self, level: f64) -> Lanes {
        self.floating - level * self.annuity
    }
}

/// A contract that exchanges a floating leg for some level times an annuity. Values are discounted along their path.
pub struct Contract {
    /// By date, up to the last step with a payment, then by batch.
    pub legs: Vec<Vec<LegValues>>,
    /// The same for what is paid in the step after each date, or empty where nothing is. `None` if a step's spread is
    /// known at its start, so that the step's own news cannot move with it.
    pub paid: Option<Vec<Vec<LegValues>>>,
    /// By date, the means of `legs`.
    pub means: Vec<LegValues<f64>>,
    /// 1 if we pay fixed, and -1 if we receive it.
    pub sign: f64,
}
