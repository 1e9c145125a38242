//! Records for the reply which columns and rows of a file of mortality were read, and which were not.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::column::{Column, Unread};
use crate::ingest::cells::sheet::named_column;
use crate::ingest::cells::words::key;
use crate::ingest::messages::{listed, word};
use crate::ingest::options::{Quantity, Sex};
use crate::ingest::reading::Reading;

const OTHER_SEX: &str = "of another sex";

/// `columns` hold `quantity`, and are at least one. Of several sheets, the first stands for all.
pub fn record_used(quantity: Quantity, columns: &[&Column], reading: &mut Reading) {
    let first = columns[0];
    let table = &first.table;
    let in_first_sheet = &columns[..columns.partition_point(|column| column.is_in_sheet_of(first))];
    let is_one_sheet = in_first_sheet.len() == columns.len();
    reading.sheet = table
        .sheet
        .name()
        .filter(|_| is_one_sheet)
        .map(str::to_owned);
    reading.header_row = Some(table.header.number).filter(|number| *number > 0);
    reading.quantities.get_or_insert_default().push(quantity);
    for (field, column) in &table.keys {
        reading.use_columns(
            field,
            named_column(*column, &table.header.cell(*column).text()),
        );
    }
    let names = match in_first_sheet {
        [one, _, .., last] => format!("{} to {}", one.name(), last.name()),
        few => listed(few.iter().map(|column| column.name())),
    };
    reading.use_columns(word(quantity), names);
    if table.is_pivot && !matches!(quantity, Quantity::Deaths | Quantity::Exposures) {
        reading.notes.add("this is a pivot table, whose rates are right only if one row of its source is behind each cell");
    }
    if quantity == Quantity::Exposures && key(first.label()) == "population" {
        reading.notes.add("the population is read as that in the middle of each year, which stands for its exposure");
    }
}

/// `all` are the file's columns, sheet by sheet, and `sex` is the one that was read.
pub fn record_unused(all: &[Column], used: &[&Column], sex: Option<Sex>, reading: &mut Reading) {
    let mut unused_sheets = vec![];
    for columns in all.chunk_by(Column::is_in_sheet_of) {
        let is_here = |column: &&Column| column.is_in_sheet_of(&columns[0]);
        let used: Vec<&Column> = used.iter().copied().filter(is_here).collect();
        if used.is_empty() {
            unused_sheets.extend(columns[0].table.sheet.name());
        } else {
            record_in_sheet(columns, &used, sex, reading);
        }
    }
    if !unused_sheets.is_empty() {
        reading.leave_out(
            format!("sheets {}", listed(unused_sheets)),
            "not asked for; `sheet` picks one",
        );
    }
}

fn record_in_sheet(columns: &[Column], used: &[&Column], sex: Option<Sex>, reading: &mut Reading) {
    let sheet = columns[0].table.sheet;
    let is_other = |own: Option<Sex>| own.is_some() && own != sex;
    let mut by_cause = BTreeMap::<&str, Vec<String>>::new();
    for of_table in columns.chunk_by(|one, other| Rc::ptr_eq(&one.table, &other.table)) {
        let table = &of_table[0].table;
        if used.iter().any(|column| Rc::ptr_eq(&column.table, table)) {
            table.lines.account(sheet, reading);
        }
        for Unread { name, cause } in &table.unread {
            by_cause.entry(cause).or_default().push(name.clone());
        }
    }
    let is_used = |column: &Column| {
        used.iter()
            .any(|other| other.index == column.index && other.label() == column.label())
    };
    for column in columns.iter().filter(|column| !is_used(column)) {
        let is_other_sex = column
            .lines
            .iter()
            .all(|line| is_other(column.sex_of(line)));
        let cause = if is_other_sex {
            OTHER_SEX
        } else {
            "not asked for; `column` picks one"
        };
        by_cause.entry(cause).or_default().push(column.name());
    }
    for (cause, names) in by_cause {
        reading.leave_out(
            sheet.place_of(format_args!("columns {}", listed(names))),
            cause,
        );
    }
    let other_rows = used[0]
        .lines
        .iter()
        .filter(|line| is_other(line.sex))
        .count();
    if other_rows > 0 {
        reading.leave_out(sheet.place_of(format_args!("{other_rows} rows")), OTHER_SEX);
    }
}
