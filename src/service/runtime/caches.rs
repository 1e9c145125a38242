//! What a process keeps between requests. Nothing here can go stale unseen.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use chrono::NaiveDate;
use moka::sync::Cache;

use super::quote_cache::QuoteCache;
use crate::base::document::Kind;
use crate::base::memory;
use crate::market::projected::SurvivalCache;
use crate::store::documents::NamedVersion;
use crate::store::{Era, Snapshot};

const VERSION_BYTES: u64 = 256 << 20;
const MEANINGS: u64 = 10_000;

/// A parsed document of any kind.
pub type AnyDocument = Arc<dyn Any + Send + Sync>;

#[derive(Clone)]
pub struct Parsed {
    pub document: AnyDocument,
    pub stored_bytes: u32,
    /// In which it was read. `None` without a database.
    pub era: Option<Era>,
}

/// A name without a version, as it is asked for on a date.
#[derive(PartialEq, Eq, Hash)]
pub struct BareName {
    pub kind: Kind,
    pub name: String,
    pub date: NaiveDate,
}

/// The version that a bare name meant, which holds for as long as the snapshot does.
#[derive(Clone)]
pub struct Meaning {
    pub version: i32,
    pub snapshot: Snapshot,
}

/// Expected survival, by the versions of one era.
#[derive(Default)]
struct SurvivalOfEra {
    era: Option<Era>,
    cache: SurvivalCache,
}

pub struct Caches {
    /// A version never changes within an era.
    pub versions: Cache<(Kind, NamedVersion), Parsed>,
    pub meanings: Cache<BareName, Meaning>,
    survival: Mutex<SurvivalOfEra>,
    pub quotes: QuoteCache,
}

impl Default for Caches {
    fn default() -> Self {
        let versions = Cache::builder()
            .weigher(|_, parsed: &Parsed| parsed.stored_bytes)
            // A parsed version takes up to four times its JSON.
            .max_capacity(VERSION_BYTES.min(memory::limit() as u64 / 40))
            .build();
        Self {
            versions,
            meanings: Cache::new(MEANINGS),
            survival: Mutex::default(),
            quotes: QuoteCache::default(),
        }
    }
}

impl Caches {
    /// For states that were read in `era`.
    pub fn survival(&self, era: Option<Era>) -> SurvivalCache {
        let mut kept = self.survival.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.era != era {
            *kept = SurvivalOfEra {
                era,
                cache: SurvivalCache::default(),
            };
        }
        kept.cache.clone()
    }
}
