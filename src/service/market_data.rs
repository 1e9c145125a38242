//! Storing, listing and deriving market data.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Service;
use super::access::Caller;
use super::error::{Result, ServiceError};
use super::paging::{Page, Paging};
use super::resolver::Resolver;
use crate::base::document::{Address, Document, Kind, Reference};
use crate::base::error::{Locate, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::ingest::Reading;
use crate::market::samples::{self, RESERVED_PREFIX, SAMPLES};
use crate::mortality::history::{History, HistoryReference};
use crate::mortality::scale::{Scale, ScaleReference};
use crate::mortality::table::{LifeTable, TableReference};
use crate::store::documents::{Entry, Version, Written};

/// The version that holds what was sent.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Receipt {
    pub name: String,
    pub version: i32,
    pub as_of: Option<NaiveDate>,
    /// False when that version already had this content.
    pub created: bool,
    /// For an uploaded file.
    pub read: Option<Reading>,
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
            warnings: Warnings::default(),
        }
    }
}

/// A life table, or how to make one from other market data.
#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum TableSource {
    /// One year of a history.
    Period {
        /// The history.
        #[schema(value_type = HistoryReference)]
        history: Reference<History>,
        /// The calendar year to take.
        #[schema(example = 2011, minimum = 1700, maximum = 2300)]
        year: i32,
    },
    /// A table carried by an improvement scale, to one `year` or along the life of one `birth_year`.
    Improved {
        /// The table to improve.
        #[schema(value_type = TableReference)]
        table: Reference<LifeTable>,
        /// The improvement scale.
        #[schema(value_type = ScaleReference)]
        scale: Reference<Scale>,
        /// The calendar year that the table describes.
        #[schema(example = 2000, minimum = 1700, maximum = 2300)]
        base_year: i32,
        /// The calendar year of the period table wanted.
        #[schema(example = 2026, minimum = 1700, maximum = 2300)]
        year: Option<i32>,
        /// The birth year of the generational table wanted. It starts at the age reached in `base_year`.
        #[schema(example = 1961, minimum = 1700, maximum = 2300)]
        birth_year: Option<i32>,
    },
    Given(LifeTable),
}

impl Service {
    pub async fn load_samples(&self) -> Result<()> {
        for sample in SAMPLES.iter() {
            let (kind, name, as_of, content) =
                (sample.kind, sample.name, sample.as_of, &sample.content);
            self.store()?
                .put(
                    Entry {
                        kind,
                        name,
                        as_of,
                        content,
                        author: None,
                        follows: None,
                    },
                    None,
                )
                .await?;
        }
        Ok(())
    }

    /// Stores `document` as of `as_of`, or of its own date. A name inside it is pinned to the version that it means.
    pub async fn put<T: Document>(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        mut document: T,
        caller: &Caller,
    ) -> Result<Receipt> {
        Address::check_name(name)?;
        let own_date = std::mem::take(document.stamp_mut()).as_of;
        if let Some((own, other)) = own_date.zip(as_of).filter(|(own, other)| own != other) {
            return Err(invalid(
                "",
                format!("the content is as of {own}, but `as_of` says {other}"),
            )
            .into());
        }
        let as_of = own_date.or(as_of);
        let mut linked = document.clone();
        if let Some(((pointer, part), (_, kept))) = linked.part_mut().zip(document.part_mut()) {
            Resolver::new(self, as_of)
                .link_alone(part)
                .await
                .under(pointer)?;
            *kept = part
                .get()?
                .stamp()
                .address()
                .map_or(part.clone(), Reference::Name);
        }
        let checked = self
            .pool
            .run(move |_| linked.validate().map(|()| serde_json::to_string(&document)));
        let content = checked.await?.map_err(ServiceError::internal)?;
        let (kind, mut warnings) = (T::KIND, Warnings::default());
        let sample = samples::find(kind, name);
        if (sample.is_some() || name.starts_with(RESERVED_PREFIX))
            && !sample.is_some_and(|sample| sample.is(as_of, &content))
        {
            return Err(ServiceError::Conflict(format!(
                "{name:?} is kept for built-in samples, as is any name that starts with {RESERVED_PREFIX:?}"
            )));
        }
        let (version, created) = match self
            .write(Entry {
                kind,
                name,
                as_of,
                content: &content,
                author: caller.name(),
                follows: None,
            })
            .await?
        {
            Written::Created(version) => (version, true),
            Written::Unchanged(version) => (version, false),
            Written::Overtaken => return Err(ServiceError::Overtaken),
            Written::HiddenBy(dated) => {
                return Err(ServiceError::Conflict(format!(
                    "{name}@{dated} has an as_of, and would hide a version without one; give this one an `as_of`"
                )));
            }
        };
        // The write is committed, so a failure to look this up must not be reported as its failure.
        if self
            .store()?
            .version_on(kind, name, self.today(), i64::MAX)
            .await
            .is_ok_and(|current| current != Some(version))
        {
            warnings.add(format!(
                "because of its as_of, the bare name does not mean this version today; use {name}@{version}"
            ));
        }
        Ok(Receipt {
            warnings,
            ..Receipt::new(name, version, as_of, created)
        })
    }

    pub async fn put_table(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        source: TableSource,
        caller: &Caller,
    ) -> Result<Receipt> {
        let mut resolver = Resolver::new(self, as_of);
        let (table, notes) = match source {
            TableSource::Given(table) => return self.put(name, as_of, table, caller).await,
            TableSource::Period { history, year } => {
                let history = resolver.checked(history).await.under("/history")?;
                let (table, left_out) = history.table(year).under("/year")?;
                let mut notes = Warnings::default();
                if left_out > 0 {
                    notes.add(format!(
                        "{left_out} ages without data in {year} are left out"
                    ));
                }
                (table, notes)
            }
            TableSource::Improved {
                table,
                scale,
                base_year,
                year,
                birth_year,
            } => {
                let (table, scale) = (
                    resolver.checked(table).await.under("/table")?,
                    resolver.checked(scale).await.under("/scale")?,
                );
                ensure!(
                    year.is_some() != birth_year.is_some(),
                    "/year",
                    "give one of year and birth_year"
                );
                scale.apply(&table, base_year, |age| {
                    year.or(birth_year
                        .map(|born| born + age)
                        .filter(|reached| *reached >= base_year))
                })?
            }
        };
        let mut receipt = self.put(name, as_of, table, caller).await?;
        receipt.warnings.extend(notes);
        Ok(receipt)
    }

    pub async fn get<T: Document>(&self, address: &str, date: Option<NaiveDate>) -> Result<Arc<T>> {
        let address =
            Address::parse(address).map_err(|error| ServiceError::NotFound(error.to_string()))?;
        self.load(&address, date.unwrap_or_else(|| self.today()))
            .await
    }

    pub async fn list(&self, kind: Kind, paging: &Paging) -> Result<Page<Version>> {
        paging.page(
            self.store()?
                .names(kind, paging.after_name()?, paging.rows()?)
                .await?,
            |last| last.name.clone(),
        )
    }

    pub async fn list_versions(
        &self,
        kind: Kind,
        name: &str,
        paging: &Paging,
    ) -> Result<Page<Version>> {
        let absent = || ServiceError::NotFound(format!("there is no {kind} named {name:?}"));
        let name = Address::check_name(name).map_err(|_| absent())?;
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
