//! The handle that every use case is a method of: what a process shares, and the mode that it is used in.

use std::sync::Arc;
use std::time::Instant;

use chrono::NaiveDate;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio::sync::watch;
use uuid::Uuid;

use super::caches::Caches;
use super::database_metrics;
use super::keyring::Keyring;
use super::metrics::Metrics;
use super::mode::{Assignment, Mode};
use super::pool::{ComputePool, Output, PoolSettings, Work, typed, untyped};
use crate::base::budget::{Allowance, Budget};
use crate::base::error;
use crate::market::projected::SurvivalCache;
use crate::service::error::{Result, ServiceError};
use crate::store::{Era, Store};

struct Shared {
    /// `None` where only inline data and samples can be used.
    store: Option<Store>,
    caches: Caches,
    keyring: Keyring,
    pool: ComputePool,
    metrics: Metrics,
    stopping: watch::Sender<bool>,
}

/// Its clones share everything but their mode.
#[derive(Clone)]
pub struct Service {
    shared: Arc<Shared>,
    mode: Mode,
}

impl Service {
    pub fn new(store: Option<Store>, settings: PoolSettings) -> Result<Self> {
        let metrics = Metrics::new().map_err(ServiceError::internal)?;
        let shared = Shared {
            store,
            caches: Caches::default(),
            keyring: Keyring::default(),
            pool: ComputePool::new(settings, &metrics)?,
            metrics,
            stopping: watch::Sender::new(false),
        };
        Ok(Self {
            shared: Arc::new(shared),
            mode: Mode::Direct,
        })
    }

    pub fn in_mode(&self, mode: Mode) -> Self {
        Self {
            shared: self.shared.clone(),
            mode,
        }
    }

    pub fn mode(&self) -> &Mode {
        &self.mode
    }

    pub fn store_if_any(&self) -> Option<&Store> {
        self.shared.store.as_ref()
    }

    pub fn store(&self) -> Result<&Store> {
        self.store_if_any()
            .ok_or_else(|| ServiceError::NoDatabase("this".to_owned()))
    }

    pub fn caches(&self) -> &Caches {
        &self.shared.caches
    }

    pub fn era(&self) -> Option<Era> {
        self.store_if_any().map(Store::era)
    }

    /// For a request that has read its states since `began`. One that spans two eras shares nothing.
    pub fn survival_cache(&self, began: Instant) -> SurvivalCache {
        match self.era() {
            Some(era) if era.began > began => SurvivalCache::default(),
            era => self.caches().survival(era),
        }
    }

    pub fn keyring(&self) -> &Keyring {
        &self.shared.keyring
    }

    pub fn pool(&self) -> &ComputePool {
        &self.shared.pool
    }

    pub fn metrics(&self) -> &Metrics {
        &self.shared.metrics
    }

    pub fn assignment(&self) -> Option<&Assignment> {
        match &self.mode {
            Mode::Job(assignment) => Some(assignment),
            _ => None,
        }
    }

    pub fn job_id(&self) -> Option<Uuid> {
        self.assignment().map(|job| job.task.job)
    }

    /// In UTC. For a job, the day on which it was made.
    #[expect(
        clippy::disallowed_methods,
        reason = "the one place that reads the calendar"
    )]
    pub fn today(&self) -> NaiveDate {
        self.assignment()
            .map_or_else(|| chrono::Utc::now().date_naive(), |job| job.today)
    }

    /// The last document that a bare name can mean.
    pub fn horizon(&self) -> i64 {
        self.assignment().map_or(i64::MAX, |job| job.horizon)
    }

    /// Runs the main computation of a use case on the pool, with the allowance of the mode.
    pub fn run<T: Send + 'static>(
        &self,
        work: impl Fn(&Budget) -> error::Result<T> + Send + Sync + 'static,
    ) -> impl Future<Output = Result<T>> {
        self.run_untyped(untyped(work)).map(typed)
    }

    pub fn run_untyped(&self, work: Work) -> BoxFuture<'_, Result<Output>> {
        let progress = match &self.mode {
            Mode::Direct => return self.pool().run_with(Allowance::default(), work),
            Mode::Check => {
                return Box::pin(async {
                    self.pool().try_out(work).await?;
                    Err(ServiceError::Deferred)
                });
            }
            Mode::Terminal(progress) => progress,
            Mode::Job(job) => &job.progress,
        };
        let allowance = Allowance {
            is_patient: true,
            progress: Some(progress.clone()),
        };
        self.pool().run_with(allowance, work)
    }

    pub async fn check_ready(&self) -> Result<()> {
        Ok(self.store()?.check_writable().await?)
    }

    /// In Prometheus' text format.
    pub async fn render_metrics(&self) -> Result<String> {
        let mut families = self.metrics().gather();
        if let Some(store) = self.store_if_any() {
            let counted = database_metrics::read(store).await;
            families.extend(counted.map_err(ServiceError::internal)?.gather());
        }
        prometheus::TextEncoder::new()
            .encode_to_string(&families)
            .map_err(ServiceError::internal)
    }

    pub fn stop(&self) {
        self.shared.stopping.send_replace(true);
    }

    pub fn is_stopping(&self) -> bool {
        *self.shared.stopping.borrow()
    }

    /// Ends once `stop` has been called.
    pub fn stopped(&self) -> BoxFuture<'static, ()> {
        let mut stopping = self.shared.stopping.subscribe();
        Box::pin(async move { drop(stopping.wait_for(|stopping| *stopping).await) })
    }
}
