//! Tables of cells, written as files that a spreadsheet opens.

mod csv_file;
mod file;
mod table;
mod workbook;

pub use self::csv_file::{CSV, as_text, csv_writer, id_as_text};
pub use self::file::{FileFormat, attachment};
pub use self::table::{Cell, Row, Table};
pub use self::workbook::{XLSX, new_workbook, write_date};
