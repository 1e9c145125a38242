//! How long stored things are, so that there can be room for them before they are read.

use uuid::Uuid;

use super::Store;
use super::documents::NamedVersion;
use super::outage::UnlessDown;
use crate::base::document::Kind;

impl Store {
    /// 0 for a job that has no reply.
    pub async fn job_reply_bytes(&self, id: Uuid) -> sqlx::Result<usize> {
        let query = sqlx::query_scalar(
            "SELECT coalesce(sum(octet_length(reply)), 0)::bigint FROM jobs WHERE id = $1",
        );
        let bytes: i64 = query
            .bind(id)
            .fetch_one(&self.pool)
            .unless_down(self)
            .await?;
        Ok(bytes as usize)
    }

    /// Of the JSON of those of `versions` that exist.
    pub async fn content_bytes(
        &self,
        kind: Kind,
        versions: &[NamedVersion],
    ) -> sqlx::Result<usize> {
        let names: Vec<&str> = versions.iter().map(|one| one.name.as_str()).collect();
        let numbers: Vec<i32> = versions.iter().map(|one| one.version).collect();
        let query = sqlx::query_scalar(
            "SELECT coalesce(sum(octet_length(content::text)), 0)::bigint FROM unnest($2::text[], $3::integer[]) AS wanted (id, number),
             LATERAL (SELECT content FROM documents WHERE kind = $1 AND name = id AND version = number LIMIT 1) AS found",
        );
        let query = query.bind(kind.key()).bind(names).bind(numbers);
        let bytes: i64 = query.fetch_one(&self.pool).unless_down(self).await?;
        Ok(bytes as usize)
    }
}
