//! Extractors for bodies and queries, with their limits.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes};
use axum::extract::{FromRequest, FromRequestParts, Multipart, Query, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use http_body_util::BodyExt;
use serde::de::DeserializeOwned;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use utoipa::ToSchema;

use super::problem::{Outcome, Problem};
use super::validation;
use crate::base::error::{Error, ensure, invalid};
use crate::base::limits::{BODY_BYTES, BUFFERED_BYTES, BYTES_A_SECOND};
use crate::service::Service;
use crate::service::error::ServiceError;

/// A body over the limit is still read this far, since most clients cannot hear a reply until they have sent it all.
const DISCARDED_BYTES: usize = 8 * BODY_BYTES;
/// Anything longer is parsed on the pool.
const INLINE_BYTES: usize = 32 << 10;

/// The terms on which a server reads bodies. A job's own body comes with none.
#[derive(Clone)]
pub struct Intake {
    patience: Duration,
    /// One for each byte held, of bodies too long to parse inline.
    room: Arc<Semaphore>,
}

impl Intake {
    pub fn new(patience: Duration) -> Self {
        Self {
            patience,
            room: Arc::new(Semaphore::new(BUFFERED_BYTES)),
        }
    }
}

/// A body, which takes up room for as long as it is kept.
#[derive(Default)]
struct Buffered {
    bytes: Vec<u8>,
    room: Option<OwnedSemaphorePermit>,
}

impl AsRef<[u8]> for Buffered {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Buffered {
    fn push(&mut self, data: &[u8], intake: &Intake) -> Outcome<()> {
        if self.bytes.len() + data.len() > BODY_BYTES {
            return Err(too_large());
        }
        if self.bytes.len() + data.len() > INLINE_BYTES {
            let mut room = (intake
                .room
                .clone()
                .try_acquire_many_owned(data.len() as u32))
            .map_err(|_| {
                ServiceError::Busy("the service is holding all the bodies that it has room for")
            })?;
            self.room
                .take()
                .into_iter()
                .for_each(|held| room.merge(held));
            self.room = Some(room);
        }
        self.bytes.extend_from_slice(data);
        Ok(())
    }
}

fn too_large() -> Problem {
    Error::TooLarge(format!("the body is over the limit of {BODY_BYTES} bytes")).into()
}

pub async fn read(parts: &Parts, mut body: Body) -> Outcome<Bytes> {
    let Some(intake) = parts.extensions.get::<Intake>() else {
        return axum::body::to_bytes(body, BODY_BYTES)
            .await
            .map_err(|_| too_large());
    };
    let declared = parts
        .headers
        .get(header::CONTENT_LENGTH)
        .and_then(|value| value.to_str().ok()?.parse().ok())
        .unwrap_or(0);
    if declared > DISCARDED_BYTES
        || (declared > BODY_BYTES && parts.headers.contains_key(header::EXPECT))
    {
        return Err(too_large());
    }
    let (began, mut seen) = (Instant::now(), 0);
    let mut kept = if declared > BODY_BYTES {
        Err(too_large())
    } else {
        Ok(Buffered::default())
    };
    loop {
        let earned = intake.patience + Duration::from_secs_f64(seen as f64 / BYTES_A_SECOND as f64);
        let pause = if kept.is_ok() {
            intake.patience
        } else {
            Duration::from_millis(500)
        };
        match tokio::time::timeout(
            pause.min(earned.saturating_sub(began.elapsed())),
            body.frame(),
        )
        .await
        {
            Ok(Some(Ok(frame))) if seen <= DISCARDED_BYTES => {
                let data = frame.into_data().unwrap_or_default();
                seen += data.len();
                kept =
                    kept.and_then(|mut buffered| buffered.push(&data, intake).map(|()| buffered));
            }
            Ok(None) => return kept.map(Bytes::from_owner),
            Ok(Some(_)) => {
                return kept.and(Err(Problem::new(
                    StatusCode::BAD_REQUEST,
                    "the body was cut short",
                )));
            }
            Err(_) => {
                let seconds = intake.patience.as_secs();
                let detail = format!(
                    "the body came too slowly: it may pause for {seconds} seconds, and after that long must average {BYTES_A_SECOND} bytes a second"
                );
                return kept.and(Err(Problem::new(StatusCode::REQUEST_TIMEOUT, detail)));
            }
        }
    }
}

pub async fn parse<T: Send + 'static>(
    service: &Service,
    bytes: Bytes,
    parser: fn(&[u8]) -> Outcome<T>,
) -> Outcome<T> {
    if bytes.len() <= INLINE_BYTES {
        return parser(&bytes);
    }
    service
        .pool
        .run(move |budget| {
            budget
                .spend(2.0 * bytes.len() as f64)
                .map(|()| parser(&bytes))
        })
        .await?
}

/// A JSON body that has passed the schema, whatever its content type.
pub struct Valid<T>(pub T);

impl<T: ToSchema + DeserializeOwned + Send + 'static> FromRequest<Arc<Service>> for Valid<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, service: &Arc<Service>) -> Outcome<Self> {
        let (parts, body) = request.into_parts();
        parse(service, read(&parts, body).await?, validation::parse)
            .await
            .map(Self)
    }
}

/// The files of an upload: the body itself, or the named parts of a form.
pub struct Files(pub Vec<(Option<String>, Bytes)>);

impl<S: Sync> FromRequest<S> for Files {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Outcome<Self> {
        let (parts, body) = request.into_parts();
        let bytes = read(&parts, body).await?;
        // Content decides: a bare file sent under a form's content type is still a bare file.
        let form =
            Multipart::from_request(Request::from_parts(parts, bytes.clone().into()), &()).await;
        let Some(mut form) = form
            .ok()
            .filter(|_| bytes.trim_ascii_start().starts_with(b"--"))
        else {
            return Ok(Self(vec![(None, bytes)]));
        };
        let damaged = |cause: axum::extract::multipart::MultipartError| {
            Problem::new(
                StatusCode::BAD_REQUEST,
                format!("the form cannot be read: {}", cause.body_text()),
            )
        };
        let mut files = vec![];
        while let Some(part) = form.next_field().await.map_err(damaged)? {
            ensure!(files.len() < 2, "", "a form takes at most two files");
            files.push((
                part.name().map(str::to_owned),
                part.bytes().await.map_err(damaged)?,
            ));
        }
        Ok(Self(files))
    }
}

/// Some of a route's query parameters.
pub struct Parameters<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Parameters<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Outcome<Self> {
        Ok(Self(
            Query::try_from_uri(&parts.uri)
                .map_err(|cause| invalid("", cause.body_text()))?
                .0,
        ))
    }
}
