//! Use cases: resolve names to versions, compute on the pool, record metrics. Routes and commands call the same ones.

pub mod access;
pub mod book;
pub mod booking;
pub mod counterparty;
pub mod error;
pub mod hedging;
pub mod market_data;
pub mod marks;
pub mod metrics;
pub mod modelling;
pub mod paging;
pub mod polls;
pub mod pool;
mod records;
pub mod resolver;
pub mod valuation;

use chrono::NaiveDate;

use self::error::{Result, ServiceError};
use self::metrics::Metrics;
use self::pool::{ComputePool, PoolSettings};
use self::resolver::VersionCache;
use crate::store::Store;

pub struct Service {
    /// `None` where only inline data and samples can be used.
    store: Option<Store>,
    versions: VersionCache,
    keyring: access::Keyring,
    pub pool: ComputePool,
    pub metrics: Metrics,
}

impl Service {
    pub fn new(store: Option<Store>, settings: PoolSettings) -> Result<Self> {
        let metrics = Metrics::new().map_err(ServiceError::internal)?;
        Ok(Self {
            store,
            versions: resolver::version_cache(),
            keyring: access::Keyring::default(),
            pool: ComputePool::new(settings, &metrics)?,
            metrics,
        })
    }

    fn store(&self) -> Result<&Store> {
        self.store.as_ref().ok_or_else(|| ServiceError::NoDatabase("this".to_owned()))
    }

    pub async fn check_ready(&self) -> Result<()> {
        Ok(self.store()?.ping().await?)
    }

    /// In Prometheus' text format.
    pub fn render_metrics(&self) -> Result<String> {
        self.metrics.render(self.store.as_ref().map(Store::pool_use)).map_err(ServiceError::internal)
    }
}

/// In UTC.
#[expect(clippy::disallowed_methods, reason = "the one place that reads the calendar")]
pub fn today() -> NaiveDate {
    chrono::Utc::now().date_naive()
}
