//! A layout that the caller gives, for a file whose own is not recognised.

use serde::Serialize;

use super::cell::{Cell, Row};
use super::period::Period;
use super::sheet::{HEADER_ROWS, Sheet, Told, column_letters};
use super::words::key;
use crate::base::error::{Result, ensure};
use crate::ingest::messages::{listed, refusal, word};
use crate::ingest::options::{Field, SheetOptions};

/// The column that a letter such as C, or a number from 1, stands for.
pub fn column_at(reference: &str) -> Option<usize> {
    let reference = reference.trim();
    if let Ok(number) = reference.parse::<usize>() {
        return number.checked_sub(1);
    }
    let is_letters = (1..=3).contains(&reference.len())
        && reference.bytes().all(|letter| letter.is_ascii_uppercase());
    let add = |number: usize, letter: u8| 26 * number + usize::from(letter - b'A') + 1;
    is_letters.then(|| reference.bytes().fold(0, add) - 1)
}

/// Splits "age:A,q:qx, base table" at each comma that a field's name follows.
pub fn parse<F: Copy + PartialEq + Serialize>(
    text: &str,
    fields: &[F],
) -> Result<Vec<(F, String)>> {
    let mut columns: Vec<(F, String)> = vec![];
    for part in text.split(',') {
        let named = part.split_once(':').and_then(|(name, reference)| {
            let field = fields.iter().find(|field| word(field) == name.trim())?;
            Some((*field, reference.to_owned()))
        });
        match (named, columns.last_mut()) {
            (Some(column), _) => columns.push(column),
            (None, Some((_, reference))) => *reference = format!("{reference},{part}"),
            (None, None) => {
                return Err(refusal(format!(
                    "`columns` is a list such as {}:A,{}:B, whose fields here are {}",
                    word(fields[0]),
                    word(fields[1]),
                    listed(fields.iter().map(word))
                )));
            }
        }
    }
    for (index, (field, _)) in columns.iter().enumerate() {
        let is_repeat = columns[..index].iter().any(|(other, _)| other == field);
        ensure!(!is_repeat, "", "`columns` gives {} twice", word(field));
    }
    Ok(columns)
}

/// The position of the row that looks most like a header: the last with several cells above the first row of figures.
pub fn likely_header(sheet: &Sheet) -> Option<usize> {
    let is_figure = |cell: &Cell| cell.is_numeric() && Period::in_cell(cell).is_none();
    let is_wide = |row: &Row| row.filled().len() >= 2;
    let rows = &sheet.rows()[..sheet.rows().len().min(HEADER_ROWS)];
    let is_data = |at: usize| {
        rows.get(at)
            .is_none_or(|row| is_wide(row) && row.cells.iter().any(is_figure))
    };
    // A lone row of figures is more likely a part of the header.
    let first_data = (0..rows.len())
        .find(|at| is_data(*at) && is_data(at + 1))
        .or((0..rows.len()).find(|at| is_data(*at)))?;
    rows[..first_data].iter().rposition(is_wide)
}

pub fn headed(header: &Row, reference: &str) -> Vec<usize> {
    let wanted = key(reference);
    header.columns_where(|cell| !cell.is_blank() && cell.key() == wanted)
}

/// `None` for a sheet with no header.
fn find_header(
    sheet: &Sheet,
    number: Option<usize>,
    columns: &[(Field, String)],
) -> Result<Option<usize>> {
    let mut rows = sheet.rows().iter();
    match number {
        Some(0) => Ok(None),
        Some(number) => match rows.position(|row| row.number == number) {
            None => Err(refusal(format!(
                "{} is blank, so it cannot be the `header_row`",
                sheet.place_of(format_args!("row {number}"))
            ))),
            at => Ok(at),
        },
        None => {
            let names = columns.iter().map(|(_, reference)| reference);
            let names: Vec<&String> = names.filter(|name| column_at(name).is_none()).collect();
            let has_names = |row: &Row| names.iter().all(|name| !headed(row, name).is_empty());
            let named = rows.take(HEADER_ROWS).position(has_names);
            Ok(named.filter(|_| !names.is_empty()).or(likely_header(sheet)))
        }
    }
}

/// A header outranks a letter, since a column may be headed X or M.
fn find_column(sheet: &Sheet, at: usize, field: Field, reference: &str) -> Result<usize> {
    let named = headed(&sheet.rows()[at], reference);
    ensure!(
        named.len() <= 1,
        "",
        "`columns` gives {reference:?} for {}, and the columns {} are all headed so; give a letter",
        word(field),
        listed(named.iter().copied().map(column_letters))
    );
    let is_filled = |column: &usize| sheet.rows().iter().any(|row| row.cells.len() > *column);
    let lettered = column_at(reference).filter(is_filled);
    named.first().copied().or(lettered).ok_or_else(|| {
        refusal(format!(
            "`columns` gives {reference:?} for {}, which is neither a header nor the letter of a column",
            word(field)
        ))
    })
}

fn tell(sheet: &mut Sheet, header_row: Option<usize>, columns: &[(Field, String)]) -> Result<()> {
    let at = find_header(sheet, header_row, columns)?.unwrap_or_else(|| {
        sheet.add_blank_header();
        0
    });
    let mut found: Vec<(Field, usize)> = vec![];
    for (field, reference) in columns {
        let column = find_column(sheet, at, *field, reference)?;
        ensure!(
            found.iter().all(|(_, other)| *other != column),
            "",
            "`columns` gives column {} twice",
            column_letters(column)
        );
        found.push((*field, column));
    }
    sheet.tell(Told { at, columns: found });
    Ok(())
}

/// The sheets that have the `header_row` and `columns` of the options, told so. `fields` are those that may be given.
pub fn follow(sheets: Vec<Sheet>, options: &SheetOptions, fields: &[Field]) -> Result<Vec<Sheet>> {
    if !options.gives_layout() {
        return Ok(sheets);
    }
    let columns = match &options.columns {
        Some(text) => parse(text, fields)?,
        None => vec![],
    };
    let mut fitting = vec![];
    let mut first_misfit = None;
    for mut sheet in sheets {
        match tell(&mut sheet, options.header_row.map(usize::from), &columns) {
            Ok(()) => fitting.push(sheet),
            Err(misfit) => first_misfit = first_misfit.or(Some(misfit)),
        }
    }
    match first_misfit {
        Some(misfit) if fitting.is_empty() => Err(misfit),
        _ => Ok(fitting),
    }
}
