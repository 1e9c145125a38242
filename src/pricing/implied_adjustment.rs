//! The risk adjustment that quoted swap rates imply.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Pricer;
use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::mortality::adjustment::RiskAdjustment;
use crate::mortality::state::MortalityState;
use crate::mortality::state::records::{SolvedFrom, SolvedQuote};
use crate::numerics::dot;
use crate::product::Trade;
use crate::simulation::settings::Simulation;

const MOST_ITERATIONS: usize = 60;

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

    /// The size that changes nothing.
    fn neutral_size(self) -> f64 {
        match self {
            Self::AddedImprovement | Self::Wang => 0.0,
            Self::TrendShare => 1.0,
        }
    }

    fn largest_size(self) -> f64 {
        self.of(0.0).largest_size()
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
    /// The poll whose fixing it is.
    #[serde(skip)]
    pub poll: Option<String>,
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

impl ImpliedAdjustment {
    fn errors_bp(&self) -> Vec<f64> {
        self.quotes.iter().map(|quote| quote.error_bp).collect()
    }
}

/// Finds the size of one `kind` of adjustment to one population.
pub struct Solver<'a> {
    pub market: &'a Market,
    pub population: &'a str,
    pub kind: AdjustmentType,
    pub quotes: &'a [RateQuote],
    pub simulation: Simulation,
    pub budget: &'a Budget,
}

impl Solver<'_> {
    /// Least squares in the rates, by Gauss-Newton. One quote is matched exactly.
    pub fn solve(&self) -> Result<ImpliedAdjustment> {
        let bound = self.kind.largest_size();
        let longest_step = 0.25 * bound;
        let mut size = self.kind.neutral_size();
        for _ in 0..MOST_ITERATIONS {
            let mut fit = self.fit(size)?;
            let errors = fit.errors_bp();
            let slopes = self.slopes(size, &errors)?;
            let steepness = dot(&slopes, &slopes);
            ensure!(
                steepness.sqrt() * bound > 1e-2,
                "/quotes",
                "the quoted rates do not depend on this adjustment of {:?}",
                self.population
            );
            let step = -dot(&slopes, &errors) / steepness;
            let worst = errors.iter().map(|error| error.abs()).fold(0.0, f64::max);
            // Errors that cannot all vanish leave the step as noisy as the slopes.
            let has_settled = step.abs() * steepness.sqrt() < 1e-8 + 1e-7 * worst;
            if has_settled {
                if worst > 0.01 {
                    fit.warnings.add(format!(
                        "one number cannot match every quote: the largest error is {worst:.2} basis points"
                    ));
                }
                fit.state.solved_from = Some(self.record(size, &errors)?);
                return Ok(fit);
            }
            let next = (size + step.clamp(-longest_step, longest_step)).clamp(-bound, bound);
            ensure!(
                next != size,
                "/quotes",
                "the quotes need an adjustment beyond the limit of {size}"
            );
            size = next;
        }
        Err(invalid("/quotes", "no adjustment settles on these quotes"))
    }

    /// The derivative in the size of each quote's error, given the `errors` at `size`.
    fn slopes(&self, size: f64, errors: &[f64]) -> Result<Vec<f64>> {
        let bump = 1e-6 * self.kind.largest_size();
        let bumped = self.fit(size + bump)?.errors_bp();
        let slope = |(bumped, error): (&f64, &f64)| (bumped - error) / bump;
        Ok(bumped.iter().zip(errors).map(slope).collect())
    }

    /// How the solution at `size` moves with each quote: the least-squares condition, differentiated.
    fn record(&self, size: f64, errors: &[f64]) -> Result<SolvedFrom> {
        let bump = 1e-3 * self.kind.largest_size();
        let (up, down) = (
            self.fit(size + bump)?.errors_bp(),
            self.fit(size - bump)?.errors_bp(),
        );
        let slope = |quote: usize| (up[quote] - down[quote]) / (2.0 * bump);
        let bend = |quote: usize| (up[quote] - 2.0 * errors[quote] + down[quote]) / (bump * bump);
        let of_quote = |quote: usize| slope(quote).powi(2) + errors[quote] * bend(quote);
        let curvature: f64 = (0..errors.len()).map(of_quote).sum();
        let solved = |(index, quote): (usize, &RateQuote)| SolvedQuote {
            poll: quote.poll.clone(),
            swap_rate: quote.swap_rate,
            size_per_bp: slope(index) / curvature,
        };
        Ok(SolvedFrom {
            risk_adjustment: self.kind.of(size),
            quotes: self.quotes.iter().enumerate().map(solved).collect(),
        })
    }

    /// Reprices the quotes with the adjustment at `size`.
    fn fit(&self, size: f64) -> Result<ImpliedAdjustment> {
        let risk_adjustment = self.kind.of(size);
        let state = self
            .market
            .state(self.population)?
            .with_adjustment(risk_adjustment);
        let mut data = MarketData::clone(&self.market.data);
        let inline_state = Reference::Inline(Arc::new(state.clone()));
        data.mortality
            .insert(self.population.to_owned(), inline_state);
        let market = Market::new(self.market.valuation_date, data)?;
        let mut pricer = Pricer::new(&market, self.simulation, self.budget);
        let mut quotes = vec![];
        for (index, quote) in self.quotes.iter().enumerate() {
            let model_rate =
                par_rate(&mut pricer, &quote.trade).under(format!("/quotes/{index}/trade"))?;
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
}

/// Refuses anything but a live swap or forward.
fn par_rate(pricer: &mut Pricer, trade: &Trade) -> Result<f64> {
    trade.as_swap()?;
    let swap_rate = pricer.price(trade)?.swap_rate;
    swap_rate.ok_or_else(|| invalid("", "a quote must be on a trade that has not ended"))
}
