//! A mortality state: a model with its clock, its closure and its risk adjustments.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::openapi::{ObjectBuilder, RefOr, Schema, Type};
use utoipa::{PartialSchema, ToSchema};

use super::adjustment::{Adjusted, RiskAdjustments};
use super::clock::{Clock, Span};
use super::closure::{Closure, Coverage};
use super::models::age_period_cohort::{Apc, Cbd, Family, LeeCarter, M7, Plat, RenshawHaberman};
use super::models::beta_shock::BetaShock;
use super::models::gamma::Gamma;
use super::projection::Projection;
use super::table::LifeTable;
use crate::base::calendar::day_after;
use crate::base::document::{Document, Kind, Reference, Stamp, reference_component, stamped};
use crate::base::error::{Locate, Result, ensure};

/// A mortality model and its parameters.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "model", rename_all = "snake_case")]
pub enum Model {
    BetaShock(BetaShock),
    Gamma(Gamma),
    LeeCarter(LeeCarter),
    RenshawHaberman(RenshawHaberman),
    Apc(Apc),
    Cbd(Cbd),
    M7(M7),
    Plat(Plat),
}

/// The three ways in which models project.
enum Form<'a> {
    BetaShock(&'a BetaShock),
    Gamma(&'a Gamma),
    Family(Family<'a>),
}

impl Model {
    fn form(&self) -> Form<'_> {
        Form::Family(match self {
            Self::BetaShock(model) => return Form::BetaShock(model),
            Self::Gamma(model) => return Form::Gamma(model),
            Self::LeeCarter(model) => Family::lee_carter(model),
            Self::RenshawHaberman(model) => {
                Family::lee_carter(&model.period).with_cohort(&model.cohort)
            }
            Self::Apc(model) => Family::apc(model),
            Self::Cbd(model) => Family::cbd(model, 2),
            Self::M7(model) => Family::cbd(&model.period, 3).with_cohort(&model.cohort),
            Self::Plat(model) => Family::plat(model),
        })
    }

    fn validate(&self, year: Option<i32>) -> Result<()> {
        match self.form() {
            Form::BetaShock(model) => model.validate(),
            Form::Gamma(model) => model.validate(),
            Form::Family(model) => model.validate(year),
        }
    }

    /// The model's own life table. Fitted models have none.
    pub fn table(&self) -> Option<&Reference<LifeTable>> {
        match self {
            Self::BetaShock(BetaShock { table, .. }) | Self::Gamma(Gamma { table, .. }) => {
                Some(table)
            }
            _ => None,
        }
    }
}

/// A calibrated mortality model. Its clock starts on 1 January after its `year`, else at its `as_of`, else on
/// the valuation date.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MortalityState {
    #[serde(flatten)]
    pub stamp: Stamp,
    #[serde(flatten)]
    pub model: Model,
    /// The calendar year that the table or index describes.
    #[schema(example = 2025, minimum = 1700, maximum = 2300)]
    pub year: Option<i32>,
    /// Death rates past the oldest age. By default a fitted model is closed by Kannisto's law on 10 ages, to
    /// age 120, and a model on a table is not closed.
    pub closure: Option<Closure>,
    /// What separates the priced mortality from the best estimate. Default: nothing.
    pub risk_adjustment: Option<RiskAdjustments>,
    /// The history that a calibration fitted, as `name@version`.
    #[schema(example = "england-wales-male@1", max_length = 120)]
    pub history: Option<String>,
    /// The refits of a calibration's bootstrap. Forecasts can draw on them; prices do not.
    #[schema(max_items = 500)]
    pub replicates: Option<Arc<Vec<Model>>>,
    /// Why calibration doubts the projection. Every price and forecast on the state repeats them as warnings.
    #[schema(example = json!(["the fit projects a life expectancy at 65 of 42.0 years"]), max_items = 10)]
    pub cautions: Option<Vec<Caution>>,
}

/// One reason to doubt a state's projection.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Caution(pub String);

impl PartialSchema for Caution {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new()
            .description(Some("One reason to doubt a state's projection."))
            .schema_type(Type::String)
            .min_length(Some(1))
            .max_length(Some(1000))
            .into()
    }
}

impl ToSchema for Caution {}

reference_component!(MortalityReference, MortalityState, "sample-us-male");

impl MortalityState {
    pub fn of(model: Model) -> Self {
        Self {
            stamp: Stamp::default(),
            model,
            year: None,
            closure: None,
            risk_adjustment: None,
            history: None,
            replicates: None,
            cautions: None,
        }
    }

    /// When its clock starts. `None` for an undated state.
    pub fn clock_start(&self) -> Option<NaiveDate> {
        self.year.map(day_after).or(self.stamp.as_of)
    }

    pub fn clock_on(&self, valuation_date: NaiveDate) -> Result<Clock> {
        Clock::new(self.clock_start().unwrap_or(valuation_date), valuation_date)
    }

    /// Whether the two have the same factors, so that a correlation between them holds for each pair.
    pub fn has_model_of(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.model) == std::mem::discriminant(&other.model)
    }

    pub fn adjusted(&self) -> Adjusted {
        Adjusted::by(
            self.risk_adjustment
                .as_ref()
                .map_or(&[], RiskAdjustments::list),
        )
    }

    pub fn coverage(&self) -> Result<Coverage> {
        Ok(match self.model.form() {
            Form::BetaShock(model) => Coverage {
                ages: model.table.get()?.ages(),
                closure: self.closure,
            },
            Form::Gamma(model) => Coverage {
                ages: model.ages()?,
                closure: self.closure,
            },
            Form::Family(model) => Coverage {
                closure: self
                    .closure
                    .or(Some(Closure::standard_after(*model.ages().end()))),
                ages: model.ages(),
            },
        })
    }

    /// Refuses a cohort outside the state's ages. Returns what a reader must know of one that runs past them.
    pub fn check_ages(&self, span: &Span) -> Result<Option<String>> {
        let table = self.model.table().map(Reference::get).transpose()?;
        check_ages(&self.coverage()?, table.map(AsRef::as_ref), span)
    }

    pub fn project(&self, span: Span, adjusted: Adjusted) -> Result<Box<dyn Projection>> {
        self.check_ages(&span)?;
        let coverage = self.coverage()?;
        Ok(match self.model.form() {
            Form::BetaShock(model) => Box::new(model.project(span, &coverage, adjusted)?),
            Form::Gamma(model) => Box::new(model.project(
                span,
                &coverage,
                adjusted,
                usize::from(self.year.is_none()),
            )?),
            Form::Family(model) => Box::new(model.project(span, &coverage, adjusted, self.year)?),
        })
    }
}

/// As `MortalityState::check_ages`, for any coverage and the table behind it.
pub fn check_ages(
    coverage: &Coverage,
    table: Option<&LifeTable>,
    span: &Span,
) -> Result<Option<String>> {
    let (youngest, oldest) = (span.age_in(span.first_year()), span.age_in(span.last_year));
    let (first, last) = (*coverage.ages.start(), *coverage.ages.end());
    let end = table
        .and_then(|table| table.certain_death_from(youngest))
        .filter(|end| *end <= last);
    ensure!(
        (first..=coverage.last_age()).contains(&youngest)
            && (oldest <= last || end.is_some() || coverage.closure.is_some()),
        "",
        "the cohort needs death rates for ages {youngest} to {oldest}, but they are given for ages {first} to {last}{}",
        if youngest < first || coverage.closure.is_some() {
            ""
        } else {
            "; a `closure` on the mortality state would carry them further"
        }
    );
    Ok(match (end, coverage.closure) {
        (Some(end), _) if oldest >= end => Some(format!(
            "the table closes with q = 1 at age {end}, so survival past it is 0"
        )),
        (None, Some(closure)) if oldest > last => Some(closure.describe(last)),
        _ => None,
    })
}

impl Document for MortalityState {
    const KIND: Kind = Kind::Mortality;
    type Part = LifeTable;
    const HAS_PART: bool = true;

    fn part_mut(&mut self) -> Option<(&'static str, &mut Reference<LifeTable>)> {
        match &mut self.model {
            Model::BetaShock(BetaShock { table, .. }) | Model::Gamma(Gamma { table, .. }) => {
                Some(("/table", table))
            }
            _ => None,
        }
    }

    stamped!();

    fn validate(&self) -> Result<()> {
        self.model.validate(self.year)?;
        let last = *self.coverage()?.ages.end();
        let closes_later = self
            .closure
            .is_none_or(|closure| closure.last_age as i32 > last);
        ensure!(
            closes_later,
            "/closure/last_age",
            "the closure must end after the model's last age, {last}"
        );
        self.risk_adjustment
            .as_ref()
            .map_or(Ok(()), RiskAdjustments::validate)
            .under("/risk_adjustment")
    }
}
