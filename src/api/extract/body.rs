//! Reads a body, within the limits on its size, its pace and the memory of all bodies together.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use futures_util::future::BoxFuture;
use http_body_util::BodyExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::api::problem::{Outcome, Problem};
use crate::base::error::Error;
use crate::base::limits::{BODY_BYTES, BUFFERED_BYTES, BYTES_A_SECOND, MEMBERSHIP_BYTES};
use crate::base::memory::{Room, Tenant};
use crate::service::error::ServiceError;

/// A body is still read this far past its limit, since most clients cannot hear a reply until they have sent it all.
const DISCARDED_BYTES: usize = 7 * BODY_BYTES;
/// Anything longer is parsed on the pool.
pub(super) const INLINE_BYTES: usize = 32 << 10;
/// How long a body that is already refused may pause.
const PATIENCE_WHEN_REFUSED: Duration = Duration::from_millis(500);

/// What a route takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Ordinary,
    MemberFile,
}

impl Size {
    fn limit(self) -> usize {
        match self {
            Self::Ordinary => BODY_BYTES,
            Self::MemberFile => MEMBERSHIP_BYTES,
        }
    }

    fn exceeded(self) -> Problem {
        Error::TooLarge(format!(
            "the body is over the limit of {} bytes",
            self.limit()
        ))
        .into()
    }
}

/// The terms on which a server reads bodies. A job's own body comes with none.
#[derive(Clone)]
pub struct Intake {
    patience: Duration,
    /// One for each byte held, of bodies too long to parse inline.
    room: Arc<Semaphore>,
    /// Apart, so that one member file cannot keep every other body out.
    room_for_member_files: Arc<Semaphore>,
}

impl Intake {
    pub fn new(patience: Duration) -> Self {
        Self {
            patience,
            room: Arc::new(Semaphore::new(BUFFERED_BYTES)),
            room_for_member_files: Arc::new(Semaphore::new(MEMBERSHIP_BYTES)),
        }
    }

    /// The time that a body has earned by sending `bytes`.
    fn time_earned(&self, bytes: usize) -> Duration {
        self.patience + Duration::from_secs_f64(bytes as f64 / BYTES_A_SECOND as f64)
    }

    fn too_slow(&self) -> Problem {
        let seconds = self.patience.as_secs();
        let detail = format!(
            "the body came too slowly: it may pause for {seconds} seconds, and after that long must average {BYTES_A_SECOND} bytes a second"
        );
        Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
    }
}

/// A body, which takes up room for as long as it is kept.
#[derive(Default)]
struct Buffered {
    bytes: Vec<u8>,
    room: Option<OwnedSemaphorePermit>,
    tenant: Option<Tenant>,
}

impl AsRef<[u8]> for Buffered {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Buffered {
    fn with(mut self, data: &[u8], intake: &Intake, size: Size) -> Outcome<Self> {
        let length = self.bytes.len() + data.len();
        if length > size.limit() {
            return Err(size.exceeded());
        }
        if length > INLINE_BYTES {
            let full =
                ServiceError::Busy("the service is holding all the bodies that it has room for");
            let room = match size {
                Size::Ordinary => &intake.room,
                Size::MemberFile => &intake.room_for_member_files,
            };
            let acquired = room.clone().try_acquire_many_owned(data.len() as u32);
            let more = acquired.map_err(|_| full)?;
            match &mut self.room {
                Some(held) => held.merge(more),
                None => self.room = Some(more),
            }
            self.tenant.get_or_insert_with(Tenant::new);
            if length > self.bytes.capacity() {
                let capacity = length.next_power_of_two();
                let _room = Room::for_input(capacity, "the body")?;
                self.bytes.reserve_exact(capacity - self.bytes.len());
            }
        }
        self.bytes.extend_from_slice(data);
        Ok(self)
    }
}

pub async fn read(parts: &Parts, body: Body) -> Outcome<Bytes> {
    read_up_to(Size::Ordinary, parts, body).await
}

pub async fn read_up_to(size: Size, parts: &Parts, mut body: Body) -> Outcome<Bytes> {
    let limit = size.limit();
    let Some(intake) = parts.extensions.get::<Intake>() else {
        return axum::body::to_bytes(body, limit)
            .await
            .map_err(|_| size.exceeded());
    };
    let declared = parts
        .headers
        .get(header::CONTENT_LENGTH)
        .and_then(|value| value.to_str().ok()?.parse().ok())
        .unwrap_or(0);
    // A client that sends Expect waits to hear before it sends its body.
    let is_waiting = parts.headers.contains_key(header::EXPECT);
    if declared > limit + DISCARDED_BYTES || (declared > limit && is_waiting) {
        return Err(size.exceeded());
    }
    let began = Instant::now();
    let mut seen = 0;
    // Once this is a refusal, the rest is read only to be discarded.
    let mut kept = if declared > limit {
        Err(size.exceeded())
    } else {
        Ok(Buffered::default())
    };
    loop {
        let time_left = intake.time_earned(seen).saturating_sub(began.elapsed());
        let longest_pause = if kept.is_ok() {
            intake.patience
        } else {
            PATIENCE_WHEN_REFUSED
        };
        match tokio::time::timeout(longest_pause.min(time_left), body.frame()).await {
            Ok(Some(Ok(frame))) if seen <= limit + DISCARDED_BYTES => {
                let data = frame.into_data().unwrap_or_default();
                seen += data.len();
                kept = kept.and_then(|buffered| buffered.with(&data, intake, size));
            }
            Ok(None) => return kept.map(Bytes::from_owner),
            Ok(Some(_)) => {
                let cut_short = Problem::new(StatusCode::BAD_REQUEST, "the body was cut short");
                return kept.and(Err(cut_short));
            }
            Err(_) => return kept.and(Err(intake.too_slow())),
        }
    }
}

/// `read`, compiled once for all the routes that can spare an allocation.
pub fn read_boxed(request: Request) -> BoxFuture<'static, Outcome<Bytes>> {
    Box::pin(async move {
        let (parts, body) = request.into_parts();
        read(&parts, body).await
    })
}
