//! Signs a correction to the book.

use crate::base::error::ensure;
use crate::book::Attribution;
use crate::service::Service;
use crate::service::error::Result;
use crate::service::writer::Writer;

impl Service {
    pub(super) async fn attribute(&self, reason: &str, writer: &Writer) -> Result<Attribution> {
        ensure!(
            !reason.trim().is_empty(),
            "/reason",
            "the record keeps why it was corrected, so a reason is needed"
        );
        Ok(Attribution {
            reason: reason.to_owned(),
            by: writer.name().map(str::to_owned),
            at: self.store()?.now().await?,
        })
    }
}
