//! What `serve` and `worker` share: listening, running jobs, and stopping on a signal.

use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::signal::unix::{Signal, SignalKind, signal};

use super::Failure;
use super::database::Database;
use crate::api;
use crate::numerics::vector::Vectors;
use crate::service::Service;

const GRACE: Duration = Duration::from_secs(120);

pub fn address(text: &str) -> Result<SocketAddr, String> {
    let local = || {
        text.starts_with("localhost:")
            .then(|| text.to_socket_addrs().ok()?.min())
            .flatten()
    };
    text.parse()
        .ok()
        .or_else(local)
        .ok_or_else(|| format!("takes an address and port such as 127.0.0.1:8080, not {text:?}"))
}

/// With its URL.
pub async fn listen(address: SocketAddr, flag: &str) -> Result<(TcpListener, String), Failure> {
    let listener = TcpListener::bind(address).await.map_err(|cause| {
        format!("cannot listen on {address}: {cause}; choose another with {flag}")
    })?;
    let url = format!("http://{}", listener.local_addr()?);
    tracing::info!(url, version = env!("CARGO_PKG_VERSION"), vectors = ?Vectors::in_use(), "listening");
    Ok((listener, url))
}

/// Made before the process says that it is ready, so that no signal after that is missed.
pub struct Signals([Signal; 2]);

impl Signals {
    pub fn new() -> std::io::Result<Self> {
        Ok(Self([
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
        ]))
    }

    async fn next(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! { _ = interrupt.recv() => (), _ = terminate.recv() => () }
    }

    /// Runs `server`, and `slots` jobs at a time, until a signal. `server` must end once the service is stopped.
    pub async fn run(
        mut self,
        service: &Service,
        mut database: Database,
        slots: u16,
        server: impl Future<Output = ()>,
    ) -> Result<(), Failure> {
        let impatience = async {
            self.next().await;
            tracing::info!("stopping once the requests in flight are done");
            service.stop();
            drop(tokio::time::timeout(GRACE, self.next()).await);
        };
        tokio::select! {
            (worked, ()) = async { tokio::join!(service.work(slots.into(), api::ANSWERER), server) } => worked?,
            () = service.keep_up() => (),
            () = database.keep_running() => (),
            () = impatience => return Err("stopped with requests still in flight".into()),
        }
        database.close().await;
        Ok(())
    }
}
