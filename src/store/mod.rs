//! Postgres: the connection pool, migrations, and the private server. All SQL lives in this module.

pub mod book;
pub mod census;
mod connections;
pub mod documents;
pub mod jobs;
pub mod json;
pub mod keys;
mod migrations;
mod outage;
pub mod polls;
pub mod precondition;
pub mod private_server;
mod sizes;
mod snapshots;
mod watch;

pub use self::connections::Store;
pub use self::outage::is_outage;
pub use self::snapshots::Snapshot;
