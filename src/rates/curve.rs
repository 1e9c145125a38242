//! Yield curves as callers give them.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::discounting::Discounting;
use crate::base::document::{Document, Kind, Reference, Stamp, reference_component, stamped};
use crate::base::error::{Result, ensure};

/// A yield curve, or a short-rate model with the curve that it implies. Tenors count from the valuation date.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Curve {
    #[serde(flatten)]
    pub stamp: Stamp,
    #[serde(flatten)]
    pub shape: CurveShape,
}

reference_component!(CurveReference, Curve, "sample-flat-3");

#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum CurveShape {
    /// One rate for every tenor.
    Flat {
        /// The yearly rate, as a decimal.
        #[schema(example = 0.03, minimum = -0.5, maximum = 1)]
        rate: f64,
        /// How the rate compounds.
        compounding: Compounding,
    },
    /// Zero rates, with a constant forward rate between tenors and before the first.
    Zero {
        #[serde(flatten)]
        points: ZeroRates,
        /// What happens past the last tenor. Default `none`: a later payment is refused.
        extrapolation: Option<Extrapolation>,
    },
    /// Passes through the zero rates, and converges past them to an ultimate forward rate.
    SmithWilson {
        #[serde(flatten)]
        points: ZeroRates,
        /// The limit of the forward rate, as a decimal, compounded annually.
        #[schema(example = 0.033, minimum = -0.1, maximum = 1)]
        ultimate_forward_rate: f64,
        /// The speed of convergence, a year.
        #[schema(example = 0.073632, minimum = 0.01, maximum = 2)]
        alpha: f64,
    },
    /// Cox-Ingersoll-Ross: dr = mean_reversion (long_run_rate - r) dt + volatility sqrt(r) dW.
    Cir(Cir),
    /// Gaussian rates about a given curve. With mean reversion 0 it is the constant-volatility HJM model.
    HullWhite {
        /// Today's curve: flat, zero or Smith-Wilson.
        #[schema(value_type = CurveReference)]
        curve: Reference<Curve>,
        /// The speed of mean reversion, a year.
        #[schema(example = 0.05, minimum = 0, maximum = 10)]
        mean_reversion: f64,
        /// The normal volatility of the short rate, as a decimal a root year.
        #[schema(example = 0.007, minimum = 0, maximum = 0.1)]
        volatility: f64,
    },
}

/// Zero rates by tenor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ZeroRates {
    /// Rising times to maturity, in years.
    #[schema(example = json!([1, 10, 50]), min_items = 1, max_items = 2000)]
    pub tenors: Vec<f64>,
    /// The yearly zero rate at each tenor, as decimals.
    #[schema(example = json!([0.021, 0.029, 0.032]), min_items = 1, max_items = 2000)]
    pub rates: Vec<f64>,
    /// How the rates compound.
    pub compounding: Compounding,
}

/// Cox-Ingersoll-Ross: dr = mean_reversion (long_run_rate - r) dt + volatility sqrt(r) dW.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Cir {
    /// Today's short rate, as a decimal, continuously compounded.
    #[schema(example = 0.1, minimum = 0, maximum = 1)]
    pub short_rate: f64,
    /// The speed of mean reversion, a year.
    #[schema(example = 0.2, minimum = 0.0001, maximum = 10)]
    pub mean_reversion: f64,
    /// The rate that it reverts to, as a decimal, continuously compounded.
    #[schema(example = 0.1, minimum = 0, maximum = 1)]
    pub long_run_rate: f64,
    /// The volatility a root year, for each unit of the root of the rate.
    #[schema(example = 0.06, minimum = 0, maximum = 1)]
    pub volatility: f64,
}

/// How often a yearly rate compounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Compounding {
    Annual,
    Semiannual,
    Quarterly,
    Monthly,
    Continuous,
}

impl Compounding {
    pub fn to_continuous(self, rate: f64) -> f64 {
        let periods = match self {
            Self::Annual => 1.0,
            Self::Semiannual => 2.0,
            Self::Quarterly => 4.0,
            Self::Monthly => 12.0,
            Self::Continuous => return rate,
        };
        periods * (rate / periods).ln_1p()
    }
}

/// Past the last tenor: refuse, hold the last forward rate, or hold the last zero rate.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Extrapolation {
    #[default]
    None,
    FlatForward,
    FlatZero,
}

impl ZeroRates {
    pub const LONGEST_TENOR: f64 = 300.0;

    /// Each tenor with the logarithm of its discount factor.
    pub fn log_discounts(&self) -> Result<Vec<(f64, f64)>> {
        let (tenors, rates) = (&self.tenors, &self.rates);
        ensure!(
            tenors.len() == rates.len(),
            "/rates",
            "there are {} tenors and {} rates",
            tenors.len(),
            rates.len()
        );
        let point = |index: usize| {
            let (tenor, rate, before) = (
                tenors[index],
                rates[index],
                if index == 0 { 0.0 } else { tenors[index - 1] },
            );
            ensure!(
                tenor >= before + 1e-4 && tenor <= Self::LONGEST_TENOR,
                format!("/tenors/{index}"),
                "tenor {tenor} must be above {before} and at most {} years",
                Self::LONGEST_TENOR
            );
            ensure!(
                (-0.5..=1.0).contains(&rate),
                format!("/rates/{index}"),
                "rate {rate} must be a decimal from -0.5 to 1: 3% is 0.03"
            );
            Ok((tenor, -tenor * self.compounding.to_continuous(rate)))
        };
        (0..tenors.len()).map(point).collect()
    }
}

impl Document for Curve {
    const KIND: Kind = Kind::Curves;
    type Part = Self;
    const HAS_PART: bool = true;

    fn part_mut(&mut self) -> Option<(&'static str, &mut Reference<Self>)> {
        if let CurveShape::HullWhite { curve, .. } = &mut self.shape {
            Some(("/curve", curve))
        } else {
            None
        }
    }

    stamped!();

    fn validate(&self) -> Result<()> {
        Discounting::new(self).map(drop)
    }
}
