//! The replies to quotes, for those that are asked for again, as a screen does.

use std::sync::Arc;

use chrono::NaiveDate;
use moka::sync::Cache;

use crate::base::memory;
use crate::store::Snapshot;

/// Of the requests whose replies are kept, in bytes.
pub const LONGEST_QUOTE: usize = 4 << 10;
const TOTAL_BYTES: u64 = 32 << 20;
/// What an entry takes beside its request and its reply.
const OVERHEAD_BYTES: usize = 300;

/// What a quote's reply depends on beside its request, and the labels of its valuation.
#[derive(Debug, Clone)]
pub struct Basis {
    pub snapshot: Snapshot,
    pub today: NaiveDate,
    pub product: &'static str,
    pub method: &'static str,
}

pub struct KeptQuote {
    pub basis: Basis,
    pub reply: Vec<u8>,
}

/// By the bytes of the request.
pub struct QuoteCache(Cache<Vec<u8>, Arc<KeptQuote>>);

impl Default for QuoteCache {
    fn default() -> Self {
        let bytes = |request: &Vec<u8>, kept: &Arc<KeptQuote>| {
            (request.len() + kept.reply.len() + OVERHEAD_BYTES) as u32
        };
        Self(
            Cache::builder()
                .weigher(bytes)
                .max_capacity(TOTAL_BYTES.min(memory::limit() as u64 / 128))
                .build(),
        )
    }
}

impl QuoteCache {
    /// The caller must check that its basis still holds.
    pub fn get(&self, request: &[u8]) -> Option<Arc<KeptQuote>> {
        if request.len() > LONGEST_QUOTE {
            return None;
        }
        self.0.get(request)
    }

    pub fn keep(&self, request: &[u8], basis: Basis, reply: &[u8]) {
        if request.len() <= LONGEST_QUOTE {
            let kept = KeptQuote {
                basis,
                reply: reply.to_vec(),
            };
            self.0.insert(request.to_vec(), Arc::new(kept));
        }
    }
}
