//! Computes stored marks again from their inputs: to check one, or to explain the change between two.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::marks::{Mark, Sharing};
use crate::base::error::ensure;
use crate::book::corrections::{
    Correction, Corrections, ROUNDING_BETWEEN_VERSIONS, agree_between_versions,
};
use crate::book::explanation::{Explanation, explain};
use crate::book::{Marked, NettingSet};
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Inputs, Resolver};

/// A mark computed again from its inputs.
#[derive(Debug, Serialize, ToSchema)]
pub struct Replay {
    /// Every trade's value, and the margin call, are those stored. For a mark that another version of the program
    /// made, a value may differ by 0.005 and four standard errors, and the stored value must give the stored call.
    pub matches: bool,
    /// What explains each value that does not match.
    pub corrections: Vec<Correction>,
    pub value: f64,
    pub stored_value: f64,
    pub margin_call: f64,
    pub stored_margin_call: f64,
    pub inputs: Inputs,
}

fn set_name(mark: &Mark) -> &str {
    mark.stamp.name.as_deref().unwrap_or_default()
}

fn is_identical(replayed: &Mark, stored: &Mark) -> bool {
    let values = replayed.trades.iter().map(|trade| trade.value);
    let stored_values = stored.trades.iter().map(|trade| trade.value);
    replayed.margin_call == stored.margin_call && values.eq(stored_values)
}

impl Service {
    /// A resolver that sees the store as `stored` did.
    fn replaying(&self, stored: &Mark) -> Resolver<'_> {
        Resolver::replaying(self, stored.inputs.valuation_date, &stored.bare_names)
    }

    async fn with_inputs(&self, stored: &Mark) -> Result<Marked> {
        let mut resolver = self.replaying(stored);
        let linked = resolver.link_set(set_name(stored), &stored.request).await?;
        Ok(Marked {
            date: resolver.date(),
            currency: stored.currency.clone(),
            program_version: stored.inputs.program_version.clone(),
            market: linked.market,
            simulation: stored.request.simulation,
            trades: linked.trades,
            values: stored.trades.clone(),
        })
    }

    /// For a mark by another version. Its call is checked on its stored value, since noise in a simulated one can
    /// take a call over a threshold.
    async fn agrees_between_versions(&self, replayed: &Mark, stored: &Mark) -> Result<bool> {
        let set: Arc<NettingSet> = self.replaying(stored).named(set_name(stored)).await?;
        let date = stored.inputs.valuation_date;
        let opening = stored.opening_balance;
        let closing = opening.called(
            &set.csa,
            date,
            &stored.trades,
            stored.request.trigger_levels,
        )?;
        let call = closing.held() - opening.held();
        let mut pairs = stored.trades.iter().zip(&replayed.trades);
        Ok(
            (call - stored.margin_call).abs() <= ROUNDING_BETWEEN_VERSIONS
                && replayed.trades.len() == stored.trades.len()
                && pairs.all(|(then, now)| agree_between_versions(then, now)),
        )
    }

    async fn corrections_between(&self, replayed: &Mark, stored: &Mark) -> Result<Vec<Correction>> {
        let marked = self.with_inputs(stored).await?;
        let values_now = replayed.trades.clone();
        self.run(move |budget| {
            let mut corrections = Corrections::default();
            corrections.find(&marked, &values_now, budget)?;
            Ok(corrections.into_list())
        })
        .await
    }

    pub async fn replay_mark(&self, name: &str, date: NaiveDate) -> Result<Replay> {
        let stored = self.get_mark(name, date).await?;
        let resolver = self.replaying(&stored);
        let replayed = self
            .compute_mark(
                set_name(&stored),
                resolver,
                &stored.request,
                stored.opening_balance,
                Sharing::AmongWorkers,
            )
            .await?;
        let matches = if replayed.inputs.program_version == stored.inputs.program_version {
            is_identical(&replayed, &stored)
        } else {
            self.agrees_between_versions(&replayed, &stored).await?
        };
        let corrections = if matches {
            vec![]
        } else {
            self.corrections_between(&replayed, &stored).await?
        };
        Ok(Replay {
            matches,
            corrections,
            value: replayed.value,
            stored_value: stored.value,
            margin_call: replayed.margin_call,
            stored_margin_call: stored.margin_call,
            inputs: replayed.inputs,
        })
    }

    pub async fn explain_marks(
        &self,
        name: &str,
        from: NaiveDate,
        to: NaiveDate,
    ) -> Result<Explanation> {
        ensure!(from < to, "", "`from` must be before `to`");
        let earlier = self.get_mark(name, from).await?;
        let later = self.get_mark(name, to).await?;
        let from = self.with_inputs(&earlier).await?;
        let to = self.with_inputs(&later).await?;
        self.run(move |budget| explain(&from, &to, budget)).await
    }
}
