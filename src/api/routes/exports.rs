//! The route that writes a caller's own tables as a file.

use axum::response::Response;
use serde::Deserialize;
use serde_json::Value;
use utoipa::{IntoParams, ToSchema};

use crate::api::access::{EVERYONE, WrongMethod};
use crate::api::extract::{Parameters, Valid};
use crate::api::problem::Outcome;
use crate::api::reply::sheets::{Cell, FileFormat, Row, Table, attachment};
use crate::api::route::{Route, route};
use crate::base::error::{Locate, Result, ensure};
use crate::base::memory::Room;
use crate::service::runtime::blocking::WRITING_FILES;

pub fn routes() -> Vec<Route> {
    // A file holds only what its caller sends.
    vec![route!(export_tables, EVERYONE, NeverJob).on_wrong_method(WrongMethod::all(EVERYONE))]
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Wanted {
    /// `csv` for one table, or `xlsx` for a sheet for each.
    #[param(inline, example = "xlsx")]
    format: FileFormat,
}

/// Tables to write as one file.
#[derive(Deserialize, ToSchema)]
struct ExportRequest {
    /// The file's name, without its extension. Anything but ASCII letters, digits and `_` becomes `-`.
    #[schema(example = "cashflows", min_length = 1, max_length = 200)]
    name: String,
    /// Exactly one for CSV.
    #[schema(min_items = 1, max_items = 200)]
    tables: Vec<ExportTable>,
}

#[derive(Deserialize, ToSchema)]
struct ExportTable {
    /// The sheet's name, which is fitted to Excel's rules.
    #[schema(example = "Cash flows", min_length = 1, max_length = 200)]
    name: String,
    /// The headings.
    #[schema(example = json!(["Date", "Amount"]), min_items = 1, max_items = 16384)]
    columns: Vec<String>,
    /// Each has a cell for every column: a number, a string, a boolean, or null for a blank.
    #[schema(example = json!([["2027-01-01", 12.5], ["2028-01-01", 11.75]]))]
    rows: Vec<Vec<Value>>,
}

impl ExportTable {
    fn row<'a>(&self, values: &'a [Value]) -> Result<Row<'a>> {
        ensure!(
            values.len() == self.columns.len(),
            "",
            "this row has {} cells, and the table has {} columns; null is a blank",
            values.len(),
            self.columns.len()
        );
        let mut row = Row::with_capacity(values.len());
        for (column, (heading, value)) in self.columns.iter().zip(values).enumerate() {
            ensure!(
                !value.is_array() && !value.is_object(),
                format!("/{column}"),
                "a cell is a number, a string, a boolean or null"
            );
            row.extend(Cell::under(heading, value).map(|cell| (column, cell)));
        }
        Ok(row)
    }

    fn table(&self) -> Result<Table<'_>> {
        let cells: usize = self.rows.iter().map(Vec::len).sum();
        let bytes = cells * size_of::<(usize, Cell)>() + self.rows.len() * size_of::<Row>();
        let _room = Room::for_input(bytes, "the table")?;
        let rows = self.rows.iter().enumerate();
        let rows = rows.map(|(index, row)| self.row(row).under(format_args!("/rows/{index}")));
        Ok(Table {
            name: self.name.clone(),
            headings: self.columns.clone(),
            rows: rows.collect::<Result<_>>()?,
        })
    }
}

/// Write your own tables as CSV or an Excel workbook
///
/// Numbers keep every digit, and text is never run as a formula. Nothing is stored.
#[utoipa::path(post, path = "/v1/exports", tag = "downloads", params(Wanted), request_body = ExportRequest,
    responses((status = 200, description = "The file, named in `Content-Disposition`.",
        content((String = "text/csv"), (String = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")))))]
async fn export_tables(
    Parameters(Wanted { format }): Parameters<Wanted>,
    Valid(request): Valid<ExportRequest>,
) -> Outcome<Response> {
    let write = move || {
        let tables = request.tables.iter().enumerate();
        let tables =
            tables.map(|(index, sent)| sent.table().under(format_args!("/tables/{index}")));
        attachment(&request.name, format, &tables.collect::<Result<Vec<_>>>()?)
    };
    WRITING_FILES.run(write).await?
}
