//! Life tables, histories and improvement scales, assembled from the values that a layout found.

mod generations;
mod grids;
pub mod history;
pub mod scale;
mod select_rates;
mod survivors;
pub mod table;
