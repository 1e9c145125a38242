//! Annuity factors from stored or inline states and curves.

use std::cell::Cell;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::document::Reference;
use crate::base::error::{self, Locate, invalid};
use crate::mortality::state::{MortalityReference, MortalityState};
use crate::pricing::legs::annuity_factors::{Annuitants, AnnuityFactors, AnnuityTerms, PaysWhile};
use crate::rates::curve::{Curve, CurveReference};
use crate::rates::discounting::Discounting;
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Inputs, Resolver};

/// Lives to value an annuity of 1 a year on. Give one of `rate` and `curve`.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "mortality": "sample-basis-male", "year": 2027, "ages": [65, 75], "rate": 0.04, "frequency": "monthly", "timing": "advance"
})))]
pub struct AnnuityFactorRequest {
    /// The state.
    #[schema(value_type = MortalityReference)]
    pub mortality: Reference<MortalityState>,
    /// The ages to give a factor for, in years.
    #[schema(example = json!([65, 75]), min_items = 1, max_items = 1000)]
    pub ages: Vec<u32>,
    /// The rate of interest, compounded annually, as a decimal.
    #[schema(example = 0.04, minimum = -0.5, maximum = 1)]
    pub rate: Option<f64>,
    /// A curve, whose tenors count from 1 January of `year`.
    #[schema(value_type = Option<CurveReference>)]
    pub curve: Option<Reference<Curve>>,
    #[serde(flatten)]
    pub terms: AnnuityTerms,
    /// Makes each annuity one on two lives.
    pub second_life: Option<SecondLife>,
    /// The date on which a bare name is resolved. Default: today in UTC.
    #[schema(example = "2026-12-18")]
    pub valuation_date: Option<NaiveDate>,
}

/// The other life of each annuity. The two die independently.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct SecondLife {
    /// The state.
    #[schema(value_type = MortalityReference)]
    pub mortality: Reference<MortalityState>,
    /// One for each of the first life's ages, in years.
    #[schema(example = json!([62, 72]), min_items = 1, max_items = 1000)]
    pub ages: Vec<u32>,
    /// While whom the annuity pays.
    pub pays: PaysWhile,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct AnnuityFactorReply {
    #[serde(flatten)]
    pub result: AnnuityFactors,
    pub inputs: Inputs,
}

impl AnnuityFactorRequest {
    /// Its references are linked.
    fn factors(&self, budget: &Budget) -> error::Result<AnnuityFactors> {
        let first = Annuitants {
            state: self.mortality.get()?,
            ages: &self.ages,
        };
        let mut second = None;
        if let Some(life) = &self.second_life {
            let lives = Annuitants {
                state: life.mortality.get()?,
                ages: &life.ages,
            };
            second = Some((lives, life.pays));
        }
        let curve = match (self.rate, &self.curve) {
            (Some(rate), None) => {
                let discount = |years: f64| Ok((1.0 + rate).powf(-years));
                return self.terms.factors(first, second, &discount, budget);
            }
            (None, Some(curve)) => Discounting::new(curve.get()?).under("/curve")?,
            _ => return Err(invalid("/rate", "give one of rate and curve")),
        };
        let longest = Cell::new(0.0);
        let discount = |years: f64| {
            budget.spend(3.0)?;
            longest.set(years.max(longest.get()));
            curve.discount(years).under("/curve")
        };
        let mut result = self.terms.factors(first, second, &discount, budget)?;
        if let Some(caveat) = curve.caveat(longest.get()) {
            result.warnings.add(format!("the curve is {caveat}"));
        }
        Ok(result)
    }
}

impl Service {
    pub async fn annuity_factors(
        &self,
        mut request: AnnuityFactorRequest,
    ) -> Result<AnnuityFactorReply> {
        let mut resolver = Resolver::new(self, request.valuation_date);
        let state = resolver.checked(request.mortality).await;
        request.mortality = Reference::Inline(state.under("/mortality")?);
        if let Some(life) = &mut request.second_life {
            let state = resolver.checked(life.mortality.clone()).await;
            life.mortality = Reference::Inline(state.under("/second_life/mortality")?);
        }
        if let Some(curve) = &mut request.curve {
            resolver.link(curve).await.under("/curve")?;
        }
        let result = self.run(move |budget| request.factors(budget)).await?;
        Ok(AnnuityFactorReply {
            result,
            inputs: resolver.inputs(None),
        })
    }
}
