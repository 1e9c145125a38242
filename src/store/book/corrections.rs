//! What a correction needs: the time, and several versions stored as one.

use chrono::{DateTime, Utc};
use uuid::Uuid;

use crate::store::Store;
use crate::store::documents::{Entry, Written, is_outdated, put};
use crate::store::jobs::{self, Standing};
use crate::store::outage::UnlessDown;

impl Store {
    /// By the clock that dates every stored version.
    pub async fn now(&self) -> sqlx::Result<DateTime<Utc>> {
        let query = sqlx::query_scalar("SELECT now()");
        query.fetch_one(&self.pool).unless_down(self).await
    }

    /// As `put`, for versions of one name that each follow the one before. It stores all or none, and gives the first.
    pub async fn put_together(
        &self,
        entries: &[Entry<'_>],
        job: Option<Uuid>,
    ) -> sqlx::Result<Option<Written>> {
        self.put_together_and_commit(entries, job)
            .in_time(self)
            .await
    }

    async fn put_together_and_commit(
        &self,
        entries: &[Entry<'_>],
        job: Option<Uuid>,
    ) -> sqlx::Result<Option<Written>> {
        let mut transaction = self.pool.begin().await?;
        if let Some(job) = job {
            match jobs::lock(&mut transaction, job).await? {
                Standing::NothingStored => {}
                Standing::Stored(version) => return Ok(Some(Written::Created(version))),
                Standing::Revoked | Standing::Ended => return Ok(None),
            }
        }
        let mut versions = Vec::with_capacity(entries.len());
        for entry in entries {
            let Written::Created(version) = put(&mut transaction, *entry).await? else {
                transaction.rollback().await?;
                return Ok(Some(Written::Overtaken));
            };
            versions.push(version);
        }
        let (Some(&first), Some(&last)) = (versions.first(), versions.last()) else {
            return Ok(None);
        };
        if let Some(job) = job {
            if is_outdated(&mut transaction, job, entries[0], first).await? {
                transaction.rollback().await?;
                return Ok(Some(Written::Overtaken));
            }
            sqlx::query("UPDATE jobs SET written = $2, last_written = $3 WHERE id = $1")
                .bind(job)
                .bind(first)
                .bind(last)
                .execute(&mut *transaction)
                .await?;
        }
        transaction.commit().await?;
        Ok(Some(Written::Created(first)))
    }
}
