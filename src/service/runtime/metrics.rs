//! Prometheus metrics. Every label is a word of ours, never a caller's text.

use std::time::Instant;

use prometheus::proto::MetricFamily;
use prometheus::{
    HistogramOpts, HistogramVec, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
};

use crate::mortality::projection::Method;
use crate::store::jobs::JobState;

const SECONDS: [f64; 21] = [
    1e-5, 2.5e-5, 5e-5, 1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5,
    1.0, 2.5, 5.0, 10.0, 30.0, 60.0,
];

pub struct Metrics {
    registry: Registry,
    valuations: HistogramVec,
    http_requests: IntCounterVec,
    http_seconds: HistogramVec,
    pub(super) queue_depth: IntGaugeVec,
    pub(super) running: IntGaugeVec,
    pub(super) queue_wait: HistogramVec,
    pub(super) shed: IntCounterVec,
    pub(super) threads: IntGauge,
    jobs_ended: IntCounterVec,
}

impl Metrics {
    pub fn new() -> prometheus::Result<Self> {
        let registry = Registry::new();
        #[cfg(target_os = "linux")]
        registry.register(Box::new(
            prometheus::process_collector::ProcessCollector::for_self(),
        ))?;
        let histogram = |name, help, labels: &[&str]| {
            let options = HistogramOpts::new(name, help).buckets(SECONDS.to_vec());
            register(&registry, HistogramVec::new(options, labels)?)
        };
        let counter = |name, help, labels: &[&str]| {
            register(
                &registry,
                IntCounterVec::new(Opts::new(name, help), labels)?,
            )
        };
        let gauge = |name, help, labels: &[&str]| {
            register(&registry, IntGaugeVec::new(Opts::new(name, help), labels)?)
        };
        let metrics = Self {
            valuations: histogram(
                "survivor_valuation_duration_seconds",
                "From a parsed request to its result, queueing included.",
                &["product", "method"],
            )?,
            http_requests: counter(
                "survivor_http_requests_total",
                "HTTP requests answered.",
                &["route", "method", "status"],
            )?,
            http_seconds: histogram(
                "survivor_http_request_duration_seconds",
                "From an HTTP request to its reply.",
                &["route"],
            )?,
            queue_depth: gauge(
                "survivor_pool_queue_depth",
                "Computations waiting for a thread.",
                &["lane"],
            )?,
            running: gauge("survivor_pool_running", "Computations running.", &["lane"])?,
            queue_wait: histogram(
                "survivor_pool_wait_seconds",
                "Time spent waiting for a thread.",
                &["lane"],
            )?,
            shed: counter(
                "survivor_pool_shed_total",
                "Computations refused because the queue was full.",
                &["lane"],
            )?,
            threads: register(
                &registry,
                IntGauge::new(
                    "survivor_pool_threads",
                    "Computations that each lane runs at once.",
                )?,
            )?,
            jobs_ended: counter(
                "survivor_jobs_ended_total",
                "Jobs that this process has ended.",
                &["state"],
            )?,
            registry,
        };
        // These series exist from the start, so that a dashboard shows zero and not an absence.
        metrics
            .valuations
            .with_label_values(&["survivor_swap", Method::Lattice.name()]);
        for state in ["succeeded", "failed", "cancelled"] {
            metrics.jobs_ended.with_label_values(&[state]);
        }
        Ok(metrics)
    }

    pub fn record_valuation(&self, product: &'static str, method: &'static str, began: Instant) {
        self.valuations
            .with_label_values(&[product, method])
            .observe(began.elapsed().as_secs_f64());
    }

    pub fn count_job(&self, state: JobState) {
        self.jobs_ended
            .with_label_values(&[format!("{state:?}").to_lowercase()])
            .inc();
    }

    pub fn count_request(&self, route: &str, method: &str, status: &str, seconds: f64) {
        self.http_requests
            .with_label_values(&[route, method, status])
            .inc();
        self.http_seconds
            .with_label_values(&[route])
            .observe(seconds);
    }

    pub(super) fn gather(&self) -> Vec<MetricFamily> {
        self.registry.gather()
    }
}

fn register<T: prometheus::core::Collector + Clone + 'static>(
    registry: &Registry,
    metric: T,
) -> prometheus::Result<T> {
    registry.register(Box::new(metric.clone())).map(|()| metric)
}
