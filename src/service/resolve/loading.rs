//! Reads stored versions through the caches, and finds the version that a bare name means.

use std::sync::Arc;

use chrono::NaiveDate;
use futures_util::future::BoxFuture;

use crate::base::document::{Address, Document, Kind, Stamp};
use crate::base::error::{self, Error};
use crate::base::memory::Room;
use crate::market::samples;
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::runtime::blocking::READING_DOCUMENTS;
use crate::service::runtime::caches::{AnyDocument, BareName, Meaning, Parsed};
use crate::store::documents::{Content, NamedVersion};
use crate::store::{Era, Snapshot, json};

/// Versions to read in one query.
const AT_ONCE: usize = 2000;

/// The snapshot that one request sees the store in.
#[derive(Default)]
pub enum Sight {
    #[default]
    NotAsked,
    /// The database has been heard from, but no bare name has needed a snapshot yet.
    EraConfirmed,
    Taken(Snapshot),
    /// Without one, each bare name costs a query.
    Without,
}

impl Sight {
    pub fn snapshot(&self) -> Option<&Snapshot> {
        match self {
            Self::Taken(snapshot) => Some(snapshot),
            Self::NotAsked | Self::EraConfirmed | Self::Without => None,
        }
    }
}

/// All that loading needs to know of a type of document.
#[derive(Clone, Copy)]
pub struct Format {
    pub kind: Kind,
    parse: fn(Stamp, &str) -> error::Result<AnyDocument>,
}

impl Format {
    pub fn of<T: Document>() -> Self {
        let parse = |stamp, content: &str| -> error::Result<AnyDocument> {
            let mut document: T = json::from_stored(content)?;
            *document.stamp_mut() = stamp;
            Ok(Arc::new(document))
        };
        Self {
            kind: T::KIND,
            parse,
        }
    }

    /// One entry for each of `wanted`, which is `None` if it has no row.
    fn parse_rows(
        self,
        wanted: &[NamedVersion],
        rows: Vec<Content>,
        era: Option<Era>,
    ) -> Result<Vec<Option<Parsed>>> {
        let mut parsed = vec![None; wanted.len()];
        for row in rows {
            let place = row.place as usize;
            let stamp = Stamp {
                name: Some(wanted[place].name.clone()),
                version: Some(wanted[place].version),
                as_of: row.as_of,
            };
            let document = (self.parse)(stamp, &row.json).map_err(|error| match error {
                // What was stored was valid.
                Error::Invalid(_) => ServiceError::internal(error),
                no_memory => no_memory.into(),
            })?;
            parsed[place] = Some(Parsed {
                document,
                stored_bytes: row.json.len() as u32,
                era,
            });
        }
        Ok(parsed)
    }
}

pub fn downcast<T: Document>(document: AnyDocument) -> Result<Arc<T>> {
    document
        .downcast()
        .map_err(|_| ServiceError::internal("a kind has two types"))
}

/// A document, and the version that it is.
pub struct Loaded {
    pub version: i32,
    pub document: AnyDocument,
}

impl Service {
    pub async fn load<T: Document>(&self, address: &Address, date: NaiveDate) -> Result<Arc<T>> {
        let loaded = self
            .load_in(Format::of::<T>(), &mut Sight::Without, address, date)
            .await?;
        downcast(loaded.document)
    }

    /// A bare name sees every write that was acknowledged, by any replica, before the request came.
    pub(super) fn load_in<'a>(
        &'a self,
        format: Format,
        sight: &'a mut Sight,
        address: &'a Address,
        date: NaiveDate,
    ) -> BoxFuture<'a, Result<Loaded>> {
        Box::pin(async move {
            let kind = format.kind;
            let name = address.name.clone();
            let version = match address.version {
                version if samples::find(kind, &name).is_some() => version.unwrap_or(1),
                Some(version) => {
                    self.confirm_era(sight).await?;
                    version
                }
                None => {
                    let bare = BareName {
                        kind,
                        name: name.clone(),
                        date,
                    };
                    self.meaning(sight, bare).await?
                }
            };
            let wanted = [NamedVersion { name, version }];
            let document = self.load_versions(format, &wanted).await?.remove(0);
            Ok(Loaded { version, document })
        })
    }

    /// After a failover a version's number may stand for other content, so even a cached one needs the database.
    async fn confirm_era(&self, sight: &mut Sight) -> Result<()> {
        if matches!(sight, Sight::EraConfirmed | Sight::Taken(_)) {
            return Ok(());
        }
        self.store()?.confirm_era().await?;
        if matches!(sight, Sight::NotAsked) {
            *sight = Sight::EraConfirmed;
        }
        Ok(())
    }

    async fn meaning(&self, sight: &mut Sight, bare: BareName) -> Result<i32> {
        let store = self.store()?;
        // A job sees the store as it was when the job was made, which no snapshot describes.
        if matches!(sight, Sight::NotAsked | Sight::EraConfirmed) && self.assignment().is_none() {
            *sight = store.snapshot().await.map_or(Sight::Without, Sight::Taken);
        }
        let meanings = &self.caches().meanings;
        if let Some(known) = meanings.get(&bare)
            && Some(&known.snapshot) == sight.snapshot()
        {
            return Ok(known.version);
        }
        let found = store
            .version_on(bare.kind, &bare.name, bare.date, self.horizon())
            .await?;
        let Some(version) = found else {
            return Err(ServiceError::NotFound(self.why_absent(&bare).await?));
        };
        if let Some(snapshot) = sight.snapshot().cloned() {
            meanings.insert(bare, Meaning { version, snapshot });
        }
        Ok(version)
    }

    /// Tells a name that is unknown from one whose versions are all dated later.
    async fn why_absent(&self, bare: &BareName) -> Result<String> {
        let BareName { kind, name, date } = bare;
        let store = self.store()?;
        let on_any_date = store
            .version_on(*kind, name, NaiveDate::MAX, self.horizon())
            .await?;
        let first = store.versions(*kind, name, 0, 1).await?.pop();
        Ok(match on_any_date.and(first).and_then(|first| first.as_of) {
            Some(as_of) => format!(
                "the {kind} {name:?} has no version as of {date} or before; {name}@1 is as of {as_of}"
            ),
            None => format!("there is no {kind} named {name:?}"),
        })
    }

    /// In the order given. The request must have heard from the database, as it has if that named the versions.
    pub(super) fn load_versions<'a>(
        &'a self,
        format: Format,
        versions: &'a [NamedVersion],
    ) -> BoxFuture<'a, Result<Vec<AnyDocument>>> {
        Box::pin(async move {
            let kind = format.kind;
            let cache = &self.caches().versions;
            let era = self.era();
            let cached = |wanted: &NamedVersion| {
                let parsed = cache.get(&(kind, wanted.clone()));
                parsed.filter(|parsed| parsed.era == era)
            };
            let mut found: Vec<Option<Parsed>> = versions.iter().map(cached).collect();
            let missing: Vec<usize> = (0..versions.len())
                .filter(|index| found[*index].is_none())
                .collect();
            for indices in missing.chunks(AT_ONCE) {
                let wanted = indices
                    .iter()
                    .map(|index| versions[*index].clone())
                    .collect();
                let read = self.read_versions(format, wanted).await?;
                for (&index, parsed) in indices.iter().zip(read) {
                    if let Some(parsed) = &parsed {
                        cache.insert((kind, versions[index].clone()), parsed.clone());
                    }
                    found[index] = parsed;
                }
            }
            let mut documents = Vec::with_capacity(versions.len());
            for (parsed, NamedVersion { name, version }) in found.into_iter().zip(versions) {
                let absent =
                    || ServiceError::NotFound(format!("there is no {kind} {name}@{version}"));
                documents.push(parsed.ok_or_else(absent)?.document);
            }
            Ok(documents)
        })
    }

    /// `wanted` is not empty. A sample that is asked for alone needs no database.
    async fn read_versions(
        &self,
        format: Format,
        wanted: Vec<NamedVersion>,
    ) -> Result<Vec<Option<Parsed>>> {
        // Taken first, so that rows from before a failover cannot pass for later ones.
        let era = self.era();
        let sample = samples::find(format.kind, &wanted[0].name).filter(|_| wanted.len() == 1);
        let rows = match sample {
            Some(sample) if wanted[0].version == 1 => {
                vec![Content {
                    place: 0,
                    as_of: sample.as_of,
                    json: sample.content.clone(),
                }]
            }
            Some(_) => vec![],
            None => {
                let store = self.store()?;
                let bytes = store.content_bytes(format.kind, &wanted).await?;
                let _room = Room::for_input(3 * bytes, "reading the stored data")?;
                store.contents(format.kind, &wanted).await?
            }
        };
        READING_DOCUMENTS
            .run(move || format.parse_rows(&wanted, rows, era))
            .await?
    }
}
