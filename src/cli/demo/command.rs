//! Starts the demo on a database of its own, and removes that at the end.

use std::fs::Permissions;
use std::net::SocketAddr;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use tokio::signal::unix::{SignalKind, signal};

use super::desk::Desk;
use super::{book, deal, market, polls};
use crate::api;
use crate::cli::compute::ComputeSettings;
use crate::cli::database::DatabaseSettings;
use crate::cli::output::{Failure, print};
use crate::cli::process::{Listening, Signals, address, listen};
use crate::cli::serve::{CLIENT_TIMEOUT, JOB_RETENTION, QUEUE, announcement, clients};

#[derive(Args)]
pub struct DemoSettings {
    /// A loopback address and port. Port 0 picks a free one
    #[arg(long, env = "SURVIVOR_LISTEN", default_value = "127.0.0.1:8080")]
    listen: String,
    /// The folder that holds initdb and postgres. Default: found on PATH, or where Debian or Homebrew puts them
    #[arg(long, env = "SURVIVOR_POSTGRES_BIN")]
    postgres_bin: Option<PathBuf>,
    #[command(flatten)]
    compute: ComputeSettings,
}

async fn fill(desk: &Desk) -> Result<(), Failure> {
    market::store(desk).await?;
    tokio::try_join!(book::store(desk), deal::store(desk), polls::store(desk))?;
    Ok(())
}

async fn serve_from(
    folder: &Path,
    address: SocketAddr,
    settings: DemoSettings,
) -> Result<(), Failure> {
    let mut signals = Signals::new()?;
    // First, so that a port in use is told at once.
    let Listening { listener, url } = listen(address, "--listen").await?;
    let database = DatabaseSettings::private(folder, settings.postgres_bin)
        .own()
        .await?;
    let service = database
        .prepare(settings.compute.with_queue(QUEUE.into()))
        .await?;
    let desk = Desk::new(service.clone());
    tokio::select! {
        filled = fill(&desk) => filled.map_err(|cause| format!("cannot make the demo's data: {cause}"))?,
        () = signals.next() => return Ok(()),
    }
    let api_settings = api::Settings {
        origins: vec![],
        job_retention: Duration::from_secs(JOB_RETENTION.into()),
    };
    let router = api::router(Arc::new(service.clone()), &api_settings);
    let clients = clients(&database, CLIENT_TIMEOUT)?;
    print(format_args!(
        "{}\nThis is a demo: a book, a pension swap and two polls, all made up.\nCtrl-C stops it, and removes its data with whatever you have added.",
        announcement(&url)
    ))?;
    let server = api::serve(listener, router, clients, service.stopped());
    signals.run(&service, database, 1, server).await
}

pub async fn demonstrate(settings: DemoSettings) -> Result<(), Failure> {
    let address = address(&settings.listen).map_err(|refusal| format!("--listen {refusal}"))?;
    if !address.ip().is_loopback() {
        let refusal = format!(
            "{address} is not a loopback address, and the demo has no access key to guard it"
        );
        return Err(refusal.into());
    }
    // Closing the terminal would otherwise leave the folder behind.
    let mut hangup = signal(SignalKind::hangup())?;
    let folder = tempfile::Builder::new()
        .prefix("survivor-demo-")
        .permissions(Permissions::from_mode(0o700))
        .tempdir()
        .map_err(|cause| format!("cannot make a temporary folder: {cause}; set TMPDIR"))?;
    // Either way Postgres has stopped before its folder is dropped.
    tokio::select! {
        served = Box::pin(serve_from(folder.path(), address, settings)) => served,
        _ = hangup.recv() => Ok(()),
    }
}
