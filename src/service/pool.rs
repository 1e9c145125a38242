//! The bounded pool that all computing runs on.
//!
//! Work starts on the quick lane. If it declares more than a few milliseconds' worth it starts again on the long
//! lane, so no estimate of cost is needed and simulations can never fill the lane that quotes use.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use prometheus::{Histogram, IntCounter, IntGauge};
use tokio::sync::Semaphore;

use super::error::{Result, ServiceError};
use super::metrics::Metrics;
use crate::base::budget::{Allowance, Budget, Lane};
use crate::base::error::{self, Error};

const QUICK_QUEUE: usize = 1024;

#[derive(Debug, Clone, Copy)]
pub struct PoolSettings {
    /// Computations at once on each lane, and the threads that long ones share.
    pub threads: usize,
    /// Long computations that may wait.
    pub queue: usize,
}

struct Queue {
    lane: Lane,
    /// One for each computation, waiting or running.
    places: Arc<Semaphore>,
    threads: Arc<Semaphore>,
    waiting: IntGauge,
    running: IntGauge,
    wait: Histogram,
    shed: IntCounter,
}

pub struct ComputePool {
    quick: Queue,
    long: Queue,
    workers: Arc<rayon::ThreadPool>,
}

/// Holds a gauge up by one while it lives.
struct Counted(IntGauge);

impl Counted {
    fn new(gauge: &IntGauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.dec();
    }
}

/// A caller who leaves drops the future that holds this.
#[derive(Default)]
struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

impl Queue {
    async fn run<T: Send + 'static>(
        &self,
        allowance: Allowance,
        work: impl FnOnce(&Budget) -> error::Result<T> + Send + 'static,
    ) -> Result<T> {
        let place = self.places.clone().try_acquire_owned().map_err(|_| {
            self.shed.inc();
            ServiceError::Busy("the compute queue is full")
        })?;
        let waiting = (Counted::new(&self.waiting), self.wait.start_timer());
        let thread = self.threads.clone().acquire_owned().await.map_err(ServiceError::internal)?;
        drop(waiting);
        let cancel = CancelOnDrop::default();
        // The permits go with the work, so they are held until it really stops.
        let (budget, held) = (
            Budget::new(self.lane, allowance, cancel.0.clone()),
            (place, thread, Counted::new(&self.running)),
        );
        let outcome = tokio::task::spawn_blocking(move || {
            let _held = held;
            work(&budget)
        });
        Ok(outcome.await.map_err(ServiceError::internal)??)
    }
}

impl ComputePool {
    pub fn new(settings: PoolSettings, metrics: &Metrics) -> Result<Self> {
        let queue = |lane: Lane, label: &str, length: usize| Queue {
            lane,
            places: Arc::new(Semaphore::new(settings.threads + length)),
            threads: Arc::new(Semaphore::new(settings.threads)),
            waiting: metrics.queue_depth.with_label_values(&[label]),
            running: metrics.running.with_label_values(&[label]),
            wait: metrics.queue_wait.with_label_values(&[label]),
            shed: metrics.shed.with_label_values(&[label]),
        };
        let workers = rayon::ThreadPoolBuilder::new()
            .num_threads(settings.threads)
            .thread_name(|index| format!("compute-{index}"));
        let workers = Arc::new(workers.build().map_err(ServiceError::internal)?);
        metrics.threads.set(settings.threads as i64);
        Ok(Self {
            quick: queue(Lane::Quick, "quick", QUICK_QUEUE),
            long: queue(Lane::Long, "long", settings.queue),
            workers,
        })
    }

    /// `work` may be called twice, and must be pure. A panic in it is an error for this call alone.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl Fn(&Budget) -> error::Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        self.run_with(Allowance::default(), work).await
    }

    pub async fn run_with<T: Send + 'static>(
        &self,
        allowance: Allowance,
        work: impl Fn(&Budget) -> error::Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        let (work, workers) = (Arc::new(work), self.workers.clone());
        let first_try = work.clone();
        match self.quick.run(allowance.clone(), move |budget| first_try(budget)).await {
            Err(ServiceError::Domain(Error::NotQuick)) => {
                self.long.run(allowance, move |budget| workers.install(|| work(budget))).await
            }
            outcome => outcome,
        }
    }

    /// Gives any error that a job would meet within the quick lane's few milliseconds.
    pub async fn try_out<T>(
        &self,
        work: impl Fn(&Budget) -> error::Result<T> + Send + 'static,
    ) -> Result<()> {
        let allowance = Allowance { is_patient: true, progress: None };
        match self.quick.run(allowance, move |budget| work(budget).map(drop)).await {
            Err(ServiceError::Domain(Error::NotQuick)) => Ok(()),
            outcome => outcome,
        }
    }
}
