//! Reads stored versions, and keeps what cannot have changed.

use std::any::Any;
use std::sync::Arc;

use chrono::NaiveDate;
use futures_util::future::BoxFuture;
use moka::sync::Cache;

use super::Service;
use super::error::{Result, ServiceError};
use super::quotes::Quotes;
use crate::base::document::{Address, Document, Kind, Stamp};
use crate::market::projected::SurvivalCache;
use crate::market::samples;
use crate::store::Snapshot;

/// Versions to read in one query.
const AT_ONCE: usize = 2000;

pub type Shared = Arc<dyn Any + Send + Sync>;

pub struct Caches {
    /// Parsed versions, with their stored size. They never change, so they never go stale.
    versions: Cache<(Kind, String, i32), (Shared, u32)>,
    /// What a bare name meant on a date, which holds for as long as the snapshot does.
    meanings: Cache<(Kind, String, NaiveDate), (Snapshot, i32)>,
    pub survival: SurvivalCache,
    pub quotes: Quotes,
}

impl Default for Caches {
    fn default() -> Self {
        let versions = Cache::builder()
            .weigher(|_, (_, bytes)| *bytes)
            .max_capacity(256 << 20)
            .build();
        Self {
            versions,
            meanings: Cache::new(10_000),
            survival: SurvivalCache::default(),
            quotes: Quotes::default(),
        }
    }
}

/// The snapshot of one request, once it has asked for one.
#[derive(Default)]
pub struct Sight(Option<Option<Snapshot>>);

impl Sight {
    pub fn snapshot(&self) -> Option<Snapshot> {
        self.0.clone().flatten()
    }
}

/// From the stamp and content of a version.
type Parser = fn(Stamp, &str) -> serde_json::Result<Shared>;

fn parse<T: Document>(stamp: Stamp, content: &str) -> serde_json::Result<Shared> {
    let mut document: T = serde_json::from_str(content)?;
    *document.stamp_mut() = stamp;
    Ok(Arc::new(document))
}

impl Service {
    pub async fn load<T: Document>(&self, address: &Address, date: NaiveDate) -> Result<Arc<T>> {
        self.load_in(&mut Sight(Some(None)), address, date).await
    }

    /// A bare name sees every write that was acknowledged, by any replica, before the request came.
    pub(super) async fn load_in<T: Document>(
        &self,
        sight: &mut Sight,
        address: &Address,
        date: NaiveDate,
    ) -> Result<Arc<T>> {
        let version = match address
            .version
            .or(samples::find(T::KIND, &address.name).map(|_| 1))
        {
            Some(version) => version,
            None => self.meaning(sight, T::KIND, &address.name, date).await?,
        };
        Ok(self
            .load_versions(&[(address.name.clone(), version)])
            .await?
            .remove(0))
    }

    fn meaning<'a>(
        &'a self,
        Sight(sight): &'a mut Sight,
        kind: Kind,
        name: &'a str,
        date: NaiveDate,
    ) -> BoxFuture<'a, Result<i32>> {
        Box::pin(async move {
            let (store, key) = (self.store()?, (kind, name.to_owned(), date));
            if sight.is_none() && self.assignment().is_none() {
                *sight = Some(store.snapshot().await);
            }
            let snapshot = sight.clone().flatten();
            if let Some((_, version)) = self
                .caches
                .meanings
                .get(&key)
                .filter(|(then, _)| Some(then) == snapshot.as_ref())
            {
                return Ok(version);
            }
            let Some(version) = store.version_on(kind, name, date, self.horizon()).await? else {
                let is_seen = store
                    .version_on(kind, name, NaiveDate::MAX, self.horizon())
                    .await?
                    .is_some();
                return Err(ServiceError::NotFound(
                    match store
                        .versions(kind, name, 0, 1)
                        .await?
                        .first()
                        .and_then(|first| first.as_of)
                        .filter(|_| is_seen)
                    {
                        Some(as_of) => format!(
                            "the {kind} {name:?} has no version as of {date} or before; {name}@1 is as of {as_of}"
                        ),
                        None => format!("there is no {kind} named {name:?}"),
                    },
                ));
            };
            snapshot.into_iter().for_each(|snapshot| {
                self.caches
                    .meanings
                    .insert(key.clone(), (snapshot, version))
            });
            Ok(version)
        })
    }

    /// In the order given.
    pub(super) async fn load_versions<T: Document>(
        &self,
        versions: &[(String, i32)],
    ) -> Result<Vec<Arc<T>>> {
        let documents = self.load_untyped(T::KIND, parse::<T>, versions).await?;
        let typed = |document: Shared| {
            document
                .downcast()
                .map_err(|_| ServiceError::internal("a kind has two types"))
        };
        documents.into_iter().map(typed).collect()
    }

    /// Boxed, so that it is compiled once and not into every caller.
    fn load_untyped<'a>(
        &'a self,
        kind: Kind,
        parse: Parser,
        versions: &'a [(String, i32)],
    ) -> BoxFuture<'a, Result<Vec<Shared>>> {
        Box::pin(async move {
            let key = |(name, version): &(String, i32)| (kind, name.clone(), *version);
            let cached = |wanted| {
                self.caches
                    .versions
                    .get(&key(wanted))
                    .map(|(document, _)| document)
            };
            let mut documents: Vec<Option<Shared>> = versions.iter().map(cached).collect();
            let missing: Vec<usize> = (0..versions.len())
                .filter(|index| documents[*index].is_none())
                .collect();
            for indices in missing.chunks(AT_ONCE) {
                let wanted: Vec<(String, i32)> = indices
                    .iter()
                    .map(|index| versions[*index].clone())
                    .collect();
                let rows = match (samples::find(kind, &wanted[0].0), wanted.as_slice()) {
                    (Some(sample), [(_, 1)]) => vec![(0, sample.as_of, sample.content.clone())],
                    (Some(_), [_]) => vec![],
                    _ => self.store()?.contents(kind, &wanted).await?,
                };
                let parse_row = move |(place, as_of, content): (i64, _, String)| {
                    let (name, version) = &wanted[place as usize];
                    let stamp = Stamp {
                        name: Some(name.clone()),
                        version: Some(*version),
                        as_of,
                    };
                    Ok((
                        place as usize,
                        (
                            parse(stamp, &content).map_err(ServiceError::internal)?,
                            content.len() as u32,
                        ),
                    ))
                };
                let parsing = tokio::task::spawn_blocking(move || {
                    rows.into_iter().map(parse_row).collect::<Result<Vec<_>>>()
                });
                for (place, (document, bytes)) in
                    parsing.await.map_err(ServiceError::internal)??
                {
                    self.caches
                        .versions
                        .insert(key(&versions[indices[place]]), (document.clone(), bytes));
                    documents[indices[place]] = Some(document);
                }
            }
            let absent = |(name, version): &(String, i32)| {
                ServiceError::NotFound(format!("there is no {} {name}@{version}", kind))
            };
            documents
                .into_iter()
                .zip(versions)
                .map(|(document, wanted)| document.ok_or_else(|| absent(wanted)))
                .collect()
        })
    }
}
