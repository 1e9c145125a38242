//! The files of an upload: the body itself, or the parts of a form.

use axum::body::Bytes;
use axum::extract::multipart::MultipartError;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::StatusCode;

use super::body::{self, Size};
use crate::api::problem::{Outcome, Problem};
use crate::api::schema::strict_json;
use crate::base::error::{Error, ensure};
use crate::base::limits::BODY_BYTES;
use crate::base::memory::Room;

pub struct File {
    /// Of its part in a form.
    pub name: Option<String>,
    pub bytes: Bytes,
}

pub struct Files(pub Vec<File>);

impl Files {
    pub fn only(mut self) -> Outcome<Bytes> {
        let count = self.0.len();
        ensure!(count == 1, "", "this route takes one file, not {count}");
        Ok(self.0.remove(0).bytes)
    }
}

fn damaged(cause: MultipartError) -> Problem {
    let detail = format!("the form cannot be read: {}", cause.body_text());
    Problem::new(StatusCode::BAD_REQUEST, detail)
}

impl<S: Sync> FromRequest<S> for Files {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Outcome<Self> {
        Self::read(request, Size::Ordinary).await
    }
}

/// One file, which may be far longer than any other body.
pub struct MemberFile(pub Bytes);

impl<S: Sync> FromRequest<S> for MemberFile {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Outcome<Self> {
        let bytes = Files::read(request, Size::MemberFile).await?.only()?;
        if bytes.len() > BODY_BYTES && strict_json::is_json(&bytes) {
            let detail = format!(
                "the body is over the limit of {BODY_BYTES} bytes for JSON; send more members as CSV"
            );
            return Err(Error::TooLarge(detail).into());
        }
        Ok(Self(bytes))
    }
}

impl Files {
    async fn read(request: Request, size: Size) -> Outcome<Self> {
        let (parts, body) = request.into_parts();
        let bytes = body::read_up_to(size, &parts, body).await?;
        let buffered = Request::from_parts(parts, bytes.clone().into());
        let form = Multipart::from_request(buffered, &()).await.ok();
        // Content decides: a bare file sent under a form's content type is still a bare file.
        let has_boundary = bytes.trim_ascii_start().starts_with(b"--");
        let Some(mut form) = form.filter(|_| has_boundary) else {
            return Ok(Self(vec![File { name: None, bytes }]));
        };
        // The form's reader copies the body, and then each part.
        let _room = Room::for_input(2 * bytes.len(), "reading the form")?;
        let mut files = vec![];
        while let Some(part) = form.next_field().await.map_err(damaged)? {
            ensure!(files.len() < 2, "", "a form takes at most two files");
            let name = part.name().map(str::to_owned);
            let bytes = part.bytes().await.map_err(damaged)?;
            files.push(File { name, bytes });
        }
        Ok(Self(files))
    }
}
