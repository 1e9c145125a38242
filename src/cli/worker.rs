//! The `worker` command.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::compute::ComputeSettings;
use super::database::DatabaseSettings;
use super::output::{Failure, print};
use super::process::{Signals, address, listen};
use crate::api;

/// Few enough to fit under any usual limit on open files.
const PROBERS: api::Clients = api::Clients {
    most: 128,
    patience: Duration::from_secs(30),
};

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
    let pool = settings.compute.with_queue(settings.jobs.into());
    let service = Arc::new(database.prepare(pool).await?);
    let listening = match settings.metrics_listen {
        Some(address) => Some(listen(address, "--metrics-listen").await?),
        None => None,
    };
    let signals = Signals::new()?;
    match &listening {
        Some(probes) => print(format_args!(
            "Waiting for jobs, with metrics on {}",
            probes.url
        ))?,
        None => print("Waiting for jobs")?,
    }
    let server = async {
        if let Some(probes) = listening {
            let router = api::probes(service.clone());
            api::serve(probes.listener, router, PROBERS, service.stopped()).await;
        }
    };
    signals.run(&service, database, settings.jobs, server).await
}
