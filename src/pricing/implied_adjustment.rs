//! The risk adjustment that quoted swap rates imply.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Pricer;
use crate::base::budget::Budget;
use crate::base::document::{Reference, Stamp};
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::mortality::adjustment::{RiskAdjustment, RiskAdjustments};
use crate::mortality::state::MortalityState;
use crate::numerics::dot;
use crate::product::Trade;
use crate::simulation::settings::Simulation;

/// Which risk adjustment to solve for.
#[derive(Debug, Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum AdjustmentType {
    #[default]
    AddedImprovement,
    TrendShare,
    Wang,
}

impl AdjustmentType {
    fn of(self, size: f64) -> RiskAdjustment {
        match self {
            Self::AddedImprovement => RiskAdjustment::AddedImprovement { rate: size },
            Self::TrendShare => RiskAdjustment::TrendShare { share: size },
            Self::Wang => RiskAdjustment::Wang { lambda: size },
        }
    }

    /// The size that changes nothing, and the largest either way that the schema accepts.
    fn range(self) -> (f64, f64) {
        match self {
            Self::AddedImprovement => (0.0, 0.2),
            Self::TrendShare => (1.0, 5.0),
            Self::Wang => (0.0, 2.0),
        }
    }
}

/// A par rate seen in the market.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct RateQuote {
    /// A survivor swap or forward.
    pub trade: Trade,
    /// Its quoted par rate, as a decimal.
    #[schema(example = 0.115, minimum = -1, maximum = 1e9)]
    pub swap_rate: f64,
}

/// A quote beside the model's rate under the solved adjustment.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct FittedQuote {
    pub quoted_rate: f64,
    pub model_rate: f64,
    /// The model's rate less the quote, in basis points.
    pub error_bp: f64,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct ImpliedAdjustment {
    pub risk_adjustment: RiskAdjustment,
    pub quotes: Vec<FittedQuote>,
    /// The population's state with the adjustment in place, ready to store or to price on.
    pub state: MortalityState,
    pub warnings: Warnings,
}

pub struct Solver<'a> {
    pub market: &'a Market,
    pub population: &'a str,
    pub kind: AdjustmentType,
    pub quotes: &'a [RateQuote],
    pub simulation: Simulation,
    pub budget: &'a Budget,
}

impl Solver<'_> {
    /// Reprices the quotes with the adjustment at `size`. The state's adjustments of other types stay.
    fn fit(&self, size: f64) -> Result<ImpliedAdjustment> {
        let (state, risk_adjustment) = (self.market.state(self.population)?, self.kind.of(size));
        let others = state
            .risk_adjustment
            .iter()
            .flat_map(RiskAdjustments::list)
            .filter(|other| !other.has_type_of(&risk_adjustment));
        let all = RiskAdjustments::Several(others.copied().chain([risk_adjustment]).collect());
        let stamp = Stamp {
            as_of: state.stamp.as_of,
            ..Stamp::default()
        };
        let state = MortalityState {
            stamp,
            risk_adjustment: Some(all),
            ..state.clone()
        };
        let mut data = MarketData::clone(&self.market.data);
        data.mortality.insert(
            self.population.to_owned(),
            Reference::Inline(Arc::new(state.clone())),
        );
        let market = Market::new(self.market.valuation_date, data)?;
        let (mut pricer, mut quotes) = (Pricer::new(&market, self.simulation, self.budget), vec![]);
        for (index, quote) in self.quotes.iter().enumerate() {
            let no_rate = || invalid("", "a quote must be on a trade that has not ended");
            let model_rate = quote
                .trade
                .as_swap()
                .and_then(|_| pricer.price(&quote.trade)?.swap_rate.ok_or_else(no_rate));
            let model_rate = model_rate.under(format!("/quotes/{index}/trade"))?;
            quotes.push(FittedQuote {
                quoted_rate: quote.swap_rate,
                model_rate,
                error_bp: 1e4 * (model_rate - quote.swap_rate),
            });
        }
        Ok(ImpliedAdjustment {
            risk_adjustment,
            quotes,
            state,
            warnings: pricer.warnings,
        })
    }

    /// Least squares in the rates, by Gauss-Newton. One quote is matched exactly.
    pub fn solve(&self) -> Result<ImpliedAdjustment> {
        let (mut size, bound) = self.kind.range();
        let errors = |fit: &ImpliedAdjustment| {
            fit.quotes
                .iter()
                .map(|quote| quote.error_bp)
                .collect::<Vec<f64>>()
        };
        for _ in 0..60 {
            let mut fit = self.fit(size)?;
            let (here, bump) = (errors(&fit), 1e-6 * bound);
            let slopes: Vec<f64> = errors(&self.fit(size + bump)?)
                .iter()
                .zip(&here)
                .map(|(bumped, error)| (bumped - error) / bump)
                .collect();
            let steepness = dot(&slopes, &slopes);
            ensure!(
                steepness.sqrt() * bound > 1e-2,
                "/quotes",
                "the quoted rates do not depend on this adjustment of {:?}",
                self.population
            );
            let step = -dot(&slopes, &here) / steepness;
            let worst = here
                .iter()
                .fold(0.0, |worst: f64, error| worst.max(error.abs()));
            // Errors that cannot all vanish leave the step as noisy as the slopes.
            if step.abs() * steepness.sqrt() < 1e-8 + 1e-7 * worst {
                if worst > 0.01 {
                    fit.warnings.add(format!(
                        "one number cannot match every quote: the largest error is {worst:.2} basis points"
                    ));
                }
                return Ok(fit);
            }
            let next = (size + step.clamp(-0.25 * bound, 0.25 * bound)).clamp(-bound, bound);
            ensure!(
                next != size,
                "/quotes",
                "the quotes need an adjustment beyond the limit of {size}"
            );
            size = next;
        }
        Err(invalid("/quotes", "no adjustment settles on these quotes"))
    }
}
