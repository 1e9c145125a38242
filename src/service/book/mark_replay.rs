//! Computes stored marks again from their inputs: to check one, or to explain the change between two.

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::marks::Mark;
use crate::base::error::ensure;
use crate::book::explanation::{Explanation, Marked, explain};
use crate::service::Service;
use crate::service::error::Result;
use crate::service::resolve::{Inputs, Resolver};

/// In the mark's currency.
const ROUNDING_BETWEEN_VERSIONS: f64 = 0.005;

/// A mark computed again from its inputs.
#[derive(Debug, Serialize, ToSchema)]
pub struct Replay {
    /// Every trade's value, and the margin call, are those stored: exactly or, for a mark that another version of the
    /// program made, to within 0.005 of the currency, since its arithmetic may round differently.
    pub matches: bool,
    pub value: f64,
    pub stored_value: f64,
    pub margin_call: f64,
    pub stored_margin_call: f64,
    pub inputs: Inputs,
}

fn set_name(mark: &Mark) -> &str {
    mark.stamp.name.as_deref().unwrap_or_default()
}

fn agrees(replayed: &Mark, stored: &Mark) -> bool {
    let is_same_program = replayed.inputs.program_version == stored.inputs.program_version;
    let allowed = if is_same_program {
        0.0
    } else {
        ROUNDING_BETWEEN_VERSIONS
    };
    let is_near = |one: f64, other: f64| (one - other).abs() <= allowed;
    let mut pairs = replayed.trades.iter().zip(&stored.trades);
    is_near(replayed.margin_call, stored.margin_call)
        && replayed.trades.len() == stored.trades.len()
        && pairs.all(|(now, then)| is_near(now.value, then.value))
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
            market: linked.market,
            simulation: stored.request.simulation,
            trades: linked.trades,
            values: stored.trades.clone(),
        })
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
            )
            .await?;
        Ok(Replay {
            matches: agrees(&replayed, &stored),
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
        self.run(move |budget| explain(&from, &to, &later.currency, budget))
            .await
    }
}
