//! Adds to the market the stored deaths of a membership or a scheme.

use futures_util::future::BoxFuture;

use super::loading::{Format, downcast};
use super::resolver::Resolver;
use crate::base::document::Stamp;
use crate::lives::deaths::{Batch, NoticeBatch};
use crate::market::data::MarketData;
use crate::market::samples;
use crate::service::Service;
use crate::service::error::Result;
use crate::store::documents::NamedVersion;

impl Service {
    /// Every batch up to and including the version `last`.
    pub(in crate::service) async fn batches<B: Batch>(
        &self,
        name: &str,
        last: i32,
    ) -> Result<Vec<NoticeBatch>> {
        let named = |version| NamedVersion {
            name: name.to_owned(),
            version,
        };
        let versions: Vec<NamedVersion> = (1..=last).map(named).collect();
        let documents = self.load_versions(Format::of::<B>(), &versions).await?;
        documents
            .into_iter()
            .map(|batch| Ok(downcast::<B>(batch)?.notices().clone()))
            .collect()
    }
}

impl Resolver<'_> {
    /// Of the linked people with this stamp. The list's last version stands for all of it among the inputs.
    pub fn link_deaths<'b, B: Batch>(
        &'b mut self,
        people: &'b Stamp,
        market: &'b mut MarketData,
    ) -> BoxFuture<'b, Result<()>> {
        Box::pin(async move {
            // A sample has no deaths, and needs no database.
            let Some(name) = people
                .name
                .as_ref()
                .filter(|name| samples::find(B::OWNER, name).is_none())
            else {
                return Ok(());
            };
            let key = (B::OWNER, name.clone());
            if market.death_records.stored.contains_key(&key) {
                return Ok(());
            }
            let Some(last) = self
                .in_force(B::KIND, Some(std::slice::from_ref(name)), None)
                .await?
                .pop()
            else {
                return Ok(());
            };
            self.record_use(B::KIND, std::slice::from_ref(&last));
            let batches = self.service().batches::<B>(name, last.version).await?;
            market.death_records.stored.insert(key, batches);
            Ok(())
        })
    }
}
