//! Makes a leg of cohorts that is scaled to a scheme's exact expected payments.

use std::sync::Arc;

use chrono::NaiveDate;

use super::household::BirthCohort;
use super::luck::{Band, Luck};
use super::tally::Tally;
use crate::base::calendar::years_between;
use crate::base::error::Result;
use crate::market::Market;
use crate::mortality::projection::Method;
use crate::product::pension::PensionTerms;
use crate::simulation::context::Context;
use crate::simulation::leg::{Flow, Group, Leg, LivingCohort};

/// Below this a cohort's paths say nothing of the payments that hang on it, which are then held at their expectation.
const SMALLEST_SURVIVAL: f64 = 1e-9;

/// What remains to be paid on a scheme's named lives.
pub struct PensionFlows<'a> {
    pub terms: &'a PensionTerms,
    pub start: NaiveDate,
    /// Not empty, and each of size 1.
    pub flows: Vec<Flow>,
    /// By flow, the exact expected payment.
    pub expected: &'a [f64],
    /// The same for any two legs on the same members.
    pub people: u64,
    pub members: usize,
}

impl PensionFlows<'_> {
    /// `tally` holds every household.
    pub fn into_leg(self, context: Context, tally: Tally) -> Result<Leg> {
        let discounts: Vec<f64> = self.flows.iter().map(|flow| flow.discount).collect();
        let bands = tally
            .bands
            .into_values()
            .map(|band| Band::new(band, &discounts));
        let luck = Luck {
            people: self.people,
            bands: bands.collect(),
        };
        let mut leg = Leg {
            currency: self.terms.currency.clone(),
            start: self.start,
            elapsed: years_between(self.start, context.market.valuation_date),
            flows: self.flows,
            groups: vec![],
            known: self.expected.to_vec(),
            notional: 1.0,
            lives: self.members as f64,
            first_cohort: None,
            populations: vec![],
            sampling_risk: false,
            is_on_named_lives: true,
            luck: self.terms.sampling_risk.then(|| Arc::new(luck)),
        };
        let mut cohorts: Vec<(BirthCohort, Vec<f64>)> = tally.sensitivities.into_iter().collect();
        // The first cohort is the one that a credit model takes its news of mortality from.
        cohorts.sort_by_cached_key(|(_, row)| {
            std::cmp::Reverse(leg.present_value(row).abs().to_bits())
        });
        for (cohort, sensitivities) in cohorts {
            let population = self.terms.populations.of(cohort.sex);
            add_cohort(context, &mut leg, population, cohort.age, &sensitivities)?;
        }
        Ok(leg)
    }
}

/// The age at the start and the last contract year for which a cohort can be projected. Rounding a member's age may
/// have taken it outside the state's ages.
fn within_ages(market: &Market, population: &str, age: i32, years_gone: i32) -> Result<(i32, i32)> {
    let coverage = market.state(population)?.coverage()?;
    let age_now = (age + years_gone).clamp(*coverage.ages.start(), coverage.last_age());
    let age = age_now - years_gone;
    Ok((age, coverage.last_age() + 1 - age))
}

/// Moves the cohort's `sensitivities` out of the leg's known amounts, and onto its survival.
fn add_cohort(
    context: Context,
    leg: &mut Leg,
    population: &str,
    age: i32,
    sensitivities: &[f64],
) -> Result<()> {
    let Context { market, budget, .. } = context;
    let state = market.state(population)?;
    let from = leg.elapsed.max(0.0);
    let (age, most_years) = within_ages(market, population, age, from as i32)?;
    let is_at_risk = |(flow, sensitivity): (&Flow, &f64)| {
        *sensitivity != 0.0 && flow.due.time > from && flow.due.time <= f64::from(most_years)
    };
    let Some(last_flow) = leg.flows.iter().zip(sensitivities).rposition(is_at_risk) else {
        return Ok(());
    };
    let times = &leg.times(0)[..=last_flow];
    let last_year = times[last_flow].ceil() as i32;
    let span = state
        .clock_on(market.valuation_date)?
        .span(leg.start, age, from, last_year)?;
    budget.spend(10.0 * f64::from(last_year))?;
    let projected = market.project(population, span, market.adjusted(population)?)?;
    let projection = &projected.projection;
    if projection.method() == Method::Lattice && !projection.shocks_persist() {
        return Ok(());
    }

    let survival = projected.expected_survival(times, budget)?;
    let mut multiples = vec![0.0; times.len()];
    for (flow, multiple) in multiples.iter_mut().enumerate() {
        if survival[flow] > SMALLEST_SURVIVAL {
            *multiple = sensitivities[flow] / survival[flow];
            leg.known[flow] -= sensitivities[flow];
        }
    }
    if !leg.populations.iter().any(|known| known == population) {
        leg.populations.push(population.to_owned());
    }
    leg.groups.push(Group {
        population: population.to_owned(),
        projected,
        wang_lambda: state.adjusted().wang_lambda,
        cohorts: vec![LivingCohort {
            lives: 1.0,
            payment: 1.0,
        }],
        names: vec![],
        first_flow: 0,
        multiples: Some(multiples.into()),
    });
    Ok(())
}
