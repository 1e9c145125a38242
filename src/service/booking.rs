//! Writes to the book: trades, their amendments and terminations, netting sets, and experience.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use super::Service;
use super::access::Caller;
use super::error::{Result, ServiceError};
use super::market_data::Receipt;
use super::resolver::Resolver;
use super::valuation::Setting;
use crate::base::budget::Budget;
use crate::base::document::{Address, Document, Reference, Stamp};
use crate::base::error::{Locate, ensure};
use crate::base::warnings::Warnings;
use crate::book::{BookedTrade, NettingSet};
use crate::market::Market;
use crate::market::experience::{Experience, Observation};
use crate::pricing::Pricer;
use crate::pricing::freeze::freeze;
use crate::product::swap::FixedBasis;
use crate::product::{Need, Trade};
use crate::store::documents::{Entry, Written};

/// A trade to book, or the new terms of one that is booked. It is in force from `valuation_date`, on whose market
/// a new trade's open terms are frozen.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "trade": {"type": "survivor_swap", "currency": "USD", "last_year": 50, "cohort": {"population": "sample-us-male", "age": 65, "lives": 10000, "payment": 10000}},
    "market": {"curves": {"USD": "sample-flat-3"}}
})))]
pub struct BookingRequest {
    /// The contract. An amendment gives it whole: send back the `trade` that `GET` returns, changed.
    pub trade: Trade,
    /// The stored netting set that it belongs to. Default: the one that it is in. Without any it is in no mark.
    #[schema(example = "scheme-a", pattern = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$")]
    pub netting_set: Option<String>,
    #[serde(flatten)]
    pub setting: Setting,
}

/// The end of a trade.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct Termination {
    /// The first date on which the trade is out of the book.
    #[schema(example = "2027-06-30")]
    pub date: NaiveDate,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Booking {
    #[serde(flatten)]
    pub booked: BookedTrade,
    /// False when that version was there already.
    pub created: bool,
    pub warnings: Warnings,
}

impl Booking {
    fn repeated(booked: &BookedTrade) -> Self {
        Self {
            booked: booked.clone(),
            created: false,
            warnings: Warnings::default(),
        }
    }
}

/// Refuses a new version of a trade that has ended, or one that would come before the last.
fn check_follows(last: &BookedTrade, date: NaiveDate) -> Result<()> {
    let since = last.stamp.as_of.unwrap_or(date);
    if last.terminated {
        Err(ServiceError::Conflict(format!(
            "the trade was terminated on {since}; book any new one under another id"
        )))
    } else if date < since {
        Err(ServiceError::Conflict(format!(
            "the trade's last version is in force from {since}, so the next cannot be from {date}"
        )))
    } else {
        Ok(())
    }
}

/// Gives every cohort of a linked trade a name to find its experience by. Returns whether any had none.
fn name_cohorts(trade: &mut Trade, id: &str) -> Result<bool> {
    let mut named = false;
    for (at, need) in trade.needs() {
        if let Need::Lives(lives) = need {
            named |= lives.name_cohorts(&format!(
                "{id}{}",
                at.replace("/underlying", "").replace('/', "-")
            ))?;
        }
    }
    Ok(named)
}

/// Turns the stored data in a linked trade back into names, each with its version.
fn pin(trade: &mut Trade) {
    for (_, need) in trade.needs() {
        match need {
            Need::Lives(lives) => lives.scheme.iter_mut().for_each(Reference::pin),
            Need::Basis(Some(FixedBasis::Table(table))) => table.pin(),
            _ => {}
        }
    }
}

impl Service {
    /// The version with the highest number, whatever its date.
    pub(super) async fn last<T: Document>(&self, name: &str) -> Result<Option<Arc<T>>> {
        let Some(version) = self
            .store()?
            .last_version(T::KIND, Address::check_name(name)?, self.job_id())
            .await?
        else {
            return Ok(None);
        };
        Ok(Some(
            self.load(
                &Address {
                    name: name.to_owned(),
                    version: Some(version),
                },
                NaiveDate::MAX,
            )
            .await?,
        ))
    }

    /// Stores `document` as the version after `last`, and stamps it. Returns whether it is new.
    pub(super) async fn append<T: Document>(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        document: &mut T,
        last: Option<&T>,
        caller: &Caller,
    ) -> Result<bool> {
        *document.stamp_mut() = Stamp::default();
        let content = serde_json::to_string(document).map_err(ServiceError::internal)?;
        let follows = Some(last.and_then(|last| last.stamp().version).unwrap_or(0));
        let (version, created) = match self
            .write(Entry {
                kind: T::KIND,
                name,
                as_of,
                content: &content,
                author: caller.name(),
                follows,
            })
            .await?
        {
            Written::Created(version) => (version, true),
            Written::Unchanged(version) => (version, false),
            Written::HiddenBy(_) | Written::Overtaken => return Err(ServiceError::Overtaken),
        };
        *document.stamp_mut() = Stamp {
            name: Some(name.to_owned()),
            version: Some(version),
            as_of,
        };
        Ok(created)
    }

    pub async fn book(
        &self,
        id: &str,
        request: BookingRequest,
        caller: &Caller,
    ) -> Result<Booking> {
        let BookingRequest {
            trade: requested,
            netting_set,
            mut setting,
        } = request;
        let (last, given_date) = (self.last::<BookedTrade>(id).await?, setting.valuation_date);
        let netting_set = netting_set.or(last.as_ref().and_then(|last| last.netting_set.clone()));
        let is_same = |last: &&BookedTrade| {
            [&last.requested, &last.trade]
                .iter()
                .any(|known| json!(known) == json!(requested))
        };
        let unamended = last.as_deref().filter(is_same);
        if let Some(last) =
            unamended.filter(|last| last.netting_set == netting_set && !last.terminated)
        {
            let since = last.stamp.as_of.unwrap_or_default();
            ensure!(
                given_date.is_none_or(|date| date >= since),
                "/valuation_date",
                "the trade is already booked on these terms, from {since}"
            );
            return Ok(Booking::repeated(last));
        }
        let mut resolver = self.resolve(&mut setting).await?;
        let date = resolver.date;
        last.iter().try_for_each(|last| check_follows(last, date))?;
        if let Some(name) = &netting_set {
            resolver
                .link(&mut Reference::<NettingSet>::Name(name.clone()))
                .await
                .under("/netting_set")?;
        }
        let (trade, warnings) = if let Some(last) = unamended {
            (last.trade.clone(), Warnings::default())
        } else {
            let mut trade = requested.clone();
            resolver
                .link_terms(&mut trade, &mut setting.market)
                .await
                .under("/trade")?;
            let was_unnamed = name_cohorts(&mut trade, id)?;
            resolver
                .link_experience(&mut trade, &mut setting.market)
                .await
                .under("/trade")?;
            let work = move |market: &Market, simulation, budget: &Budget| {
                let mut pricer = Pricer::new(market, simulation, budget);
                let frozen = freeze(&mut pricer, &trade).under("/trade")?;
                Ok((
                    frozen.trade,
                    frozen.filled,
                    frozen.valuation.claims.is_empty(),
                    pricer.warnings,
                ))
            };
            let ((mut trade, mut filled, has_ended, warnings), _) =
                self.compute(resolver, setting, work).await?;
            pin(&mut trade);
            filled.extend(was_unnamed.then_some("the cohort's name"));
            ensure!(
                last.is_some() || !has_ended,
                "/trade",
                "the trade has nothing left to pay on {date}; book it with an earlier valuation_date"
            );
            ensure!(
                last.is_none() || filled.is_empty(),
                "/trade",
                "an amendment must state {}, so that nothing is struck again unseen; start from the booked `trade`",
                filled.join(", ")
            );
            (trade, warnings)
        };
        let mut booked = BookedTrade {
            stamp: Stamp::default(),
            trade,
            netting_set,
            terminated: false,
            requested,
        };
        let created = self
            .append(id, Some(date), &mut booked, last.as_deref(), caller)
            .await?;
        Ok(Booking {
            booked,
            created,
            warnings,
        })
    }

    pub async fn terminate(
        &self,
        id: &str,
        Termination { date }: Termination,
        caller: &Caller,
    ) -> Result<Booking> {
        let last = self
            .last::<BookedTrade>(id)
            .await?
            .ok_or_else(|| ServiceError::NotFound(format!("there is no trade named {id:?}")))?;
        if last.terminated && last.stamp.as_of == Some(date) {
            return Ok(Booking::repeated(&last));
        }
        check_follows(&last, date)?;
        let mut booked = BookedTrade {
            terminated: true,
            ..BookedTrade::clone(&last)
        };
        let created = self
            .append(id, Some(date), &mut booked, Some(&last), caller)
            .await?;
        Ok(Booking {
            booked,
            created,
            warnings: Warnings::default(),
        })
    }

    pub async fn put_netting_set(
        &self,
        name: &str,
        set: NettingSet,
        caller: &Caller,
    ) -> Result<Receipt> {
        if let Some(credit @ Reference::Name(_)) = &set.credit {
            Resolver::new(
                self,
                Some(NaiveDate::from_ymd_opt(9999, 12, 31).unwrap_or_default()),
            )
            .link(&mut credit.clone())
            .await
            .under("/credit")?;
        }
        self.put(name, None, set, caller).await
    }

    pub async fn put_experience(
        &self,
        name: &str,
        mut experience: Experience,
        caller: &Caller,
    ) -> Result<Receipt> {
        ensure!(
            experience.stamp.as_of.is_none(),
            "/as_of",
            "experience has no as_of: each observation has its own date"
        );
        experience.validate()?;
        experience.observations.sort_by_key(|seen| seen.date);
        self.put(name, None, experience, caller).await
    }

    /// Adds an observation, or corrects the one of its date.
    pub async fn observe(
        &self,
        name: &str,
        observation: Observation,
        caller: &Caller,
    ) -> Result<Receipt> {
        loop {
            let absent = || {
                ServiceError::NotFound(format!(
                    "there is no experience named {name:?}; PUT its start_date first"
                ))
            };
            let last = self.last::<Experience>(name).await?.ok_or_else(absent)?;
            let mut next = Experience::clone(&last);
            next.observations
                .retain(|seen| seen.date != observation.date);
            next.observations.insert(
                next.observations
                    .partition_point(|seen| seen.date < observation.date),
                observation,
            );
            next.validate().placed_at("")?;
            // Each time round, another writer has finished, so this ends.
            match self
                .append(name, None, &mut next, Some(&last), caller)
                .await
            {
                Err(ServiceError::Overtaken) => {}
                created => {
                    return Ok(Receipt::new(
                        name,
                        next.stamp.version.unwrap_or_default(),
                        None,
                        created?,
                    ));
                }
            }
        }
    }
}
