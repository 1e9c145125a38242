//! The exposure of a netting set under its collateral agreement, and the value of that risk.

use chrono::NaiveDate;
use serde::Deserialize;
use utoipa::ToSchema;

use super::profile::Run;
use super::report::Exposure;
use crate::base::budget::check_stored;
use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure};
use crate::base::limits::STORED_VALUES;
use crate::base::party::BySide;
use crate::collateral::agreement::Csa;
use crate::collateral::call::Account;
use crate::counterparty::trigger_readings::Signals;
use crate::market::credit::Credit;
use crate::numerics::statistics::{Moments, check_levels};
use crate::pricing::Pricer;
use crate::product::Trade;
use crate::simulation::blocks::{BLOCK, block_sizes};
use crate::simulation::claim::Claim;
use crate::simulation::leg::Leg;
use crate::simulation::paths::credit::CreditPaths;
use crate::simulation::paths::joint::JointPaths;
use crate::simulation::paths::mortality::{Horizon, Joint, Paths};
use crate::simulation::paths::six_factor::SixFactorPaths;
use crate::simulation::portfolio::Portfolio;
use crate::simulation::settings::Simulation;
use crate::simulation::timeline::Timeline;

use crate::simulation::values::portfolio_value::PortfolioValuer;

/// `exact` uses regression only where the model gives no exact value. `regression` uses it everywhere, as a check.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MarkingMethod {
    #[default]
    Exact,
    Regression,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct ExposureTerms {
    /// A label for the netting set, repeated in the reply.
    #[schema(example = "Trustees of Scheme A", max_length = 200)]
    pub name: Option<String>,
    /// The ISO 4217 code in which values net. Default: the first trade's.
    #[schema(example = "USD", pattern = "^[A-Z]{3}$")]
    pub currency: Option<String>,
    /// The collateral agreement. Default: none.
    #[serde(default)]
    pub csa: Csa,
    /// The collateral already posted, before the valuation date's call. Default: none.
    #[serde(default)]
    pub posted: OpeningCollateral,
    #[serde(flatten)]
    pub options: ExposureOptions,
}

/// What each side has posted.
#[derive(Debug, Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(default)]
pub struct OpeningCollateral {
    /// By us, in the set's currency. Default 0.
    #[schema(example = 0, minimum = 0, maximum = 1e18)]
    pub own: f64,
    /// By the counterparty, in the set's currency. Default 0.
    #[schema(example = 1250000, minimum = 0, maximum = 1e18)]
    pub counterparty: f64,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct ExposureOptions {
    /// The level of the potential future exposure, as a decimal. Default 0.95.
    #[schema(example = 0.95, exclusive_minimum = 0, exclusive_maximum = 1)]
    pub confidence: Option<f64>,
    /// The levels of the fans of exposure, value and collateral, as decimals. Default 0.05, 0.5 and 0.95.
    #[schema(example = json!([0.05, 0.5, 0.95, 0.99]), max_items = 21)]
    pub quantiles: Option<Vec<f64>>,
    /// How many of the paths to return. Default 10.
    #[schema(example = 10, maximum = 1000)]
    pub sample_paths: Option<usize>,
    /// How future values are found. Default `exact`.
    #[serde(default)]
    pub method: MarkingMethod,
}

/// Adds what a reader must know of how the agreement and the models meet the grid.
fn note_approximations(
    pricer: &mut Pricer,
    set: &Portfolio,
    csa: &Csa,
    credit: Option<&Credit>,
    timeline: &Timeline,
) -> Result<()> {
    for (side, terms) in csa.sides() {
        let months = terms.map_or(0, |terms| terms.call_frequency.months());
        ensure!(
            months <= timeline.months_apart || months % timeline.months_apart == 0,
            format!("/csa/{side}/call_frequency"),
            "calls must fall on the dates simulated; change steps_per_year"
        );
        if (1..timeline.months_apart).contains(&months) {
            pricer.warnings.add(
                "calls between the dates simulated are left out; raise steps_per_year to see them",
            );
        }
    }
    if credit.is_some_and(|credit| credit.model.is_some()) {
        pricer.warnings.add(
            "the six-factor model gives the credit terms here; interest rates come from the market's curve",
        );
    }
    set.note_stale_states(pricer.market, &mut pricer.warnings)
}

/// Errors point into the request. `credit` must be valid.
pub fn simulate(
    mut pricer: Pricer,
    trades: &[Trade],
    terms: &ExposureTerms,
    credit: Option<&Credit>,
) -> Result<Exposure> {
    let (market, budget, simulation) = (pricer.market, pricer.budget, pricer.simulation);
    let (count, levels) = (
        simulation.paths.unwrap_or(Simulation::FAN_PATHS),
        terms
            .options
            .quantiles
            .clone()
            .unwrap_or(vec![0.05, 0.5, 0.95]),
    );
    check_levels(&levels).under("/quantiles")?;
    // Today's option values are those of /v1/price, whatever the number of paths here.
    pricer.simulation.paths = None;
    let set = pricer.portfolio(trades, terms.currency.as_deref())?;
    let end = set
        .claims()
        .iter()
        .map(Claim::end)
        .fold(market.valuation_date, NaiveDate::max);
    let margin_periods = terms
        .csa
        .sides()
        .map(|(_, terms)| terms.map_or(0, |terms| terms.margin_period_days));
    let timeline = Timeline::new(
        market.valuation_date,
        end,
        simulation.steps_per_year,
        &margin_periods,
    )?;
    check_stored(count, timeline.dates.len(), STORED_VALUES)?;
    let dates_held = |claim: &Claim| {
        timeline
            .points
            .partition_point(|point| point.paid_to < claim.end()) as f64
    };
    budget.foresee(
        count as f64
            * set
                .claims()
                .iter()
                .map(|claim| dates_held(claim) * claim.leg.marking_work())
                .sum::<f64>(),
    )?;
    note_approximations(&mut pricer, &set, &terms.csa, credit, &timeline)?;
    let signals = Signals::new(
        &mut pricer,
        &terms.csa,
        credit.is_some(),
        &set.legs().collect::<Vec<_>>(),
        &set.currency,
        end,
    )?;
    let legs: Vec<&Leg> = set.legs().chain(&signals.index).collect();
    let paths = Paths::new(
        market,
        &legs,
        &timeline.cuts,
        Horizon::Whole,
        Joint::Correlated,
        budget,
    )?;
    let rates = set.rates(market, &timeline)?;
    let stage = JointPaths::new(&paths, &timeline, &rates);
    let factor_work = if credit.is_some_and(|credit| credit.model.is_some()) {
        SixFactorPaths::WORK
    } else {
        0.0
    };
    budget.spend((count * timeline.dates.len()) as f64 * (2.0 + factor_work))?;
    let run = Run {
        rules: terms.csa.rules(&timeline.dates, timeline.months_apart)?,
        credit: credit
            .map(|credit| {
                CreditPaths::new(
                    credit,
                    &paths,
                    &timeline,
                    years_between(market.valuation_date, end),
                )
            })
            .transpose()?,
        netting: PortfolioValuer::new(
            pricer.context(),
            &stage,
            &set,
            terms.options.method == MarkingMethod::Regression,
            count,
        )?,
        signals: &signals,
        legs: &legs,
        margin_periods,
        today: set.today,
        opening: Account::opening(BySide {
            own: terms.posted.own,
            counterparty: terms.posted.counterparty,
        }),
    };
    let sizes = block_sizes(count);
    let blocks = budget.map_stage(0.8, sizes.len(), |index| {
        run.block(
            &pricer,
            index,
            sizes[index],
            terms
                .options
                .sample_paths
                .unwrap_or(10)
                .saturating_sub(index * BLOCK),
        )
    })?;
    let confidence = terms.options.confidence.unwrap_or(0.95);
    let profile = budget.map_stage(0.2, timeline.dates.len(), |date| {
        Ok(run.summarise(&blocks, date, confidence, &levels))
    })?;
    let total =
        |index: usize| Moments::merged(blocks.iter().map(|block| &block.totals[index])).into();
    let peak = profile.iter().rev().max_by(|one, other| {
        one.potential_future_exposure
            .total_cmp(&other.potential_future_exposure)
    });
    let mut regressed_trades: Vec<usize> = set
        .trades()
        .iter()
        .zip(run.netting.regressed())
        .filter_map(|(trade, regressed)| regressed.then_some(*trade))
        .collect();
    regressed_trades.dedup();
    Ok(Exposure {
        name: terms.name.clone(),
        currency: set.currency.clone(),
        confidence,
        quantiles: levels,
        simulated_paths: count,
        regressed_trades,
        peak_exposure: peak.map_or(0.0, |point| point.potential_future_exposure),
        peak_exposure_date: peak.map_or(end, |point| point.date),
        peak_expected_exposure: profile
            .iter()
            .map(|point| point.expected_exposure)
            .fold(0.0, f64::max),
        average_exposure: total(0),
        cva: credit.map(|_| total(1)),
        dva: credit.map(|_| total(2)),
        collateral_cost: credit.map(|_| total(3)),
        profile,
        paths: blocks
            .iter()
            .flat_map(|block| block.samples.clone())
            .collect(),
        warnings: pricer.warnings,
    })
}
