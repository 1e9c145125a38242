//! Accepts connections, and bounds the time and memory that clients can take up.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::Request;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_io_timeout::TimeoutStream;
use tower::ServiceExt;

use super::extract::Intake;

const CONNECTIONS: usize = 10_000;
/// For the head of a request.
const BUFFER_BYTES: usize = 64 << 10;

/// Serves until `stop`, and then until the requests in flight are done. A client gets `patience` to send the head of
/// a request, and as long between the pieces of a body that it sends or reads.
pub async fn serve(
    listener: TcpListener,
    router: Router,
    patience: Duration,
    stop: impl Future<Output = ()>,
) {
    let shutdown = GracefulShutdown::new();
    let places = Arc::new(Semaphore::new(CONNECTIONS));
    let intake = Intake::new(patience);
    let with_intake = move |mut request: Request<hyper::body::Incoming>| {
        request.extensions_mut().insert(intake.clone());
        request
    };
    let service = router.with_state(()).map_request(with_intake);
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(patience)
        .max_buf_size(BUFFER_BYTES);
    let mut stop = pin!(stop);
    loop {
        let next = async {
            let place = places.clone().acquire_owned().await;
            (place, listener.accept().await)
        };
        let (place, accepted) = tokio::select! {
            next = next => next,
            () = &mut stop => break,
        };
        let stream = match accepted {
            Ok((stream, _)) => stream,
            Err(cause) => {
                // Most often there are no file descriptors left, until some client leaves.
                tracing::warn!(%cause, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        // A quote is one small write, which must not wait to be joined by another. Failing to say so only costs time.
        drop(stream.set_nodelay(true));
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(patience));
        let connection = http.serve_connection(
            TokioIo::new(Box::pin(stream)),
            TowerToHyperService::new(service.clone()),
        );
        let connection = shutdown.watch(connection);
        tokio::spawn(async move {
            if let Err(cause) = connection.await {
                tracing::debug!(%cause, "connection dropped");
            }
            drop(place);
        });
    }
    drop(listener);
    shutdown.shutdown().await;
}
