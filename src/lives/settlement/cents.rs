//! An amount of money, held as a whole number of hundredths so that sums are exact.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Neg, Sub};

use rust_decimal::prelude::ToPrimitive;
use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::{Error, Result, invalid};
use crate::numerics::decimal;

/// An amount in the trade's currency, with two decimal places.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema,
)]
#[serde(from = "f64", into = "f64")]
#[schema(value_type = f64)]
pub struct Cents(i64);

/// Up to this many cents a JSON number keeps every digit, and the sum over a trade's dates cannot overflow.
const MOST: i128 = 1_000_000_000_000_000;

impl Cents {
    pub const ZERO: Self = Self(0);

    pub fn too_large() -> Error {
        invalid("", "an amount to settle is over the limit of 1e13")
    }

    fn within_limit(cents: Option<i128>) -> Result<Self> {
        let cents = cents.filter(|cents| cents.abs() <= MOST);
        Ok(Self(cents.ok_or_else(Self::too_large)? as i64))
    }

    /// The nearest to `amount / per_cent`, with a half rounded away from zero.
    pub fn of_fraction(amount: i128, per_cent: i128) -> Result<Self> {
        let whole = amount
            .abs()
            .checked_add(per_cent / 2)
            .map(|size| size / per_cent);
        Self::within_limit(whole.map(|whole| whole * amount.signum()))
    }

    /// For an amount that is no finite decimal, such as an expectation.
    pub fn nearest(amount: f64) -> Result<Self> {
        Self::within_limit(amount.is_finite().then(|| (amount * 100.0).round() as i128))
    }

    /// `share` is taken as the decimal that it was written as.
    pub fn times(self, share: f64) -> Result<Self> {
        let product = Decimal::from(self.0).checked_mul(decimal(share));
        let rounded = product
            .map(|cents| cents.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero));
        Self::within_limit(rounded.and_then(|cents| cents.to_i128()))
    }

    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    pub fn amount(self) -> f64 {
        self.0 as f64 / 100.0
    }
}

impl From<f64> for Cents {
    fn from(amount: f64) -> Self {
        Self((amount * 100.0).round() as i64)
    }
}

impl From<Cents> for f64 {
    fn from(cents: Cents) -> Self {
        cents.amount()
    }
}

impl std::fmt::Display for Cents {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        Decimal::new(self.0, 2).fmt(formatter)
    }
}

impl Add for Cents {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl AddAssign for Cents {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl Sub for Cents {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Neg for Cents {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Sum for Cents {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_half_goes_away_from_zero_where_binary_would_miss_it() {
        assert_eq!(Cents::of_fraction(1005, 10).unwrap().to_string(), "1.01");
        assert_eq!(Cents::of_fraction(-1005, 10).unwrap().to_string(), "-1.01");
        // In binary, 1500 x 0.009 is 13.499999999999998.
        assert_eq!(Cents(1500).times(0.009).unwrap(), Cents(14));
        assert!(Cents::nearest(2e13).is_err() && Cents::nearest(f64::NAN).is_err());
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(500))]

        #[test]
        fn json_keeps_every_cent(cents in -(MOST as i64)..=MOST as i64) {
            let text = serde_json::to_string(&Cents(cents)).unwrap();
            prop_assert_eq!(text.parse::<Decimal>().unwrap(), Decimal::new(cents, 2));
            prop_assert_eq!(serde_json::from_str::<Cents>(&text).unwrap(), Cents(cents));
        }
    }
}
