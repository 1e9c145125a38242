//! The bounded pool that all computing runs on.
//!
//! Work starts on the quick lane. If it declares more than a few milliseconds' worth it starts again on the long
//! lane, so no estimate of cost is needed and simulations can never fill the lane that quotes use.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use prometheus::{Histogram, IntCounter, IntGauge};
use tokio::sync::{Semaphore, oneshot};

use super::metrics::Metrics;
use super::threads::Threads;
use crate::base::budget::{Allowance, Budget, Lane};
use crate::base::error::{self, Error};
use crate::service::error::{Result, ServiceError};

const QUICK_QUEUE: usize = 1024;

#[derive(Debug, Clone, Copy)]
pub struct PoolSettings {
    /// Computations at once on each lane, and the threads that long ones share.
    pub threads: usize,
    /// Long computations that may wait.
    pub queue: usize,
}

// Work is held without its types, so that the pool is compiled once and not for every use case.
pub type Output = Box<dyn Any + Send>;
pub type Work = Arc<dyn Fn(&Budget) -> error::Result<Output> + Send + Sync>;

pub fn untyped<T: Send + 'static>(
    work: impl Fn(&Budget) -> error::Result<T> + Send + Sync + 'static,
) -> Work {
    Arc::new(move |budget| Ok(Box::new(work(budget)?)))
}

pub fn typed<T: 'static>(output: Result<Output>) -> Result<T> {
    let output = output?.downcast();
    output
        .map(|output| *output)
        .map_err(|_| ServiceError::internal("work gave another's output"))
}

struct Queue {
    lane: Lane,
    threads: Threads,
    /// One for each computation, waiting or running.
    places: Arc<Semaphore>,
    waiting: IntGauge,
    running: IntGauge,
    wait: Histogram,
    shed: IntCounter,
}

pub struct ComputePool {
    quick: Queue,
    long: Queue,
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

fn said(panic: &(dyn Any + Send)) -> &str {
    panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or_default()
}

impl Queue {
    async fn run(&self, allowance: Allowance, work: Work) -> Result<Output> {
        let place = self.places.clone().try_acquire_owned().map_err(|_| {
            self.shed.inc();
            ServiceError::Busy("the compute queue is full")
        })?;
        let waiting = Counted::new(&self.waiting);
        let wait_timer = self.wait.start_timer();
        let running = self.running.clone();
        let cancel = CancelOnDrop::default();
        let budget = Budget::new(self.lane, allowance, cancel.0.clone());
        let (reply, replied) = oneshot::channel();
        // The place goes with the work, so it is held until that really stops.
        let task = move || {
            let running = Counted::new(&running);
            drop(waiting);
            drop(wait_timer);
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&budget)));
            // Before the reply, so that a caller who hears it finds the place free.
            drop(place);
            drop(running);
            drop(reply.send(outcome));
        };
        self.threads.start(Box::new(task)).await?;
        match replied.await.map_err(ServiceError::internal)? {
            Ok(outcome) => Ok(outcome?),
            Err(panic) => Err(ServiceError::internal(format!(
                "a computation panicked: {}",
                said(&*panic)
            ))),
        }
    }
}

impl ComputePool {
    pub fn new(settings: PoolSettings, metrics: &Metrics) -> Result<Self> {
        let queue = |lane: Lane, label: &str, length: usize, threads| Queue {
            lane,
            places: Arc::new(Semaphore::new(settings.threads + length)),
            threads,
            waiting: metrics.queue_depth.with_label_values(&[label]),
            running: metrics.running.with_label_values(&[label]),
            wait: metrics.queue_wait.with_label_values(&[label]),
            shed: metrics.shed.with_label_values(&[label]),
        };
        metrics.threads.set(settings.threads as i64);
        let quick_threads = Threads::quick(settings.threads).map_err(ServiceError::internal)?;
        let long_threads = Threads::long(settings.threads)?;
        Ok(Self {
            quick: queue(Lane::Quick, "quick", QUICK_QUEUE, quick_threads),
            long: queue(Lane::Long, "long", settings.queue, long_threads),
        })
    }

    /// `work` may be called twice, and must be pure. A panic in it is an error for this call alone.
    pub fn run<T: Send + 'static>(
        &self,
        work: impl Fn(&Budget) -> error::Result<T> + Send + Sync + 'static,
    ) -> impl Future<Output = Result<T>> {
        self.run_with(Allowance::default(), untyped(work))
            .map(typed)
    }

    pub(super) fn run_with(
        &self,
        allowance: Allowance,
        work: Work,
    ) -> BoxFuture<'_, Result<Output>> {
        Box::pin(async move {
            match self.quick.run(allowance.clone(), work.clone()).await {
                Err(ServiceError::Domain(Error::NotQuick)) => self.long.run(allowance, work).await,
                outcome => outcome,
            }
        })
    }

    /// Gives any error that a job would meet within the quick lane's few milliseconds.
    pub(super) async fn try_out(&self, work: Work) -> Result<()> {
        let allowance = Allowance {
            is_patient: true,
            progress: None,
        };
        match self.quick.run(allowance, work).await {
            Err(ServiceError::Domain(Error::NotQuick)) => Ok(()),
            outcome => outcome.map(drop),
        }
    }
}
