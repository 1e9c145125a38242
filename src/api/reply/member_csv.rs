//! Members' values as CSV that is safe to open in a spreadsheet.

use axum::http::header;
use axum::response::{IntoResponse, Response};

use super::sheets::{CSV, as_text, csv_writer, id_as_text};
use crate::api::problem::Outcome;
use crate::base::memory::Room;
use crate::service::error::ServiceError;
use crate::service::pensions::member_values::MemberValues;
use crate::service::runtime::blocking::WRITING_REPLIES;

const HEADINGS: [&str; 9] = [
    "id",
    "status",
    "currency",
    "member",
    "spouse",
    "true_up",
    "floating_leg",
    "annuity",
    "warnings",
];
/// Beside its id, with room for the buffer to grow.
const BYTES_OF_A_ROW: usize = 240;

/// A row for each member. The first holds the warnings.
fn write(values: &MemberValues) -> Result<Vec<u8>, ServiceError> {
    let bytes = values
        .items
        .iter()
        .map(|value| BYTES_OF_A_ROW + 2 * value.id.len())
        .sum();
    let _room = Room::for_work(bytes, "writing the table", "ask for JSON, a page at a time")?;
    let mut writer = csv_writer();
    writer
        .write_record(HEADINGS)
        .map_err(ServiceError::internal)?;
    let mut warnings = as_text(&values.warnings.to_string());
    for value in &values.items {
        if !(value.floating_leg + value.annuity.unwrap_or(0.0)).is_finite() {
            return Err(ServiceError::internal("a member's value is not a number"));
        }
        let cells = [
            id_as_text(&value.id),
            value.status.name().to_owned(),
            values.currency.clone(),
            value.member.to_string(),
            value.spouse.to_string(),
            value.true_up.to_string(),
            value.floating_leg.to_string(),
            value
                .annuity
                .map_or_else(String::new, |annuity| annuity.to_string()),
            std::mem::take(&mut warnings),
        ];
        writer.write_record(cells).map_err(ServiceError::internal)?;
    }
    writer.into_inner().map_err(ServiceError::internal)
}

pub async fn member_table(values: MemberValues) -> Outcome<Response> {
    let table = WRITING_REPLIES.run(move || write(&values)).await??;
    Ok(([(header::CONTENT_TYPE, CSV)], table).into_response())
}
