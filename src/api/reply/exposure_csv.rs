//! An exposure profile as CSV that is safe to open in a spreadsheet.

use serde_json::{Map, Value};

use super::json::to_json;
use super::sheets::{as_text, csv_writer};
use crate::api::problem::Outcome;
use crate::counterparty::exposure::report::Exposure;
use crate::service::error::ServiceError;

#[derive(Default)]
struct Row {
    headings: Vec<String>,
    cells: Vec<String>,
}

impl Row {
    fn push(&mut self, heading: &str, cell: String) {
        self.headings.push(heading.to_owned());
        self.cells.push(cell);
    }

    /// The fields of one point of the JSON profile, with a column for each quantile.
    fn of(exposure: &Exposure, point: &Map<String, Value>) -> Self {
        let mut row = Self::default();
        row.push(
            "name",
            as_text(exposure.name.as_deref().unwrap_or_default()),
        );
        row.push("currency", exposure.currency.clone());
        for (field, value) in point {
            match value {
                Value::Array(fan) => {
                    let singular = field.trim_end_matches('s');
                    for (level, quantile) in exposure.quantiles.iter().zip(fan) {
                        row.push(&format!("{singular}_{level}"), quantile.to_string());
                    }
                }
                Value::String(text) => row.push(field, text.clone()),
                other => row.push(field, other.to_string()),
            }
        }
        row
    }
}

/// A row for each date. The first holds the warnings.
pub fn write(exposure: &Exposure) -> Outcome<Vec<u8>> {
    let points: Vec<Map<String, Value>> =
        serde_json::from_slice(&to_json(&exposure.profile)?).map_err(ServiceError::internal)?;
    let mut writer = csv_writer();
    for (index, point) in points.iter().enumerate() {
        let mut row = Row::of(exposure, point);
        if index == 0 {
            row.push("warnings", as_text(&exposure.warnings.to_string()));
            writer
                .write_record(&row.headings)
                .map_err(ServiceError::internal)?;
        } else {
            row.push("warnings", String::new());
        }
        writer
            .write_record(&row.cells)
            .map_err(ServiceError::internal)?;
    }
    Ok(writer.into_inner().map_err(ServiceError::internal)?)
}
