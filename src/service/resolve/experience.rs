//! Links a trade that has started to the stored experience of its cohorts.

use std::collections::HashSet;
use std::sync::Arc;

use chrono::NaiveDate;
use futures_util::future::BoxFuture;

use super::resolver::Resolver;
use crate::base::document::{Address, Kind, Stamp};
use crate::book::valuation::Held;
use crate::market::data::MarketData;
use crate::market::experience::{Experience, qualified_name};
use crate::product::lives::Lives;
use crate::product::{Need, Trade};
use crate::service::error::Result;

fn lives_of(trade: &mut Trade) -> Vec<&Lives> {
    let lives = trade
        .needs()
        .into_iter()
        .filter_map(|(_, need)| match need {
            Need::Lives(lives) => Some(&*lives),
            _ => None,
        });
    lives.collect()
}

/// None for a scheme that is not yet linked.
fn cohort_names(lives: &Lives) -> impl Iterator<Item = &str> {
    let cohorts = lives.cohorts().unwrap_or_default();
    cohorts.iter().filter_map(|cohort| cohort.name.as_deref())
}

impl Resolver<'_> {
    /// Tells it that the trade to be linked is a version of the booked trade `id`.
    pub fn set_booking(&mut self, id: &str) {
        self.experience.booking = Some(id.to_owned());
    }

    fn start_if_past(&self, trade: &mut Trade) -> Option<NaiveDate> {
        trade.start_date_mut().filter(|start| *start < self.date())
    }

    /// Adds to the market those of `names` that are stored, and gives each with its start.
    async fn add_stored(
        &mut self,
        names: HashSet<String>,
        market: &mut MarketData,
    ) -> Result<Vec<(String, NaiveDate)>> {
        let is_wanted = |name: &String| {
            !market.experience.contains_key(name)
                && Address::check_name_of(Kind::Experience, name).is_ok()
        };
        let wanted: Vec<String> = names.into_iter().filter(is_wanted).collect();
        let versions = self.in_force(Kind::Experience, Some(&wanted), None).await?;
        let documents: Vec<Arc<Experience>> = self.load_versions(&versions).await?;
        let mut added = Vec::with_capacity(versions.len());
        for (stored, experience) in versions.into_iter().zip(documents) {
            let name = stored.name;
            market
                .experience
                .insert(name.clone(), experience.since_start());
            self.experience
                .starts
                .insert(name.clone(), experience.start_date);
            added.push((name, experience.start_date));
        }
        Ok(added)
    }

    /// A member of a stored scheme takes `scheme:member` if that is stored, and otherwise its bare name.
    async fn read_experience(
        &mut self,
        all_lives: &[&Lives],
        market: &mut MarketData,
    ) -> Result<()> {
        let mut qualified = HashSet::new();
        for lives in all_lives {
            if let Some(scheme) = lives.scheme_name() {
                let names =
                    cohort_names(lives).filter(|name| !self.experience.is_given(market, name));
                qualified.extend(names.map(|name| qualified_name(scheme, name)));
            }
        }
        self.add_stored(qualified, market).await?;

        let mut bare = HashSet::new();
        for lives in all_lives {
            let scheme = lives.scheme_name();
            let names =
                cohort_names(lives).filter(|name| market.experience_of(scheme, name).is_none());
            bare.extend(names.map(str::to_owned));
        }
        let added = self.add_stored(bare, market).await?;
        if added.is_empty() || self.is_replay() {
            return Ok(());
        }
        let service = self.service();
        let booking = self.experience.booking.as_deref();
        let namesakes = service
            .store()?
            .namesakes(&added, booking, service.horizon())
            .await?;
        self.experience.namesakes.extend(namesakes);
        Ok(())
    }

    /// Reads the experience of many trades together, so that linking each needs no query unless it names a scheme.
    pub async fn fetch_experience(
        &mut self,
        trades: &mut [Held],
        market: &mut MarketData,
    ) -> Result<()> {
        let mut all_lives = vec![];
        for held in trades {
            if self.start_if_past(&mut held.trade).is_some() {
                all_lives.extend(lives_of(&mut held.trade));
            }
        }
        self.read_experience(&all_lives, market).await
    }

    /// Errors point into the trade.
    pub fn link_experience<'b>(
        &'b mut self,
        trade: &'b mut Trade,
        market: &'b mut MarketData,
    ) -> BoxFuture<'b, Result<()>> {
        Box::pin(async move {
            let Some(start) = self.start_if_past(trade) else {
                return Ok(());
            };
            for lives in lives_of(trade) {
                let address = lives.stored_scheme().and_then(Stamp::address);
                let scheme = address.map(|address| (address, start));
                if scheme
                    .as_ref()
                    .is_some_and(|scheme| self.experience.linked.contains(scheme))
                {
                    continue;
                }
                self.read_experience(&[lives], market).await?;
                // A replay gives what the mark gave, whatever schemes there are now, or were then.
                if !self.is_replay() {
                    self.experience.claim(lives, market)?;
                }
                self.experience.check_start(lives, start, market)?;
                self.experience.linked.extend(scheme);
            }
            Ok(())
        })
    }
}
