//! Accepts connections, and bounds the time and memory that clients can take up.

use std::convert::Infallible;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::{HeaderValue, Request, header};
use axum::response::Response;
use hyper::body::{Body, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio_io_timeout::TimeoutStream;
use tower::ServiceExt;

use super::extract::Intake;

/// For the head of a request.
const BUFFER_BYTES: usize = 64 << 10;
/// A body this short comes with its head, so leaving it unread does not end the connection.
const SHORT_BODY_BYTES: u64 = 4 << 10;
/// The most that is discarded of what a client sends after its last reply, and the longest that it may pause.
const LINGER_BYTES: u64 = 256 << 20;
const LINGER_PAUSE: Duration = Duration::from_secs(2);

type Stream = Pin<Box<TimeoutStream<TcpStream>>>;

/// What clients may take up.
#[derive(Clone, Copy)]
pub struct Clients {
    /// Connected at once. More wait.
    pub most: usize,
    /// To send the head of a request, and between the pieces of a body that one sends or reads.
    pub patience: Duration,
}

/// All that one connection is served with.
#[derive(Clone)]
struct Host {
    router: Router,
    intake: Intake,
    patience: Duration,
}

/// Discards what the client is still sending. Closing on unread bytes would reset the connection, and most clients
/// read no reply until they have sent their whole body.
async fn linger(mut stream: Stream, patience: Duration) {
    stream.as_mut().set_read_timeout_pinned(Some(LINGER_PAUSE));
    let mut rest = stream.take(LINGER_BYTES);
    let mut nowhere = tokio::io::sink();
    let discarding = tokio::io::copy(&mut rest, &mut nowhere);
    drop(tokio::time::timeout(patience, discarding).await);
}

impl Host {
    fn answer(
        &self,
        mut request: Request<Incoming>,
    ) -> impl Future<Output = Result<Response, Infallible>> + use<> {
        let length = request.body().size_hint().upper();
        let is_long = length.is_none_or(|bytes| bytes > SHORT_BODY_BYTES);
        request.extensions_mut().insert(self.intake.clone());
        let answering = self.router.clone().oneshot(request);
        async move {
            let mut response = answering.await?;
            // A refusal may leave the body unread, and the client must then not send its next request here.
            if is_long && response.status().as_u16() >= 400 {
                let close = HeaderValue::from_static("close");
                response.headers_mut().insert(header::CONNECTION, close);
            }
            Ok(response)
        }
    }

    /// Once `closing` changes, it finishes the request in flight. It holds `closing` until then.
    async fn converse(self, stream: TcpStream, mut closing: watch::Receiver<()>) {
        let patience = self.patience;
        // A quote is one small write, which must not wait to be joined by another. Failing to say so only costs time.
        drop(stream.set_nodelay(true));
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(patience));
        let mut connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(patience)
            .max_buf_size(BUFFER_BYTES)
            .serve_connection(
                TokioIo::new(Box::pin(stream)),
                service_fn(move |request| self.answer(request)),
            );
        let ending = tokio::select! {
            ending = &mut connection => ending,
            _ = closing.changed() => {
                Pin::new(&mut connection).graceful_shutdown();
                (&mut connection).await
            }
        };
        drop(closing);
        if let Err(cause) = ending {
            tracing::debug!(%cause, "connection dropped");
            // Only a head that could not be parsed has had a reply.
            if !cause.is_parse() {
                return;
            }
        }
        let stream = connection.into_parts().io.into_inner();
        linger(stream, patience).await;
    }
}

/// Serves until `stop`, and then until the requests in flight are done.
pub async fn serve(
    listener: TcpListener,
    router: Router,
    clients: Clients,
    stop: impl Future<Output = ()>,
) {
    let closing = watch::Sender::new(());
    let places = Arc::new(Semaphore::new(clients.most));
    let host = Host {
        router: router.with_state(()),
        intake: Intake::new(clients.patience),
        patience: clients.patience,
    };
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
        let conversation = host.clone().converse(stream, closing.subscribe());
        tokio::spawn(async move {
            conversation.await;
            drop(place);
        });
    }
    drop(listener);
    closing.send_replace(());
    closing.closed().await;
}
