//! A name with one record for each date, as a netting set's marks are.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use sqlx::types::Json;

use crate::base::document::Kind;
use crate::book::margin::Balance;
use crate::book::transfer::Call;
use crate::store::Store;
use crate::store::outage::UnlessDown;

/// The version that stands on each date.
#[derive(Debug, Default)]
pub struct Series(BTreeMap<NaiveDate, i32>);

impl Series {
    pub fn on(&self, date: NaiveDate) -> Option<i32> {
        self.0.get(&date).copied()
    }

    /// Each date with its version, in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (NaiveDate, i32)> {
        self.0.iter().map(|(date, version)| (*date, *version))
    }
}

impl Store {
    /// Only versions up to `newest`, whose serial is at most `horizon`, count.
    pub async fn series(
        &self,
        kind: Kind,
        name: &str,
        newest: i32,
        horizon: i64,
    ) -> sqlx::Result<Series> {
        let rows: Vec<(NaiveDate, i32)> = sqlx::query_as(
            "SELECT as_of, max(version) FROM documents
             WHERE kind = $1 AND name = $2 AND version <= $3 AND serial <= $4 AND as_of IS NOT NULL GROUP BY as_of",
        )
        .bind(kind.key())
        .bind(name)
        .bind(newest)
        .bind(horizon)
        .fetch_all(&self.pool)
        .unless_down(self)
        .await?;
        Ok(Series(rows.into_iter().collect()))
    }

    /// The calls of these versions of a set's marks, in order of date. A whole mark can be megabytes.
    pub async fn margin_calls(&self, name: &str, versions: &[i32]) -> sqlx::Result<Vec<Call>> {
        let rows: Vec<(NaiveDate, Json<Balance>, Json<Balance>)> = sqlx::query_as(
            "SELECT as_of, content->'opening_balance', content->'closing_balance' FROM documents
             WHERE kind = $1 AND name = $2 AND version = ANY($3) ORDER BY as_of",
        )
        .bind(Kind::Marks.key())
        .bind(name)
        .bind(versions)
        .fetch_all(&self.pool)
        .unless_down(self)
        .await?;
        let call = |(date, Json(opening), Json(closing))| Call {
            date,
            opening,
            closing,
        };
        Ok(rows.into_iter().map(call).collect())
    }
}
