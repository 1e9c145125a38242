//! The fixed basis H on each date of a leg, as amounts: lives x payment x H.

use std::collections::BTreeMap;

use crate::base::document::Document;
use crate::base::error::{Locate, Result, ensure};
use crate::market::experience::Observed;
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::{Span, survival_under};
use crate::mortality::closure::{Closure, Coverage};
use crate::mortality::hazard_of;
use crate::mortality::state::check_ages;
use crate::mortality::table::LifeTable;
use crate::numerics::add_scaled;
use crate::pricing::Pricer;
use crate::product::lives::Lives;
use crate::product::schedule::{Frequency, Instalment, Schedule};
use crate::product::swap::FixedBasis;
use crate::simulation::leg::{Flow, Leg};

/// A state whose clock starts more years than this after a trade cannot be the one that was agreed on.
const LATEST_CLOCK: f64 = 0.5;

/// By flow. Without a `basis`, each population's own table gives it, or else its best estimate.
pub fn amounts(
    pricer: &mut Pricer,
    leg: &Leg,
    lives: &Lives,
    basis: Option<&FixedBasis>,
) -> Result<Vec<f64>> {
    match basis {
        Some(FixedBasis::Schedule {
            survival,
            deaths_by_month,
        }) => {
            let mut amounts = from_schedule(leg, survival).under("/fixed_basis/survival")?;
            let rows = deaths_by_month.as_deref().unwrap_or_default();
            check_deaths_by_month(rows).under("/fixed_basis/deaths_by_month")?;
            for (amount, flow) in amounts.iter_mut().zip(&leg.flows) {
                if let Some(alive) = within_year(survival, rows, flow.due) {
                    *amount = leg.notional * alive;
                }
            }
            Ok(amounts)
        }
        Some(FixedBasis::Table(table)) => {
            let table = table.get().under("/fixed_basis")?;
            table.validate().under("/fixed_basis")?;
            at_times(pricer, leg, lives, Some(table), &leg.times(0))
        }
        None => at_times(pricer, leg, lives, None, &leg.times(0)),
    }
}

/// The default basis of a trade that has not ended, as a schedule that gives the same amounts on every payment date.
pub fn default_schedule(
    pricer: &mut Pricer,
    lives: &Lives,
    schedule: &Schedule,
) -> Result<FixedBasis> {
    let leg = pricer.legs().on_lives(lives, schedule)?;
    let is_annual = schedule.frequency == Frequency::Annual;
    let times = if is_annual {
        (1..=schedule.last_year).map(f64::from).collect()
    } else {
        schedule.month_ends(leg.start)
    };
    let mut survival = vec![];
    let mut alive = 1.0;
    for amount in at_times(pricer, &leg, lives, None, &times)? {
        // The least so far, since rounding must not make it rise.
        alive = (amount / leg.notional).min(alive);
        survival.push(alive);
    }
    Ok(if is_annual {
        FixedBasis::Schedule {
            survival,
            deaths_by_month: None,
        }
    } else {
        by_year_and_month(&survival)
    })
}

/// The schedule of `monthly`, which is survival to the end of each month of whole years.
fn by_year_and_month(monthly: &[f64]) -> FixedBasis {
    let mut survival = vec![];
    let mut rows = vec![];
    let mut opening = 1.0;
    for months in monthly.chunks(12) {
        let closing = months[11];
        let fall = opening - closing;
        let share_dead = |alive: &f64| {
            if fall > 0.0 {
                (opening - alive) / fall
            } else {
                1.0
            }
        };
        rows.push(months[..11].iter().map(share_dead).collect());
        survival.push(closing);
        opening = closing;
    }
    FixedBasis::Schedule {
        survival,
        deaths_by_month: Some(rows),
    }
}

fn check_deaths_by_month(rows: &[Vec<f64>]) -> Result<()> {
    for (year, row) in rows.iter().enumerate() {
        ensure!(
            row.len() == 11,
            format!("/{year}"),
            "one share is needed for each of months 1 to 11, but there are {}",
            row.len()
        );
        let mut least = 0.0;
        for (month, share) in row.iter().enumerate() {
            ensure!(
                (least..=1.0).contains(share),
                format!("/{year}/{month}"),
                "the share of a year's deaths so far cannot fall or pass 1, but goes from {least} to {share}"
            );
            least = *share;
        }
    }
    Ok(())
}

/// Survival to a payment within a year that has a row of `deaths_by_month`.
fn within_year(survival: &[f64], deaths_by_month: &[Vec<f64>], due: Instalment) -> Option<f64> {
    let year = due.year as usize - 1;
    let share_dead = deaths_by_month.get(year)?.get(due.month as usize - 1)?;
    let opening = if year == 0 { 1.0 } else { survival[year - 1] };
    Some(opening - share_dead * (opening - survival[year]))
}

/// The amounts at contract `times`, on `table` or else on the default basis.
fn at_times(
    pricer: &mut Pricer,
    leg: &Leg,
    lives: &Lives,
    table: Option<&LifeTable>,
    times: &[f64],
) -> Result<Vec<f64>> {
    let mut notionals = BTreeMap::new();
    for cohort in lives.cohorts()? {
        let people = (cohort.population.as_str(), cohort.age as i32);
        *notionals.entry(people).or_insert(0.0) += cohort.notional();
    }
    let mut amounts = vec![0.0; times.len()];
    let work = notionals.len() * times.len();
    pricer.budget.spend(work as f64)?;
    for ((population, age), notional) in notionals {
        let span = leg.span(pricer.market, population, age, 0.0)?;
        let survival = match table {
            Some(table) => on_table(table, None, age, span.last_year, times),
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
    let amount = |flow: &Flow| leg.notional * yearly.at(flow.due.time);
    Ok(leg.flows.iter().map(amount).collect())
}

fn on_table(
    table: &LifeTable,
    closure: Option<Closure>,
    age: i32,
    last_year: i32,
    times: &[f64],
) -> Result<Vec<f64>> {
    let coverage = Coverage {
        ages: table.ages(),
        closure,
    };
    // A table has no clock, so each contract year is one period.
    let span = Span::yearly(age, 0.0, last_year);
    check_ages(&coverage, Some(table), &span)?;
    let periods = span.periods();
    let hazard = |age: i32| coverage.hazard(age, |age| hazard_of(table.q_at(age)));
    let hazards: Vec<f64> = periods.iter().map(|period| hazard(period.age)).collect();
    Ok(survival_under(&periods, &hazards, times))
}

/// Survival on the population's own table, or without one on its best estimate.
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
        return on_table(table.get()?, state.closure, span.age, span.last_year, times);
    }
    let years_to_clock = span.time_of(span.clock().start());
    ensure!(
        years_to_clock <= LATEST_CLOCK || leg.elapsed <= 0.0,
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
