//! The metrics that are read from the database at each scrape, and so are absent while it is down.

use prometheus::{GaugeVec, Opts, Registry};

use crate::base::document::Kind;
use crate::market::samples::SAMPLES;
use crate::store::{PoolUse, Store};

const MARKET_DATA: [Kind; 3] = [Kind::Curves, Kind::Mortality, Kind::Credit];

pub async fn read(store: &Store) -> prometheus::Result<Registry> {
    let registry = Registry::new();
    let gauge = |name: &str, help: &str, labels: &[&str], series: &[(&[&str], f64)]| {
        let gauge = GaugeVec::new(Opts::new(format!("survivor_{name}"), help), labels)?;
        series
            .iter()
            .for_each(|(labels, value)| gauge.with_label_values(labels).set(*value));
        registry.register(Box::new(gauge))
    };
    let PoolUse { open, idle, most } = store.pool_use();
    let busy = (f64::from(open) - idle as f64).max(0.0);
    gauge(
        "database_connections",
        "Database connections: busy, idle, and the limit.",
        &["state"],
        &[
            (&["busy"], busy),
            (&["idle"], idle as f64),
            (&["limit"], most.into()),
        ],
    )?;
    let (kinds, samples) = (
        MARKET_DATA.map(Kind::key),
        SAMPLES.iter().map(|sample| sample.name).collect::<Vec<_>>(),
    );
    let counted = tokio::try_join!(store.census(), store.data_ages(&kinds, &samples));
    gauge(
        "database_up",
        "1 while the database answers this process.",
        &[],
        &[(&[], f64::from(counted.is_ok()))],
    )?;
    let Ok((census, ages)) = counted else {
        return Ok(registry);
    };
    gauge(
        "jobs",
        "Jobs that have not ended.",
        &["state"],
        &[
            (&["queued"], census.queued_jobs as f64),
            (&["running"], census.running_jobs as f64),
        ],
    )?;
    gauge(
        "job_wait_seconds",
        "The age of the oldest queued job.",
        &[],
        &[(&[], census.longest_wait)],
    )?;
    gauge(
        "workers",
        "Processes that are taking jobs.",
        &[],
        &[(&[], census.workers as f64)],
    )?;
    gauge(
        "polls",
        "Polls that are open, and those of them that are past their closing time.",
        &["state"],
        &[
            (&["open"], census.open_polls as f64),
            (&["overdue"], census.overdue_polls as f64),
        ],
    )?;
    gauge(
        "poll_dealers",
        "Places on the panels of open polls, and those that have a quote.",
        &["state"],
        &[
            (&["invited"], census.invited as f64),
            (&["quoted"], census.quoted as f64),
        ],
    )?;
    let ages: Vec<_> = ages
        .iter()
        .flat_map(|(kind, freshest, stalest)| {
            [
                ([kind.as_str(), "freshest"], *freshest),
                ([kind, "stalest"], *stalest),
            ]
        })
        .collect();
    gauge(
        "market_data_age_seconds",
        "Since the as_of, or else the storing, of the version in force: for the freshest name, and the stalest.",
        &["kind", "of"],
        &ages
            .iter()
            .map(|(labels, age)| (&labels[..], *age))
            .collect::<Vec<_>>(),
    )?;
    Ok(registry)
}
