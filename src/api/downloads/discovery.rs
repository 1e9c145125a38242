//! Finds the tables in a reply.
//!
//! A list of objects is a table, and the fields of nested objects are columns with dotted headings. The lists inside a
//! table's rows make one further table, with `*` in its pointer. What is in no table goes in the summary.

use indexmap::{IndexMap, IndexSet};
use serde_json::{Map, Value};

use super::series::{Axis, Series, entry_heading};
use crate::api::reply::sheets::{Cell, Row, Table};
use crate::base::error::{Result, ensure, segment};
use crate::base::limits::SHEET_COLUMNS;

/// Fields that say which row a nested table's rows belong to. The first that the row has is used.
const IDENTITIES: [&str; 6] = ["id", "name", "model", "age", "date", "year"];

/// Cells under their headings.
type Fields<'a> = Vec<(String, Cell<'a>)>;

/// A table of a reply.
#[derive(Default)]
pub struct Found<'a> {
    /// Several, if lists of numbers make it together.
    pub pointers: IndexSet<String>,
    headings: IndexSet<String>,
    rows: Vec<Row<'a>>,
}

impl<'a> Found<'a> {
    fn push(&mut self, fields: Fields<'a>) -> Result<()> {
        let placed = |(heading, cell)| (self.headings.insert_full(heading).0, cell);
        let row = fields.into_iter().map(placed).collect();
        self.rows.push(row);
        // One is kept for the warnings.
        ensure!(
            self.headings.len() < SHEET_COLUMNS,
            "",
            "a table of the reply is over the limit of {SHEET_COLUMNS} columns; ask for JSON"
        );
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.rows.iter().all(Vec::is_empty)
    }

    pub fn into_table(self, name: String) -> Table<'a> {
        Table {
            name,
            headings: self.headings.into_iter().collect(),
            rows: self.rows,
        }
    }
}

pub struct Contents<'a> {
    /// In the order of the reply, each under its first pointer.
    pub tables: IndexMap<String, Found<'a>>,
    /// A row for each field that is in no table.
    pub summary: Table<'a>,
    pub warnings: Option<Cell<'a>>,
}

/// Where an object is in the reply.
#[derive(Clone, Copy)]
struct Place<'p, 'a> {
    pointer: &'p str,
    /// Of its fields' headings: empty, or ending in a dot.
    prefix: &'p str,
    /// Of the rows that it is inside.
    keys: &'p [(String, Cell<'a>)],
}

/// What one row, or the reply itself, holds beside its nested tables.
#[derive(Default)]
struct Record<'a> {
    fields: Fields<'a>,
    series: Vec<Series<'a>>,
}

/// Warnings, or the details of errors, as one cell.
fn joined(remarks: &[Value]) -> Option<Cell<'static>> {
    let texts = remarks
        .iter()
        .map(|remark| remark.get("detail").unwrap_or(remark));
    let texts: Vec<&str> = texts.filter_map(Value::as_str).collect();
    (!texts.is_empty()).then(|| Cell::Text(texts.join("; ").into()))
}

struct Finder<'a> {
    reply: &'a Value,
    tables: IndexMap<String, Found<'a>>,
}

impl<'a> Finder<'a> {
    /// Adds a cell for everything in `value`.
    fn spread(&self, heading: String, value: &'a Value, fields: &mut Fields<'a>) {
        match value {
            Value::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    self.spread(entry_heading(self.reply, &heading, index), item, fields);
                }
            }
            Value::Object(inner) => {
                for (name, field) in inner {
                    self.spread(format!("{heading}.{name}"), field, fields);
                }
            }
            _ => fields.extend(Cell::under(&heading, value).map(|cell| (heading, cell))),
        }
    }

    fn object(
        &mut self,
        owner: &'a Map<String, Value>,
        place: Place<'_, 'a>,
        record: &mut Record<'a>,
    ) -> Result<()> {
        let is_in_row = !place.keys.is_empty();
        let mut own_series = vec![];
        for (name, value) in owner {
            let heading = format!("{}{name}", place.prefix);
            let pointer = || format!("{}/{}", place.pointer, segment(name));
            match value {
                _ if name == "inputs" => self.spread(heading, value, &mut record.fields),
                Value::Object(inner) => {
                    let inside = Place {
                        pointer: &pointer(),
                        prefix: &format!("{heading}."),
                        ..place
                    };
                    self.object(inner, inside, record)?;
                }
                Value::Array(remarks) if is_in_row && (name == "warnings" || name == "errors") => {
                    record
                        .fields
                        .extend(joined(remarks).map(|cell| (heading, cell)));
                }
                Value::Array(items) if items.is_empty() || items.iter().any(Value::is_object) => {
                    self.list(items, &pointer(), name, place.keys)?;
                }
                Value::Array(items) => match Axis::of(self.reply, place.pointer, owner, name) {
                    // A forecast's series are in several objects of one row.
                    Some(axis @ Axis::ForecastYears { .. }) => {
                        let columns =
                            Series::columns(self.reply, &pointer(), &heading, axis, items);
                        record.series.extend(columns);
                    }
                    Some(axis) => {
                        own_series.extend(Series::columns(
                            self.reply,
                            &pointer(),
                            name,
                            axis,
                            items,
                        ));
                    }
                    None => self.spread(heading, value, &mut record.fields),
                },
                _ => self.spread(heading, value, &mut record.fields),
            }
        }
        self.side_by_side(&own_series, place.keys)
    }

    /// Anything but an object is passed over, and keeps its index.
    fn list(
        &mut self,
        items: &'a [Value],
        pointer: &str,
        name: &str,
        outer_keys: &[(String, Cell<'a>)],
    ) -> Result<()> {
        let table = self.table(pointer);
        let pointer = format!("{pointer}/*");
        for (index, item) in items.iter().enumerate() {
            let Value::Object(owner) = item else { continue };
            let mut keys = outer_keys.to_vec();
            keys.push((format!("{name}.index"), Cell::Number(index.into())));
            keys.extend(IDENTITIES.iter().find_map(|field| {
                let cell = Cell::under(field, owner.get(*field)?)?;
                Some((format!("{name}.{field}"), cell))
            }));
            let place = Place {
                pointer: &pointer,
                prefix: "",
                keys: &keys,
            };
            let mut record = Record {
                fields: outer_keys.to_vec(),
                series: vec![],
            };
            self.object(owner, place, &mut record)?;
            self.side_by_side(&record.series, &keys)?;
            self.tables[table].push(record.fields)?;
        }
        Ok(())
    }

    /// Adds a row for each entry of lists that share an axis.
    fn side_by_side(&mut self, columns: &[Series<'a>], keys: &[(String, Cell<'a>)]) -> Result<()> {
        let Some(first) = columns.first() else {
            return Ok(());
        };
        let table = self.table(&first.pointer);
        let table = &mut self.tables[table];
        let pointers = columns.iter().map(|series| series.pointer.clone());
        table.pointers.extend(pointers);
        let length = columns.iter().map(|series| series.values.len()).max();
        for index in 0..length.unwrap_or(0) {
            let mut fields = keys.to_vec();
            let labels = first.axis.labels(index).into_iter();
            fields.extend(labels.map(|(heading, cell)| (heading.to_owned(), cell)));
            fields.extend(columns.iter().filter_map(|series| {
                let cell = Cell::under(&series.heading, series.values.get(index)?)?;
                Some((series.heading.clone(), cell))
            }));
            table.push(fields)?;
        }
        Ok(())
    }

    /// The index of the table at `pointer`, which is added if it is new.
    fn table(&mut self, pointer: &str) -> usize {
        let entry = self.tables.entry(pointer.to_owned());
        let index = entry.index();
        entry.or_default().pointers.insert(pointer.to_owned());
        index
    }
}

pub fn tables_in(reply: &Value) -> Result<Contents<'_>> {
    let mut finder = Finder {
        reply,
        tables: IndexMap::new(),
    };
    let mut record = Record::default();
    if let Value::Object(owner) = reply {
        let top = Place {
            pointer: "",
            prefix: "",
            keys: &[],
        };
        finder.object(owner, top, &mut record)?;
    }
    let as_row = |(heading, cell): (String, _)| vec![(0, Cell::Text(heading.into())), (1, cell)];
    let summary = Table {
        name: "summary".to_owned(),
        headings: vec!["field".to_owned(), "value".to_owned()],
        rows: record.fields.into_iter().map(as_row).collect(),
    };
    Ok(Contents {
        tables: finder.tables,
        summary,
        warnings: reply["warnings"].as_array().and_then(|all| joined(all)),
    })
}
