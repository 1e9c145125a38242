//! Reads the terms of many booked trades, and nothing else that their versions hold.

use crate::store::Store;
use crate::store::documents::NamedVersion;
use crate::store::outage::UnlessDown;

/// The most JSON that comes for one trade, so that there can be room for a batch before it is read.
pub const LONGEST_TERMS: usize = 4 << 10;

#[derive(sqlx::FromRow)]
pub struct BookedTerms {
    /// The trade as JSON. `None` if it is long, or its version is a termination or a withdrawal.
    pub trade: Option<String>,
}

impl Store {
    /// One for each of `versions`, in their order.
    pub async fn booked_terms(&self, versions: &[NamedVersion]) -> sqlx::Result<Vec<BookedTerms>> {
        let names: Vec<&str> = versions.iter().map(|one| one.name.as_str()).collect();
        let numbers: Vec<i32> = versions.iter().map(|one| one.version).collect();
        // The limit makes it an index lookup for each, and has the text written once.
        let query = sqlx::query_as(
            "SELECT CASE WHEN octet_length(trade) <= $3 THEN trade END AS trade
             FROM unnest($1::text[], $2::integer[]) WITH ORDINALITY AS wanted (id, number, place)
             LEFT JOIN LATERAL (SELECT content->>'trade' AS trade FROM documents
                WHERE kind = 'trades' AND name = id AND version = number AND pg_column_size(content) <= $3
                AND content->'terminated' = 'false' AND NOT content ? 'withdrawal' LIMIT 1) AS found ON true
             ORDER BY place",
        );
        let query = query.bind(names).bind(numbers).bind(LONGEST_TERMS as i32);
        query.fetch_all(&self.pool).unless_down(self).await
    }
}
