//! Links what a trade refers to, and adds to the market the states and curves that it needs.

use std::collections::BTreeMap;

use futures_util::future::BoxFuture;

use super::resolver::Resolver;
use crate::base::document::{Document, Reference};
use crate::base::error::Locate;
use crate::lives::deaths::SchemeDeaths;
use crate::market::data::MarketData;
use crate::product::lives::Lives;
use crate::product::swap::FixedBasis;
use crate::product::{Need, Trade};
use crate::service::error::Result;

impl Resolver<'_> {
    /// Links the trade's terms, and what has been recorded since it began. Errors point into the trade.
    pub fn link_trade<'b>(
        &'b mut self,
        trade: &'b mut Trade,
        market: &'b mut MarketData,
    ) -> BoxFuture<'b, Result<()>> {
        Box::pin(async move {
            self.take_turns().await;
            self.link_terms(trade, market).await?;
            self.link_experience(trade, market).await?;
            match trade {
                Trade::Future(future) => self.link_settlement(future, market).await,
                _ => Ok(()),
            }
        })
    }

    /// Links the trade's own references, and adds to `market` what it needs.
    pub fn link_terms<'b>(
        &'b mut self,
        trade: &'b mut Trade,
        market: &'b mut MarketData,
    ) -> BoxFuture<'b, Result<()>> {
        Box::pin(async move {
            for (at, need) in trade.needs() {
                match need {
                    Need::Basis(Some(FixedBasis::Table(table))) => {
                        self.link(table).await.under(format!("{at}/fixed_basis"))?
                    }
                    Need::Basis(_) => {}
                    Need::Market {
                        population,
                        currency,
                    } => {
                        self.supply_state(market, population)
                            .await
                            .under("/population")?;
                        self.supply_curve(market, currency)
                            .await
                            .under("/currency")?;
                    }
                    Need::Lives(lives) => self.link_lives(lives, market).await.under(at)?,
                    Need::Pensions(terms, basis) => {
                        self.link_pensions(terms, basis, market).await?
                    }
                }
            }
            // Last, so that any snapshot that a quote is kept under came before the deaths were read.
            for (_, need) in trade.needs() {
                if let Need::Lives(lives) = need
                    && let Some(scheme) = lives.stored_scheme()
                {
                    self.link_deaths::<SchemeDeaths>(scheme, market).await?;
                }
            }
            Ok(())
        })
    }

    pub async fn link_lives(&mut self, lives: &mut Lives, market: &mut MarketData) -> Result<()> {
        let mut address = None;
        if let Some(scheme) = &mut lives.scheme {
            self.link(scheme).await.under("/scheme")?;
            address = scheme.get()?.stamp.address();
        }
        // Thousands of trades may name one scheme of thousands of members.
        if !address
            .as_ref()
            .is_some_and(|address| self.linked_schemes.contains(address))
        {
            self.supply_states(lives, market).await?;
            self.linked_schemes.extend(address);
        }
        lives.check_one_source()?;
        self.supply_curve(market, &lives.currency)
            .await
            .under("/currency")
    }

    async fn supply_states(&mut self, lives: &Lives, market: &mut MarketData) -> Result<()> {
        for (index, cohort) in lives.cohorts()?.iter().enumerate() {
            let supplied = self.supply_state(market, &cohort.population).await;
            // A scheme has thousands of cohorts, so the pointer is written only for an error.
            if supplied.is_err() {
                return supplied.under(format!("{}/population", lives.pointer(index)));
            }
        }
        Ok(())
    }

    pub async fn supply_state(&mut self, market: &mut MarketData, population: &str) -> Result<()> {
        self.supply(&mut market.mortality, population, "market.mortality")
            .await
    }

    pub async fn supply_curve(&mut self, market: &mut MarketData, currency: &str) -> Result<()> {
        self.supply(&mut market.curves, currency, "market.curves")
            .await
    }

    /// Adds the stored document called `key` to `entries`, unless the request has overridden it.
    pub(super) async fn supply<T: Document>(
        &mut self,
        entries: &mut BTreeMap<String, Reference<T>>,
        key: &str,
        field: &str,
    ) -> Result<()> {
        if !entries.contains_key(key) {
            let mut reference = Reference::Name(key.to_owned());
            self.link(&mut reference).await.edit_faults(|fault| {
                fault.detail += &format!(", and {field} has no entry for it")
            })?;
            entries.insert(key.to_owned(), reference);
        }
        Ok(())
    }
}
