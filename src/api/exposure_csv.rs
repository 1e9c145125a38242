//! An exposure profile as CSV that is safe to open in a spreadsheet.

use serde_json::Value;

use super::problem::Outcome;
use super::reply::to_json;
use crate::counterparty::exposure::report::Exposure;
use crate::service::error::ServiceError;

/// A spreadsheet runs a cell that starts as a formula does, and turns one that looks like a number or date into one.
fn as_text(text: &str) -> String {
    let is_safe = text.chars().next().is_none_or(char::is_alphabetic);
    if is_safe {
        text.to_owned()
    } else {
        format!("'{text}")
    }
}

/// A row for each date, with the fields of the JSON profile and a column for each quantile.
pub fn write(exposure: &Exposure) -> Outcome<Vec<u8>> {
    let points: Vec<serde_json::Map<String, Value>> =
        serde_json::from_slice(&to_json(&exposure.profile)?).map_err(ServiceError::internal)?;
    // The byte-order mark makes Excel read UTF-8, and quoting keeps a semicolon in a name from starting a cell.
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(b"\xEF\xBB\xBF".to_vec());
    for (index, point) in points.iter().enumerate() {
        let mut cells = vec![
            (
                "name".to_owned(),
                as_text(exposure.name.as_deref().unwrap_or_default()),
            ),
            ("currency".to_owned(), exposure.currency.clone()),
        ];
        for (field, value) in point {
            match value {
                Value::Array(fan) => {
                    cells.extend(exposure.quantiles.iter().zip(fan).map(|(level, value)| {
                        (
                            format!("{}_{level}", field.trim_end_matches('s')),
                            value.to_string(),
                        )
                    }))
                }
                other => cells.push((
                    field.clone(),
                    other
                        .as_str()
                        .map_or_else(|| other.to_string(), str::to_owned),
                )),
            }
        }
        cells.push((
            "warnings".to_owned(),
            if index == 0 {
                as_text(&exposure.warnings.to_string())
            } else {
                String::new()
            },
        ));
        if index == 0 {
            writer
                .write_record(cells.iter().map(|cell| &cell.0))
                .map_err(ServiceError::internal)?;
        }
        writer
            .write_record(cells.iter().map(|cell| &cell.1))
            .map_err(ServiceError::internal)?;
    }
    Ok(writer.into_inner().map_err(ServiceError::internal)?)
}
