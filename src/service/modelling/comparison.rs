//! Ranks several models on one history, and prices one trade under each.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::{self, Error, Locate, ensure, invalid};
use crate::calibration::comparison::{Contest, Standing};
use crate::market::Market;
use crate::mortality::history::{History, HistoryReference};
use crate::mortality::state::records::FitMethod;
use crate::pricing::Pricer;
use crate::pricing::freeze::freeze;
use crate::product::Trade;
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Computed, Inputs, Setting};
use crate::simulation::claim::Claim;
use crate::simulation::settings::Simulation;

/// Models to fit to one history.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "history": "england-wales-male", "models": ["lee_carter", "cbd", "apc", "plat3"], "ages": [55, 89],
    "trade": {"type": "survivor_swap", "currency": "GBP", "last_year": 30, "cohort": {"population": "fitted", "age": 65}},
    "market": {"curves": {"GBP": "sample-flat-3"}}
})))]
pub struct ModelComparisonRequest {
    /// The data.
    #[schema(value_type = HistoryReference)]
    pub history: Reference<History>,
    #[serde(flatten)]
    pub contest: Contest,
    /// A contract to price under each model. The first model fitted sets any term that it leaves out, such as its
    /// `fixed_basis` or its rate, so that all price the same one.
    pub trade: Option<Trade>,
    /// The trade's population that each fit stands for. Default: that of its one `cohort`.
    #[schema(example = "fitted", min_length = 1, max_length = 120)]
    pub population: Option<String>,
    #[serde(flatten)]
    pub setting: Setting,
}

#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct ComparedModel {
    #[serde(flatten)]
    pub standing: Standing,
    /// Of the trade under this model, as are the next three.
    pub swap_rate: Option<f64>,
    pub value: Option<f64>,
    pub floating_leg: Option<f64>,
    pub standard_error: Option<f64>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ModelComparisonReply {
    /// In the order of the request.
    pub models: Vec<ComparedModel>,
    /// How each was fitted, but for beta shocks and the gamma model.
    pub method: FitMethod,
    /// The first and last year held out.
    pub holdout: [i32; 2],
    pub inputs: Inputs,
}

/// A trade, and the population in it that each fit stands for.
struct Sample {
    trade: Trade,
    population: String,
}

impl Sample {
    fn new(mut trade: Trade, population: Option<String>) -> error::Result<Self> {
        let unclear = || {
            invalid(
                "/population",
                "name the trade's population that each fit stands for",
            )
        };
        let population = population
            .or_else(|| trade.sole_population())
            .ok_or_else(unclear)?;
        Ok(Self { trade, population })
    }

    /// A trade that the first fitted model refuses is the request's fault, and one that a later model refuses is that model's.
    fn price_under(
        &self,
        models: &mut [ComparedModel],
        market: &Market,
        simulation: Simulation,
        budget: &Budget,
    ) -> error::Result<()> {
        let mut agreed: Option<Trade> = None;
        for model in models {
            let Some(state) = model.standing.state.take() else {
                continue;
            };
            let market = market.with_states([(self.population.clone(), state)]);
            let mut pricer = Pricer::new(&market, simulation, budget);
            let priced = match &agreed {
                Some(trade) => pricer.price(trade).under("/trade"),
                None => {
                    let frozen = freeze(&mut pricer, &self.trade).under("/trade")?;
                    self.check_is_used(&frozen.valuation.claims)?;
                    agreed = Some(frozen.trade);
                    Ok(frozen.valuation)
                }
            };
            match priced {
                Err(Error::Invalid(faults)) => model.standing.errors = Some(faults),
                other => {
                    let valuation = other?;
                    model.swap_rate = valuation.swap_rate;
                    model.value = Some(valuation.value);
                    model.floating_leg = valuation.floating_leg;
                    model.standard_error = valuation.standard_error;
                }
            }
            // A price repeats its state's own warnings, under the population's name.
            let prefix = format!("{}: ", self.population);
            for warning in pricer.warnings.iter() {
                model
                    .standing
                    .warnings
                    .add(warning.strip_prefix(&prefix).unwrap_or(warning));
            }
        }
        Ok(())
    }

    fn check_is_used(&self, claims: &[Claim]) -> error::Result<()> {
        let name = &self.population;
        let of_members = self.trade.pension_terms().map(|terms| &terms.populations);
        ensure!(
            claims
                .iter()
                .any(|claim| claim.leg.populations.contains(name))
                || of_members.is_some_and(|both| both.male == *name || both.female == *name),
            "/population",
            "the trade has no payment left that depends on {name:?}, so every model would give it one value"
        );
        Ok(())
    }
}

impl Service {
    pub async fn compare_models(
        &self,
        request: ModelComparisonRequest,
    ) -> Result<ModelComparisonReply> {
        let ModelComparisonRequest {
            history,
            contest,
            trade,
            population,
            mut setting,
        } = request;
        ensure!(
            trade.is_some() || population.is_none(),
            "/population",
            "this goes with a `trade`"
        );
        let mut resolver = self.resolve(&mut setting).await?;
        let began = resolver.began();
        let history = resolver.checked(history).await.under("/history")?;
        let mut sample = trade
            .map(|trade| Sample::new(trade, population))
            .transpose()?;
        if let Some(Sample { trade, population }) = &mut sample {
            // A stand-in, so that linking seeks no stored state of that name.
            let market = &mut setting.market;
            market
                .mortality
                .insert(population.clone(), Reference::Name(String::new()));
            resolver.link_trade(trade, market).await.under("/trade")?;
            market.mortality.remove(population);
        }
        let work = move |market: &Market, simulation, budget: &Budget| {
            let standings = contest.run(&history, budget)?;
            let unpriced = |standing| ComparedModel {
                standing,
                swap_rate: None,
                value: None,
                floating_leg: None,
                standard_error: None,
            };
            let mut models: Vec<_> = standings.models.into_iter().map(unpriced).collect();
            if let Some(sample) = &sample {
                sample.price_under(&mut models, market, simulation, budget)?;
            }
            Ok((models, standings.method, standings.holdout))
        };
        let Computed {
            result: (models, method, holdout),
            inputs,
        } = self.compute(resolver, setting, work).await?;
        self.metrics()
            .record_valuation("calibration", "mixed", began);
        Ok(ModelComparisonReply {
            models,
            method,
            holdout,
            inputs,
        })
    }
}
