//! The one error envelope: RFC 9457 problem documents.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::{Error, Fault};
use crate::service::error::ServiceError;
use crate::store::{Trouble, is_untranslatable};

pub const PROBLEM_JSON: &str = "application/problem+json";

/// What a job keeps of its problem.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Failure {
    status: u16,
    detail: String,
    errors: Vec<Fault>,
}

/// Why a request failed.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Problem {
    /// Always `about:blank`: the status says what kind of problem it is.
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    status: u16,
    pub detail: String,
    /// Also in the `x-request-id` header, and in the log.
    #[schema(value_type = String)]
    request_id: Box<str>,
    errors: Vec<Fault>,
    /// For the log alone.
    #[serde(skip)]
    pub cause: Option<Box<str>>,
    /// In seconds.
    #[serde(skip)]
    retry_after: Option<u16>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        let detail = detail.into();
        let title = status.canonical_reason().unwrap_or("Error");
        let errors = vec![Fault::new("", detail.clone())];
        Self {
            kind: "about:blank",
            title,
            status: status.as_u16(),
            detail,
            request_id: Box::default(),
            errors,
            cause: None,
            retry_after: (status == StatusCode::SERVICE_UNAVAILABLE).then_some(1),
        }
    }

    pub fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    pub fn failure(&self) -> Failure {
        Failure {
            status: self.status,
            detail: self.detail.clone(),
            errors: self.errors.clone(),
        }
    }

    /// The problem that a job ended with.
    pub fn again(status: StatusCode, failure: Failure) -> Self {
        Self {
            errors: failure.errors,
            ..Self::new(status, failure.detail)
        }
    }

    /// The problem that a route of ours gave, or one for an error that the router or an extractor made.
    pub async fn take_from(response: &mut Response) -> Option<Self> {
        let status = response.status();
        let ours = response.extensions_mut().remove();
        if ours.is_some() || status.as_u16() < 400 {
            return ours;
        }
        let said = axum::body::to_bytes(std::mem::take(response.body_mut()), 4096)
            .await
            .unwrap_or_default();
        let detail = match status {
            StatusCode::NOT_FOUND => "there is no such route; /docs lists them".into(),
            StatusCode::METHOD_NOT_ALLOWED => {
                "the route does not take this method; the Allow header lists those that it does"
                    .into()
            }
            _ => String::from_utf8_lossy(&said),
        };
        Some(Self::new(status, detail))
    }

    /// Writes the document into `response`, keeping its other headers.
    pub fn render(mut self, request_id: &str, response: &mut Response) {
        self.request_id = request_id.into();
        *response.body_mut() = serde_json::to_vec(&self).unwrap_or_default().into();
        let headers = response.headers_mut();
        headers.remove(header::CONTENT_LENGTH);
        headers.insert(
            header::CONTENT_TYPE,
            header::HeaderValue::from_static(PROBLEM_JSON),
        );
        if let Some(seconds) = self.retry_after {
            headers.insert(header::RETRY_AFTER, seconds.into());
        }
        if self.status == StatusCode::UNAUTHORIZED {
            headers.insert(
                header::WWW_AUTHENTICATE,
                header::HeaderValue::from_static("Bearer"),
            );
        }
    }
}

impl From<ServiceError> for Problem {
    fn from(error: ServiceError) -> Self {
        let told = |status| Self::new(status, error.to_string());
        let hidden = |status, detail: &str| Self {
            cause: Some(error.to_string().into()),
            ..Self::new(status, detail)
        };
        match &error {
            ServiceError::Domain(Error::Invalid(faults)) => Self {
                errors: faults.clone(),
                ..told(StatusCode::UNPROCESSABLE_ENTITY)
            },
            ServiceError::Domain(Error::TooMuchWork(_)) => told(StatusCode::UNPROCESSABLE_ENTITY),
            ServiceError::Domain(Error::TooLarge(_)) => told(StatusCode::PAYLOAD_TOO_LARGE),
            ServiceError::NotFound(_) => told(StatusCode::NOT_FOUND),
            ServiceError::Conflict(_) | ServiceError::Overtaken => told(StatusCode::CONFLICT),
            ServiceError::Stale(_) => told(StatusCode::PRECONDITION_FAILED),
            ServiceError::Unidentified(_) => told(StatusCode::UNAUTHORIZED),
            ServiceError::Forbidden(_) => told(StatusCode::FORBIDDEN),
            ServiceError::RateLimited { retry_after, .. } => Self {
                retry_after: Some(*retry_after as u16),
                ..told(StatusCode::TOO_MANY_REQUESTS)
            },
            ServiceError::Domain(Error::NoRoom) => told(StatusCode::SERVICE_UNAVAILABLE),
            ServiceError::Deferred => told(StatusCode::ACCEPTED),
            ServiceError::Busy(_) | ServiceError::NoDatabase(_) => {
                told(StatusCode::SERVICE_UNAVAILABLE)
            }
            ServiceError::Database(cause) if let Some(trouble) = Trouble::of(cause) => {
                hidden(StatusCode::SERVICE_UNAVAILABLE, &trouble.to_string())
            }
            ServiceError::Database(cause) if is_untranslatable(cause) => hidden(
                StatusCode::UNPROCESSABLE_ENTITY,
                "the request has a character that the database cannot hold, since its encoding is not UTF-8",
            ),
            ServiceError::Database(_)
            | ServiceError::Internal(_)
            | ServiceError::Domain(Error::Cancelled | Error::NotQuick) => hidden(
                StatusCode::INTERNAL_SERVER_ERROR,
                "the request failed through a fault in the service; its request id is in the log",
            ),
        }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        ServiceError::Domain(error).into()
    }
}

/// The outermost layer knows the request id, so it is left to write the body.
impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        (self.status(), axum::Extension(self)).into_response()
    }
}

pub type Outcome<T> = Result<T, Problem>;
