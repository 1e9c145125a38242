//! Finds a pooler that lends a session for only a transaction or a statement.

use sqlx::postgres::PgConnectOptions;
use sqlx::{Connection, Executor, PgConnection, Row};

/// A pooler that takes its sessions in rotation may need more than one to show itself.
const ROUNDS: usize = 4;

/// Prepares no statement, which such a pooler would leave behind for its next client.
async fn session_of(connection: &mut PgConnection) -> sqlx::Result<i32> {
    let row = connection.fetch_one("SELECT pg_backend_pid()").await?;
    row.try_get(0)
}

/// Whether two connections each keep a session of their own.
pub(super) async fn keeps_sessions(options: &PgConnectOptions) -> sqlx::Result<bool> {
    let mut one = PgConnection::connect_with(options).await?;
    let mut other = PgConnection::connect_with(options).await?;
    let mut seen = vec![];
    for _ in 0..ROUNDS {
        seen.push([session_of(&mut one).await?, session_of(&mut other).await?]);
    }
    one.close().await?;
    other.close().await?;
    let first = seen[0];
    Ok(first[0] != first[1] && seen.iter().all(|pair| *pair == first))
}
