//! Reasons to doubt a state's projection, which every figure from that state repeats.

use std::ops::RangeInclusive;

use super::models::age_period_cohort::{
    AgeLevels, AgeRange, Cbd, CohortEffect, Indices, LeeCarter, Link,
};
use super::models::li_lee::AgePeriodTerm;
use super::state::{Model, MortalityState};
use super::table;

/// The years ahead over which a projection's improvement is measured.
pub const IMPROVEMENT_YEARS: i32 = 20;
/// The middles of the five-year bands from 65 to 89.
const PENSIONER_AGES: [i32; 5] = [67, 72, 77, 82, 87];
/// Wider, by some points on each side, than any national history that the calibration tests read.
const PLAUSIBLE_IMPROVEMENT: RangeInclusive<f64> = -0.015..=0.05;
/// Below this age, infant deaths and accidents bend the logit of q away from a line or a parabola.
const YOUNGEST_SMOOTH_AGE: u32 = 40;

/// Those that calibration stored in the state, or else those that its parameters alone give.
pub fn of(state: &MortalityState) -> Vec<String> {
    let stored = state.cautions.as_deref().unwrap_or_default();
    if !stored.is_empty() {
        return stored.iter().map(|caution| caution.0.clone()).collect();
    }
    let found = [
        young_ages(&state.model),
        implausible_improvement(state),
        divergence(&state.driver().model),
        unlent_adjustment(&state.model),
    ];
    found.into_iter().flatten().collect()
}

fn unlent_adjustment(model: &Model) -> Option<String> {
    let Model::Generational(model) = model else {
        return None;
    };
    let warning =
        "the state named in `shocks` lends only its random walks, and not its risk adjustment";
    model
        .lender()?
        .risk_adjustment
        .is_some()
        .then(|| warning.to_owned())
}

/// Li-Lee's point is that a population returns to its reference.
pub fn divergence(model: &Model) -> Option<String> {
    let Model::LiLee(model) = model else {
        return None;
    };
    let coefficient = model.specific.autoregression;
    (coefficient.abs() >= 1.0).then(|| {
        format!(
            "the autoregression is {coefficient:.4}, and at 1 or more a population drifts ever further from its \
             reference; try other `years` or `ages`, or change `intercept`"
        )
    })
}

/// CBD and M7 give mortality a shape in age that holds only for the old.
pub fn young_ages(model: &Model) -> Option<String> {
    let (name, ages) = match model {
        Model::Cbd(model) => ("CBD", &model.ages),
        Model::M7(model) => ("M7", &model.period.ages),
        _ => return None,
    };
    let AgeRange {
        first_age,
        last_age,
    } = ages;
    (*first_age < YOUNGEST_SMOOTH_AGE).then(|| {
        format!(
            "{name} is a model of old ages, but is fitted to ages {first_age} to {last_age}, which distorts its \
             death rates at every age; try `ages` such as [55, 89]"
        )
    })
}

/// Needs no history and builds no projection, so that it can run on every price.
fn implausible_improvement(state: &MortalityState) -> Option<String> {
    let improvement = pensioners_improvement(state)?;
    (!PLAUSIBLE_IMPROVEMENT.contains(&improvement)).then(|| {
        format!(
            "the state projects an improvement in pensioners' death rates of {:.1}% a year for {IMPROVEMENT_YEARS} \
             years, outside the {:.1}% to {:.1}% that is plausible for a nation; try another model, or other `ages` \
             or `years`",
            100.0 * improvement,
            100.0 * PLAUSIBLE_IMPROVEMENT.start(),
            100.0 * PLAUSIBLE_IMPROVEMENT.end()
        )
    })
}

/// The central path's mean yearly fall in the log hazard. `None` for a model on a table, or one of other ages.
fn pensioners_improvement(state: &MortalityState) -> Option<f64> {
    let (mut total, mut count) = (0.0, 0.0);
    for age in PENSIONER_AGES {
        let Some(predictor) = Predictor::of(&state.model, age) else {
            continue;
        };
        let hazard_after = |years: i32| {
            let birth_year = state.year.unwrap_or_default() + years - age;
            predictor.hazard(years, birth_year)
        };
        total += (hazard_after(1) / hazard_after(1 + IMPROVEMENT_YEARS)).ln();
        count += 1.0;
    }
    (count > 0.0).then(|| total / count / f64::from(IMPROVEMENT_YEARS))
}

/// One age's predictor along the central path.
struct Predictor<'a> {
    level: f64,
    drift: f64,
    link: Link,
    cohort: Option<&'a CohortEffect>,
}

impl<'a> Predictor<'a> {
    fn of(model: &'a Model, age: i32) -> Option<Self> {
        match model {
            Model::BetaShock(_) | Model::Gamma(_) | Model::Generational(_) => None,
            Model::LeeCarter(model) => Self::lee_carter(model, age),
            Model::RenshawHaberman(model) => {
                Some(Self::lee_carter(&model.period, age)?.with_cohort(&model.cohort))
            }
            Model::Apc(model) => Some(Self {
                level: model.levels.a[position(&model.levels, age)?] + model.index.k,
                drift: model.index.drift,
                link: model.link,
                cohort: Some(&model.cohort),
            }),
            Model::Cbd(model) => Self::cbd(model, age),
            Model::M7(model) => Some(Self::cbd(&model.period, age)?.with_cohort(&model.cohort)),
            Model::LiLee(model) => {
                let (common, specific) = (&model.common.term, &model.specific.term);
                let position = usize::try_from(age - model.first_age as i32).ok()?;
                let level = |term: &AgePeriodTerm| {
                    Some(term.a.get(position)? + term.b.get(position)? * term.k)
                };
                Some(Self {
                    level: level(common)? + level(specific)?,
                    drift: common.b[position] * model.common.drift,
                    link: Link::Log,
                    cohort: None,
                })
            }
            Model::Plat(model) => {
                let position = position(&model.levels, age)?;
                let middle = (model.levels.a.len() - 1) as f64 / 2.0;
                let years_short = middle - position as f64;
                let loadings = [1.0, years_short, years_short.max(0.0)];
                let level = model.levels.a[position];
                Some(
                    Self::on_indices(level, &loadings, &model.indices, model.link)
                        .with_cohort(&model.cohort),
                )
            }
        }
    }

    fn lee_carter(model: &LeeCarter, age: i32) -> Option<Self> {
        let position = position(&model.levels, age)?;
        let loading = model.b[position];
        Some(Self {
            level: model.levels.a[position] + loading * model.index.k,
            drift: loading * model.index.drift,
            link: model.link.unwrap_or_default(),
            cohort: None,
        })
    }

    fn cbd(model: &Cbd, age: i32) -> Option<Self> {
        let (first, last) = (
            f64::from(model.ages.first_age),
            f64::from(model.ages.last_age),
        );
        let centred = f64::from(age) - (first + last) / 2.0;
        let mean_square = ((last - first + 1.0).powi(2) - 1.0) / 12.0;
        let loadings = [1.0, centred, centred.powi(2) - mean_square];
        let is_covered = (first..=last).contains(&f64::from(age));
        is_covered.then(|| Self::on_indices(0.0, &loadings, &model.indices, model.link))
    }

    /// Loadings past the last index are not used.
    fn on_indices(level: f64, loadings: &[f64], indices: &Indices, link: Link) -> Self {
        let loaded = |values: &[f64]| -> f64 {
            let terms = values.iter().zip(loadings);
            terms.map(|(value, loading)| value * loading).sum()
        };
        Self {
            level: level + loaded(&indices.k),
            drift: loaded(&indices.drift),
            link,
            cohort: None,
        }
    }

    fn with_cohort(self, cohort: &'a CohortEffect) -> Self {
        Self {
            cohort: Some(cohort),
            ..self
        }
    }

    fn hazard(&self, years: i32, birth_year: i32) -> f64 {
        let effect = self
            .cohort
            .map_or(0.0, |cohort| mean_effect(cohort, birth_year));
        self.link
            .hazard(self.level + self.drift * f64::from(years) + effect)
    }
}

fn position(levels: &AgeLevels, age: i32) -> Option<usize> {
    let ages = table::ages(levels.first_age, levels.a.len());
    ages.contains(&age).then(|| (age - ages.start()) as usize)
}

/// The fitted effect of a birth year, or past the last one its autoregression's mean.
fn mean_effect(cohort: &CohortEffect, birth_year: i32) -> f64 {
    let position = (birth_year - cohort.first_year).max(0) as usize;
    let last = cohort.values.len() - 1;
    let carried = if cohort.differenced { 1.0 } else { 0.0 };
    let mut effect = cohort.values[position.min(last)];
    let mut series = cohort.values[last] - carried * cohort.values[last - 1];
    for _ in last..position {
        series = cohort.mean + cohort.autoregression * (series - cohort.mean);
        effect = carried * effect + series;
    }
    effect
}
