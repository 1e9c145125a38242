//! Forecasts of death rates, survival and life expectancy, through the same projections that price.

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::adjustment::Adjusted;
use super::clock::Span;
use super::closure::Closure;
use super::news::{CohortPath, NewsDates, Normals};
use super::probability_of;
use super::projection::Projection;
use super::state::MortalityState;
use crate::base::budget::Budget;
use crate::base::document::Document;
use crate::base::error::{Locate, Result, ensure};
use crate::base::limits::{CLOCK_YEARS, STORED_VALUES};
use crate::base::warnings::Warnings;
use crate::numerics::lanes::{Lanes, batches};
use crate::numerics::quantiles::quantiles;
use crate::numerics::random::{fill_lane, stream};
use crate::numerics::statistics::check_levels;

const BLOCK: usize = 50;

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct ForecastTerms {
    /// The ages to report, in years.
    #[schema(example = json!([65, 75, 85]), min_items = 1, max_items = 151)]
    pub ages: Vec<u32>,
    /// The calendar year in which the forecast starts. Default: that of the state's clock. With it,
    /// `cohort_life_expectancy` is on the central path, as projection tables publish it.
    #[schema(example = 2027, minimum = 1700, maximum = 2400)]
    pub from_year: Option<i32>,
    /// How many years to forecast. Default 50.
    #[schema(example = 50, minimum = 1, maximum = 150)]
    pub years: Option<u32>,
    /// The levels of each fan, as decimals. Default 0.05, 0.5 and 0.95.
    #[schema(example = json!([0.05, 0.5, 0.95]), min_items = 1, max_items = 21)]
    pub quantiles: Option<Vec<f64>>,
    /// Whether the fans also draw on the state's bootstrap `replicates`. Default false.
    #[serde(default)]
    #[schema(example = false)]
    pub parameter_uncertainty: bool,
}

/// A series with its simulated quantiles.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Fan {
    /// With every shock at its mean.
    pub central: Vec<f64>,
    /// By level, then as `central`.
    pub quantiles: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct AgeForecast {
    pub age: u32,
    /// The central hazard at this age, by year.
    pub hazard: Vec<f64>,
    /// The one-year death probability at this age, by year.
    pub q: Fan,
    /// Years still to live at this age on each year's rates: a half, plus the sum of survival to each birthday.
    pub period_life_expectancy: Fan,
    /// Survival to each later birthday of those who are this age when the forecast starts.
    pub cohort_survival: Fan,
    /// Its exact mean.
    pub expected_survival: Vec<f64>,
    /// Their years still to live: the exact mean or, with `from_year`, on the central path.
    pub cohort_life_expectancy: f64,
    /// By level.
    pub cohort_life_expectancy_quantiles: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Forecast {
    /// The calendar year in which each forecast year begins.
    pub years: Vec<i32>,
    pub levels: Vec<f64>,
    pub paths: usize,
    pub ages: Vec<AgeForecast>,
    pub warnings: Warnings,
}

/// Every cohort that passes through the forecast, oldest first, and how one path of them is recorded.
struct Layout<'a> {
    ages: &'a [u32],
    years: usize,
    last_age: i32,
    /// The steps of the state's clock that have gone when the forecast starts.
    steps_gone: i32,
    spans: Vec<Span>,
}

impl<'a> Layout<'a> {
    fn new(ages: &'a [u32], years: u32, last_age: i32, steps_gone: i32) -> Self {
        let youngest = ages.iter().min().map_or(0, |age| *age as i32);
        let span = |age: i32| {
            let lifetime = last_age + 1 - age;
            let is_reported = ages.contains(&(age as u32));
            let last_year = if is_reported {
                lifetime
            } else {
                lifetime.min(years as i32)
            };
            Span::yearly(age, f64::from((youngest - age).max(0)), last_year).after_steps(steps_gone)
        };
        Self {
            ages,
            years: years as usize,
            last_age,
            steps_gone,
            spans: (youngest + 1 - years as i32..=last_age)
                .rev()
                .map(span)
                .collect(),
        }
    }

    fn cohort(&self, age_at_start: i32) -> usize {
        (self.last_age - age_at_start) as usize
    }

    /// For each age: q and period expectancy by year, then cohort survival by birthday, then cohort expectancy.
    fn width(&self, age: u32) -> usize {
        2 * self.years + self.cohort(age as i32) + 2
    }

    /// Appends one path, given the hazards of each cohort.
    fn record(&self, cohorts: &[Vec<f64>], record: &mut Vec<f64>) {
        let youngest = self.spans[self.spans.len() - 1].age + self.years as i32 - 1;
        let mut by_year = Vec::with_capacity(self.years);
        for year in 1..=self.years as i32 {
            let mut birthdays = 0.0;
            let cell = |age: i32| {
                let cohort = self.cohort(age + 1 - year);
                let period = (year - self.spans[cohort].first_year()) as usize;
                let q = probability_of(cohorts[cohort][period]);
                birthdays = (1.0 - q) * (1.0 + birthdays);
                (q, 0.5 + birthdays)
            };
            by_year.push(
                (youngest..=self.last_age)
                    .rev()
                    .map(cell)
                    .collect::<Vec<_>>(),
            );
        }
        for position in self.ages.iter().map(|age| self.cohort(*age as i32)) {
            record.extend(by_year.iter().map(|cells| cells[position].0));
            record.extend(by_year.iter().map(|cells| cells[position].1));
            let (mut alive, mut expectancy) = (1.0, 0.5);
            for hazard in &cohorts[position] {
                alive *= (-hazard).exp();
                expectancy += alive;
                record.push(alive);
            }
            record.push(expectancy);
        }
    }

    fn project(&self, state: &MortalityState) -> Result<Vec<Box<dyn Projection>>> {
        self.spans
            .iter()
            .map(|span| state.project(*span, Adjusted::NOT_AT_ALL))
            .collect()
    }

    /// Blocks of recorded paths.
    fn simulate(
        &self,
        state: &MortalityState,
        paths: usize,
        seed: u64,
        first_stream: usize,
        budget: &Budget,
    ) -> Result<Vec<Vec<f64>>> {
        let projections = self.project(state)?;
        let years = self.spans.iter().map(|span| span.last_year).max();
        let steps = self.steps_gone + years.unwrap_or(0);
        let clock = self.spans[0].clock();
        let dates = NewsDates::new(clock.start(), (1..=steps).map(|step| clock.end_of(step)));
        let news = projections
            .iter()
            .map(|projection| projection.news(&dates, budget));
        let samplers: Vec<_> = news.collect::<Result<_>>()?;
        let width = samplers
            .iter()
            .map(|sampler| sampler.factors())
            .max()
            .unwrap_or(0);
        budget.map_stage(0.7, paths.div_ceil(BLOCK), |block| {
            let mut stream = stream(seed, first_stream + block);
            let mut draws = vec![Lanes::ZERO; dates.last_tick() * width];
            let mut record = vec![];
            let mut cohorts: Vec<CohortPath> =
                samplers.iter().map(|_| CohortPath::default()).collect();
            for count in batches(BLOCK.min(paths - block * BLOCK)) {
                (0..count).for_each(|lane| fill_lane(&mut stream, &mut draws, lane));
                for (sampler, path) in samplers.iter().zip(&mut cohorts) {
                    sampler.sample(
                        Normals {
                            rows: &draws,
                            width,
                        },
                        path,
                    );
                }
                for lane in 0..count {
                    self.record(
                        &cohorts
                            .iter()
                            .map(|path| path.hazards_of(lane))
                            .collect::<Vec<_>>(),
                        &mut record,
                    );
                }
            }
            Ok(record)
        })
    }
}

/// The state as it is forecast: life expectancy needs every age, so a table that stops short is closed.
fn closed(state: &MortalityState, warnings: &mut Warnings) -> Result<MortalityState> {
    let coverage = state.coverage()?;
    let ends = state.certain_death_from(*coverage.ages.end())?.is_some();
    if state.risk_adjustment.is_some() {
        warnings.add("a forecast is the best estimate, so the state's risk adjustment is left out");
    }
    let standard = Closure::standard_after(*coverage.ages.end());
    Ok(MortalityState {
        closure: if ends {
            None
        } else {
            coverage.closure.or(Some(standard))
        },
        ..state.clone()
    })
}

/// The forecast's first calendar year, and the steps of the state's clock that have gone by then.
fn start_of(
    state: &MortalityState,
    from_year: Option<i32>,
    today: NaiveDate,
    warnings: &mut Warnings,
) -> Result<(i32, i32)> {
    let clock = state.clock_start().unwrap_or(today);
    let earliest = clock.year() + state.steps_by_own_year();
    let Some(year) = from_year else {
        return Ok((earliest, state.steps_by_own_year()));
    };
    ensure!(
        (earliest..=earliest + CLOCK_YEARS).contains(&year),
        "/from_year",
        "the state projects from {earliest}, so from_year must be from then to {}",
        earliest + CLOCK_YEARS
    );
    if clock.ordinal() != 1 {
        warnings.add(format!(
            "the state has no `year`, so each forecast year starts on the anniversary of {clock}, not on 1 January"
        ));
    }
    Ok((year, year - clock.year()))
}

pub fn forecast(
    state: &MortalityState,
    terms: &ForecastTerms,
    today: NaiveDate,
    (paths, seed): (usize, u64),
    budget: &Budget,
) -> Result<Forecast> {
    let mut warnings = Warnings::default();
    let state = closed(state, &mut warnings)?;
    let (coverage, years) = (state.coverage()?, terms.years.unwrap_or(50));
    let (first_age, last_age) = (*coverage.ages.start(), coverage.last_age());
    for (index, age) in terms.ages.iter().enumerate() {
        ensure!(
            (first_age..last_age).contains(&(*age as i32)),
            format!("/ages/{index}"),
            "age {age} is outside the state's ages, {first_age} to {}",
            last_age - 1
        );
    }
    let levels = terms.quantiles.clone().unwrap_or(vec![0.05, 0.5, 0.95]);
    check_levels(&levels).under("/quantiles")?;
    let (first_year, steps_gone) = start_of(&state, terms.from_year, today, &mut warnings)?;
    let layout = Layout::new(&terms.ages, years, last_age, steps_gone);
    if let Some(note) = state.check_ages(&layout.spans[layout.cohort(terms.ages[0] as i32)])? {
        warnings.add(note);
    }
    let models = if terms.parameter_uncertainty {
        state.replicates.as_deref().cloned().unwrap_or_default()
    } else {
        vec![state.model.clone()]
    };
    ensure!(
        !models.is_empty(),
        "/parameter_uncertainty",
        "the state has no replicates; calibrate it with a bootstrap"
    );
    let (each, width) = (
        paths.div_ceil(models.len()),
        terms
            .ages
            .iter()
            .map(|age| layout.width(*age))
            .sum::<usize>(),
    );
    let paths = each * models.len();
    let _room = budget.room_to_store(paths, width, STORED_VALUES, size_of::<f64>())?;
    budget.spend(
        paths as f64
            * 1.5
            * layout
                .spans
                .iter()
                .map(|span| f64::from(span.last_year))
                .sum::<f64>(),
    )?;
    let mut blocks = vec![];
    for model in models {
        let variant = MortalityState {
            model,
            ..state.clone()
        };
        let simulated = variant
            .validate()
            .and_then(|()| layout.simulate(&variant, each, seed, blocks.len(), budget));
        blocks.extend(simulated.under("/mortality")?);
    }
    let columns = budget.map_stage(0.3, width, |column| {
        let values: Vec<f64> = blocks
            .iter()
            .flat_map(|block| block[column..].iter().step_by(width).copied())
            .collect();
        Ok(quantiles(&values, &levels))
    })?;
    let mut ages = summarise(&layout, &layout.project(&state)?, &columns, budget)?;
    for of_age in ages.iter_mut().filter(|_| terms.from_year.is_some()) {
        of_age.cohort_life_expectancy = 0.5 + of_age.cohort_survival.central.iter().sum::<f64>();
    }
    Ok(Forecast {
        years: (first_year..).take(years as usize).collect(),
        levels,
        paths,
        ages,
        warnings,
    })
}

/// `columns` holds the quantiles of each recorded figure.
fn summarise(
    layout: &Layout,
    projections: &[Box<dyn Projection>],
    columns: &[Vec<f64>],
    budget: &Budget,
) -> Result<Vec<AgeForecast>> {
    let central_paths: Vec<_> = projections
        .iter()
        .map(|projection| projection.central_hazards())
        .collect();
    let (mut central, mut next) = (vec![], 0);
    layout.record(&central_paths, &mut central);
    let mut fan = |count: usize| {
        let range = next..next + count;
        next += count;
        let by_level = |level: usize| {
            columns[range.clone()]
                .iter()
                .map(|column| column[level])
                .collect()
        };
        Fan {
            central: central[range.clone()].to_vec(),
            quantiles: (0..columns[0].len()).map(by_level).collect(),
        }
    };
    let of_age = |age: &u32| {
        let projection = &projections[layout.cohort(*age as i32)];
        let birthdays: Vec<f64> = projection
            .periods()
            .iter()
            .map(|period| period.closes)
            .collect();
        let expected_survival = projection
            .expected_survival(&birthdays, budget)
            .under("/mortality")?;
        let (q, period_life_expectancy, cohort_survival) =
            (fan(layout.years), fan(layout.years), fan(birthdays.len()));
        ensure!(
            q.central.iter().all(|q| *q < 1.0),
            "/ages",
            "death is certain at age {age}, so it has no finite hazard"
        );
        Ok(AgeForecast {
            age: *age,
            hazard: q.central.iter().map(|q| super::hazard_of(*q)).collect(),
            q,
            period_life_expectancy,
            cohort_survival,
            cohort_life_expectancy: 0.5 + expected_survival.iter().sum::<f64>(),
            cohort_life_expectancy_quantiles: fan(1).quantiles.concat(),
            expected_survival,
        })
    };
    layout.ages.iter().map(of_age).collect()
}
