//! The metrics that are read from the database at each scrape, and so are absent while it is down.

use prometheus::{GaugeVec, Opts, Registry, Result};

use crate::base::document::Kind;
use crate::market::samples::SAMPLES;
use crate::store::Store;
use crate::store::census::{Census, DataAge};

const MARKET_DATA: [Kind; 3] = [Kind::Curves, Kind::Mortality, Kind::Credit];

/// The gauges of one scrape.
#[derive(Default)]
struct Scrape(Registry);

impl Scrape {
    fn gauge(&self, name: &str, help: &str, labels: &[&str]) -> Result<GaugeVec> {
        let gauge = GaugeVec::new(Opts::new(format!("survivor_{name}"), help), labels)?;
        self.0.register(Box::new(gauge.clone()))?;
        Ok(gauge)
    }

    fn single(&self, name: &str, help: &str, value: f64) -> Result<()> {
        self.gauge(name, help, &[])?
            .with_label_values::<&str>(&[])
            .set(value);
        Ok(())
    }

    fn by_state(&self, name: &str, help: &str, counts: &[(&str, i64)]) -> Result<()> {
        let gauge = self.gauge(name, help, &["state"])?;
        for (state, count) in counts {
            gauge.with_label_values(&[*state]).set(*count as f64);
        }
        Ok(())
    }

    fn connections(&self, store: &Store) -> Result<()> {
        let pool = store.pool_use();
        let idle = pool.idle as i64;
        let busy = (i64::from(pool.open) - idle).max(0);
        self.by_state(
            "database_connections",
            "Database connections: busy, idle, and the limit.",
            &[("busy", busy), ("idle", idle), ("limit", pool.most.into())],
        )
    }

    fn census(&self, census: &Census) -> Result<()> {
        self.by_state(
            "jobs",
            "Jobs that have not ended.",
            &[
                ("queued", census.queued_jobs),
                ("running", census.running_jobs),
            ],
        )?;
        self.single(
            "job_wait_seconds",
            "The age of the oldest queued job.",
            census.longest_wait,
        )?;
        self.single(
            "workers",
            "Processes that are taking jobs.",
            census.workers as f64,
        )?;
        self.by_state(
            "polls",
            "Polls that are open, and those of them that are past their closing time.",
            &[
                ("open", census.open_polls),
                ("overdue", census.overdue_polls),
            ],
        )?;
        self.by_state(
            "poll_dealers",
            "Places on the panels of open polls, and those that have a quote.",
            &[("invited", census.invited), ("quoted", census.quoted)],
        )
    }

    fn data_ages(&self, ages: &[DataAge]) -> Result<()> {
        let gauge = self.gauge(
            "market_data_age_seconds",
            "Since the as_of, or else the storing, of the version in force: for the freshest name, and the stalest.",
            &["kind", "of"],
        )?;
        for age in ages {
            let kind = age.kind.as_str();
            gauge
                .with_label_values(&[kind, "freshest"])
                .set(age.freshest);
            gauge.with_label_values(&[kind, "stalest"]).set(age.stalest);
        }
        Ok(())
    }
}

pub async fn read(store: &Store) -> Result<Registry> {
    let scrape = Scrape::default();
    scrape.connections(store)?;
    let kinds = MARKET_DATA.map(Kind::key);
    let samples: Vec<&str> = SAMPLES.iter().map(|sample| sample.name).collect();
    let counted = tokio::try_join!(store.census(), store.data_ages(&kinds, &samples));
    scrape.single(
        "database_up",
        "1 while the database answers this process.",
        f64::from(counted.is_ok()),
    )?;
    if let Ok((census, ages)) = counted {
        scrape.single(
            "database_writable",
            "0 while the database is read-only, or this process has found its disk full.",
            f64::from(store.check_writable().await.is_ok()),
        )?;
        scrape.census(&census)?;
        scrape.data_ages(&ages)?;
    }
    Ok(scrape.0)
}
