//! A statement as JSON, CSV or an Excel workbook, whichever the caller asks for.

use std::sync::Arc;

use axum::extract::{FromRequestParts, Query};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use rust_xlsxwriter::{Format as Style, Worksheet, XlsxError};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::json;
use super::sheets::{CSV, XLSX, csv_writer, id_as_text, new_workbook, write_date};
use super::statement_tables::{Cell, HEADINGS, Table, tables};
use crate::api::headers::accepts_csv;
use crate::api::problem::{Outcome, Problem};
use crate::base::error::invalid;
use crate::base::memory::Room;
use crate::service::error::ServiceError;
use crate::service::pensions::statement::Statement;
use crate::service::runtime::blocking::WRITING_REPLIES;

const BYTES_OF_A_ROW: usize = 2000;

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum StatementFormat {
    Json,
    Csv,
    Xlsx,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct StatementFormatQuery {
    /// Default: JSON, unless the Accept header starts with the type of one of the others.
    #[param(inline, example = "json")]
    format: Option<StatementFormat>,
}

impl<S: Sync> FromRequestParts<S> for StatementFormat {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Outcome<Self> {
        let Query(StatementFormatQuery { format }) =
            Query::try_from_uri(&parts.uri).map_err(|cause| invalid("", cause.body_text()))?;
        let accepted = parts
            .headers
            .get(header::ACCEPT)
            .map(|accept| accept.as_bytes());
        Ok(match format {
            Some(format) => format,
            None if accepts_csv(&parts.headers) => Self::Csv,
            None if accepted.is_some_and(|accepted| accepted.starts_with(XLSX.as_bytes())) => {
                Self::Xlsx
            }
            None => Self::Json,
        })
    }
}

/// One table, whose first column names the part that each row is of.
fn as_csv(tables: &[Table]) -> Result<Vec<u8>, ServiceError> {
    let mut writer = csv_writer();
    writer
        .write_record(["part"].iter().chain(&HEADINGS))
        .map_err(ServiceError::internal)?;
    let written = |cell: &Cell| match cell {
        Cell::Blank => String::new(),
        Cell::Text(text) => id_as_text(text),
        Cell::Date(date) => date.to_string(),
        Cell::Count(count) => count.to_string(),
        Cell::Money(amount) => amount.to_string(),
    };
    for table in tables {
        for row in &table.rows {
            let cells = std::iter::once(table.name.to_owned()).chain(row.iter().map(written));
            writer.write_record(cells).map_err(ServiceError::internal)?;
        }
    }
    writer.into_inner().map_err(ServiceError::internal)
}

/// With only the columns that the table uses.
fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    let money = Style::new().set_num_format("#,##0.00");
    sheet.set_name(table.name)?.set_freeze_panes(1, 0)?;
    let is_used = |place: &usize| {
        table
            .rows
            .iter()
            .any(|row| !matches!(row[*place], Cell::Blank))
    };
    for (place, column) in (0..HEADINGS.len()).filter(is_used).zip(0..) {
        sheet.write_string_with_format(0, column, HEADINGS[place], &Style::new().set_bold())?;
        sheet.set_column_width(column, if place == 0 { 26 } else { 16 })?;
        for (cells, row) in table.rows.iter().zip(1..) {
            match &cells[place] {
                Cell::Blank => continue,
                Cell::Text(text) => sheet.write_string(row, column, text)?,
                Cell::Count(count) => sheet.write_number(row, column, *count as f64)?,
                Cell::Money(amount) => {
                    sheet.write_number_with_format(row, column, amount.amount(), &money)?
                }
                Cell::Date(date) => write_date(sheet, row, column, *date)?,
            };
        }
    }
    Ok(())
}

/// A sheet for each table.
fn as_workbook(tables: &[Table]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = new_workbook()?;
    for table in tables {
        fill(workbook.add_worksheet(), table)?;
    }
    workbook.save_to_buffer()
}

impl StatementFormat {
    pub async fn reply(self, statement: Arc<Statement>) -> Outcome<Response> {
        let (content_type, extension) = match self {
            Self::Json => return json::large(StatusCode::OK, statement).await,
            Self::Csv => (CSV, "csv"),
            Self::Xlsx => (XLSX, "xlsx"),
        };
        // A trade's name is letters, digits, '.', '_' and '-', so it is safe in a header.
        let name = statement.stamp.name.as_deref().unwrap_or_default();
        let disposition = format!(
            "attachment; filename=\"{name}-{}.{extension}\"",
            statement.figures.settlement.date
        );
        let write = move || {
            let _room = Room::for_work(
                BYTES_OF_A_ROW * statement.figures.true_ups.len(),
                "writing the statement",
                "ask for JSON",
            )?;
            let tables = tables(&statement);
            match self {
                Self::Xlsx => as_workbook(&tables).map_err(ServiceError::internal),
                _ => as_csv(&tables),
            }
        };
        let bytes = WRITING_REPLIES.run(write).await??;
        let headers = [
            (header::CONTENT_TYPE, content_type.to_owned()),
            (header::CONTENT_DISPOSITION, disposition),
        ];
        Ok((headers, bytes).into_response())
    }
}
