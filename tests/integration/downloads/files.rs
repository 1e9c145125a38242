//! Reads the files that the service wrote.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use indexmap::IndexMap;

use crate::support::*;

pub type Sheet = Vec<Vec<Data>>;

pub fn text(text: &str) -> Data {
    Data::String(text.to_owned())
}

/// Checks too that no cell is a formula.
#[track_caller]
pub fn sheets(reply: &Reply) -> IndexMap<String, Sheet> {
    assert_eq!(reply.status, 200, "{}", reply.text);
    let content_type = reply.headers["content-type"].to_str().unwrap();
    assert!(content_type.ends_with("spreadsheetml.sheet"));
    let mut workbook = Xlsx::new(Cursor::new(&reply.bytes)).unwrap();
    let names = workbook.sheet_names();
    let read = |name: String| {
        let formulas = workbook.worksheet_formula(&name).unwrap();
        assert_eq!(formulas.used_cells().count(), 0);
        let cells = workbook.worksheet_range(&name).unwrap();
        (name, cells.rows().map(<[Data]>::to_vec).collect())
    };
    names.into_iter().map(read).collect()
}

/// Each column of a CSV file, by its heading.
#[track_caller]
pub fn columns(reply: &Reply) -> IndexMap<String, Vec<String>> {
    assert_eq!(reply.status, 200, "{}", reply.text);
    assert_eq!(reply.headers["content-type"], "text/csv; charset=utf-8");
    let mut reader = csv::Reader::from_reader(&reply.bytes[..]);
    let headings = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let column = |(index, heading): (usize, &str)| {
        let cells = rows.iter().map(|row| row[index].to_owned());
        (heading.to_owned(), cells.collect())
    };
    headings.iter().enumerate().map(column).collect()
}

#[track_caller]
pub fn numbers(cells: &[String]) -> Vec<f64> {
    cells.iter().map(|cell| cell.parse().unwrap()).collect()
}
