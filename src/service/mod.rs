//! Use cases: resolve names to versions, compute on the pool, record metrics. Routes and commands call the same ones.

pub mod access;
pub mod book;
pub mod booking;
pub mod counterparty;
pub mod error;
pub mod hedging;
pub mod jobs;
mod loading;
pub mod market_data;
pub mod marks;
pub mod metrics;
pub mod mode;
pub mod modelling;
mod monitoring;
pub mod paging;
pub mod polls;
pub mod pool;
pub mod quotes;
mod records;
pub mod resolver;
mod revaluation;
mod upkeep;
pub mod valuation;
pub mod worker;

use std::sync::Arc;

use tokio::sync::watch;

use self::error::{Result, ServiceError};
use self::metrics::Metrics;
use self::pool::{ComputePool, PoolSettings};
use crate::store::Store;

/// Its clones share everything but their mode.
#[derive(Clone)]
pub struct Service {
    /// `None` where only inline data and samples can be used.
    store: Option<Store>,
    caches: Arc<loading::Caches>,
    keyring: Arc<access::Keyring>,
    pub pool: Arc<ComputePool>,
    pub metrics: Arc<Metrics>,
    stopping: watch::Sender<bool>,
    mode: mode::Mode,
}

impl Service {
    pub fn new(store: Option<Store>, settings: PoolSettings) -> Result<Self> {
        let metrics = Arc::new(Metrics::new().map_err(ServiceError::internal)?);
        Ok(Self {
            store,
            caches: Arc::default(),
            keyring: Arc::default(),
            pool: Arc::new(ComputePool::new(settings, &metrics)?),
            metrics,
            stopping: watch::Sender::new(false),
            mode: mode::Mode::Direct,
        })
    }

    fn store(&self) -> Result<&Store> {
        self.store
            .as_ref()
            .ok_or_else(|| ServiceError::NoDatabase("this".to_owned()))
    }

    pub async fn check_ready(&self) -> Result<()> {
        Ok(self.store()?.ping().await?)
    }

    /// In Prometheus' text format.
    pub async fn render_metrics(&self) -> Result<String> {
        self.metrics
            .render(self.store.as_ref())
            .await
            .map_err(ServiceError::internal)
    }
}
