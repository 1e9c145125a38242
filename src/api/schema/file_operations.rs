//! Describes an upload once more for each kind of file that it takes. A generated client gives an operation only its
//! first kind of body, which is JSON, and so could send no file.

use utoipa::openapi::RefOr;
use utoipa::openapi::path::{Operation, Paths};

pub const BARE_FILE: &str = "application/octet-stream";
pub const FORM: &str = "multipart/form-data";

/// One way of sending files.
struct Kind {
    media_type: &'static str,
    /// Ends the path and the operation's id.
    suffix: &'static str,
    /// Ends the summary.
    source: &'static str,
}

const KINDS: [Kind; 2] = [
    Kind {
        media_type: BARE_FILE,
        suffix: "file",
        source: "a file",
    },
    Kind {
        media_type: FORM,
        suffix: "files",
        source: "a form of files",
    },
];

/// From the description of one handler, a description for each kind of file that it takes beside another body.
pub fn file_operations(described: &Paths) -> Vec<Paths> {
    let of_kind = |kind: &Kind| {
        let (path, item) = described.paths.iter().next()?;
        let mut item = item.clone();
        narrow(item.put.as_mut().or(item.post.as_mut())?, path, kind)?;
        let mut paths = Paths::new();
        paths.paths.insert(format!("{path}/{}", kind.suffix), item);
        Some(paths)
    };
    KINDS.iter().filter_map(of_kind).collect()
}

/// Leaves `operation` with one kind of body. None if it does not take that kind, or takes no other.
fn narrow(operation: &mut Operation, path: &str, kind: &Kind) -> Option<()> {
    let RefOr::T(body) = operation.request_body.as_mut()? else {
        return None;
    };
    if body.content.len() == 1 || !body.content.contains_key(kind.media_type) {
        return None;
    }
    body.content
        .retain(|media_type, _| media_type == kind.media_type);
    let id = operation.operation_id.take()?;
    let summary = operation.summary.take().unwrap_or_default();
    operation.operation_id = Some(format!("{id}_{}", kind.suffix));
    operation.summary = Some(format!("{summary}, from {}", kind.source));
    operation.description = Some(format!(
        "The same as `{path}`, which says what it reads. This path is for generated clients, which send only JSON to that one."
    ));
    Some(())
}
