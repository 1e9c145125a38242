//! Tables as CSV and as workbooks, read back as a spreadsheet would.

mod exports;
mod files;
mod replies;
