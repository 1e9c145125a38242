//! Stores a life table that is given, taken from a history, improved by a scale, or spliced from others.

use chrono::NaiveDate;
use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::document::Reference;
use crate::base::error::{Locate, ensure};
use crate::base::warnings::Warnings;
use crate::mortality::history::{History, HistoryReference};
use crate::mortality::scale::{Scale, ScaleReference};
use crate::mortality::table::{LifeTable, TableReference};
use crate::service::Service;
use crate::service::documents::Receipt;
use crate::service::error::Result;
use crate::service::resolve::Resolver;
use crate::service::writer::Writer;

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
    /// Several tables, each up to its age.
    Spliced {
        /// In rising order of age.
        #[schema(min_items = 1, max_items = 20)]
        splice: Vec<SplicePiece>,
    },
    Given(LifeTable),
}

/// One table of a splice. It starts at the age after the one before it ends.
#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct SplicePiece {
    /// The table.
    #[schema(value_type = TableReference)]
    table: Reference<LifeTable>,
    /// The oldest age taken from it, in years. The last table may leave it out, and then runs to its end.
    #[schema(example = 61, maximum = 150)]
    last_age: Option<u32>,
}

impl Resolver<'_> {
    async fn splice(&mut self, pieces: Vec<SplicePiece>) -> Result<LifeTable> {
        let mut tables = vec![];
        for (index, piece) in pieces.iter().enumerate() {
            let table = self.checked(piece.table.clone()).await;
            tables.push(table.under(format!("/{index}/table"))?);
        }
        let last_ages = pieces.iter().map(|piece| piece.last_age);
        let linked: Vec<_> = tables.iter().map(AsRef::as_ref).zip(last_ages).collect();
        Ok(LifeTable::splice(&linked)?)
    }
}

impl Service {
    pub async fn put_table(
        &self,
        name: &str,
        as_of: Option<NaiveDate>,
        source: TableSource,
        writer: &Writer,
    ) -> Result<Receipt> {
        let mut resolver = Resolver::new(self, as_of);
        let (table, notes) = match source {
            TableSource::Given(table) => return self.put(name, as_of, table, writer).await,
            TableSource::Spliced { splice } => {
                let table = resolver.splice(splice).await.under("/splice")?;
                (table, Warnings::default())
            }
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
                let table = resolver.checked(table).await.under("/table")?;
                let scale = resolver.checked(scale).await.under("/scale")?;
                ensure!(
                    year.is_some() != birth_year.is_some(),
                    "/year",
                    "give one of year and birth_year"
                );
                let year_of_age = |age| {
                    let reached = birth_year.map(|born| born + age);
                    year.or(reached.filter(|reached| *reached >= base_year))
                };
                scale.apply(&table, base_year, year_of_age)?
            }
        };
        let mut receipt = self.put(name, as_of, table, writer).await?;
        receipt.warnings.extend(notes);
        Ok(receipt)
    }
}
