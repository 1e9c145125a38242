//! The three steps of a Li-Lee fit: each reference's term, each population's own, and then all their indices.

use serde::Serialize;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::indices::{self, Equation, Estimates};
use super::terms::{JointSettings, Population};
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::calibration::calibrate::{Fit, complete, note_doubts};
use crate::calibration::family;
use crate::calibration::fitted::Fitted;
use crate::calibration::settings::ModelName;
use crate::calibration::window::Window;
use crate::mortality::history::{Cell, History};
use crate::mortality::models::li_lee::{
    AgePeriodTerm, CommonTerm, Innovations, LiLee, SpecificTerm,
};
use crate::mortality::state::{Model, MortalityState};

/// One population's part in a joint fit.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct PopulationFit {
    pub name: String,
    /// Of its own index, without unit.
    pub autoregression: f64,
    /// Of its own index.
    pub intercept: f64,
    /// Of its reference's index, a year.
    pub drift: f64,
    /// The place of its reference in `references`.
    pub reference: usize,
    /// Of its own term, with its reference's as an offset.
    pub fit: Fit,
    pub state: MortalityState,
}

#[derive(Debug, Clone)]
pub struct JointCalibration {
    pub populations: Vec<PopulationFit>,
    /// Of each distinct reference.
    pub references: Vec<Fit>,
    /// Of the yearly shocks: the references' indices first, and then the populations'.
    pub covariance: Vec<Vec<f64>>,
    pub warnings: Warnings,
}

/// A fitted Lee-Carter term.
struct Term {
    a: Vec<f64>,
    b: Vec<f64>,
    /// By year from the first fitted.
    index: Vec<f64>,
    mean_step: f64,
    report: Fit,
}

impl Term {
    fn new(window: &Window, fitted: Fitted) -> Result<Self> {
        let (Model::LeeCarter(model), Some([index])) =
            (fitted.model.clone(), fitted.period_indices.as_deref())
        else {
            return Err(invalid("", "the fit gave no Lee-Carter term"));
        };
        Ok(Self {
            a: model.levels.a,
            b: model.b,
            index: index.clone(),
            mean_step: model.index.drift,
            report: Fit::new(ModelName::LeeCarter, window, fitted),
        })
    }

    /// Past the last year fitted, it goes on by its mean step.
    fn index_in(&self, year: i32) -> f64 {
        let [first, last] = self.report.years;
        let later_years = (year - last).max(0);
        self.index[(year.min(last) - first) as usize] + f64::from(later_years) * self.mean_step
    }

    fn at(&self, year: i32, age: i32) -> f64 {
        let position = (age - self.report.ages[0]) as usize;
        self.a[position] + self.b[position] * self.index_in(year)
    }

    /// The index in each of `years`, and in the year after it.
    fn steps_from(&self, years: &[i32]) -> Vec<[f64; 2]> {
        let step = |year: &i32| [self.index_in(*year), self.index_in(year + 1)];
        years.iter().map(step).collect()
    }

    fn as_of(&self, year: i32) -> AgePeriodTerm {
        AgePeriodTerm {
            a: self.a.clone(),
            b: self.b.clone(),
            k: self.index_in(year),
        }
    }
}

fn window_of<'a>(
    history: &'a History,
    settings: &JointSettings,
    years: [i32; 2],
) -> Result<Window<'a>> {
    ensure!(
        history.deaths.is_some(),
        "",
        "a joint fit needs deaths and exposures, but this history has rates alone"
    );
    Window::new(history, &settings.of_a_term(years))
}

fn fit_reference(history: &History, settings: &JointSettings, budget: &Budget) -> Result<Term> {
    let years = settings.reference_years.unwrap_or(settings.years);
    let window = window_of(history, settings, years)?;
    Term::new(
        &window,
        family::fit(&window, &settings.of_a_term(years), None, budget)?,
    )
}

/// With each exposure times the reference's hazard, a plain fit is of what the reference leaves unexplained.
fn fit_own(
    window: &Window,
    common: &Term,
    settings: &JointSettings,
    budget: &Budget,
) -> Result<Term> {
    let mut offset = window.clone();
    for ((year, age), cell) in window.places().zip(&mut offset.cells) {
        let expected = |(deaths, exposure): (f64, f64)| {
            Cell::from_counts(deaths, exposure * common.at(year, age).exp())
        };
        *cell = cell.and_then(|cell| cell.counts).map(expected);
    }
    let settings = settings.of_a_term(settings.years);
    Term::new(&offset, family::fit_departure(&offset, &settings, budget)?)
}

fn check(populations: &[Population], settings: &JointSettings) -> Result<()> {
    let [first, last] = settings.years;
    let [reference_first, reference_last] = settings.reference_years.unwrap_or(settings.years);
    ensure!(
        reference_first <= first && (reference_last > first || last <= first),
        "/reference_years",
        "the reference years must start by {first}, the first of `years`, and end after it"
    );
    for (index, year) in settings.exclude_years.iter().enumerate() {
        ensure!(
            (reference_first..=last.max(reference_last)).contains(year),
            format!("/exclude_years/{index}"),
            "{year} is outside the years fitted"
        );
    }
    for (index, population) in populations.iter().enumerate() {
        ensure!(
            populations[..index]
                .iter()
                .all(|other| other.name != population.name),
            format!("/populations/{index}/name"),
            "{:?} is listed twice",
            population.name
        );
        ensure!(
            population.history != population.reference,
            format!("/populations/{index}/history"),
            "a population cannot depart from itself: its reference must be another history, such as a group of countries"
        );
    }
    Ok(())
}

/// The same on every run, and different for any other fit.
fn name_of_fit(covariance: &[Vec<f64>]) -> String {
    let mut hash = Sha256::new();
    for value in covariance.iter().flatten() {
        hash.update(value.to_le_bytes());
    }
    hash.finalize()[..8]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

fn fit_indices(
    common: &[Term],
    own: &[Term],
    window: &Window,
    settings: &JointSettings,
    budget: &Budget,
) -> Result<Estimates> {
    let mut years = window.kept_years.clone();
    years.retain(|year| window.keeps(year + 1));
    // With fewer, some mixture of the indices can be fitted exactly, and the likelihood has no maximum.
    let needed = common.len() + 2 * own.len() + 1;
    ensure!(
        years.len() >= needed,
        "/years",
        "fitting {} populations together needs {needed} steps from one year to the next, and there are {}; fit more \
         years, or fewer populations",
        own.len(),
        years.len()
    );
    let has_intercept = settings.intercept.unwrap_or(true);
    let walks = common
        .iter()
        .map(|term| Equation::random_walk(&term.steps_from(&years)));
    let autoregression =
        |term: &Term| Equation::autoregression(&term.steps_from(&years), has_intercept);
    let equations: Vec<Equation> = walks.chain(own.iter().map(autoregression)).collect();
    indices::estimate(&equations, budget)
}

pub fn calibrate_jointly(
    populations: &[Population],
    settings: &JointSettings,
    budget: &Budget,
) -> Result<JointCalibration> {
    check(populations, settings)?;
    let at = |index: usize, field: &str| format!("/populations/{index}{field}");
    // Each distinct reference is known by the first population to name it.
    let mut firsts: Vec<usize> = vec![];
    let mut reference_of = vec![];
    let mut windows = vec![];
    for (index, population) in populations.iter().enumerate() {
        let is_same = |first: &usize| populations[*first].reference == population.reference;
        let place = firsts.iter().position(is_same).unwrap_or(firsts.len());
        firsts.extend((place == firsts.len()).then_some(index));
        reference_of.push(place);
        let window = window_of(&population.history, settings, settings.years);
        windows.push(window.placed_at(&at(index, "/history"))?);
    }
    let common = budget.map_stage(0.3, firsts.len(), |place| {
        let first = firsts[place];
        fit_reference(&populations[first].reference, settings, budget)
            .placed_at(&at(first, "/reference"))
    })?;
    let own = budget.map_stage(0.7, populations.len(), |index| {
        fit_own(
            &windows[index],
            &common[reference_of[index]],
            settings,
            budget,
        )
        .placed_at(&at(index, "/history"))
    })?;
    let Estimates {
        coefficients,
        covariance,
    } = fit_indices(&common, &own, &windows[0], settings, budget)?;

    let year = windows[0].last_kept_year();
    let of_a_term = settings.of_a_term(settings.years);
    let mut warnings = Warnings::default();
    let mut fits = vec![];
    for (index, (term, window)) in own.into_iter().zip(&windows).enumerate() {
        let (reference, row) = (reference_of[index], common.len() + index);
        let (drift, autoregression) = (coefficients[reference][0], coefficients[row][0]);
        let intercept = coefficients[row].get(1).copied().unwrap_or(0.0);
        let model = Model::LiLee(LiLee {
            first_age: settings.ages[0] as u32,
            common: CommonTerm {
                term: common[reference].as_of(year),
                drift,
            },
            specific: SpecificTerm {
                term: term.as_of(year),
                intercept,
                autoregression,
            },
            innovations: Innovations {
                fit: Some(name_of_fit(&covariance)),
                covariance: covariance.clone(),
                common: reference,
                specific: row,
            },
        });
        let mut state = MortalityState {
            year: Some(year),
            ..MortalityState::of(model)
        };
        complete(&mut state, window, &of_a_term).edit_faults(|fault| {
            if fault.pointer.is_empty() {
                fault.pointer = at(index, "");
            }
        })?;
        let name = populations[index].name.clone();
        for doubt in note_doubts(&mut state, window, &of_a_term)?.iter() {
            warnings.add(format!("{name}: {doubt}"));
        }
        fits.push(PopulationFit {
            name,
            autoregression,
            intercept,
            drift,
            reference,
            fit: term.report,
            state,
        });
    }
    Ok(JointCalibration {
        populations: fits,
        references: common.into_iter().map(|term| term.report).collect(),
        covariance,
        warnings,
    })
}
