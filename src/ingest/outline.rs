//! What was seen of a file, for a refusal to list.

use super::cells::guide::likely_header;
use super::cells::sheet::{Sheet, named_column};
use super::messages::listed;

const MOST_SHEETS: usize = 3;

fn columns_of(sheet: &Sheet) -> Option<String> {
    let at = sheet.told().map(|told| told.at).or(likely_header(sheet))?;
    let header = &sheet.rows()[at];
    let named = |column: usize| named_column(column, &header.cell(column).text());
    let columns = listed(header.filled().into_iter().map(named));
    let place = sheet.place_of(format_args!("row {}", header.number));
    (!columns.is_empty()).then(|| format!("{place} has the columns {columns}"))
}

/// `names` are of all a workbook's sheets, and `sheets` are those that were opened.
pub fn of(names: &[String], sheets: &[Sheet]) -> String {
    let mut parts: Vec<String> = sheets
        .iter()
        .filter_map(columns_of)
        .take(MOST_SHEETS)
        .collect();
    if parts.is_empty() {
        parts.push("no row looks like a header over figures".to_owned());
    }
    if !names.is_empty() {
        let quoted = names.iter().map(|name| format!("{name:?}"));
        parts.insert(0, format!("the workbook has the sheets {}", listed(quoted)));
    }
    parts.join("; ")
}
