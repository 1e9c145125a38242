//! The tail of the loss over one year.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::position::Position;
use crate::base::error::{Locate, Result, ensure};
use crate::market::Market;
use crate::market::data::MarketData;
use crate::numerics::quantiles::quantiles;
use crate::numerics::statistics::Moments;
use crate::pricing::Pricer;
use crate::product::Trade;
use crate::simulation::year_gains::{self, Years};

const CONFIDENCE: f64 = 0.995;
const DEFAULT_PATHS: usize = 40_000;
/// Ten in the tail.
const FEWEST_PATHS: usize = 2000;

/// Of the loss over one year, with that year's payments, discounted to today. A loss is positive.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct ValueAtRisk {
    pub confidence: f64,
    pub value: f64,
    pub standard_error: f64,
    /// The mean loss beyond it.
    pub expected_shortfall: f64,
    pub expected_shortfall_standard_error: f64,
    pub paths: usize,
}

impl ValueAtRisk {
    /// From the gain on each path.
    pub(super) fn of(gains: &[f64]) -> Self {
        // Subtracted, since negating a gain of 0 would report a loss of -0.
        let losses: Vec<f64> = gains.iter().map(|gain| 0.0 - gain).collect();
        let paths = losses.len();
        // The share of paths under the true quantile is binomial, and its deviation is carried to the losses.
        let two_deviations = 2.0 * (CONFIDENCE * (1.0 - CONFIDENCE) / paths as f64).sqrt();
        // From the loss that opens the tail, the mean excess is exact. From an interpolated one it can pass the worst loss.
        let opening_rank = (CONFIDENCE * paths as f64).ceil() - 1.0;
        let levels = [
            CONFIDENCE - two_deviations,
            CONFIDENCE,
            CONFIDENCE + two_deviations,
            opening_rank / (paths - 1) as f64,
        ];
        let near = quantiles(&losses, &levels);
        let value = near[1];
        let four_errors = near[2] - near[0];
        let tail_opens = near[3];
        let excess_of = |loss: &f64| (loss - tail_opens).max(0.0) / (1.0 - CONFIDENCE);
        let excess = Moments::of(losses.iter().map(excess_of));
        Self {
            confidence: CONFIDENCE,
            value,
            standard_error: four_errors / 4.0,
            expected_shortfall: tail_opens + excess.mean,
            expected_shortfall_standard_error: excess.standard_error(),
            paths,
        }
    }
}

pub(super) fn measure(pricer: &mut Pricer, position: &Position) -> Result<ValueAtRisk> {
    let paths = pricer.simulation.paths.unwrap_or(DEFAULT_PATHS);
    ensure!(
        paths >= FEWEST_PATHS,
        "/simulation/paths",
        "value at risk needs at least {FEWEST_PATHS} paths"
    );
    Ok(ValueAtRisk::of(
        &next_year(pricer, position, paths, false)?.gains,
    ))
}

pub(super) fn next_year(
    pricer: &mut Pricer,
    position: &Position,
    paths: usize,
    wants_shocks: bool,
) -> Result<Years> {
    let (trades, currency) = (position.trades(), position.currency());
    let is_quoted = pricer.market.data.volatility.is_some() || pricer.quoted_premium.is_some();
    let has_barrier =
        |trade: &Trade| matches!(trade, Trade::Swaption(option) if option.barrier.is_some());
    let ignores_quotes = is_quoted && trades.iter().any(has_barrier);
    let mut data = MarketData::clone(&pricer.market.data);
    if ignores_quotes {
        data.volatility = None;
        pricer.warnings.add(
            "with a barrier among the trades, value at risk values options from the model, today as in a year, and not \
             on the quoted volatility",
        );
    }
    let market = Market::new(pricer.market.valuation_date, data)?;
    // On the request's own settings, so that an option starts from the value that is reported.
    let mut today = Pricer {
        quoted_premium: pricer.quoted_premium.filter(|_| !ignores_quotes),
        ..Pricer::new(&market, pricer.simulation, pricer.budget)
    };
    let portfolio = today
        .portfolio(trades, Some(currency))
        .placed_at("/measures")?;
    let years = year_gains::simulate(
        today.context(),
        &portfolio,
        paths,
        wants_shocks,
        &mut today.warnings,
    )
    .placed_at("/measures")?;
    pricer.warnings.extend(today.warnings);
    Ok(years)
}
