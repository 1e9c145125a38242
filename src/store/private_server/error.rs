//! Why the private server did not start.

use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(
        "the data folder {0} is in use by another survivor-pricer; stop it, or choose another folder with --data-dir"
    )]
    InUse(PathBuf),
    #[error("{0}")]
    Failed(String),
}

pub fn failed(doing: &str, path: &Path) -> impl Fn(io::Error) -> StartError + use<> {
    let context = format!("cannot {doing} {}", path.display());
    move |cause| StartError::Failed(format!("{context}: {cause}"))
}
