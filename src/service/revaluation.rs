//! Revalues a book: on this process's threads or, as a job, across the workers.

use super::Service;
use super::error::{Result, ServiceError};
use super::resolver::{Inputs, Resolver};
use super::valuation::Setting;
use crate::base::budget::Budget;
use crate::book::revaluation::{Revaluation, Tally, parts};
use crate::book::valuation::Held;
use crate::market::Market;

impl Service {
    /// A job comes through here to split the book, then once for each part, and then to merge them.
    pub(super) async fn revalue(
        &self,
        resolver: Resolver<'_>,
        setting: Setting,
        held: Vec<Held>,
        wanted: Revaluation,
    ) -> Result<(Tally, Inputs)> {
        let mut known = vec![];
        match self.assignment() {
            Some(job) if job.share.is_some() => {
                let work = move |market: &Market, simulation, budget: &Budget| {
                    wanted
                        .part(market, simulation, budget, &held)
                        .map(|tally| serde_json::to_string(&tally))
                };
                let result = match self.compute(resolver, setting, work).await {
                    // The merge values it again, and so meets the errors in the order of the trades.
                    Err(ServiceError::Domain(_)) => None,
                    other => other?.0.ok(),
                };
                self.store()?.finish_part(job.task, result).await?;
                return Err(ServiceError::Deferred);
            }
            Some(job) if parts(&held).len() > 1 => {
                let share = |part: &[Held]| {
                    part.iter()
                        .map(|held| (held.id.clone(), held.version))
                        .collect()
                };
                let results = self
                    .store()?
                    .gather_parts(job.task.job, parts(&held).into_iter().map(share).collect());
                known = results.await?.ok_or(ServiceError::Deferred)?;
            }
            _ => {}
        }
        let work = move |market: &Market, simulation, budget: &Budget| {
            budget.foresee(known.iter().flatten().map(|text| text.len() as f64).sum())?;
            let read = |text: &Option<String>| serde_json::from_str(text.as_ref()?).ok();
            wanted.whole(
                market,
                simulation,
                budget,
                &held,
                &known.iter().map(read).collect::<Vec<_>>(),
            )
        };
        self.compute(resolver, setting, work).await
    }
}
