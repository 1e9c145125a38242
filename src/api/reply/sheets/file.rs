//! Tables as a file that a browser saves.

use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::ToSchema;

use super::csv_file::{self, CSV};
use super::table::Table;
use super::workbook::{self, XLSX};
use crate::api::problem::Outcome;
use crate::api::reply::json::held;
use crate::base::error::invalid;

const LONGEST_FILE_NAME: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FileFormat {
    Csv,
    Xlsx,
}

impl FileFormat {
    pub fn content_type(self) -> &'static str {
        match self {
            Self::Csv => CSV,
            Self::Xlsx => XLSX,
        }
    }

    fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Xlsx => "xlsx",
        }
    }
}

/// Only what is safe in a header and on any file system.
fn file_name(wanted: &str) -> String {
    let words = wanted.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let mut name = words.join("-");
    name.truncate(LONGEST_FILE_NAME);
    if name.is_empty() {
        "export".to_owned()
    } else {
        name
    }
}

/// Too slow for the async runtime. `name` has no extension.
pub fn attachment(name: &str, format: FileFormat, tables: &[Table]) -> Outcome<Response> {
    let bytes = match (format, tables) {
        (FileFormat::Xlsx, _) => workbook::write(tables)?,
        (FileFormat::Csv, [table]) => csv_file::write(table)?,
        (FileFormat::Csv, _) => {
            let count = tables.len();
            let detail = format!("CSV holds one table, not {count}; send one, or ask for xlsx");
            return Err(invalid("/tables", detail).into());
        }
    };
    let disposition = format!(
        "attachment; filename=\"{}.{}\"",
        file_name(name),
        format.extension()
    );
    let headers = [
        (header::CONTENT_TYPE, format.content_type().to_owned()),
        (header::CONTENT_DISPOSITION, disposition),
    ];
    Ok((headers, held(bytes)).into_response())
}
