//! Books, amends and terminates trades.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::document::{Reference, Stamp};
use crate::base::error::{Locate, ensure};
use crate::base::warnings::Warnings;
use crate::book::{BookedTrade, NettingSet};
use crate::market::Market;
use crate::pricing::Pricer;
use crate::pricing::freeze::freeze;
use crate::product::swap::FixedBasis;
use crate::product::{Need, Trade};
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::resolve::{Resolver, Setting};
use crate::service::writer::Writer;
use crate::store::json;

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
    pub(super) fn repeated(booked: &BookedTrade) -> Self {
        Self {
            booked: booked.clone(),
            created: false,
            warnings: Warnings::default(),
        }
    }
}

/// Refuses a new version of a trade that has ended, or one that would come before the last.
fn check_follows(last: &BookedTrade, date: NaiveDate) -> Result<()> {
    let since = last.terms_date();
    let version = last.terms_version();
    if last.terminated {
        Err(ServiceError::Conflict(format!(
            "the trade was terminated on {since}; book any new one under another id, or if that was a mistake, withdraw version {version}"
        )))
    } else if date < since {
        let remedy = match version {
            1 => String::new(),
            _ => format!("; if that was a mistake, withdraw version {version}"),
        };
        Err(ServiceError::Conflict(format!(
            "the trade's last version is in force from {since}, so the next cannot be from {date}{remedy}"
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
            let place = at.replace("/underlying", "").replace('/', "-");
            named |= lives.name_cohorts(&format!("{id}{place}"))?;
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
            Need::Pensions(terms, basis) => terms.pin(basis),
            _ => {}
        }
    }
}

/// Whether `requested` is what was sent for this version, or what it was frozen into.
fn has_terms(booked: &BookedTrade, requested: &Trade) -> Result<bool> {
    Ok(json::is_same(&booked.requested, requested)? || json::is_same(&booked.trade, requested)?)
}

/// A trade whose open terms have been struck on the market of its booking date.
struct Struck {
    trade: Trade,
    /// The terms that the request left out.
    filled: Vec<&'static str>,
    has_ended: bool,
    warnings: Warnings,
}

impl Struck {
    fn check(&self, is_amendment: bool, date: NaiveDate) -> Result<()> {
        ensure!(
            is_amendment || !self.has_ended,
            "/trade",
            "the trade has nothing left to pay on {date}; book it with an earlier valuation_date"
        );
        ensure!(
            !is_amendment || self.filled.is_empty(),
            "/trade",
            "an amendment must state {}, so that nothing is struck again unseen; start from the booked `trade`",
            self.filled.join(", ")
        );
        Ok(())
    }
}

impl Service {
    async fn strike(
        &self,
        id: &str,
        mut trade: Trade,
        mut resolver: Resolver<'_>,
        mut setting: Setting,
    ) -> Result<Struck> {
        let market = &mut setting.market;
        resolver.set_booking(id);
        resolver
            .link_terms(&mut trade, market)
            .await
            .under("/trade")?;
        let was_unnamed = name_cohorts(&mut trade, id)?;
        resolver
            .link_experience(&mut trade, market)
            .await
            .under("/trade")?;
        let work = move |market: &Market, simulation, budget: &Budget| {
            let mut pricer = Pricer::new(market, simulation, budget);
            let frozen = freeze(&mut pricer, &trade).under("/trade")?;
            Ok(Struck {
                trade: frozen.trade,
                filled: frozen.filled,
                has_ended: frozen.valuation.has_ended(),
                warnings: pricer.warnings,
            })
        };
        let mut struck = self.compute(resolver, setting, work).await?.result;
        pin(&mut struck.trade);
        if was_unnamed {
            struck.filled.push("the cohort's name");
        }
        Ok(struck)
    }

    pub async fn book(
        &self,
        id: &str,
        request: BookingRequest,
        writer: &Writer,
    ) -> Result<Booking> {
        let BookingRequest {
            trade: requested,
            netting_set,
            mut setting,
        } = request;
        let last = self.last::<BookedTrade>(id).await?;
        let last = last.as_deref();
        writer.check(last.and_then(|last| last.stamp.version))?;
        let netting_set = netting_set.or_else(|| last?.netting_set.clone());
        let unamended = match last {
            Some(last) if has_terms(last, &requested)? => Some(last),
            _ => None,
        };
        if let Some(last) = unamended
            && last.netting_set == netting_set
            && !last.terminated
        {
            let since = last.terms_date();
            ensure!(
                setting.valuation_date.is_none_or(|date| date >= since),
                "/valuation_date",
                "the trade is already booked on these terms, from {since}"
            );
            return Ok(Booking::repeated(last));
        }
        let mut resolver = self.resolve(&mut setting).await?;
        let date = resolver.date();
        if let Some(last) = last {
            check_follows(last, date)?;
        }
        if let Some(name) = &netting_set {
            let mut set = Reference::<NettingSet>::Name(name.clone());
            resolver.link(&mut set).await.under("/netting_set")?;
        }
        let mut warnings = Warnings::default();
        let trade = match unamended {
            // Only its netting set changes, so nothing is struck again.
            Some(last) => last.trade.clone(),
            None => {
                let struck = self
                    .strike(id, requested.clone(), resolver, setting)
                    .await?;
                struck.check(last.is_some(), date)?;
                warnings = struck.warnings;
                struck.trade
            }
        };
        if let Some(last) = last {
            self.check_can_follow(id, last, &trade).await?;
        }
        let mut booked = BookedTrade {
            stamp: Stamp::default(),
            trade,
            netting_set,
            terminated: false,
            requested,
            withdrawal: None,
        };
        let created = self
            .append(id, Some(date), &mut booked, last, writer)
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
        writer: &Writer,
    ) -> Result<Booking> {
        let last = self.newest::<BookedTrade>(id).await?;
        writer.check(last.stamp.version)?;
        if last.terminated && last.stamp.as_of == Some(date) {
            return Ok(Booking::repeated(&last));
        }
        check_follows(&last, date)?;
        let warnings = self.check_can_terminate(id, date).await?;
        let mut booked = BookedTrade {
            terminated: true,
            withdrawal: None,
            ..BookedTrade::clone(&last)
        };
        let created = self
            .append(id, Some(date), &mut booked, Some(&last), writer)
            .await?;
        Ok(Booking {
            booked,
            created,
            warnings,
        })
    }
}
