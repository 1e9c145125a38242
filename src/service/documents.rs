//! Storing, reading and listing versioned documents of any kind.

use std::sync::Arc;

use chrono::NaiveDate;
use futures_util::future::BoxFuture;
use serde::Serialize;
use serde_json::value::RawValue;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Service;
use super::error::{Result, ServiceError};
use super::paging::{Page, Paging};
use super::resolve::Resolver;
use super::runtime::Mode;
use super::writer::Writer;
use crate::base::document::{Address, Document, Kind, Stamp};
use crate::base::error::ensure;
use crate::base::warnings::Warnings;
use crate::ingest::Reading;
use crate::lives::reconciliation::Reconciliation;
use crate::market::samples::{self, RESERVED_PREFIX, SAMPLES};
use crate::store::documents::{Entry, Version, Written};
use crate::store::json;

const LONGEST_PACKED_SHOWN: usize = 1 << 20;

/// The version that holds what was sent.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Receipt {
    pub name: String,
    pub version: i32,
    pub as_of: Option<NaiveDate>,
    /// False when that version already had this content, and for a dry run.
    pub created: bool,
    /// For an uploaded file.
    pub read: Option<Reading>,
    /// For a membership.
    pub reconciliation: Option<Reconciliation>,
    /// For a dry run: the inline form of what would be stored, as `version`. Left out past some 10,000 members.
    #[schema(value_type = Option<Object>)]
    pub would_store: Option<Box<RawValue>>,
    pub warnings: Warnings,
}

impl Receipt {
    pub(super) fn new(name: &str, version: i32, as_of: Option<NaiveDate>, created: bool) -> Self {
        Self {
            name: name.to_owned(),
            version,
            as_of,
            created,
            read: None,
            reconciliation: None,
            would_store: None,
            warnings: Warnings::default(),
        }
    }

    pub fn with_reading(mut self, mut reading: Reading) -> Self {
        self.warnings.extend(std::mem::take(&mut reading.warnings));
        self.read = Some(reading);
        self
    }
}

/// What a write left in the store.
pub struct Saved<T> {
    pub record: T,
    /// False when it was there already.
    pub created: bool,
}

/// The date of an upload: the one in its content or the one in its query, which must not differ.
fn dating(of_content: Option<NaiveDate>, of_query: Option<NaiveDate>) -> Result<Option<NaiveDate>> {
    if let (Some(own), Some(other)) = (of_content, of_query) {
        ensure!(
            own == other,
            "",
            "the content is as of {own}, but `as_of` says {other}"
        );
    }
    Ok(of_content.or(of_query))
}

/// A sample's name takes only that sample's own content.
fn check_unreserved(entry: &Entry) -> Result<()> {
    let name = entry.name;
    let is_allowed = match samples::find(entry.kind, name) {
        Some(sample) => sample.is(entry.as_of, entry.content),
        None => !name.starts_with(RESERVED_PREFIX),
    };
    if is_allowed {
        return Ok(());
    }
    Err(ServiceError::Conflict(format!(
        "{name:?} is kept for built-in samples, as is any name that starts with {RESERVED_PREFIX:?}"
    )))
}

/// The version that holds `entry`, or why none does.
fn version_written(entry: Entry, written: Written, writer: &Writer) -> Result<i32> {
    match written {
        Written::Unchanged(version) if entry.follows.is_some_and(|last| last < version) => {
            Err(writer.overtaken())
        }
        Written::Created(version) | Written::Unchanged(version) => Ok(version),
        Written::Overtaken => Err(writer.overtaken()),
        Written::HiddenBy(dated) => Err(ServiceError::Conflict(format!(
            "{}@{dated} has an as_of, and would hide a version without one; give this one an `as_of`",
            entry.name
        ))),
    }
}

impl Service {
    pub async fn load_samples(&self) -> Result<()> {
        for sample in SAMPLES.iter() {
            let entry = Entry {
                kind: sample.kind,
                name: sample.name,
                as_of: sample.as_of,
                content: &sample.content,
                author: None,
                follows: None,
            };
            self.write(entry).await?;
        }
        Ok(())
    }

    fn write<'a>(&'a self, entry: Entry<'a>) -> BoxFuture<'a, Result<Written>> {
        Box::pin(async move {
            if matches!(self.mode(), Mode::Check) {
                return Err(ServiceError::Deferred);
            }
            let written = self.store()?.put(entry, self.job_id()).await?;
            written.ok_or(ServiceError::Deferred)
        })
    }

    /// Stores `document` as of `as_of`, or of its own date. A name inside it is pinned to the version that it means.
    pub fn put<'a, T: Document>(
        &'a self,
        name: &'a str,
        as_of: Option<NaiveDate>,
        mut document: T,
        writer: &'a Writer,
    ) -> BoxFuture<'a, Result<Receipt>> {
        Box::pin(async move {
            Address::check_name_of(T::KIND, name)?;
            let follows = self.version_to_follow(T::KIND, name, writer).await?;
            let stamp = std::mem::take(document.stamp_mut());
            let as_of = dating(stamp.as_of, as_of)?;
            // The copy is checked with its parts inline, and the original is stored with their names.
            Resolver::new(self, as_of).link_parts(&mut document).await?;
            let mut linked = document.clone();
            linked.stamp_mut().as_of = as_of;
            document.pin_parts();
            let is_dry_run = writer.is_dry_run;
            let checking = self.pool().run(move |budget| {
                budget.spend(linked.work_to_check())?;
                linked.validate()?;
                let content = json::to_stored(&document)?;
                let is_shown =
                    is_dry_run && (T::PACKING.is_none() || content.len() <= LONGEST_PACKED_SHOWN);
                Ok((
                    content,
                    is_shown.then(|| json::to_text(&document)).transpose()?,
                ))
            });
            let (content, inline) = checking.await?;
            let entry = Entry {
                kind: T::KIND,
                name,
                as_of,
                content: &content,
                author: writer.name(),
                follows,
            };
            let mut receipt = self.put_checked(entry, writer).await?;
            receipt.would_store = inline.and_then(|inline| RawValue::from_string(inline).ok());
            Ok(receipt)
        })
    }

    /// Checks the writer's precondition, and gives the version that the write must follow for it to hold still.
    fn version_to_follow<'a>(
        &'a self,
        kind: Kind,
        name: &'a str,
        writer: &'a Writer,
    ) -> BoxFuture<'a, Result<Option<i32>>> {
        Box::pin(async move {
            if !writer.precondition.is_given() {
                return Ok(None);
            }
            let newest = self
                .store()?
                .last_version(kind, name, self.job_id())
                .await?;
            writer.check(newest)?;
            Ok(writer
                .precondition
                .can_go_stale()
                .then(|| newest.unwrap_or(0)))
        })
    }

    fn put_checked<'a>(
        &'a self,
        entry: Entry<'a>,
        writer: &'a Writer,
    ) -> BoxFuture<'a, Result<Receipt>> {
        Box::pin(async move {
            check_unreserved(&entry)?;
            let written = match writer.is_dry_run {
                true => self.store()?.rehearse(entry).await?,
                false => self.write(entry).await?,
            };
            let version = version_written(entry, written, writer)?;
            if writer.is_dry_run {
                let mut receipt = Receipt::new(entry.name, version, entry.as_of, false);
                receipt
                    .warnings
                    .add("this was a dry run, and nothing was stored");
                return Ok(receipt);
            }
            self.receipt(entry, version, written).await
        })
    }

    async fn receipt(&self, entry: Entry<'_>, version: i32, written: Written) -> Result<Receipt> {
        let Entry {
            kind, name, as_of, ..
        } = entry;
        let mut receipt = Receipt::new(name, version, as_of, written == Written::Created(version));
        // The write is committed, so a failure to look this up must not be reported as its failure.
        let current = self
            .store()?
            .version_on(kind, name, self.today(), i64::MAX)
            .await;
        if current.is_ok_and(|current| current != Some(version)) {
            receipt.warnings.add(format!(
                "because of its as_of, the bare name does not mean this version today; use {name}@{version}"
            ));
        }
        Ok(receipt)
    }

    /// Stores all of these valid documents, which refer to no others, or else none. Their names differ.
    pub(super) async fn put_together<T: Document>(
        &self,
        documents: Vec<(&str, T)>,
        writer: &Writer,
    ) -> Result<Vec<Receipt>> {
        let mut contents = vec![];
        for (name, mut document) in documents {
            Address::check_name_of(T::KIND, name)?;
            let follows = self.version_to_follow(T::KIND, name, writer).await?;
            let as_of = std::mem::take(document.stamp_mut()).as_of;
            contents.push((name, as_of, json::to_stored(&document)?, follows));
        }
        let mut entries = vec![];
        for (name, as_of, content, follows) in &contents {
            let entry = Entry {
                kind: T::KIND,
                name,
                as_of: *as_of,
                content,
                author: writer.name(),
                follows: *follows,
            };
            check_unreserved(&entry)?;
            entries.push(entry);
        }
        let outcomes = self.store()?.put_all(&entries, self.job_id()).await?;
        let outcomes = outcomes.ok_or(ServiceError::Deferred)?;
        let mut receipts = vec![];
        for (entry, written) in entries.into_iter().zip(outcomes) {
            let version = version_written(entry, written, writer)?;
            receipts.push(self.receipt(entry, version, written).await?);
        }
        Ok(receipts)
    }

    /// Stores `document` as the version after `last`, and stamps it. Returns whether it is new.
    pub(super) async fn append<T: Document>(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        document: &mut T,
        last: Option<&T>,
        writer: &Writer,
    ) -> Result<bool> {
        *document.stamp_mut() = Stamp::default();
        let content = json::to_stored(document)?;
        let last_version = last.and_then(|last| last.stamp().version).unwrap_or(0);
        let entry = Entry {
            kind: T::KIND,
            name,
            as_of,
            content: &content,
            author: writer.name(),
            follows: Some(last_version),
        };
        let written = self.write(entry).await?;
        let (Written::Created(version) | Written::Unchanged(version)) = written else {
            return Err(writer.overtaken());
        };
        let is_anothers = written == Written::Unchanged(version) && version > last_version;
        if is_anothers && writer.precondition.can_go_stale() {
            return Err(writer.overtaken());
        }
        *document.stamp_mut() = Stamp {
            name: Some(name.to_owned()),
            version: Some(version),
            as_of,
        };
        Ok(written == Written::Created(version))
    }

    /// The version with the highest number, whatever its date.
    pub(super) async fn last<T: Document>(&self, name: &str) -> Result<Option<Arc<T>>> {
        let store = self.store()?;
        let name = Address::check_name_of(T::KIND, name)?;
        let version = store.last_version(T::KIND, name, self.job_id()).await?;
        match version {
            Some(version) => self.version(name, version).await.map(Some),
            None => Ok(None),
        }
    }

    /// The same, of a name that must have one.
    pub(super) async fn newest<T: Document>(&self, name: &str) -> Result<Arc<T>> {
        let absent = || ServiceError::NotFound(format!("there is no {} named {name:?}", T::KIND));
        self.last(name).await?.ok_or_else(absent)
    }

    pub(super) async fn version<T: Document>(&self, name: &str, version: i32) -> Result<Arc<T>> {
        let address = Address {
            name: name.to_owned(),
            version: Some(version),
        };
        self.load(&address, NaiveDate::MAX).await
    }

    pub async fn get<T: Document>(&self, address: &str, date: Option<NaiveDate>) -> Result<Arc<T>> {
        let address = Address::parse_of(T::KIND, address)
            .map_err(|error| ServiceError::NotFound(error.to_string()))?;
        self.load(&address, date.unwrap_or_else(|| self.today()))
            .await
    }

    /// For a bare name, its newest version. Ask before reading the name, so that a write between leaves a stale tag.
    pub async fn newest_behind(&self, kind: Kind, address: &str) -> Result<Option<i32>> {
        match (Address::parse_of(kind, address), self.store_if_any()) {
            (
                Ok(Address {
                    name,
                    version: None,
                }),
                Some(store),
            ) if samples::find(kind, &name).is_none() => {
                Ok(store.last_version(kind, &name, None).await?)
            }
            _ => Ok(None),
        }
    }

    pub async fn list(&self, kind: Kind, paging: &Paging) -> Result<Page<Version>> {
        let items = self
            .store()?
            .names(kind, paging.after_name_of(kind)?, paging.rows()?)
            .await?;
        paging.page(items, |last| last.name.clone())
    }

    /// Those that belong to the document `name` of the kind `owner`. If it has none, the list is empty.
    pub(super) async fn list_records(
        &self,
        kind: Kind,
        owner: Kind,
        name: &str,
        paging: &Paging,
    ) -> Result<Page<Version>> {
        match self.list_versions(kind, name, paging).await {
            Err(ServiceError::NotFound(_)) => {
                self.list_versions(owner, name, paging).await?;
                Ok(Page {
                    items: vec![],
                    next_cursor: None,
                })
            }
            listed => listed,
        }
    }

    pub async fn list_versions(
        &self,
        kind: Kind,
        name: &str,
        paging: &Paging,
    ) -> Result<Page<Version>> {
        let absent = || ServiceError::NotFound(format!("there is no {kind} named {name:?}"));
        let name = Address::check_name_of(kind, name).map_err(|_| absent())?;
        let items = self
            .store()?
            .versions(kind, name, paging.after_number()?, paging.rows()?)
            .await?;
        if items.is_empty() && paging.cursor.is_none() {
            Err(absent())
        } else {
            paging.page(items, |last| last.version.to_string())
        }
    }
}
