//! What every use case runs on: the service's handle, the compute pool, caches and metrics.

pub mod blocking;
pub mod caches;
mod database_metrics;
mod handle;
pub mod keyring;
mod metrics;
mod mode;
pub mod pool;
mod quote_cache;
mod threads;
mod upkeep;

pub use self::handle::Service;
pub use self::mode::{Assignment, Mode};
pub use self::pool::PoolSettings;
pub use self::quote_cache::{Basis, LONGEST_QUOTE};
