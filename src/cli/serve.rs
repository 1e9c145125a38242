//! The `serve` command.

use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderValue;
use axum::http::uri::Authority;
use clap::Args;

use super::compute::ComputeSettings;
use super::database::{Database, DatabaseSettings};
use super::descriptors::room_for_clients;
use super::output::{Failure, print};
use super::process::{Listening, Signals, address, listen};
use crate::api;
use crate::base::memory;

/// Four times what a connection can hold in its buffer and a short body, so that all of them take a quarter at most.
const MEMORY_FOR_A_CLIENT: usize = 384 << 10;

pub const QUEUE: u16 = 32;
/// In seconds.
pub const JOB_RETENTION: u32 = 7 * 86_400;
pub const CLIENT_TIMEOUT: u16 = 30;

const FIRST_REQUEST: &str = r#"{"trade":{"type":"survivor_swap","currency":"USD","last_year":50,"cohort":{"population":"sample-us-male","age":65,"lives":10000,"payment":10000}},"market":{"curves":{"USD":"sample-flat-3"}},"measures":[]}"#;

#[derive(Args)]
pub struct ServeSettings {
    /// An address and port, which must be loopback until there is an access key. Port 0 picks a free one
    #[arg(long, env = "SURVIVOR_LISTEN", default_value = "127.0.0.1:8080")]
    listen: String,
    /// The origins of front ends that may call from a browser, such as https://desk.example.com, separated by commas
    #[arg(long, env = "SURVIVOR_CORS_ORIGINS", value_delimiter = ',', value_parser = origin)]
    cors_origins: Vec<HeaderValue>,
    /// Long computations that may wait for a thread before more are refused with 503
    #[arg(long, env = "SURVIVOR_QUEUE", default_value_t = QUEUE)]
    queue: u16,
    /// Jobs to run at a time, beside serving. 0 leaves them to `worker` processes
    #[arg(long, env = "SURVIVOR_JOBS", default_value_t = 1, value_parser = clap::value_parser!(u16).range(0..=256))]
    jobs: u16,
    /// Seconds for which a job and its result are kept once it has ended
    #[arg(long, env = "SURVIVOR_JOB_RETENTION", default_value_t = JOB_RETENTION, value_parser = clap::value_parser!(u32).range(1..))]
    job_retention: u32,
    /// Seconds for which a client may be silent, while it sends a request or reads a reply, or between requests
    #[arg(long, env = "SURVIVOR_CLIENT_TIMEOUT", default_value_t = CLIENT_TIMEOUT, value_parser = clap::value_parser!(u16).range(1..))]
    client_timeout: u16,
    #[command(flatten)]
    compute: ComputeSettings,
    #[command(flatten)]
    database: DatabaseSettings,
}

/// As a browser writes it, since it is compared letter for letter.
fn origin(text: &str) -> Result<HeaderValue, Failure> {
    let is_host = |host: &str| {
        host.parse::<Authority>().is_ok()
            && !host.contains(['*', '@'])
            && host == host.to_lowercase()
    };
    let host = text
        .strip_prefix("https://")
        .or(text.strip_prefix("http://"))
        .filter(|host| is_host(host));
    host.ok_or(
        "an origin is http:// or https:// and one host in lower case, with no path or final slash",
    )?;
    Ok(text.parse()?)
}

/// `timeout` is in seconds.
pub fn clients(database: &Database, timeout: u16) -> Result<api::Clients, Failure> {
    Ok(api::Clients {
        most: room_for_clients(database.store.most_connections())?
            .min(memory::limit() / MEMORY_FOR_A_CLIENT),
        patience: Duration::from_secs(timeout.into()),
    })
}

/// The first line of output, from which programs read the URL.
pub fn announcement(url: &str) -> String {
    format!("Listening on {url}, with the console there and the API's manual at {url}/docs/")
}

pub async fn serve(settings: ServeSettings) -> Result<(), Failure> {
    let address = address(&settings.listen).map_err(|refusal| format!("--listen {refusal}"))?;
    let unguarded = || {
        format!(
            "{address} is not a loopback address, and there is no access key to guard it; make one with `survivor-pricer keys create`"
        )
    };
    if !address.ip().is_loopback() && !settings.database.exists() {
        return Err(unguarded().into());
    }
    let database = settings.database.own().await?;
    let pool = settings.compute.with_queue(settings.queue.into());
    let service = Arc::new(database.prepare(pool).await?);
    if !service.has_keys().await? && !address.ip().is_loopback() {
        return Err(unguarded().into());
    }
    let api_settings = api::Settings {
        origins: settings.cors_origins,
        job_retention: Duration::from_secs(settings.job_retention.into()),
    };
    let router = api::router(service.clone(), &api_settings);
    let clients = clients(&database, settings.client_timeout)?;
    let Listening { listener, url } = listen(address, "--listen").await?;
    let signals = Signals::new()?;
    print(format_args!(
        "{}\nPrice a 50-year survivor swap:\n  curl {url}/v1/price -d '{FIRST_REQUEST}'",
        announcement(&url)
    ))?;
    let server = api::serve(listener, router, clients, service.stopped());
    signals.run(&service, database, settings.jobs, server).await
}
