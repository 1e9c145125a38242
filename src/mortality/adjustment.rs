//! Risk adjustments: from a best estimate of mortality to the one that prices it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::clock::{Period, Span};
use super::stress::Stress;
use crate::base::error::{Result, ensure};

/// A change from best-estimate mortality to the mortality that trades are priced on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum RiskAdjustment {
    /// Wang's transform of survival to each date alone (Dowd et al. 2006).
    Wang {
        /// The market price of risk, in standard deviations. A positive one raises survival.
        #[schema(example = 0.2, minimum = -2, maximum = 2)]
        lambda: f64,
    },
    /// Scales the model's own trend (Dawson, Lin and Liu 2013).
    TrendShare {
        /// The multiple of the trend that is priced: 1 is all of it, 0 none.
        #[schema(example = 0.6667, minimum = -5, maximum = 5)]
        share: f64,
    },
    /// Lowers every hazard by a further share each year from the state's clock.
    AddedImprovement {
        /// The yearly fall in the hazard, as a decimal.
        #[schema(example = 0.005, minimum = -0.2, maximum = 0.2)]
        rate: f64,
    },
}

/// One risk adjustment, or a list with at most one of each type.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum RiskAdjustments {
    One(RiskAdjustment),
    Several(Vec<RiskAdjustment>),
}

impl RiskAdjustments {
    pub fn list(&self) -> &[RiskAdjustment] {
        match self {
            Self::One(one) => std::slice::from_ref(one),
            Self::Several(several) => several,
        }
    }

    pub fn validate(&self) -> Result<()> {
        for (index, adjustment) in self.list().iter().enumerate() {
            let repeated = self.list()[..index]
                .iter()
                .any(|earlier| earlier.has_type_of(adjustment));
            ensure!(
                !repeated,
                format!("/{index}"),
                "each type of risk adjustment can be given once"
            );
        }
        Ok(())
    }
}

impl RiskAdjustment {
    /// Its one number.
    pub fn size(mut self) -> f64 {
        *self.size_mut()
    }

    pub fn with_size(mut self, size: f64) -> Self {
        *self.size_mut() = size;
        self
    }

    /// The largest size, either way, that the schema accepts.
    pub fn largest_size(self) -> f64 {
        match self {
            Self::AddedImprovement { .. } => 0.2,
            Self::TrendShare { .. } => 5.0,
            Self::Wang { .. } => 2.0,
        }
    }

    fn size_mut(&mut self) -> &mut f64 {
        let (Self::Wang { lambda: size }
        | Self::TrendShare { share: size }
        | Self::AddedImprovement { rate: size }) = self;
        size
    }

    pub fn has_type_of(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

/// The sum of a state's adjustments, with any stress on its market.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Adjusted {
    pub wang_lambda: f64,
    pub trend_share: f64,
    pub added_improvement: f64,
    pub stress: Stress,
    /// With parameter uncertainty: the variance of the yearly trend, over that of a year's shock.
    pub trend_variance: Option<f64>,
}

impl Adjusted {
    pub const NOT_AT_ALL: Self = Self {
        wang_lambda: 0.0,
        trend_share: 1.0,
        added_improvement: 0.0,
        stress: Stress::NONE,
        trend_variance: None,
    };

    pub fn by(adjustments: &[RiskAdjustment]) -> Self {
        adjustments
            .iter()
            .fold(Self::NOT_AT_ALL, |so_far, adjustment| match *adjustment {
                RiskAdjustment::Wang { lambda } => Self {
                    wang_lambda: lambda,
                    ..so_far
                },
                RiskAdjustment::TrendShare { share } => Self {
                    trend_share: share,
                    ..so_far
                },
                RiskAdjustment::AddedImprovement { rate } => Self {
                    added_improvement: rate,
                    ..so_far
                },
            })
    }

    /// The factor on the hazard in a period of `span`. A risk adjustment counts from the clock, and a stress from the
    /// valuation date.
    pub fn improvement(&self, span: &Span, period: &Period) -> f64 {
        let stored = (1.0 - self.added_improvement).powi(period.shocks() as i32);
        stored * self.stress.trend_factor(span, period)
    }
}
