//! The `price` command.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::database::DatabaseSettings;
use super::output::{Failure, print};
use crate::api;
use crate::base::limits::BODY_BYTES;
use crate::base::progress::Progress;
use crate::service::Service;
use crate::service::error::ServiceError;
use crate::service::runtime::{Mode, PoolSettings};
use crate::service::valuation::{PriceReply, PriceRequest};

fn read(file: &Path) -> std::io::Result<Vec<u8>> {
    let source: Box<dyn Read> = if file == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(file)?)
    };
    let mut bytes = vec![];
    source.take(BODY_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > BODY_BYTES {
        Err(std::io::Error::other(format!(
            "it is over the limit of {BODY_BYTES} bytes"
        )))
    } else {
        Ok(bytes)
    }
}

/// Draws on standard error, if that is a terminal, from when the work has proved long. Never returns.
async fn show<T>(progress: &Progress) -> T {
    tokio::time::sleep(Duration::from_millis(500)).await;
    let style = ProgressStyle::with_template("Pricing {wide_bar} {percent:>3}%, {eta} left");
    let bar = ProgressBar::new(1000).with_finish(ProgressFinish::AndClear);
    style.into_iter().for_each(|style| bar.set_style(style));
    loop {
        bar.set_position((1000.0 * progress.done()) as u64);
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

async fn watched(service: Service, request: PriceRequest) -> Result<PriceReply, ServiceError> {
    let progress = Arc::new(Progress::default());
    let service = service.in_mode(Mode::Terminal(progress.clone()));
    tokio::select! { reply = service.price(request) => reply, never = show(&progress) => never }
}

pub async fn price(
    file: &Path,
    settings: &DatabaseSettings,
    pool: PoolSettings,
) -> Result<(), Failure> {
    let bytes = read(file).map_err(|cause| format!("cannot read {}: {cause}", file.display()))?;
    let request: PriceRequest = api::schema()
        .parse(&bytes)
        .map_err(|problem| problem.detail)?;
    // The database is opened only if the request fails without it, as one does that needs stored experience.
    let reply = match watched(Service::new(None, pool)?, request.clone()).await {
        Err(ServiceError::NoDatabase(_) | ServiceError::Domain(_)) if settings.exists() => {
            let database = settings.share().await?;
            let reply = watched(Service::new(Some(database.store.clone()), pool)?, request).await;
            database.close().await;
            reply
        }
        reply => reply,
    }?;
    let written = api::to_json(&reply).map_err(|problem| problem.detail)?;
    let reply: serde_json::Value = serde_json::from_slice(&written)?;
    print(format_args!("{reply:#}"))
}
