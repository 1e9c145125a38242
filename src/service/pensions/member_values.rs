//! What each member of a pension trade is worth.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::Budget;
use crate::base::error::Locate;
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::pricing::Pricer;
use crate::pricing::pension::members::{MemberValue, member_values};
use crate::product::Trade;
use crate::service::Service;
use crate::service::error::Result;
use crate::service::paging::{Page, Paging};
use crate::service::resolve::{Computed, Inputs, Setting};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[schema(examples(json!({
    "trade": {"type": "pension_liability", "currency": "GBP", "last_year": 60,
        "populations": {"male": "sample-basis-male", "female": "sample-basis-female"},
        "membership": {"as_of": "2026-12-18", "members": [
            {"id": "A", "status": "pensioner", "sex": "male", "birth_date": "1959-05-17", "pensions": [{"amount": 12000}]}]}},
    "valuation_date": "2026-12-18",
    "market": {"curves": {"GBP": "sample-flat-3"}}
})))]
pub struct MemberValuesRequest {
    /// A `pension_swap` or `pension_liability`.
    pub trade: Trade,
    #[serde(flatten)]
    pub setting: Setting,
}

/// In the order of the membership.
#[derive(Serialize, ToSchema)]
pub struct MemberValues {
    pub currency: String,
    pub items: Vec<MemberValue>,
    /// Left out on the last page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_cursor: Option<String>,
    pub warnings: Warnings,
    pub inputs: Inputs,
}

impl Service {
    /// One page, or without `paging` every member. Only those members are valued.
    pub async fn member_values(
        &self,
        request: MemberValuesRequest,
        paging: Option<Paging>,
    ) -> Result<MemberValues> {
        let MemberValuesRequest {
            mut trade,
            mut setting,
        } = request;
        let places = match &paging {
            Some(paging) => {
                let first = paging.number::<u32>()?.unwrap_or(0) as usize;
                first..first + paging.rows()? as usize
            }
            None => 0..usize::MAX,
        };
        let first = places.start;
        let mut resolver = self.resolve(&mut setting).await?;
        resolver
            .link_terms(&mut trade, &mut setting.market)
            .await
            .under("/trade")?;
        let currency = trade.currencies().concat();
        let work = move |market: &Market, simulation, budget: &Budget| {
            let mut pricer = Pricer::new(market, simulation, budget);
            let values = member_values(&mut pricer, &trade, places.clone()).under("/trade")?;
            Ok((values, pricer.warnings))
        };
        let Computed {
            result: (items, warnings),
            inputs,
        } = self.compute(resolver, setting, work).await?;
        let next = first + items.len().saturating_sub(1);
        let Page { items, next_cursor } = match paging {
            Some(paging) => paging.page(items, |_| next.to_string())?,
            None => Page {
                items,
                next_cursor: None,
            },
        };
        Ok(MemberValues {
            currency,
            items,
            next_cursor,
            warnings,
            inputs,
        })
    }
}
