//! The default risk and collateral costs of the two sides of a netting set.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::six_factor::{CreditFactor, SixFactorModel};
use crate::base::document::{Document, Kind, Stamp, reference_component, stamped};
use crate::base::error::{Locate, Result, ensure};

/// Each side's default risk and cost of collateral (Biffis et al. 2016).
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Credit {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// Ours.
    pub own: PartyCredit,
    /// The counterparty's.
    pub counterparty: PartyCredit,
    /// The factors that a term can follow.
    pub model: Option<SixFactorModel>,
}

reference_component!(CreditReference, Credit, "my-counterparty");

/// One side's credit terms.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PartyCredit {
    /// Its rate of default.
    pub default_intensity: CreditTerm,
    /// The share of an uncovered claim on it that is recovered, as a decimal. Default 0.
    #[schema(example = 0.4, minimum = 0, maximum = 1)]
    pub recovery: Option<f64>,
    /// What collateral that it posts costs it, and yields the holder, net of the rebate. Default 0.
    pub collateral_cost: Option<CreditTerm>,
}

/// A decimal a year: a constant, a term structure, or a factor of the model plus a spread.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(examples(0.01))]
pub enum CreditTerm {
    Constant(f64),
    ByTerm(Vec<TermPoint>),
    Modelled {
        /// The factor that it follows.
        factor: CreditFactor,
        /// Added to the factor, as a decimal a year. Default 0.
        #[serde(default)]
        #[schema(example = 0.01, minimum = -1, maximum = 1)]
        spread: f64,
    },
}

/// One step of a term structure.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct TermPoint {
    /// The rate holds from the step before up to this many years from the valuation date. Nothing is assumed past the last.
    #[schema(example = 10, exclusive_minimum = 0, maximum = 1000)]
    pub until: f64,
    /// The rate, as a decimal a year.
    #[schema(example = 0.012, minimum = -1, maximum = 1)]
    pub rate: f64,
}

impl CreditTerm {
    pub fn factor(&self) -> Option<CreditFactor> {
        if let Self::Modelled { factor, .. } = self {
            Some(*factor)
        } else {
            None
        }
    }

    /// The integral from 0 to `time` of all but its factor.
    pub fn certain_integral(&self, time: f64) -> Result<f64> {
        let points = match self {
            Self::Constant(rate) | Self::Modelled { spread: rate, .. } => return Ok(rate * time),
            Self::ByTerm(points) => points,
        };
        let last = points[points.len() - 1].until;
        ensure!(
            time <= last + 1e-9,
            "",
            "a rate is needed to {time:.4} years, past the term structure's end at {last}"
        );
        let starts = std::iter::once(0.0).chain(points.iter().map(|point| point.until));
        Ok(points
            .iter()
            .zip(starts)
            .map(|(point, start)| point.rate * (point.until.min(time) - start).max(0.0))
            .sum())
    }

    fn validate(&self, lowest: f64, has_model: bool) -> Result<()> {
        let check = |rate: f64, pointer: String| {
            ensure!(
                (lowest..=1.0).contains(&rate),
                pointer,
                "{rate} must be a decimal from {lowest} to 1: 100 basis points is 0.01"
            );
            Ok(())
        };
        match self {
            Self::Constant(rate) => check(*rate, String::new())?,
            Self::Modelled { .. } => {
                ensure!(
                    has_model,
                    "/factor",
                    "a term that follows a factor needs the `model`"
                );
            }
            Self::ByTerm(points) => {
                ensure!(
                    !points.is_empty(),
                    "",
                    "a term structure needs at least one step"
                );
                for (index, point) in points.iter().enumerate() {
                    check(point.rate, format!("/{index}/rate"))?;
                    ensure!(
                        index == 0 || points[index - 1].until < point.until,
                        format!("/{index}/until"),
                        "times must rise"
                    );
                }
            }
        }
        Ok(())
    }
}

impl Credit {
    /// With the name of each, ours first.
    pub fn parties(&self) -> [(&'static str, &PartyCredit); 2] {
        [("own", &self.own), ("counterparty", &self.counterparty)]
    }
}

impl Document for Credit {
    const KIND: Kind = Kind::Credit;

    stamped!();

    fn validate(&self) -> Result<()> {
        for (side, party) in self.parties() {
            party
                .default_intensity
                .validate(0.0, self.model.is_some())
                .under(format!("/{side}/default_intensity"))?;
            party
                .collateral_cost
                .iter()
                .try_for_each(|cost| cost.validate(-1.0, self.model.is_some()))
                .under(format!("/{side}/collateral_cost"))?;
        }
        self.model
            .as_ref()
            .map_or(Ok(()), SixFactorModel::validate)
            .under("/model")
    }
}
