//! A mortality state: a model with its clock, its closure and its risk adjustments.

pub mod records;
mod variants;

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::openapi::{ObjectBuilder, RefOr, Schema, Type};
use utoipa::{PartialSchema, ToSchema};

use self::records::{FitSettings, SolvedFrom};
use super::adjustment::{Adjusted, RiskAdjustments};
use super::basis::Basis;
use super::basis::central::{CentralRates, Source, validate_unless_stored};
use super::basis::revision::Revision;
use super::basis::shocks::Shocks;
use super::clock::{Clock, Span};
use super::closure::{Closure, Coverage};
use super::models::age_period_cohort::{Apc, Cbd, LeeCarter, M7, Plat, RenshawHaberman};
use super::models::beta_shock::BetaShock;
use super::models::family::Family;
use super::models::gamma::Gamma;
use super::models::li_lee::{FactorCorrelations, Innovations, LiLee};
use super::projection::Projection;
use super::table::LifeTable;
use crate::base::calendar::day_after;
use crate::base::document::{
    Document, Kind, PartVisitor, Reference, Stamp, reference_component, stamped,
};
use crate::base::error::{Locate, Result, ensure, invalid};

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
    LiLee(LiLee),
    Generational(Generational),
}

/// A basis: death rates by age and calendar year, with a fitted model's shocks laid over them.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Generational {
    #[serde(flatten)]
    pub central: CentralRates,
    /// A fitted state with a `year`, whose random walks, without their drift, multiply the hazard. Without it
    /// mortality is certain.
    #[schema(value_type = Option<MortalityReference>)]
    pub shocks: Option<Reference<MortalityState>>,
    /// Set only while a value at risk refits that state.
    #[serde(skip)]
    pub revision: Option<Arc<Revision>>,
}

impl Generational {
    /// The linked state that lends its shocks.
    pub fn lender(&self) -> Option<&MortalityState> {
        Some(self.shocks.as_ref()?.get().ok()?)
    }

    fn lent_shocks(&self) -> Result<Option<Shocks>> {
        let Some(reference) = &self.shocks else {
            return Ok(None);
        };
        let state = reference.get()?;
        let undated = || {
            invalid(
                "",
                "a state that lends its shocks needs a `year`, from which they count",
            )
        };
        let year = state.year.ok_or_else(undated);
        Ok(Some(match state.model.form() {
            Form::Family(model) => Shocks::of_family(&model, year?)?,
            Form::BetaShock(model) => Shocks::of_beta(model, year?)?,
            Form::Gamma(_) | Form::Generational(_) => {
                return Err(invalid(
                    "",
                    "a gamma or generational state has no random walk of its own to lend; name a fitted state, such as a lee_carter one",
                ));
            }
        }))
    }

    fn validate(&self, year: Option<i32>) -> Result<()> {
        self.central.validate(year)?;
        self.lender()
            .map_or(Ok(()), validate_unless_stored)
            .under("/shocks")?;
        self.lent_shocks().map(drop).under("/shocks")
    }
}

/// The ways in which models project.
enum Form<'a> {
    BetaShock(&'a BetaShock),
    Gamma(&'a Gamma),
    Family(Family<'a>),
    Generational(&'a Generational),
}

impl Model {
    fn form(&self) -> Form<'_> {
        Form::Family(match self {
            Self::BetaShock(model) => return Form::BetaShock(model),
            Self::Gamma(model) => return Form::Gamma(model),
            Self::Generational(model) => return Form::Generational(model),
            Self::LeeCarter(model) => Family::lee_carter(model),
            Self::RenshawHaberman(model) => {
                Family::lee_carter(&model.period).with_cohort(&model.cohort)
            }
            Self::Apc(model) => Family::apc(model),
            Self::Cbd(model) => Family::cbd(model, 2),
            Self::M7(model) => Family::cbd(&model.period, 3).with_cohort(&model.cohort),
            Self::Plat(model) => Family::plat(model),
            Self::LiLee(model) => model.family(),
        })
    }

    /// For a valid model with a linear predictor.
    pub fn family(&self) -> Option<Family<'_>> {
        match self.form() {
            Form::Family(family) => Some(family),
            _ => None,
        }
    }

    fn validate(&self, year: Option<i32>) -> Result<()> {
        if let Self::LiLee(model) = self {
            model.validate_layout()?;
        }
        match self.form() {
            Form::BetaShock(model) => model.validate(),
            Form::Gamma(model) => model.validate(),
            Form::Family(model) => model.validate(year),
            Form::Generational(model) => model.validate(year),
        }
    }

    /// The model's own life table. Fitted models have none, and a generational one has another for each year.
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
/// the valuation date. A generational state with `shocks` keeps their clock.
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
    /// The other settings of that calibration, where they were not the defaults. A value at risk refits with them.
    pub fit_settings: Option<FitSettings>,
    /// The quotes behind a solved risk adjustment, for the measure `quote_sensitivities`.
    pub solved_from: Option<SolvedFrom>,
    /// The refits of a calibration's bootstrap, on which `parameter_uncertainty` draws.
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
            fit_settings: None,
            solved_from: None,
            replicates: None,
            cautions: None,
        }
    }

    /// The state whose walks drive it.
    pub fn driver(&self) -> &Self {
        match &self.model {
            Model::Generational(model) => model.lender().unwrap_or(self),
            _ => self,
        }
    }

    /// Its `year`, which projected rates put by default just before their first.
    fn base_year(&self) -> Option<i32> {
        match self.source() {
            Ok(Some(source)) => Some(source.base_year()),
            _ => self.year,
        }
    }

    /// The rates of a generational state.
    fn source(&self) -> Result<Option<Source<'_>>> {
        match &self.model {
            Model::Generational(model) => model.central.source(self.year).map(Some),
            _ => Ok(None),
        }
    }

    /// When its clock starts. `None` for an undated state.
    pub fn clock_start(&self) -> Option<NaiveDate> {
        self.driver()
            .base_year()
            .map(day_after)
            .or(self.stamp.as_of)
    }

    /// The steps that lent shocks have taken by the end of the state's own year.
    pub fn steps_by_own_year(&self) -> i32 {
        let years = self.base_year().zip(self.driver().base_year());
        years.map_or(0, |(own, of_shocks)| (own - of_shocks).max(0))
    }

    pub fn clock_on(&self, valuation_date: NaiveDate) -> Result<Clock> {
        // Older shocks do not make a table fit for dates before its year.
        if let Some(year) = self.base_year() {
            Clock::new(day_after(year), valuation_date)?;
        }
        Clock::new(self.clock_start().unwrap_or(valuation_date), valuation_date)
    }

    /// Whether the two have the same factors, so that a correlation between them holds for each pair. The second factor
    /// of a joint fit's state is that population's alone.
    pub fn has_model_of(&self, other: &Self) -> bool {
        let is_joint = |state: &Self| state.innovations().is_some_and(|all| all.fit.is_some());
        let kind = |state: &Self| std::mem::discriminant(&state.driver().model);
        kind(self) == kind(other) && !is_joint(self) && !is_joint(other)
    }

    fn innovations(&self) -> Option<&Innovations> {
        match &self.driver().model {
            Model::LiLee(model) => Some(&model.innovations),
            _ => None,
        }
    }

    /// How their shocks correlate, if the two valid states are driven by one joint fit.
    pub fn fitted_correlations(&self, other: &Self) -> Option<FactorCorrelations> {
        self.innovations()?.correlations_with(other.innovations()?)
    }

    /// The first age from `age` on at which its table has everyone die.
    pub fn certain_death_from(&self, age: i32) -> Result<Option<i32>> {
        if let Some(source) = self.source()? {
            return Ok(source.certain_death_from(age));
        }
        let table = self.model.table().map(Reference::get).transpose()?;
        Ok(table.and_then(|table| table.certain_death_from(age)))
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
            Form::Generational(model) => Coverage {
                ages: model.central.source(self.year)?.ages(),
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
        let end = self.certain_death_from(span.age_in(span.first_year()))?;
        self.coverage()?.check(span, end)
    }

    fn basis<'a>(&self, model: &'a Generational, adjusted: Adjusted) -> Result<Basis<'a>> {
        let source = model.central.source(self.year)?;
        Ok(Basis {
            source,
            loading: model.central.loading.unwrap_or(1.0),
            year: source.base_year(),
            shocks: model.lent_shocks()?,
            revision: model.revision.as_deref(),
            coverage: self.coverage()?,
            adjusted,
        })
    }

    pub fn project(&self, span: Span, adjusted: Adjusted) -> Result<Box<dyn Projection>> {
        self.check_ages(&span)?;
        let span = span.cut_at(adjusted.stress.onset);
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
            Form::Generational(model) => Box::new(self.basis(model, adjusted)?.project(span)?),
        })
    }
}

/// As `MortalityState::check_ages`, for any coverage and the table behind it.
pub fn check_ages(
    coverage: &Coverage,
    table: Option<&LifeTable>,
    span: &Span,
) -> Result<Option<String>> {
    let youngest = span.age_in(span.first_year());
    coverage.check(
        span,
        table.and_then(|table| table.certain_death_from(youngest)),
    )
}

impl Document for MortalityState {
    const KIND: Kind = Kind::Mortality;
    const HAS_PARTS: bool = true;

    fn visit_parts<'a>(&'a mut self, visitor: &mut impl PartVisitor<'a>) {
        match &mut self.model {
            Model::BetaShock(BetaShock { table, .. }) | Model::Gamma(Gamma { table, .. }) => {
                visitor.visit("/table", table);
            }
            Model::Generational(Generational {
                central, shocks, ..
            }) => {
                visitor.visit_if_given("/table", &mut central.table);
                visitor.visit_if_given("/scale", &mut central.scale);
                visitor.visit_if_given("/rates", &mut central.rates);
                visitor.visit_if_given("/shocks", shocks);
            }
            _ => {}
        }
    }

    stamped!();

    fn validate(&self) -> Result<()> {
        self.model.validate(self.year)?;
        let mut replicates = self.replicates.iter().flat_map(|models| models.iter());
        ensure!(
            !replicates.any(|model| matches!(model, Model::Generational(_))),
            "/replicates",
            "a replicate is a refit, and a generational state is not fitted"
        );
        let has_own_trend = !matches!(self.source()?, Some(Source::Projected { .. }));
        ensure!(
            has_own_trend || self.adjusted().trend_share == 1.0,
            "/risk_adjustment",
            "`rates` do not tell their trend from their level, so they take no trend_share; use an added_improvement"
        );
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
