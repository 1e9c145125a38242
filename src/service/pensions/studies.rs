//! Studies a membership's deaths, and stores the bases that they suggest.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::document::{Document, Reference, Stamp};
use crate::base::error::{self, Locate, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::lives::deaths::MemberDeaths;
use crate::lives::member::Sex;
use crate::lives::membership::{Membership, MembershipReference};
use crate::lives::study::Findings;
use crate::market::Market;
use crate::mortality::state::{Model, MortalityState};
use crate::pricing::Pricer;
use crate::pricing::pension::study::{StudyTerms, study};
use crate::product::pension::PensionPopulations;
use crate::service::Service;
use crate::service::caller::WRITERS;
use crate::service::documents::Receipt;
use crate::service::error::Result;
use crate::service::resolve::{Computed, Inputs, Setting};
use crate::service::writer::Writer;

/// A membership's deaths against a basis. It covers members of every status, and not their spouses.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "membership": {"as_of": "2024-01-01", "members": [
        {"id": "A", "status": "pensioner", "sex": "male", "birth_date": "1944-05-17", "pensions": [{"amount": 12000}]}]},
    "populations": {"male": "sample-basis-male", "female": "sample-basis-female"},
    "from": "2024-01-01", "to": "2026-01-01", "valuation_date": "2026-12-18",
    "market": {"deaths": [{"id": "A", "date": "2025-10-12", "notified": "2025-11-19"}]}
})))]
pub struct StudyRequest {
    /// A bare name means the version in force on `from`.
    #[schema(value_type = MembershipReference)]
    pub membership: Reference<Membership>,
    /// The basis, whose central path gives the expected deaths.
    pub populations: PensionPopulations,
    /// The first day studied.
    #[schema(example = "2024-01-01")]
    pub from: NaiveDate,
    /// The day after the last. Not after the valuation date.
    #[schema(example = "2026-01-01")]
    pub to: NaiveDate,
    /// Of the intervals, as a decimal. Default 0.95.
    #[schema(example = 0.9, minimum = 0.5, maximum = 0.9999)]
    pub confidence: Option<f64>,
    /// Names under which to store each sex's `generational` state with its `loading` times the whole study's
    /// `suggested_loading`, as of the valuation date.
    pub store_as: Option<LoadedNames>,
    #[serde(flatten)]
    pub setting: Setting,
}

/// A sex that is left out is not stored.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct LoadedNames {
    /// For men.
    #[schema(example = "men-loaded", pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")]
    pub male: Option<String>,
    /// For women.
    #[schema(
        example = "women-loaded",
        pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
    )]
    pub female: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct StudyReply {
    #[serde(flatten)]
    pub findings: Findings,
    /// One for each name in `store_as`.
    pub stored: Vec<Receipt>,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

/// A linked state, to be stored with its death rates multiplied by `factor`.
fn loaded(state: &MortalityState, factor: f64) -> error::Result<MortalityState> {
    let mut state = state.clone();
    let Model::Generational(basis) = &mut state.model else {
        return Err(invalid(
            "",
            "only a generational state has a `loading` to store",
        ));
    };
    basis.central.loading = Some(basis.central.loading.unwrap_or(1.0) * factor);
    state.stamp = Stamp::default();
    state.validate()?;
    state.pin_parts();
    Ok(state)
}

impl Service {
    pub async fn study_experience(
        &self,
        request: StudyRequest,
        writer: &Writer,
    ) -> Result<StudyReply> {
        let StudyRequest {
            mut membership,
            populations,
            from,
            to,
            confidence,
            store_as,
            mut setting,
        } = request;
        let names = store_as.map_or([None, None], |names| [names.male, names.female]);
        if names.iter().any(Option::is_some) {
            writer.caller.require(WRITERS, "storing a state")?;
            ensure!(
                names[0] != names[1],
                "/store_as",
                "the two sexes need two names"
            );
        }
        let mut resolver = self.resolve(&mut setting).await?;
        resolver
            .link_as_on(from, &mut membership)
            .await
            .under("/membership")?;
        for sex in Sex::BOTH {
            let supplied = resolver
                .supply_state(&mut setting.market, populations.of(sex))
                .await;
            supplied.under(format!("/populations/{}", sex.name()))?;
        }
        let membership = membership.get()?.clone();
        resolver
            .link_deaths::<MemberDeaths>(&membership.stamp, &mut setting.market)
            .await?;
        let confidence = confidence.unwrap_or(0.95);
        let terms = StudyTerms {
            membership,
            populations,
            from,
            to,
            confidence,
        };
        let began = resolver.began();
        let work = move |market: &Market, simulation, budget: &Budget| {
            let mut pricer = Pricer::new(market, simulation, budget);
            let findings = study(&mut pricer, &terms)?;
            let mut states = vec![];
            for (sex, name) in Sex::BOTH.into_iter().zip(&names) {
                let Some(name) = name else { continue };
                let state = loaded(
                    market.state(terms.populations.of(sex))?,
                    findings.whole.suggested_loading,
                );
                states.push((
                    name.clone(),
                    state.placed_at(&format!("/store_as/{}", sex.name()))?,
                ));
            }
            Ok((findings, states, pricer.warnings))
        };
        let Computed {
            result: (findings, states, warnings),
            inputs,
        } = self.compute(resolver, setting, work).await?;
        self.metrics()
            .record_valuation("experience_study", "closed_form", began);

        // Both are rehearsed first, so that one is not left stored when the other is refused.
        let rehearsal = Writer {
            is_dry_run: true,
            ..writer.clone()
        };
        let mut stored = vec![];
        for writer in [&rehearsal, writer] {
            stored.clear();
            for (name, state) in &states {
                stored.push(
                    self.put(name, Some(inputs.valuation_date), state.clone(), writer)
                        .await?,
                );
            }
        }
        Ok(StudyReply {
            findings,
            stored,
            warnings,
            inputs,
        })
    }
}
