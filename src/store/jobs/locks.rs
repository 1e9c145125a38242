//! The locks on a job and on its lane, and the ending of a job, which needs both.

use sqlx::{PgConnection, PgPool};
use uuid::Uuid;

use super::queue::{Priority, Task, enqueue};
use super::rows::{JobReply, JobState};

/// How far a job has gone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    NothingStored,
    /// It has stored this version, and not yet ended.
    Stored(i32),
    /// It has stored nothing, and its key has been revoked, so it may only be ended.
    Revoked,
    Ended,
}

/// The condition, on a row of `jobs`, that its key is revoked. A job from an earlier version names no key, and needs
/// a live one that could have made it.
macro_rules! is_revoked {
    () => {
        "jobs.created_by IS NOT NULL AND NOT EXISTS (SELECT FROM access_keys AS live
            WHERE live.revoked_at IS NULL AND live.name = jobs.created_by
            AND coalesce(live.id = jobs.key_id, live.role = jobs.role AND live.created_at <= jobs.created_at))"
    };
}

#[derive(sqlx::FromRow)]
struct Locked {
    written: Option<i32>,
    is_revoked: bool,
}

/// Locks a job that has not ended, until the transaction does.
pub async fn lock(connection: &mut PgConnection, job: Uuid) -> sqlx::Result<Standing> {
    let query = sqlx::query_as(concat!(
        "SELECT written, ",
        is_revoked!(),
        " AS is_revoked FROM jobs WHERE id = $1 AND finished_at IS NULL FOR UPDATE"
    ));
    let locked: Option<Locked> = query.bind(job).fetch_optional(connection).await?;
    let Some(locked) = locked else {
        return Ok(Standing::Ended);
    };
    Ok(match locked.written {
        Some(version) => Standing::Stored(version),
        None if locked.is_revoked => Standing::Revoked,
        None => Standing::NothingStored,
    })
}

/// The jobs that `lock` would find revoked.
pub(super) async fn revoked(pool: &PgPool) -> sqlx::Result<Vec<Uuid>> {
    let query = sqlx::query_scalar(concat!(
        "SELECT id FROM jobs WHERE finished_at IS NULL AND written IS NULL AND ",
        is_revoked!()
    ));
    query.fetch_all(pool).await
}

/// The lane's first unfinished job. The lane is locked until the transaction ends.
pub(super) async fn first_in_lane(
    connection: &mut PgConnection,
    lane: Option<&str>,
) -> sqlx::Result<Option<Uuid>> {
    let Some(lane) = lane else { return Ok(None) };
    sqlx::query("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))")
        .bind(lane)
        .execute(&mut *connection)
        .await?;
    let query = sqlx::query_scalar(
        "SELECT id FROM jobs WHERE lane = $1 AND finished_at IS NULL ORDER BY serial LIMIT 1",
    );
    query.bind(lane).fetch_optional(connection).await
}

/// Also queues any job that was waiting for it. The job must be locked.
pub(super) async fn end(
    connection: &mut PgConnection,
    job: Uuid,
    state: JobState,
    reply: Option<&JobReply>,
) -> sqlx::Result<()> {
    let lane: Option<String> = sqlx::query_scalar("SELECT lane FROM jobs WHERE id = $1")
        .bind(job)
        .fetch_one(&mut *connection)
        .await?;
    let was_first = first_in_lane(connection, lane.as_deref()).await? == Some(job);
    let query = sqlx::query(
        "WITH parts AS (UPDATE job_parts SET trades = NULL, result = NULL WHERE job = $1)
         UPDATE jobs SET state = $2, status = $3, content_type = $4, reply = $5, body = '',
                         finished_at = clock_timestamp(), expires_at = clock_timestamp() + kept_for WHERE id = $1",
    );
    query
        .bind(job)
        .bind(state)
        .bind(reply.map(|reply| reply.status))
        .bind(reply.map(|reply| &reply.content_type))
        .bind(reply.map(|reply| &reply.reply))
        .execute(&mut *connection)
        .await?;
    let next = first_in_lane(connection, lane.as_deref()).await?;
    match next.filter(|_| was_first) {
        Some(next) => enqueue(connection, Task::whole(next), Priority::Begun).await,
        None => Ok(()),
    }
}
