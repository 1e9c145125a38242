//! Answers a quote that is asked for again, as a screen does, for as long as nothing has been written since.

use std::sync::Arc;
use std::time::Instant;

use chrono::NaiveDate;

use super::Service;
use super::mode::Mode;
use crate::store::Snapshot;

const LONGEST_REQUEST: usize = 4 << 10;

/// What a quote's reply depends on beside its request, and the labels of its valuation.
#[derive(Debug, Clone)]
pub struct Basis {
    pub(super) snapshot: Snapshot,
    pub(super) today: NaiveDate,
    pub(super) product: &'static str,
    pub(super) method: &'static str,
}

/// Replies, by the bytes of their requests.
pub struct Quotes(moka::sync::Cache<Vec<u8>, Arc<(Basis, Vec<u8>)>>);

impl Default for Quotes {
    fn default() -> Self {
        let bytes = |request: &Vec<u8>, kept: &Arc<(Basis, Vec<u8>)>| {
            (request.len() + kept.1.len() + 300) as u32
        };
        Self(
            moka::sync::Cache::builder()
                .weigher(bytes)
                .max_capacity(32 << 20)
                .build(),
        )
    }
}

impl Service {
    pub async fn recall_quote(&self, request: &[u8]) -> Option<Vec<u8>> {
        let began = Instant::now();
        let kept = (request.len() <= LONGEST_REQUEST && matches!(self.mode, Mode::Direct))
            .then(|| self.caches.quotes.0.get(request))??;
        let (basis, reply) = &*kept;
        (basis.today == self.today() && self.store.as_ref()?.snapshot().await? == basis.snapshot)
            .then(|| {
                self.metrics
                    .record_valuation(basis.product, basis.method, began);
                reply.clone()
            })
    }

    pub fn keep_quote(&self, request: &[u8], basis: Option<Basis>, reply: &[u8]) {
        if let Some(basis) = basis.filter(|_| request.len() <= LONGEST_REQUEST) {
            self.caches
                .quotes
                .0
                .insert(request.to_vec(), Arc::new((basis, reply.to_vec())));
        }
    }
}
