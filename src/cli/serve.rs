//! The `serve` command.

use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderValue;
use axum::http::uri::Authority;
use axum::serve::ListenerExt;
use clap::Args;
use tokio::net::TcpListener;
use tokio::signal::unix::{Signal, SignalKind, signal};

use super::database::DatabaseSettings;
use super::{ComputeSettings, Failure, print};
use crate::api;

const GRACE: Duration = Duration::from_secs(120);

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
    #[arg(long, env = "SURVIVOR_QUEUE", default_value_t = 32)]
    queue: u16,
    #[command(flatten)]
    compute: ComputeSettings,
    #[command(flatten)]
    database: DatabaseSettings,
}

/// As a browser writes it, since it is compared letter for letter.
fn origin(text: &str) -> Result<HeaderValue, Failure> {
    let is_host = |host: &str| {
        host.parse::<Authority>().is_ok() && !host.contains(['*', '@']) && host == host.to_lowercase()
    };
    let host = text.strip_prefix("https://").or(text.strip_prefix("http://")).filter(|host| is_host(host));
    host.ok_or("an origin is http:// or https:// and one host in lower case, with no path or final slash")?;
    Ok(text.parse()?)
}

fn address(listen: &str) -> Result<SocketAddr, Failure> {
    let local = || listen.starts_with("localhost:").then(|| listen.to_socket_addrs().ok()?.min()).flatten();
    Ok(listen.parse().ok().or_else(local).ok_or_else(|| {
        format!("--listen takes an address and port such as 127.0.0.1:8080, not {listen:?}")
    })?)
}

async fn stop_signal([interrupt, terminate]: &mut [Signal; 2]) {
    tokio::select! { _ = interrupt.recv() => (), _ = terminate.recv() => () }
}

pub async fn serve(settings: ServeSettings) -> Result<(), Failure> {
    let address = address(&settings.listen)?;
    let unguarded = || {
        format!(
            "{address} is not a loopback address, and there is no access key to guard it; make one with `survivor-pricer keys create`"
        )
    };
    if !address.ip().is_loopback() && !settings.database.exists() {
        return Err(unguarded().into());
    }
    let database = settings.database.own().await?;
    let service = Arc::new(database.prepare(settings.compute.with_queue(settings.queue.into())).await?);
    if !service.has_keys().await? && !address.ip().is_loopback() {
        return Err(unguarded().into());
    }
    let router = api::router(service.clone(), &settings.cors_origins);
    let listener = TcpListener::bind(address)
        .await
        .map_err(|cause| format!("cannot listen on {address}: {cause}; choose another with --listen"))?;
    let mut signals = [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?];
    let url = format!("http://{}", listener.local_addr()?);
    tracing::info!(url, version = env!("CARGO_PKG_VERSION"), "listening");
    print(format_args!(
        "Listening on {url}, with the API's manual at {url}/docs/\nPrice a 50-year survivor swap:\n  curl {url}/v1/price -d '{FIRST_REQUEST}'"
    ))?;
    // A quote is one small write, which must not wait to be joined by another. Failing to say so only costs time.
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let server = axum::serve(listener, router).with_graceful_shutdown(async { drop(stopped.await) });
    let impatience = async {
        stop_signal(&mut signals).await;
        tracing::info!("stopping once the requests in flight are done");
        drop(stop);
        drop(tokio::time::timeout(GRACE, stop_signal(&mut signals)).await);
    };
    tokio::select! {
        served = server.into_future() => served?,
        () = service.close_polls_on_time() => (),
        () = impatience => return Err("stopped with requests still in flight".into()),
    }
    database.close().await;
    Ok(())
}
