//! What a history itself suggests of pensioners' mortality, with no model: the yardstick for a fit's projection.

use std::ops::RangeInclusive;

use super::window::Window;
use crate::mortality::closure::Coverage;
use crate::numerics::statistics::{Moments, fit_line};
use crate::numerics::{logistic, logit};

const RETIREMENT_AGE: i32 = 65;
/// Crude rates are pooled over this many ages, and this many years, so that a small population's are steady.
const BAND_AGES: usize = 5;
const POOLED_YEARS: usize = 3;
const MOST_BANDS: usize = 5;
/// The recent improvement is between pools of years this far apart.
const RECENT_YEARS: usize = 10;

pub struct Precedent {
    /// 65 to 89, or the nearest that the history and the state both have.
    pub ages: RangeInclusive<i32>,
    /// The middle of each band of those ages.
    pub band_ages: Vec<i32>,
    /// The yearly fall in log death rates, over all the kept years and over the recent ones: the slower, then the faster.
    pub improvement: RangeInclusive<f64>,
    /// Of the cohort at the first of the ages, if the last years' rates go on improving at each of those paces.
    pub life_expectancy: RangeInclusive<f64>,
}

/// The crude death rate of a band of ages over some years.
struct Band {
    mean_age: f64,
    rate: f64,
}

/// The crude rates of some years, by band.
struct Pool {
    mean_year: f64,
    bands: Vec<Band>,
}

impl Precedent {
    /// It reads kept years alone, but also ages outside the window, since the closure speaks for those. `None` where
    /// the history has too few ages or deaths to say.
    pub fn of(window: &Window, coverage: &Coverage) -> Option<Self> {
        let ages = pensioner_ages(window, coverage)?;
        let all_ages: Vec<i32> = ages.clone().collect();
        let bands: Vec<&[i32]> = all_ages.chunks(BAND_AGES).collect();

        let kept = &window.kept_years;
        let pooled_years = POOLED_YEARS.min(kept.len() / 2);
        let pool_from = |start: usize| Pool::of(window, &kept[start..start + pooled_years], &bands);
        let last_start = kept.len() - pooled_years;
        let last = pool_from(last_start)?;
        let overall = last.improvement_since(&pool_from(0)?);
        let recent = last.improvement_since(&pool_from(last_start.saturating_sub(RECENT_YEARS))?);
        let (slower, faster) = (overall.min(recent), overall.max(recent));

        let lifetime = *ages.start()..=coverage.last_age() - 1;
        let first_year = window.last_kept_year() + 1;
        let expectancy = |pace: f64| last.life_expectancy(lifetime.clone(), first_year, pace);
        Some(Self {
            band_ages: bands.iter().map(|band| band[band.len() / 2]).collect(),
            improvement: slower..=faster,
            life_expectancy: expectancy(slower)..=expectancy(faster),
            ages,
        })
    }
}

/// At least two bands, so that there is a slope in age.
fn pensioner_ages(window: &Window, coverage: &Coverage) -> Option<RangeInclusive<i32>> {
    let youngest = *coverage.ages.start();
    let oldest = (coverage.last_age() - 1).min(*window.history.ages().end());
    let two_bands_before_oldest = oldest + 1 - 2 * BAND_AGES as i32;
    let first = RETIREMENT_AGE.min(two_bands_before_oldest).max(youngest);
    let last = oldest.min(first + (MOST_BANDS * BAND_AGES) as i32 - 1);
    (last - first >= BAND_AGES as i32).then_some(first..=last)
}

impl Band {
    /// `None` without a rate between 0 and 1. Where the history has rates alone, each cell has the same weight.
    fn of(window: &Window, years: &[i32], ages: &[i32]) -> Option<Self> {
        let (mut deaths, mut exposure, mut exposed_age) = (0.0, 0.0, 0.0);
        for &year in years {
            for &age in ages {
                let Some(cell) = window.history.cell(year, age) else {
                    continue;
                };
                let (cell_deaths, cell_exposure) = cell.counts.unwrap_or((cell.rate, 1.0));
                deaths += cell_deaths;
                exposure += cell_exposure;
                exposed_age += cell_exposure * f64::from(age);
            }
        }
        (deaths > 0.0 && deaths < exposure).then(|| Self {
            mean_age: exposed_age / exposure,
            rate: deaths / exposure,
        })
    }
}

impl Pool {
    fn of(window: &Window, years: &[i32], bands: &[&[i32]]) -> Option<Self> {
        let bands = bands.iter().map(|ages| Band::of(window, years, ages));
        Some(Self {
            mean_year: Moments::of(years.iter().copied().map(f64::from)).mean,
            bands: bands.collect::<Option<_>>()?,
        })
    }

    fn improvement_since(&self, earlier: &Self) -> f64 {
        let pairs = earlier.bands.iter().zip(&self.bands);
        let falls = pairs.map(|(then, now)| (then.rate / now.rate).ln());
        Moments::of(falls).mean / (self.mean_year - earlier.mean_year)
    }

    /// Of a cohort that has the first of `ages` in `first_year`, on Kannisto's law through the bands.
    fn life_expectancy(&self, ages: RangeInclusive<i32>, first_year: i32, improvement: f64) -> f64 {
        let point = |band: &Band| (band.mean_age, logit(band.rate));
        let points: Vec<_> = self.bands.iter().map(point).collect();
        let (intercept, slope) = fit_line(&points);
        let hazard = |(age, year): (i32, i32)| {
            let pooled = logistic(intercept + slope * f64::from(age));
            let years_on = f64::from(year) - self.mean_year;
            pooled * (-improvement * years_on).exp()
        };
        life_expectancy(ages.zip(first_year..).map(hazard))
    }
}

/// A half, plus survival to each birthday.
pub fn life_expectancy(hazards: impl IntoIterator<Item = f64>) -> f64 {
    let (mut survival, mut expectancy) = (1.0, 0.5);
    for hazard in hazards {
        survival *= (-hazard).exp();
        expectancy += survival;
    }
    expectancy
}
