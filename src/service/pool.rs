//! The bounded pool that all computing runs on.
//!
//! Work starts on the quick lane. If it declares more than a few milliseconds' worth it starts again on the long
//! lane, so no estimate of cost is needed and simulations can never fill the lane that quotes use.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};

use futures_util::future::BoxFuture;
use prometheus::{Histogram, IntCounter, IntGauge};
use tokio::sync::{Semaphore, oneshot};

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

type Task = Box<dyn FnOnce() + Send>;
// Work is held without its types, so that the pool is compiled once and not for every use case.
type Output = Box<dyn Any + Send>;
type Work = Arc<dyn Fn(&Budget) -> error::Result<Output> + Send + Sync>;

fn untyped<T: Send + 'static>(
    work: impl Fn(&Budget) -> error::Result<T> + Send + Sync + 'static,
) -> Work {
    Arc::new(move |budget| Ok(Box::new(work(budget)?)))
}

enum Threads {
    /// Threads that take tasks in turn, and so under load go from one to the next without sleeping.
    Quick(mpsc::Sender<Task>),
    /// A task waits for a turn, and so can leave the queue. It then shares the threads with others that have one.
    Long {
        turns: Arc<Semaphore>,
        workers: rayon::ThreadPool,
    },
}

impl Threads {
    fn quick(count: usize) -> std::io::Result<Self> {
        let (sender, tasks) = mpsc::channel::<Task>();
        let tasks = Arc::new(Mutex::new(tasks));
        for index in 0..count {
            let tasks = tasks.clone();
            let next = move || tasks.lock().ok()?.recv().ok();
            std::thread::Builder::new()
                .name(format!("quick-{index}"))
                .spawn(|| std::iter::from_fn(next).for_each(|task| task()))?;
        }
        Ok(Self::Quick(sender))
    }

    fn long(count: usize) -> Result<Self> {
        let workers = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .thread_name(|index| format!("long-{index}"));
        Ok(Self::Long {
            turns: Arc::new(Semaphore::new(count)),
            workers: workers.build().map_err(ServiceError::internal)?,
        })
    }

    async fn start(&self, task: impl FnOnce() + Send + 'static) -> Result<()> {
        match self {
            Self::Quick(sender) => sender.send(Box::new(task)).map_err(ServiceError::internal),
            Self::Long { turns, workers } => {
                let turn = turns
                    .clone()
                    .acquire_owned()
                    .await
                    .map_err(ServiceError::internal)?;
                workers.spawn(move || {
                    task();
                    drop(turn);
                });
                Ok(())
            }
        }
    }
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
        let (waiting, running) = (
            (Counted::new(&self.waiting), self.wait.start_timer()),
            self.running.clone(),
        );
        let (cancel, (reply, replied)) = (CancelOnDrop::default(), oneshot::channel());
        let budget = Budget::new(self.lane, allowance, cancel.0.clone());
        // The place goes with the work, so it is held until that really stops.
        let task = move || {
            let held = (place, Counted::new(&running));
            drop(waiting);
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&budget)));
            drop(held);
            drop(reply.send(outcome));
        };
        self.threads.start(task).await?;
        let outcome = replied.await.map_err(ServiceError::internal)?;
        Ok(outcome.map_err(|panic| {
            ServiceError::internal(format!("a computation panicked: {}", said(&*panic)))
        })??)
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
        Ok(Self {
            quick: queue(
                Lane::Quick,
                "quick",
                QUICK_QUEUE,
                Threads::quick(settings.threads).map_err(ServiceError::internal)?,
            ),
            long: queue(
                Lane::Long,
                "long",
                settings.queue,
                Threads::long(settings.threads)?,
            ),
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
        let output = self.on_either_lane(allowance, untyped(work)).await?;
        output
            .downcast()
            .map(|output| *output)
            .map_err(|_| ServiceError::internal("work gave another's output"))
    }

    fn on_either_lane(&self, allowance: Allowance, work: Work) -> BoxFuture<'_, Result<Output>> {
        Box::pin(async move {
            match self.quick.run(allowance.clone(), work.clone()).await {
                Err(ServiceError::Domain(Error::NotQuick)) => self.long.run(allowance, work).await,
                outcome => outcome,
            }
        })
    }

    /// Gives any error that a job would meet within the quick lane's few milliseconds.
    pub async fn try_out<T: Send + 'static>(
        &self,
        work: impl Fn(&Budget) -> error::Result<T> + Send + Sync + 'static,
    ) -> Result<()> {
        self.on_quick_lane(untyped(work)).await
    }

    fn on_quick_lane(&self, work: Work) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            match self
                .quick
                .run(
                    Allowance {
                        is_patient: true,
                        progress: None,
                    },
                    work,
                )
                .await
            {
                Err(ServiceError::Domain(Error::NotQuick)) => Ok(()),
                outcome => outcome.map(drop),
            }
        })
    }
}
