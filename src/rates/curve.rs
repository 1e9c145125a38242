//! Yield curves as callers give them.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::cir::Cir;
use crate::base::document::{Reference, Stamp, reference_component};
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
        /// Says that the curve was bootstrapped from par rates at these tenors, with such coupons. The measure
        /// `quote_sensitivities` then moves those rates.
        par_coupons: Option<Coupons>,
    },
    /// Bootstrapped from par swap rates or par yields, with a constant forward rate between tenors.
    Par {
        #[serde(flatten)]
        quotes: ParRates,
        /// How often the fixed side pays.
        coupons: Coupons,
        /// What happens past the last tenor. Default `none`: a later payment is refused.
        extrapolation: Option<Extrapolation>,
    },
    /// EIOPA's curve from 2027: annual par swaps up to a first smoothing point, and then a forward rate that converges.
    #[serde(rename = "solvency_2027")]
    Solvency2027(Solvency2027),
    /// Passes through the zero rates, and converges past them to an ultimate forward rate.
    SmithWilson {
        #[serde(flatten)]
        points: ZeroRates,
        /// The limit of the forward rate, as a decimal, compounded annually.
        #[schema(example = 0.033, minimum = -0.1, maximum = 1)]
        ultimate_forward_rate: f64,
        /// The speed of convergence, a year. Default: by EIOPA's rule, the lowest from 0.05 that brings the forward rate
        /// within 1 basis point of its limit at the convergence point. A stored curve keeps the one found.
        #[schema(example = 0.073632, minimum = 0.01, maximum = 2)]
        alpha: Option<f64>,
        /// The tenor at which that rule looks, in years. Default: 40 past the last tenor, and at least 60.
        #[schema(example = 60, minimum = 1, maximum = 400)]
        convergence_point: Option<f64>,
    },
    /// Cox-Ingersoll-Ross: dr = mean_reversion (long_run_rate - r) dt + volatility sqrt(r) dW.
    Cir(Cir),
    /// Gaussian rates about a given curve. With mean reversion 0 it is the constant-volatility HJM model.
    HullWhite {
        /// Today's curve, which is not itself a short-rate model.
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

/// Par rates by tenor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ParRates {
    /// Rising times to maturity, in years.
    #[schema(example = json!([1, 10, 20]), min_items = 1, max_items = 150)]
    pub tenors: Vec<f64>,
    /// The yearly coupon that prices each at par, as decimals.
    #[schema(example = json!([0.021, 0.029, 0.032]), min_items = 1, max_items = 150)]
    pub par_rates: Vec<f64>,
}

/// How often a coupon is paid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Coupons {
    Annual,
    Semiannual,
    Quarterly,
}

/// EIOPA's inputs for its extrapolation from 2027.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Solvency2027 {
    #[serde(flatten)]
    pub quotes: ParRates,
    /// Taken off every par rate, in basis points.
    #[schema(example = 10, minimum = 0, maximum = 1000)]
    pub credit_adjustment_bp: f64,
    /// The tenor from which the curve is extrapolated, in years. It is one of `tenors`.
    #[schema(example = 20, minimum = 1, maximum = 300)]
    pub first_smoothing_point: f64,
    /// By tenor, the weight of its forward rate in the last liquid one. They are 0 before the point, and sum to 1.
    #[schema(example = json!([0, 0, 1]), min_items = 1, max_items = 150)]
    pub weights: Vec<f64>,
    /// The limit of the forward rate, as a decimal, compounded annually.
    #[schema(example = 0.033, minimum = -0.1, maximum = 1)]
    pub ultimate_forward_rate: f64,
    /// The speed of convergence, a year.
    #[schema(example = 0.11, minimum = 0.01, maximum = 2)]
    pub alpha: f64,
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

/// A curve's value at one tenor.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub tenor: f64,
    pub log_discount: f64,
}

impl ZeroRates {
    pub const LONGEST_TENOR: f64 = 300.0;

    pub(super) fn nodes(&self) -> Result<Vec<Node>> {
        check_points(&self.tenors, &self.rates, "rates")?;
        let node = |(&tenor, &rate): (&f64, &f64)| Node {
            tenor,
            log_discount: -tenor * self.compounding.to_continuous(rate),
        };
        Ok(self.tenors.iter().zip(&self.rates).map(node).collect())
    }
}

/// Refuses tenors that do not rise, and rates that are not decimals. `field` names the rates.
pub(super) fn check_points(tenors: &[f64], rates: &[f64], field: &str) -> Result<()> {
    ensure!(
        tenors.len() == rates.len(),
        format!("/{field}"),
        "there are {} tenors and {} rates",
        tenors.len(),
        rates.len()
    );
    let mut before = 0.0;
    for (index, (&tenor, &rate)) in tenors.iter().zip(rates).enumerate() {
        ensure!(
            tenor >= before + 1e-4 && tenor <= ZeroRates::LONGEST_TENOR,
            format!("/tenors/{index}"),
            "tenor {tenor} must be above {before} and at most {} years",
            ZeroRates::LONGEST_TENOR
        );
        ensure!(
            (-0.5..=1.0).contains(&rate),
            format!("/{field}/{index}"),
            "rate {rate} must be a decimal from -0.5 to 1: 3% is 0.03"
        );
        before = tenor;
    }
    Ok(())
}
