//! Values many booked trades: on this process's threads or, as a job, in parts across the workers.

use futures_util::future::BoxFuture;

use crate::base::budget::Budget;
use crate::book::revaluation::{Revaluation, Tally, parts};
use crate::book::valuation::Held;
use crate::market::Market;
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::resolve::{Computed, Resolver, Setting};
use crate::store::documents::NamedVersion;
use crate::store::jobs::Share;
use crate::store::json;

fn share_of(part: &[Held]) -> Share {
    let named = |held: &Held| NamedVersion {
        name: held.id.clone(),
        version: held.version,
    };
    part.iter().map(named).collect()
}

impl Service {
    /// A job comes through here to split the book, then once for each part, and then to merge them.
    pub(super) fn revalue<'a>(
        &'a self,
        resolver: Resolver<'a>,
        setting: Setting,
        held: Vec<Held>,
        wanted: Revaluation,
    ) -> BoxFuture<'a, Result<Computed<Tally>>> {
        Box::pin(async move {
            if let Some(job) = self.assignment().filter(|job| job.share.is_some()) {
                let result = self.value_part(resolver, setting, held, wanted).await?;
                self.store()?.finish_part(job.task, result).await?;
                return Err(ServiceError::Deferred);
            }
            let results = self.results_of_parts(&held).await?;
            let work = move |market: &Market, simulation, budget: &Budget| {
                let bytes = results.iter().flatten().map(|text| text.len() as f64);
                budget.foresee(bytes.sum())?;
                let read = |text: &Option<String>| json::from_text(text.as_ref()?).ok();
                let tallies: Vec<Option<Tally>> = results.iter().map(read).collect();
                wanted.whole(market, simulation, budget, &held, &tallies)
            };
            self.compute(resolver, setting, work).await
        })
    }

    /// On this process's threads, even in a job.
    pub(super) fn revalue_alone<'a>(
        &'a self,
        resolver: Resolver<'a>,
        setting: Setting,
        held: Vec<Held>,
        wanted: Revaluation,
    ) -> BoxFuture<'a, Result<Computed<Tally>>> {
        let work = move |market: &Market, simulation, budget: &Budget| {
            wanted.whole(market, simulation, budget, &held, &[])
        };
        Box::pin(self.compute(resolver, setting, work))
    }

    /// The tally of a job's share, as JSON. `None` if a trade fails: the merge values that share again, and so meets
    /// the errors in the order of the trades.
    async fn value_part(
        &self,
        resolver: Resolver<'_>,
        setting: Setting,
        held: Vec<Held>,
        wanted: Revaluation,
    ) -> Result<Option<String>> {
        let work = move |market: &Market, simulation, budget: &Budget| {
            let tally = wanted.part(market, simulation, budget, &held)?;
            Ok(json::to_text(&tally).ok())
        };
        match self.compute(resolver, setting, work).await {
            Err(ServiceError::Domain(_)) => Ok(None),
            computed => Ok(computed?.result),
        }
    }

    /// Empty unless this is a job with a book large enough to split. `Deferred` until every part is done.
    async fn results_of_parts(&self, held: &[Held]) -> Result<Vec<Option<String>>> {
        let Some(job) = self.job_id().filter(|_| parts(held).len() > 1) else {
            return Ok(vec![]);
        };
        let shares = parts(held).into_iter().map(share_of).collect();
        let results = self.store()?.gather_parts(job, shares).await?;
        results.ok_or(ServiceError::Deferred)
    }
}
