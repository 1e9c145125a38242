//! The `price` command.

use std::io::Read;
use std::path::Path;

use super::database::DatabaseSettings;
use super::{Failure, print};
use crate::api::{to_json, validation};
use crate::base::limits::BODY_BYTES;
use crate::service::Service;
use crate::service::error::ServiceError;
use crate::service::pool::PoolSettings;
use crate::service::valuation::PriceRequest;

fn read(file: &Path) -> std::io::Result<Vec<u8>> {
    let source: Box<dyn Read> = if file == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(file)?)
    };
    let mut bytes = vec![];
    source.take(BODY_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > BODY_BYTES {
        Err(std::io::Error::other(format!("it is over the limit of {BODY_BYTES} bytes")))
    } else {
        Ok(bytes)
    }
}

pub async fn price(file: &Path, settings: &DatabaseSettings, pool: PoolSettings) -> Result<(), Failure> {
    let bytes = read(file).map_err(|cause| format!("cannot read {}: {cause}", file.display()))?;
    let request: PriceRequest = validation::parse(&bytes).map_err(|problem| problem.detail)?;
    // The database is opened only if the request fails without it, as one does that needs stored experience.
    let reply = match Service::new(None, pool)?.price(request.clone()).await {
        Err(ServiceError::NoDatabase(_) | ServiceError::Domain(_)) if settings.exists() => {
            let database = settings.share().await?;
            let reply = Service::new(Some(database.store.clone()), pool)?.price(request).await;
            database.close().await;
            reply
        }
        reply => reply,
    }?;
    let reply: serde_json::Value =
        serde_json::from_slice(&to_json(&reply).map_err(|problem| problem.detail)?)?;
    print(format_args!("{reply:#}"))
}
