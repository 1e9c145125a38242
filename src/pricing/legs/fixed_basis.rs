//! The fixed basis H on each date of a leg, as amounts: lives x payment x H.

use std::collections::BTreeMap;

use crate::base::document::Document;
use crate::base::error::{Locate, Result, ensure};
use crate::market::experience::Observed;
use crate::mortality::adjustment::Adjusted;
use crate::mortality::closure::{Closure, Coverage};
use crate::mortality::hazard_of;
use crate::mortality::projection::{Span, survival_under};
use crate::mortality::state::check_ages;
use crate::mortality::table::LifeTable;
use crate::numerics::add_scaled;
use crate::pricing::Pricer;
use crate::product::lives::Lives;
use crate::product::schedule::Schedule;
use crate::product::swap::FixedBasis;
use crate::simulation::leg::Leg;

pub fn amounts(
    pricer: &mut Pricer,
    leg: &Leg,
    lives: &Lives,
    basis: Option<&FixedBasis>,
) -> Result<Vec<f64>> {
    let table = match basis {
        Some(FixedBasis::Schedule { survival }) => {
            return from_schedule(leg, survival).under("/fixed_basis/survival");
        }
        Some(FixedBasis::Table(table)) => Some(
            table
                .get()
                .and_then(|table| table.validate().map(|()| table))
                .under("/fixed_basis")?,
        ),
        None => None,
    };
    at_times(pricer, leg, lives, table.map(AsRef::as_ref), &leg.times(0))
}

/// The default basis of a trade that has not ended, as survival by contract year.
pub fn default_schedule(
    pricer: &mut Pricer,
    lives: &Lives,
    schedule: &Schedule,
) -> Result<Vec<f64>> {
    let (leg, year_ends) = (
        pricer.legs().on_lives(lives, schedule)?,
        (1..=schedule.last_year).map(f64::from).collect::<Vec<_>>(),
    );
    let mut alive = 1.0;
    // The least so far, since rounding must not make it rise.
    let share = |amount: f64| {
        alive = (amount / leg.notional).min(alive);
        alive
    };
    Ok(at_times(pricer, &leg, lives, None, &year_ends)?
        .into_iter()
        .map(share)
        .collect())
}

fn at_times(
    pricer: &mut Pricer,
    leg: &Leg,
    lives: &Lives,
    table: Option<&LifeTable>,
    times: &[f64],
) -> Result<Vec<f64>> {
    let mut notionals = BTreeMap::new();
    for cohort in lives.cohorts()? {
        *notionals
            .entry((cohort.population.as_str(), cohort.age as i32))
            .or_insert(0.0) += cohort.notional();
    }
    let mut amounts = vec![0.0; times.len()];
    pricer
        .budget
        .spend((notionals.len() * times.len()) as f64)?;
    for ((population, age), notional) in notionals {
        let span = leg.span(pricer.market, population, age, 0.0)?;
        let survival = match table {
            Some(table) => on_table(table, None, &span, times),
            None => by_default(pricer, leg, population, span, times),
        };
        add_scaled(&mut amounts, notional, &survival.under("/fixed_basis")?);
    }
    Ok(amounts)
}

/// `survival` runs by contract year from year 1.
pub fn from_schedule(leg: &Leg, survival: &[f64]) -> Result<Vec<f64>> {
    let last_year = leg.flows.last().map_or(0, |flow| flow.due.year as usize);
    ensure!(
        survival.len() >= last_year,
        "",
        "one entry is needed for each of years 1 to {last_year}, but there are {}",
        survival.len()
    );
    for (index, share) in survival.iter().enumerate() {
        let most = if index == 0 { 1.0 } else { survival[index - 1] };
        ensure!(
            (0.0..=most).contains(share),
            format!("/{index}"),
            "survival cannot rise or be negative, but goes from {most} to {share}"
        );
    }
    let yearly = Observed::yearly(survival);
    Ok(leg
        .flows
        .iter()
        .map(|flow| leg.notional * yearly.at(flow.due.time))
        .collect())
}

fn on_table(
    table: &LifeTable,
    closure: Option<Closure>,
    span: &Span,
    times: &[f64],
) -> Result<Vec<f64>> {
    let coverage = Coverage {
        ages: table.ages(),
        closure,
    };
    check_ages(&coverage, Some(table), span)?;
    let hazards: Vec<f64> = span
        .years()
        .map(|year| coverage.hazard(span.age_in(year), |age| hazard_of(table.q_at(age))))
        .collect();
    Ok(survival_under(span, &hazards, times))
}

fn by_default(
    pricer: &mut Pricer,
    leg: &Leg,
    population: &str,
    span: Span,
    times: &[f64],
) -> Result<Vec<f64>> {
    let state = pricer.market.state(population)?;
    if leg.elapsed > 0.0 {
        pricer.warnings.add(format!(
            "{population}: without a fixed_basis, today's state gives it, which may not be what was agreed"
        ));
    }
    if let Some(table) = state.model.table() {
        return on_table(table.get()?, state.closure, &span, times);
    }
    ensure!(
        span.lead >= 0 || leg.elapsed <= 0.0,
        "",
        "the state of {population:?} is later than the trade's start on {}, so it cannot give the fixed_basis agreed then; supply it",
        leg.start
    );
    let best_estimate = pricer
        .market
        .project(population, span, Adjusted::NOT_AT_ALL)?;
    Ok(best_estimate
        .expected_survival(times, pricer.budget)?
        .to_vec())
}
