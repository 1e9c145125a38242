//! Postgres: the connection pool, migrations, and the private server. All SQL lives in this module.

pub mod book;
pub mod census;
mod connections;
pub mod documents;
mod fitness;
pub mod jobs;
pub mod json;
pub mod keys;
mod migrations;
mod outage;
pub mod polls;
pub mod precondition;
pub mod private_server;
mod sessions;
mod sizes;
mod snapshots;
mod watch;

pub use self::connections::Store;
pub use self::outage::{Trouble, is_outage, is_untranslatable};
pub use self::sessions::Era;
pub use self::snapshots::Snapshot;
