//! Access keys, of which only the hash is kept.

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Store;
use super::outage::UnlessDown;

/// What a key may do. `docs/operations.md` has the table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema, sqlx::Type, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "text", rename_all = "snake_case")]
pub enum Role {
    Reader,
    Trader,
    Dealer,
    Admin,
    /// Of the pension scheme whose membership has the key's name.
    Administrator,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct AccessKey {
    pub id: i32,
    pub name: String,
    pub role: Role,
    pub requests_per_minute: Option<i32>,
    pub created_at: DateTime<Utc>,
    pub revoked_at: Option<DateTime<Utc>>,
    #[serde(skip)]
    pub sha256: Vec<u8>,
}

impl Store {
    pub async fn add_key(
        &self,
        name: &str,
        role: Role,
        sha256: &[u8],
        requests_per_minute: Option<i32>,
    ) -> sqlx::Result<i32> {
        let query = sqlx::query_scalar(
            "INSERT INTO access_keys (name, role, sha256, requests_per_minute) VALUES ($1, $2, $3, $4) RETURNING id",
        );
        query
            .bind(name)
            .bind(role)
            .bind(sha256)
            .bind(requests_per_minute)
            .fetch_one(&self.pool)
            .in_time(self)
            .await
    }

    /// Revokes the keys of `name`, or only the one with `id`. Returns how many there are, revoked before or not.
    pub async fn revoke_keys(&self, name: &str, id: Option<i32>) -> sqlx::Result<u64> {
        let query = sqlx::query(
            "UPDATE access_keys SET revoked_at = coalesce(revoked_at, now()) WHERE name = $1 AND id = coalesce($2, id)",
        );
        Ok(query
            .bind(name)
            .bind(id)
            .execute(&self.pool)
            .in_time(self)
            .await?
            .rows_affected())
    }

    /// Revoked ones too.
    pub async fn keys(&self) -> sqlx::Result<Vec<AccessKey>> {
        sqlx::query_as("SELECT * FROM access_keys ORDER BY id")
            .fetch_all(&self.pool)
            .unless_down(self)
            .await
    }
}
