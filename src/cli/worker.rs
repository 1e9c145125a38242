//! The `worker` command.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::database::DatabaseSettings;
use super::process::{Signals, address, listen};
use super::{ComputeSettings, Failure, print};
use crate::api;

#[derive(Args)]
pub struct WorkerSettings {
    /// Jobs to run at a time. Each uses every thread
    #[arg(long, env = "SURVIVOR_JOBS", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
    jobs: u16,
    /// An address and port on which to serve /healthz, /readyz and /metrics, and nothing else. Default: none
    #[arg(long, env = "SURVIVOR_METRICS_LISTEN", value_parser = address)]
    metrics_listen: Option<SocketAddr>,
    #[command(flatten)]
    compute: ComputeSettings,
    #[command(flatten)]
    database: DatabaseSettings,
}

pub async fn work(settings: WorkerSettings) -> Result<(), Failure> {
    let database = settings.database.join().await?;
    let service = Arc::new(
        database
            .prepare(settings.compute.with_queue(settings.jobs.into()))
            .await?,
    );
    let listening = match settings.metrics_listen {
        Some(address) => Some(listen(address, "--metrics-listen").await?),
        None => None,
    };
    let (signals, metrics) = (
        Signals::new()?,
        listening
            .as_ref()
            .map(|(_, url)| format!(", with metrics on {url}")),
    );
    print(format_args!(
        "Waiting for jobs{}",
        metrics.unwrap_or_default()
    ))?;
    let server = async {
        if let Some((listener, _)) = listening {
            api::serve(
                listener,
                api::probes(service.clone()),
                Duration::from_secs(30),
                service.stopped(),
            )
            .await;
        }
    };
    signals.run(&service, database, settings.jobs, server).await
}
