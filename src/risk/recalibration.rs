//! One-year value at risk when each model is fitted again on the year's deaths (Richards, Currie and Ritchie 2014).
//!
//! A path's gain on today's parameters comes from the one engine, with its payments, options and interest rates. To it
//! is added what refitting changes: the value on the refitted models, less that on the same shocks without a refit.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::position::Position;
use super::value_at_risk::{self, ValueAtRisk};
use crate::base::budget::Budget;
use crate::base::calendar::anniversary;
use crate::base::error::{Locate, Result, ensure, invalid, segment};
use crate::base::limits::OLDEST_AGE;
use crate::calibration::Refitter;
use crate::market::Market;
use crate::mortality::state::{Model, MortalityState};
use crate::numerics::random::fill_normal;
use crate::numerics::statistics::Moments;
use crate::pricing::Pricer;
use crate::simulation::context::StreamKind;

const DEFAULT_PATHS: usize = 2000;
/// As in the paper.
const FEWEST_PATHS: usize = 1000;
/// In path-steps: the least that a refit takes, so that too many are refused at once.
const WORK_OF_A_REFIT: f64 = 30_000.0;

/// Of the loss over one year, if each model is then fitted again with that year's deaths.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct RecalibratedValueAtRisk {
    #[serde(flatten)]
    pub recalibrated: ValueAtRisk,
    /// The value at risk of the same paths without refitting. The ratio of the two is steadier than either.
    pub with_fixed_trend: f64,
}

/// A population whose model is fitted again.
struct Refitted<'a> {
    population: String,
    state: &'a MortalityState,
    refitter: Refitter<'a>,
}

impl<'a> Refitted<'a> {
    /// `None` for a basis without shocks, which no fit moves.
    fn of(market: &'a Market, population: String, budget: &Budget) -> Result<Option<Self>> {
        let state = market.state(&population)?;
        let fitted = state.driver();
        if matches!(fitted.model, Model::Generational(_)) {
            return Ok(None);
        }
        let lacking = "recalibration needs the `history` that the state was fitted to; calibrate it on a stored history";
        let history = fitted
            .history
            .as_ref()
            .and_then(|name| market.data.histories.get(name));
        let refitter = history
            .ok_or_else(|| invalid("", lacking))
            .and_then(|history| Refitter::new(fitted, history, budget))
            .placed_at("")
            .rooted(format!("/market/mortality/{}", segment(&population)))?;
        Ok(Some(Self {
            population,
            state,
            refitter,
        }))
    }
}

pub(super) fn measure(pricer: &mut Pricer, position: &Position) -> Result<RecalibratedValueAtRisk> {
    let (market, budget, context) = (pricer.market, pricer.budget, pricer.context());
    let paths = pricer.simulation.paths.unwrap_or(DEFAULT_PATHS);
    ensure!(
        paths >= FEWEST_PATHS,
        "/simulation/paths",
        "recalibrated value at risk needs at least {FEWEST_PATHS} paths"
    );
    ensure!(
        !market.data.parameter_uncertainty,
        "/market/parameter_uncertainty",
        "this and a refit both revise the trend, so together they count it twice; ask for value_at_risk with it instead"
    );
    let mut models = vec![];
    for population in position.populations() {
        models.extend(Refitted::of(market, population, budget)?);
    }
    budget.foresee(WORK_OF_A_REFIT * (paths * models.len()) as f64)?;
    let years = budget.stage(0.1, || {
        value_at_risk::next_year(pricer, position, paths, true)
    })?;
    models.retain(|model| years.shocks.contains_key(&model.population));

    // The refit comes at the year's end, too late for a trade that has been settled by then.
    let horizon = anniversary(market.valuation_date, 1);
    let is_alive = |index: usize| position.life(index).decided > horizon;
    let revisions = budget.map_stage(0.9, paths, |path| {
        // A history has one next year, however many states were fitted to it.
        let mut stream = context.stream(StreamKind::Deaths, path);
        let mut luck_of_histories = BTreeMap::new();
        let (mut moved, mut refitted) = (vec![], vec![]);
        for Refitted {
            population,
            state,
            refitter,
        } in &models
        {
            let shocks = &years.shocks[population][path];
            let luck = luck_of_histories
                .entry(&state.driver().history)
                .or_insert_with(|| {
                    let mut by_age = vec![0.0; OLDEST_AGE as usize + 1];
                    fill_normal(&mut stream, &mut by_age);
                    by_age
                });
            let year_on = refitter.after(shocks, luck, budget).edit_faults(|fault| {
                fault.detail = format!(
                    "refitting {population} on a simulated year failed: {}",
                    fault.detail
                );
            });
            let year_on = year_on.placed_at("/measures")?;
            moved.push((population.clone(), state.refitted(&year_on.moved)));
            refitted.push((population.clone(), state.refitted(&year_on.refitted)));
        }
        let value_on = |states| position.value_of(&market.with_states(states), is_alive);
        Ok(value_on(refitted)? - value_on(moved)?)
    })?;

    // A revision that could be foreseen would already be in today's value.
    let foreseen = Moments::of_slice(&revisions).mean;
    let with_revision = |(gain, revision): (&f64, &f64)| gain + revision - foreseen;
    let gains: Vec<f64> = years
        .gains
        .iter()
        .zip(&revisions)
        .map(with_revision)
        .collect();
    Ok(RecalibratedValueAtRisk {
        recalibrated: ValueAtRisk::of(&gains),
        with_fixed_trend: ValueAtRisk::of(&years.gains).value,
    })
}
