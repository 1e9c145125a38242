//! What `serve`, `demo` and `worker` share: listening, running jobs, and stopping on a signal.

use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::signal::unix::{Signal, SignalKind, signal};

use super::database::Database;
use super::output::Failure;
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

pub struct Listening {
    pub listener: TcpListener,
    pub url: String,
}

/// `flag` is the setting that chose the address.
pub async fn listen(address: SocketAddr, flag: &str) -> Result<Listening, Failure> {
    let listener = TcpListener::bind(address).await.map_err(|cause| {
        format!("cannot listen on {address}: {cause}; choose another with {flag}")
    })?;
    let url = format!("http://{}", listener.local_addr()?);
    tracing::info!(url, version = env!("CARGO_PKG_VERSION"), vectors = ?Vectors::in_use(), "listening");
    Ok(Listening { listener, url })
}

/// Made before the process says that it is ready, so that no signal after that is missed.
pub struct Signals {
    interrupt: Signal,
    terminate: Signal,
}

impl Signals {
    pub fn new() -> std::io::Result<Self> {
        Ok(Self {
            interrupt: signal(SignalKind::interrupt())?,
            terminate: signal(SignalKind::terminate())?,
        })
    }

    pub async fn next(&mut self) {
        tokio::select! {
            _ = self.interrupt.recv() => (),
            _ = self.terminate.recv() => (),
        }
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
        let working = async { tokio::join!(service.work(slots.into(), api::ANSWERER), server) };
        tokio::select! {
            (worked, ()) = working => worked?,
            () = service.keep_up() => (),
            () = database.keep_running() => (),
            () = impatience => return Err("stopped with requests still in flight".into()),
        }
        database.close().await;
        Ok(())
    }
}
