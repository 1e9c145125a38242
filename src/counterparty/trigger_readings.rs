//! The deaths and the longevity index that collateral triggers watch.

use chrono::NaiveDate;

use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::party::BySide;
use crate::collateral::agreement::Csa;
use crate::collateral::triggers::{Readings, Signal};
use crate::numerics::lanes::Lanes;
use crate::pricing::Pricer;
use crate::product::schedule::{Schedule, Timing};
use crate::simulation::leg::Leg;
use crate::simulation::paths::mortality::{MortalityPaths, MortalityScenario};

pub struct Signals {
    /// Simulated after the trades' legs.
    pub index: Option<Leg>,
    /// The position of the leg whose deaths are counted.
    deaths: Option<usize>,
}

/// What tells the people of one leg from those of another.
#[derive(PartialEq)]
struct People<'a> {
    name: &'a Option<String>,
    population: &'a str,
    age: u32,
    lives: f64,
    start: NaiveDate,
}

impl<'a> People<'a> {
    fn of(leg: &'a Leg) -> Option<Self> {
        let first = leg.first_cohort.as_ref()?;
        Some(Self {
            name: &first.name,
            population: &first.population,
            age: first.age,
            lives: leg.lives,
            start: leg.start,
        })
    }
}

/// The position of the longest leg on the people that the agreement means.
fn leg_for_deaths(csa: &Csa, legs: &[&Leg]) -> Result<usize> {
    ensure!(
        csa.deaths_cohort.is_some() || !legs.iter().any(|leg| leg.is_on_named_lives),
        "/csa/deaths_cohort",
        "a trigger on deaths counts those of a cohort, and cannot count a membership's; name the cohort of another trade"
    );
    let people = |index: usize| People::of(legs[index]);
    let is_meant =
        |people: People| csa.deaths_cohort.is_none() || *people.name == csa.deaths_cohort;
    let meant = || (0..legs.len()).filter(|index| people(*index).is_some_and(is_meant));
    let last_year = |index: &usize| legs[*index].flows.last().map(|flow| flow.due.year);
    match meant().max_by_key(last_year) {
        Some(longest) if meant().all(|other| people(other) == people(longest)) => Ok(longest),
        _ => Err(invalid(
            "/csa/deaths_cohort",
            "a trigger on deaths needs the name of one cohort that the live trades are on",
        )),
    }
}

/// The survival of the agreement's index cohort, from the valuation date to `end`.
fn index_leg(pricer: &mut Pricer, csa: &Csa, currency: &str, end: NaiveDate) -> Result<Leg> {
    let Some(cohort) = &csa.longevity_index else {
        return Err(invalid(
            "/csa/longevity_index",
            "a trigger on the index needs its cohort",
        ));
    };
    let whole_years = years_between(pricer.market.valuation_date, end).floor();
    let schedule = Schedule::yearly(Timing::default(), 1, whole_years.clamp(1.0, 150.0) as u32);
    let leg = pricer
        .legs()
        .alive_at(
            currency,
            &cohort.population,
            cohort.age as i32,
            &schedule,
            0.0,
        )
        .under("/csa/longevity_index")?;
    leg.check_has_paths()?;
    Ok(leg)
}

impl Signals {
    pub fn new(
        pricer: &mut Pricer,
        csa: &Csa,
        has_credit: bool,
        legs: &[&Leg],
        currency: &str,
        end: NaiveDate,
    ) -> Result<Self> {
        ensure!(
            has_credit || !csa.watches(Signal::CreditSpread),
            "/credit",
            "a trigger on the credit spread needs credit terms"
        );
        let mut signals = Self {
            index: None,
            deaths: None,
        };
        if csa.watches(Signal::LongevityIndex) {
            signals.index = Some(index_leg(pricer, csa, currency, end)?);
        }
        if csa.watches(Signal::Deaths) {
            signals.deaths = Some(leg_for_deaths(csa, legs)?);
        }
        Ok(signals)
    }

    /// `legs` are those of `paths`, with any index last. A scheme's deaths are weighted by pension.
    #[inline(always)]
    pub fn read(
        &self,
        paths: &MortalityPaths,
        scenario: &MortalityScenario,
        legs: &[&Leg],
        date: NaiveDate,
        intensities: BySide<Lanes>,
    ) -> Readings {
        let mut readings = Readings {
            intensities,
            ..Readings::default()
        };
        if let Some(index) = self.deaths {
            let survival = paths.alive_on_anniversary(scenario, index, date) / legs[index].notional;
            let deaths = legs[index].lives * (1.0 - survival);
            // Rounded, so that a whole number of deaths meets a level that equals it.
            readings.deaths = deaths.map(|deaths| (deaths * 1e6).round() / 1e6);
        }
        if self.index.is_some() {
            readings.longevity_index = paths.alive_on_anniversary(scenario, legs.len() - 1, date);
        }
        readings
    }
}
