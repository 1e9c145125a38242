//! Whose survival a contract follows: one cohort, or a whole scheme.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::document::{Document, Kind, Reference, Stamp, reference_component, stamped};
use crate::base::error::{Fault, Locate, Result, ensure};
use crate::lives::deaths::{Notice, WhoseLife};
use crate::lives::member::Spouse;
use crate::market::deaths::People;

/// People of one age and population, each with the same pension.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Cohort {
    /// The mortality state: a key of `market.mortality`, or else a stored name.
    #[schema(example = "sample-us-male", min_length = 1, max_length = 120)]
    pub population: String,
    /// The age at `start_date`, in whole years.
    #[schema(example = 65, maximum = 150)]
    pub age: u32,
    /// The number of people at `start_date`. Default 1.
    #[schema(example = 10000, exclusive_minimum = 0, maximum = 1e10)]
    pub lives: Option<f64>,
    /// The amount a year for each survivor, in the trade's currency. Default 1.
    #[schema(example = 10000, exclusive_minimum = 0, maximum = 1e15)]
    pub payment: Option<f64>,
    /// The key of its observed survival in `market.experience`, or else its stored name. Needed once the trade has started.
    #[schema(example = "scheme-a", min_length = 1, max_length = 200)]
    pub name: Option<String>,
}

impl Cohort {
    pub fn lives(&self) -> f64 {
        self.lives.unwrap_or(1.0)
    }

    pub fn payment(&self) -> f64 {
        self.payment.unwrap_or(1.0)
    }

    pub fn notional(&self) -> f64 {
        self.lives() * self.payment()
    }
}

/// The members of a pension scheme.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Scheme {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// One entry for each member, or for each group of alike members.
    #[schema(min_items = 1, max_items = 100000)]
    pub members: Vec<Cohort>,
}

reference_component!(SchemeReference, Scheme, "my-scheme");

impl Scheme {
    pub const MOST_MEMBERS: usize = 100_000;
}

/// The members of a scheme, as notices of deaths find them.
pub struct SchemeMembers<'a> {
    pub stored_name: Option<&'a str>,
    pub members: &'a [Cohort],
}

impl People for SchemeMembers<'_> {
    const KIND: Kind = Kind::Schemes;

    fn stored_name(&self) -> Option<&str> {
        self.stored_name
    }

    fn ids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.members
            .iter()
            .map(|member| member.name.as_deref().unwrap_or_default())
    }

    fn check(&self, notice: &Notice, place: usize, _: Option<Spouse>) -> Result<(), Fault> {
        if notice.life == WhoseLife::Spouse || notice.spouse.is_some() {
            return Err(Fault::new(
                "",
                "a scheme has no spouses; a `membership` has",
            ));
        }
        if self.members[place].lives() != 1.0 {
            return Err(Fault::new(
                "/id",
                "this is a group and not one life, so give its survival as experience",
            ));
        }
        Ok(())
    }
}

impl Document for Scheme {
    const KIND: Kind = Kind::Schemes;

    stamped!();

    fn validate(&self) -> Result<()> {
        let count = self.members.len();
        ensure!(
            (1..=Self::MOST_MEMBERS).contains(&count),
            "/members",
            "a scheme has 1 to {} members, not {count}",
            Self::MOST_MEMBERS
        );
        Ok(())
    }
}

/// Whose survival is paid on, and in what currency. Give one of `cohort`, `members` and `scheme`.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Lives {
    /// The ISO 4217 code: a key of `market.curves`, or else the name of a stored curve.
    #[schema(example = "USD", pattern = "^[A-Z]{3}$")]
    pub currency: String,
    /// One cohort.
    pub cohort: Option<Cohort>,
    /// The members of a scheme. Those of one population share its shocks.
    #[schema(value_type = Option<Vec<Cohort>>, min_items = 1, max_items = 100000)]
    pub members: Option<Arc<[Cohort]>>,
    /// A stored scheme.
    #[schema(value_type = Option<SchemeReference>)]
    pub scheme: Option<Reference<Scheme>>,
    /// Whether simulations draw each death, as a small scheme needs. `lives` must then be whole. Default false.
    #[serde(default)]
    #[schema(example = false)]
    pub sampling_risk: bool,
}

impl Lives {
    pub fn check_one_source(&self) -> Result<()> {
        let given = [
            self.cohort.is_some(),
            self.members.is_some(),
            self.scheme.is_some(),
        ];
        ensure!(
            given.iter().filter(|given| **given).count() == 1,
            "/cohort",
            "give exactly one of cohort, members and scheme"
        );
        Ok(())
    }

    pub fn cohorts(&self) -> Result<&[Cohort]> {
        self.check_one_source()?;
        Ok(match &self.scheme {
            Some(scheme) => &scheme.get().under("/scheme")?.members,
            None => self.members.as_deref().unwrap_or(self.cohort.as_slice()),
        })
    }

    /// The stamp of its scheme, if that is linked and came from the store.
    pub fn stored_scheme(&self) -> Option<&Stamp> {
        let stamp = &self.scheme.as_ref()?.get().ok()?.stamp;
        stamp.version.is_some().then_some(stamp)
    }

    pub fn scheme_name(&self) -> Option<&str> {
        self.stored_scheme()?.name.as_deref()
    }

    /// Names a lone cohort `stem`, and a member by its place after `stem`, where they have no name. Returns whether any had none.
    pub fn name_cohorts(&mut self, stem: &str) -> Result<bool> {
        let mut cohorts = self.cohorts()?.to_vec();
        if cohorts.iter().all(|cohort| cohort.name.is_some()) {
            return Ok(false);
        }
        if let Some(cohort) = &mut self.cohort {
            cohort.name = Some(stem.to_owned());
            return Ok(true);
        }
        for (cohort, place) in cohorts.iter_mut().zip(1..) {
            cohort.name.get_or_insert_with(|| format!("{stem}-{place}"));
        }
        self.members = Some(cohorts.into());
        self.scheme = None;
        Ok(true)
    }

    /// Where the cohort at `index` is in the request.
    pub fn pointer(&self, index: usize) -> String {
        match (&self.cohort, &self.members) {
            (Some(_), _) => "/cohort".to_owned(),
            (_, Some(_)) => format!("/members/{index}"),
            _ => format!("/scheme/members/{index}"),
        }
    }
}
