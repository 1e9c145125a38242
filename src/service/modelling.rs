//! Calibrations, forecasts, implied risk adjustments and discount factors.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Service;
use super::access::{Caller, WRITERS};
use super::error::Result;
use super::resolver::{Inputs, Resolver};
use super::valuation::Setting;
use crate::base::budget::Budget;
use crate::base::document::{Address, Reference};
use crate::base::error::{self, Locate, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::calibration;
use crate::calibration::Calibration;
use crate::market::Market;
use crate::mortality::forecast::{self, Forecast, ForecastTerms};
use crate::mortality::history::{History, HistoryReference};
use crate::mortality::state::{MortalityReference, MortalityState};
use crate::pricing::implied_adjustment::{AdjustmentType, ImpliedAdjustment, RateQuote, Solver};
use crate::rates::curve::{Curve, ZeroRates};
use crate::rates::discounting::Discounting;
use crate::simulation::settings::Simulation;

/// A model to fit to a history.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({"name": "england-wales-lc", "history": "england-wales-male", "model": "lee_carter", "ages": [55, 89], "years": [1961, 2011]})))]
pub struct CalibrationRequest {
    /// The name to store the state under. Without one the fit is only reported.
    #[schema(
        example = "england-wales-lc",
        pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
    )]
    pub name: Option<String>,
    /// The data.
    #[schema(value_type = HistoryReference)]
    pub history: Reference<History>,
    /// The date on which a bare name is resolved. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
    #[serde(flatten)]
    pub settings: calibration::Settings,
}

#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CalibrationReply {
    /// Of the stored state.
    pub name: Option<String>,
    pub version: Option<i32>,
    /// False when nothing was stored, or that version already held this fit.
    pub created: bool,
    #[serde(flatten)]
    pub calibration: Calibration,
    pub inputs: Inputs,
}

/// A state to forecast from.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({"mortality": "sample-ew-male", "ages": [65, 85], "years": 30})))]
pub struct ForecastRequest {
    /// The state.
    #[schema(value_type = MortalityReference)]
    pub mortality: Reference<MortalityState>,
    /// The date on which a bare name is resolved, and an undated state starts. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
    #[serde(flatten)]
    pub terms: ForecastTerms,
    /// For the fans.
    #[serde(default)]
    pub simulation: Simulation,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ForecastReply {
    #[serde(flatten)]
    pub forecast: Forecast,
    pub inputs: Inputs,
}

/// Quoted swap rates to solve a risk adjustment from.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "population": "sample-us-male",
    "quotes": [{"swap_rate": 0.115, "trade": {"type": "survivor_swap", "currency": "USD", "last_year": 50, "cohort": {"population": "sample-us-male", "age": 65}}}],
    "market": {"curves": {"USD": "sample-flat-3"}}
})))]
pub struct AdjustmentRequest {
    /// The population whose state is adjusted.
    #[schema(example = "sample-us-male", min_length = 1, max_length = 120)]
    pub population: String,
    /// Default `added_improvement`.
    #[serde(default, rename = "type")]
    pub kind: AdjustmentType,
    /// One quote or fixing is matched exactly, and several by least squares.
    #[serde(default)]
    #[schema(max_items = 100)]
    pub quotes: Vec<RateQuote>,
    /// Closed dealer polls, each of which adds its contract and fixing to the quotes.
    #[serde(default)]
    #[schema(example = json!(["december-fixing"]), max_items = 100)]
    pub fixings: Vec<String>,
    /// The name to store the adjusted state under. Without one it is only reported.
    #[schema(
        example = "us-male-market",
        pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
    )]
    pub name: Option<String>,
    #[serde(flatten)]
    pub setting: Setting,
}

#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct AdjustmentReply {
    /// Of the stored state.
    pub name: Option<String>,
    pub version: Option<i32>,
    /// False when nothing was stored, or that version already held this state.
    pub created: bool,
    #[serde(flatten)]
    pub implied: ImpliedAdjustment,
    pub inputs: Inputs,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct DiscountFactors {
    pub years: Vec<f64>,
    pub discount_factors: Vec<f64>,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

impl Service {
    /// Its version, and whether that is new. Without a name nothing is stored.
    async fn store_state(
        &self,
        name: Option<&str>,
        state: &MortalityState,
        warnings: &mut Warnings,
        caller: &Caller,
    ) -> Result<(Option<i32>, bool)> {
        let Some(name) = name else {
            return Ok((None, false));
        };
        let receipt = self.put(name, None, state.clone(), caller).await?;
        warnings.extend(receipt.warnings);
        Ok((Some(receipt.version), receipt.created))
    }

    pub async fn calibrate(
        &self,
        request: CalibrationRequest,
        caller: &Caller,
    ) -> Result<CalibrationReply> {
        request
            .name
            .iter()
            .try_for_each(|_| caller.require(WRITERS, "storing a state"))?;
        let CalibrationRequest {
            name,
            history,
            valuation_date,
            settings,
        } = request;
        let mut resolver = Resolver::new(self, valuation_date);
        let history = resolver.checked(history).await.under("/history")?;
        let began = resolver.began;
        let inputs = resolver.inputs(settings.bootstrap.map(|bootstrap| bootstrap.seed));
        let mut calibration = self
            .run(move |budget| calibration::calibrate(&history, &settings, budget))
            .await?;
        self.metrics.record_valuation("calibration", "mixed", began);
        let (version, created) = self
            .store_state(
                name.as_deref(),
                &calibration.state,
                &mut calibration.warnings,
                caller,
            )
            .await?;
        Ok(CalibrationReply {
            name,
            version,
            created,
            calibration,
            inputs,
        })
    }

    pub async fn forecast(&self, request: ForecastRequest) -> Result<ForecastReply> {
        let ForecastRequest {
            mortality,
            valuation_date,
            terms,
            simulation,
        } = request;
        let mut resolver = Resolver::new(self, valuation_date);
        let (state, date) = (
            resolver.checked(mortality).await.under("/mortality")?,
            resolver.date,
        );
        let sampling = (
            simulation.paths.unwrap_or(Simulation::FAN_PATHS),
            simulation.seed,
        );
        let forecast = self
            .run(move |budget| forecast::forecast(&state, &terms, date, sampling, budget))
            .await?;
        Ok(ForecastReply {
            forecast,
            inputs: resolver.inputs(Some(simulation.seed)),
        })
    }

    pub async fn imply_adjustment(
        &self,
        request: AdjustmentRequest,
        caller: &Caller,
    ) -> Result<AdjustmentReply> {
        let AdjustmentRequest {
            population,
            kind,
            mut quotes,
            fixings,
            name,
            mut setting,
        } = request;
        name.iter()
            .try_for_each(|_| caller.require(WRITERS, "storing a state"))?;
        ensure!(
            quotes.len() + fixings.len() > 0,
            "/quotes",
            "at least one quote or fixing is needed"
        );
        let mut resolver = self.resolve(&mut setting).await?;
        resolver
            .supply(
                &mut setting.market.mortality,
                &population,
                "market.mortality",
            )
            .await
            .under("/population")?;
        for (index, quote) in quotes.iter_mut().enumerate() {
            resolver
                .link_trade(&mut quote.trade, &mut setting.market)
                .await
                .under(format!("/quotes/{index}/trade"))?;
        }
        let (date, mut notes) = (resolver.date, Warnings::default());
        for (index, poll) in fixings.iter().enumerate() {
            let at = format!("/fixings/{index}");
            let found = resolver
                .fixing(Address::check_name(poll).under(&at)?, &mut setting.market)
                .await
                .under(&at)?;
            let (fixing, mut trade) = found
                .ok_or_else(|| invalid(&at, format!("there is no closed poll named {poll:?}")))?;
            resolver
                .link_experience(&mut trade, &mut setting.market)
                .await
                .placed_at(&at)?;
            if fixing.closed_at.date_naive() != date {
                notes.add(format!(
                    "{poll} closed on {}, and its fixing is taken for a rate of the valuation date",
                    fixing.closed_at.date_naive()
                ));
            }
            quotes.push(RateQuote {
                swap_rate: trade.as_swap().and_then(|_| fixing.rate()).placed_at(&at)?,
                trade,
            });
        }
        let work = move |market: &Market, simulation, budget: &Budget| {
            Solver {
                market,
                population: &population,
                kind,
                quotes: &quotes,
                simulation,
                budget,
            }
            .solve()
        };
        let (mut implied, inputs) = self.compute(resolver, setting, work).await?;
        implied.warnings.extend(notes);
        // Quotes say nothing of earlier dates. But without a `year`, as_of is the state's clock, and must stay.
        implied.state.stamp.as_of = implied
            .state
            .year
            .map(|_| date)
            .or(implied.state.stamp.as_of);
        let (version, created) = self
            .store_state(
                name.as_deref(),
                &implied.state,
                &mut implied.warnings,
                caller,
            )
            .await?;
        Ok(AdjustmentReply {
            name,
            version,
            created,
            implied,
            inputs,
        })
    }

    pub async fn discount_factors(
        &self,
        address: &str,
        date: Option<NaiveDate>,
        years: Vec<f64>,
    ) -> Result<DiscountFactors> {
        let longest = ZeroRates::LONGEST_TENOR;
        ensure!(
            years.iter().all(|time| (0.0..=longest).contains(time)),
            "",
            "each of `years` must be from 0 to {longest}"
        );
        let mut resolver = Resolver::new(self, date);
        // Fetched first so that an unknown name in the path is a 404, as it is not in a body.
        let found = self.get::<Curve>(address, Some(resolver.date)).await?;
        let curve = resolver
            .checked(Reference::<Curve>::Name(
                found.stamp.address().unwrap_or_default(),
            ))
            .await?;
        let inputs = resolver.inputs(None);
        let work = move |budget: &Budget| {
            budget.spend(100.0 * years.len() as f64)?;
            let (discounting, mut warnings) = (Discounting::new(&curve)?, Warnings::default());
            years
                .iter()
                .filter_map(|time| discounting.caveat(*time))
                .for_each(|caveat| warnings.add(format!("the curve is {caveat}")));
            let discount_factors = years
                .iter()
                .map(|time| discounting.discount(*time))
                .collect::<error::Result<_>>()?;
            Ok(DiscountFactors {
                years: years.clone(),
                discount_factors,
                warnings,
                inputs: inputs.clone(),
            })
        };
        self.run(work).await
    }
}
