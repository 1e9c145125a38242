//! Checks a fitted state's central projection against its history. A close fit to the past can still project nonsense.

use std::ops::RangeInclusive;

use super::precedent::{Precedent, life_expectancy};
use super::settings::{ModelName, Settings};
use super::window::Window;
use crate::base::error::Result;
use crate::mortality::adjustment::Adjusted;
use crate::mortality::cautions::{self, IMPROVEMENT_YEARS};
use crate::mortality::clock::Span;
use crate::mortality::state::MortalityState;
use crate::numerics::statistics::Moments;

/// How far life expectancy may lie outside the history's range, as a share of it. `docs/models.md` has the survey
/// behind both margins.
const EXPECTANCY_MARGIN: f64 = 0.15;
/// How far the yearly improvement may lie outside the history's range.
const IMPROVEMENT_MARGIN: f64 = 0.02;

/// The reasons to doubt `state`, which has no cautions yet. None for a sound fit.
pub fn cautions(
    state: &MortalityState,
    window: &Window,
    settings: &Settings,
) -> Result<Vec<String>> {
    let coverage = state.coverage()?;
    let Some(precedent) = Precedent::of(window, &coverage) else {
        return Ok(cautions::of(state));
    };
    let doubts = match Outlook::of(state, window, &precedent, coverage.last_age()) {
        Ok(outlook) => outlook.departures_from(&precedent),
        Err(refusal) => vec![format!("the fit cannot be projected: {refusal}")],
    };
    if doubts.is_empty() {
        return Ok(cautions::of(state));
    }
    let caution = format!("{}; {}", doubts.join("; "), remedy(settings, window));
    Ok(cautions::young_ages(&state.model)
        .into_iter()
        .chain(cautions::divergence(&state.model))
        .chain([caution])
        .collect())
}

/// The figures of a `Precedent`, as the state projects them from the end of its data.
struct Outlook {
    life_expectancy: f64,
    improvement: f64,
}

impl Outlook {
    fn of(
        state: &MortalityState,
        window: &Window,
        precedent: &Precedent,
        last_age: i32,
    ) -> Result<Self> {
        // A gamma state's clock starts at the beginning of its data.
        let data_years = state.year.map_or(0, |year| window.last_kept_year() - year);
        let age = *precedent.ages.start();
        let lifetime = central_hazards(state, age, data_years, last_age - age)?;
        let mut log_falls = Moments::default();
        for &age in &precedent.band_ages {
            let next_year = central_hazards(state, age, data_years, 1)?[0];
            let later = central_hazards(state, age, data_years + IMPROVEMENT_YEARS, 1)?[0];
            log_falls.add((next_year / later).ln());
        }
        Ok(Self {
            life_expectancy: life_expectancy(lifetime),
            improvement: log_falls.mean / f64::from(IMPROVEMENT_YEARS),
        })
    }

    fn departures_from(&self, precedent: &Precedent) -> Vec<String> {
        let (first_age, last_age) = (precedent.ages.start(), precedent.ages.end());
        let mut departures = vec![];

        let shortest = precedent.life_expectancy.start() * (1.0 - EXPECTANCY_MARGIN);
        let longest = precedent.life_expectancy.end() * (1.0 + EXPECTANCY_MARGIN);
        if !(shortest..=longest).contains(&self.life_expectancy) {
            departures.push(format!(
                "the fit projects a life expectancy at {first_age} of {:.1} years, where the history's own rates and \
                 improvement give {} years",
                self.life_expectancy,
                describe(&precedent.life_expectancy, 1.0)
            ));
        }

        let slowest = precedent.improvement.start() - IMPROVEMENT_MARGIN;
        let fastest = precedent.improvement.end() + IMPROVEMENT_MARGIN;
        if !(slowest..=fastest).contains(&self.improvement) {
            departures.push(format!(
                "the fit projects an improvement at ages {first_age} to {last_age} of {:.1}% a year for \
                 {IMPROVEMENT_YEARS} years, where the history's was {}%",
                100.0 * self.improvement,
                describe(&precedent.improvement, 100.0)
            ));
        }
        departures
    }
}

/// The central hazards for `years` years of people who are `age` once `after` years of the state's clock have passed.
pub fn central_hazards(
    state: &MortalityState,
    age: i32,
    after: i32,
    years: i32,
) -> Result<Vec<f64>> {
    let span = Span::yearly(age - after, f64::from(after), after + years);
    Ok(state.project(span, Adjusted::NOT_AT_ALL)?.central_hazards())
}

/// Both ends times `scale`, or one where they read the same.
fn describe(range: &RangeInclusive<f64>, scale: f64) -> String {
    let low = format!("{:.1}", scale * range.start());
    let high = format!("{:.1}", scale * range.end());
    if low == high {
        low
    } else {
        format!("{low} to {high}")
    }
}

fn remedy(settings: &Settings, window: &Window) -> String {
    let options: &[&str] = match settings.model {
        ModelName::BetaShock if settings.mean.is_some() => return "try another `mean`".to_owned(),
        ModelName::BetaShock => {
            return "noise in the death rates raises the shock's mean, so try `ages` with many deaths, or give a `mean`".to_owned();
        }
        ModelName::RenshawHaberman if settings.trendless_cohort != Some(true) => {
            &["`trendless_cohort`", "the model apc or lee_carter"]
        }
        ModelName::RenshawHaberman => &["other `years`", "the model apc or lee_carter"],
        ModelName::M7 | ModelName::Plat | ModelName::Plat3 => {
            &["the last 20 or 30 `years`", "the model apc or lee_carter"]
        }
        ModelName::Gamma | ModelName::LeeCarter | ModelName::Apc | ModelName::Cbd => {
            &["other `years`", "`exclude_years` for unusual ones"]
        }
    };
    let usual_ages = (window.ages != (55..=89)).then_some("`ages` such as [55, 89]");
    let options: Vec<&str> = usual_ages
        .into_iter()
        .chain(options.iter().copied())
        .collect();
    format!("try {}", options.join(", or "))
}
