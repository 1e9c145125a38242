//! Fits a state again on its history and one more, simulated, year (Richards, Currie and Ritchie 2014).

use super::fitting::{Start, fit_from};
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure, invalid};
use crate::calibration::check::central_hazards;
use crate::calibration::fitted::Fitted;
use crate::calibration::settings::{ModelName, Settings};
use crate::calibration::window::Window;
use crate::mortality::history::{Cell, History};
use crate::mortality::models::family::Family;
use crate::mortality::state::{Model, MortalityState};
use crate::numerics::dot;
use crate::numerics::poisson;

/// How far a predictor may be from the state's own, when its history is fitted again.
const SAME_FIT: f64 = 1e-5;

pub struct Refitter<'a> {
    state: &'a MortalityState,
    settings: Settings,
    /// Of the state's own fit.
    window: Window<'a>,
    /// By index: its shock, in the factors' standard shocks.
    on_factors: Vec<Vec<f64>>,
    /// The fit if next year brings no surprise, from which the others start.
    start: Vec<f64>,
}

/// A state's model after one year's shocks. Both keep its `year`, so that their first step is the year simulated.
pub struct YearOn {
    /// With the indices moved, and every other parameter as it was.
    pub moved: Model,
    pub refitted: Model,
}

fn family_of(model: &Model) -> Result<Family<'_>> {
    let detail = "only a lee_carter, renshaw_haberman, apc, cbd, m7 or plat state can be refitted";
    let family = model.family().filter(|family| family.reversion().is_none());
    family.ok_or_else(|| invalid("", detail))
}

/// Those that gave the state.
fn settings_of(state: &MortalityState, history: &History) -> Result<Settings> {
    let family = family_of(&state.model)?;
    let model = match &state.model {
        Model::RenshawHaberman(_) => ModelName::RenshawHaberman,
        Model::Apc(_) => ModelName::Apc,
        Model::Cbd(_) => ModelName::Cbd,
        Model::M7(_) => ModelName::M7,
        Model::Plat(_) if family.factors() == 3 => ModelName::Plat3,
        Model::Plat(_) => ModelName::Plat,
        _ => ModelName::LeeCarter,
    };
    let year = state
        .year
        .ok_or_else(|| invalid("", "a state without a `year` cannot be refitted"))?;
    let recorded = state.fit_settings.clone().unwrap_or_default();
    let first_year = recorded.first_year.unwrap_or(history.first_year);
    let mut exclude_years = recorded.exclude_years.unwrap_or_default();
    exclude_years.retain(|excluded| *excluded < year);
    Ok(Settings {
        ages: Some([*family.ages().start(), *family.ages().end()]),
        years: Some([first_year, year]),
        method: recorded.method,
        link: Some(family.link()),
        clip_cohorts: recorded.clip_cohorts,
        exclude_years,
        trendless_cohort: recorded.trendless_cohort,
        ..Settings::of(model)
    })
}

/// Renshaw-Haberman has several peaks, and a refit must stay on its state's. Its solution ends with k and the cohorts.
fn one_year_longer(fitted: &Fitted, window: &Window) -> Vec<f64> {
    let mut solution = fitted.solution.clone();
    let after_index = 2 * window.age_count() + window.kept_years.len();
    solution.insert(after_index, solution[after_index - 1]);
    solution.push(solution[solution.len() - 1]);
    solution
}

impl<'a> Refitter<'a> {
    /// Refuses a valid state that `history` does not give again.
    pub fn new(state: &'a MortalityState, history: &'a History, budget: &Budget) -> Result<Self> {
        let family = family_of(&state.model)?;
        let settings = settings_of(state, history)?;
        let window = Window::new(history, &settings)?;
        let fitted = fit_from(&window, &settings, Start::Afresh, None, budget)?;
        let found = family_of(&fitted.model)?;
        let gap = |age, steps| found.central(age, steps, 1.0) - family.central(age, steps, 1.0);
        ensure!(
            (family.ages()).all(|age| gap(age, 0).abs().max(gap(age, 10).abs()) < SAME_FIT),
            "",
            "fitting the state's `history` again does not give its parameters, so a refit would count the difference as \
             risk; calibrate it again, which records its settings, and leave its parameters as they are fitted"
        );
        let mut refitter = Self {
            on_factors: family.on_axes()?,
            start: vec![],
            state,
            settings,
            window,
        };
        let start = match refitter.settings.model {
            ModelName::RenshawHaberman => Some(one_year_longer(&fitted, &refitter.window)),
            _ => None,
        };
        let start = start.as_deref().map_or(Start::Afresh, Start::From);
        let unsurprising = refitter.with_year_of(&state.model, |_, expected| expected)?;
        refitter.start = fit_from(&unsurprising, &refitter.settings, start, None, budget)?.solution;
        Ok(refitter)
    }

    /// The data with a year of `model`'s central hazards, on the last year's exposures. `deaths` gets each cell's age
    /// and expected number. A history of rates alone gains the hazards themselves.
    fn with_year_of(&self, model: &Model, deaths: impl Fn(i32, f64) -> f64) -> Result<Window<'a>> {
        let state = self.state.with_model(model.clone());
        let last_year = self.window.last_kept_year();
        let mut cells = vec![];
        for age in self.window.ages.clone() {
            let hazard = central_hazards(&state, age, 0, 1)?[0];
            let next = |last: Cell| match last.counts {
                Some((_, exposure)) => Cell::from_counts(deaths(age, hazard * exposure), exposure),
                None => Cell::from_rate(hazard),
            };
            cells.push(self.window.cells[self.window.position(last_year, age)].map(next));
        }
        Ok(self.window.with_next_year(cells))
    }

    /// `shocks` are standard, by factor. Deaths are Poisson about the year's hazards, at the standard normal scores in
    /// `luck`, which is by age from 0. So every fit to one history can be given the same year's deaths.
    pub fn after(&self, shocks: &[f64], luck: &[f64], budget: &Budget) -> Result<YearOn> {
        let surprises: Vec<f64> = self.on_factors.iter().map(|row| dot(row, shocks)).collect();
        let moved = self.state.model.with_indices_moved(&surprises);
        let draw = |age: i32, expected: f64| poisson::at_score(expected, luck[age as usize]);
        let window = self.with_year_of(&moved, draw)?;
        let fitted = fit_from(
            &window,
            &self.settings,
            Start::From(&self.start),
            None,
            budget,
        )?;
        let step_back: Vec<f64> = family_of(&fitted.model)?
            .drifts()
            .iter()
            .map(|drift| -drift)
            .collect();
        Ok(YearOn {
            moved,
            refitted: fitted.model.with_indices_moved(&step_back),
        })
    }
}
