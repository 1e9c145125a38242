//! Issues, reads and checks the statements of a booked pension swap.

use std::sync::Arc;

use chrono::{Days, NaiveDate};
use serde::Deserialize;
use utoipa::ToSchema;

use super::amendments::settle_alike;
use super::statement::{Statement, StatementRequest};
use crate::base::document::{Kind, Reference, Stamp};
use crate::base::error::{self, Locate, ensure};
use crate::book::BookedTrade;
use crate::book::statement::comparison::{StatementComparison, compare};
use crate::book::statement::{Occasion, View, draw_up};
use crate::book::valuation::of_trade;
use crate::lives::settlement::MemberFigures;
use crate::market::Market;
use crate::market::data::MarketData;
use crate::product::Trade;
use crate::product::pension::PensionSwap;
use crate::service::Service;
use crate::service::documents::Saved;
use crate::service::error::{Result, ServiceError};
use crate::service::paging::{Page, Paging};
use crate::service::resolve::Resolver;
use crate::service::writer::Writer;
use crate::store::documents::Version;
use crate::store::json;

/// The counterparty's own figures for the date of a statement.
#[derive(Deserialize, ToSchema)]
#[schema(examples(json!({"members": [{"id": "M00001", "floating": 1030.5}]})))]
pub struct ComparisonRequest {
    /// A member who is left out counts as paid nothing.
    #[schema(min_items = 1, max_items = 1000000)]
    pub members: Vec<MemberFigures>,
}

/// A swap with all that its past payments depend on.
struct Linked {
    swap: PensionSwap,
    date: NaiveDate,
    market: Arc<MarketData>,
}

impl Linked {
    fn view(&self) -> error::Result<View> {
        Ok(View {
            swap: self.swap.clone(),
            market: Market::new(self.date, self.market.clone())?,
        })
    }
}

fn swap_of(booked: &BookedTrade) -> Result<&PensionSwap> {
    let refusal = match &booked.trade {
        Trade::PensionSwap(swap) if matches!(swap.terms.membership, Reference::Name(_)) => return Ok(swap),
        Trade::PensionSwap(_) => "statements need the trade's membership stored, so that its deaths can be; amend it to one that is".to_owned(),
        other => format!("statements are for a pension_swap, and this trade is a {}", other.type_name()),
    };
    Err(ServiceError::Conflict(refusal))
}

/// Statements come in order of date, one for each payment date. After the last, any date can have a closing one.
fn occasion(
    booked: &BookedTrade,
    last: Option<&Statement>,
    date: NaiveDate,
    request: &StatementRequest,
) -> Result<Occasion> {
    let terms = &swap_of(booked)?.terms;
    let end = booked
        .stamp
        .as_of
        .filter(|_| booked.terminated)
        .unwrap_or(NaiveDate::MAX);
    let dates: Vec<NaiveDate> = terms.dates(date).take_while(|due| *due < end).collect();
    let last = last.map(|last| &last.figures);
    let next = dates
        .get(last.map_or(0, |last| last.settled.count()))
        .copied();
    let may_open = last.is_none() && dates.contains(&date);
    let refusal = match (last, next) {
        (Some(last), _) if date < last.settlement.date => {
            format!(
                "statements have been issued up to {}, and none can come before that",
                last.settlement.date
            )
        }
        _ if next == Some(date) || (may_open && request.earlier_dates_settled) => {
            return Ok(Occasion {
                last_payment: date,
                is_closing: false,
            });
        }
        (Some(last), None) => {
            return Ok(Occasion {
                last_payment: last.last_payment,
                is_closing: true,
            });
        }
        (_, Some(next)) if may_open => format!(
            "the first payment date is {next}; issue each statement in turn, or set `earlier_dates_settled` if those \
             before {date} were settled elsewhere"
        ),
        (_, Some(next)) => {
            format!("the next statement is that of the payment date {next}, and not {date}")
        }
        (None, None) => "the trade was terminated before its first payment".to_owned(),
    };
    Err(ServiceError::Conflict(refusal))
}

impl Resolver<'_> {
    async fn link_for_statement(
        &mut self,
        id: &str,
        booked: &BookedTrade,
        request: &StatementRequest,
    ) -> Result<Linked> {
        let mut swap = swap_of(booked)?.clone();
        let mut market = MarketData {
            indices: request.market.indices.clone(),
            ..MarketData::default()
        };
        self.link_market(&mut market).await?;
        of_trade(
            self.link_agreed(&mut swap.terms, Some(&mut swap.fixed_basis))
                .await,
            id,
        )?;
        of_trade(self.link_what_is_paid(&swap.terms, &mut market).await, id)?;
        Ok(Linked {
            swap,
            date: self.date(),
            market: Arc::new(market),
        })
    }
}

impl Service {
    /// A trade that was booked after `date` had the terms that it was booked on.
    async fn terms_on(&self, id: &str, date: NaiveDate) -> Result<Arc<BookedTrade>> {
        let version = self
            .store()?
            .version_on(Kind::Trades, id, date, self.horizon())
            .await?;
        self.version(id, version.unwrap_or(1)).await
    }

    /// An amendment that is dated later may have been made already, and the next statements will be on its terms.
    async fn check_can_go_on(&self, id: &str, booked: &BookedTrade) -> Result<()> {
        let newest = self.newest::<BookedTrade>(id).await?;
        for version in
            booked.stamp.version.unwrap_or_default() + 1..=newest.stamp.version.unwrap_or_default()
        {
            let later: Arc<BookedTrade> = self.version(id, version).await?;
            let stands = self.terms_on(id, later.terms_date()).await?.terms_version()
                == later.terms_version();
            if stands && !settle_alike(&booked.trade, &later.trade) {
                return Err(ServiceError::Conflict(format!(
                    "version {version} changes the trade's type, currency, side or payment dates from {}; withdraw it, or \
                     begin the statements after that with `earlier_dates_settled`",
                    later.terms_date()
                )));
            }
        }
        Ok(())
    }

    /// As `statement` saw the store.
    async fn inputs_of(&self, id: &str, statement: &Statement) -> Result<Linked> {
        let booked: Arc<BookedTrade> = self.version(id, statement.trade_version).await?;
        let mut resolver =
            Resolver::replaying(self, statement.inputs.valuation_date, &statement.bare_names);
        resolver
            .link_for_statement(id, &booked, &statement.request)
            .await
    }

    async fn next_statement(
        &self,
        id: &str,
        date: NaiveDate,
        request: StatementRequest,
        last: Option<&Statement>,
    ) -> Result<Statement> {
        let booked = self.terms_on(id, date).await?;
        let occasion = occasion(&booked, last, date, &request)?;
        self.check_can_go_on(id, &booked).await?;
        let trade_version = booked.terms_version();
        let mut resolver = Resolver::new(self, Some(date));
        let mut now = resolver.link_for_statement(id, &booked, &request).await?;
        now.swap.issued = last.map(|last| last.issued(trade_version));
        let before = match last {
            Some(last) => Some(self.inputs_of(id, last).await?),
            None => None,
        };
        let began = resolver.began();
        let drawing = self.run(move |budget| {
            let before = before.as_ref().map(Linked::view).transpose()?;
            draw_up(&now.view()?, before.as_ref(), occasion, budget)
        });
        let figures = of_trade(drawing.await, id)?;
        self.metrics()
            .record_valuation("statement", "closed_form", began);
        Ok(Statement {
            stamp: Stamp::default(),
            trade_version,
            figures,
            request,
            bare_names: resolver.bare_names(),
            inputs: resolver.inputs(None),
        })
    }

    pub async fn issue_statement(
        &self,
        id: &str,
        date: NaiveDate,
        request: StatementRequest,
        writer: &Writer,
    ) -> Result<Saved<Arc<Statement>>> {
        ensure!(
            request.market.deaths.is_none(),
            "/market/deaths",
            "a statement takes only the deaths that are stored with the membership, so that none is lost from the next"
        );
        self.newest::<BookedTrade>(id).await?;
        let last = self.last::<Statement>(id).await?;
        let issued: Option<Arc<Statement>> = self.of_date(id, date).await?;
        writer.check(issued.as_ref().and_then(|issued| issued.stamp.version))?;
        if let Some(record) = issued {
            if !json::is_same(&record.request, &request)? {
                return Err(ServiceError::Conflict(format!(
                    "the statement of {date} has been issued, on another request, and never changes; the next trues it up"
                )));
            }
            return Ok(Saved {
                record,
                created: false,
            });
        }
        ensure!(
            writer.is_dry_run || date <= self.today() + Days::new(1),
            "",
            "{date} has not come yet, and a statement never changes; `dry_run` shows it as it stands"
        );
        let mut statement = self
            .next_statement(id, date, request, last.as_deref())
            .await?;
        let mut created = false;
        if writer.is_dry_run {
            statement
                .figures
                .warnings
                .add("this was a dry run, and nothing was issued");
        } else {
            created = self
                .append(id, Some(date), &mut statement, last.as_deref(), writer)
                .await?;
        }
        Ok(Saved {
            record: Arc::new(statement),
            created,
        })
    }

    pub async fn get_statement(&self, id: &str, date: NaiveDate) -> Result<Arc<Statement>> {
        let absent =
            || ServiceError::NotFound(format!("the trade {id:?} has no statement of {date}"));
        self.of_date(id, date).await?.ok_or_else(absent)
    }

    /// A trade with none has an empty list.
    pub async fn list_statements(&self, id: &str, paging: &Paging) -> Result<Page<Version>> {
        self.list_records(Kind::Statements, Kind::Trades, id, paging)
            .await
    }

    pub async fn compare_statement(
        &self,
        id: &str,
        date: NaiveDate,
        theirs: Vec<MemberFigures>,
        tolerance: f64,
    ) -> Result<StatementComparison> {
        let statement = self.get_statement(id, date).await?;
        let linked = self
            .inputs_of(statement.stamp.name.as_deref().unwrap_or(id), &statement)
            .await?;
        let comparing = self.run(move |budget| {
            compare(
                &linked.view()?,
                &statement.figures,
                &theirs,
                tolerance,
                budget,
            )
        });
        comparing.await.placed_at("")
    }
}
