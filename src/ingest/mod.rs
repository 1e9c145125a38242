//! From a published file, as people save it, to a table, history, scale, curve or scheme.
//!
//! Files are recognised by content. Where one is ambiguous the error names the place and the option that settles it.
//!
//! `formats` turns bytes into `cells`, and `layouts` finds the values among those. Each kind of market data has a file
//! here, whose `read` checks the values and assembles them.

mod cells;
pub mod curve;
mod file;
mod formats;
mod generations;
mod grids;
pub mod history;
mod layouts;
mod messages;
pub mod options;
mod outline;
mod reading;
pub mod scale;
pub mod scheme;
mod select_rates;
mod shape;
mod survivors;
pub mod table;

pub use self::formats::text;
pub use self::reading::Reading;

#[cfg(test)]
mod tests;
