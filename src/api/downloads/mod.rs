//! Gives the tables in a route's JSON reply as CSV or a workbook, for `?format=`. No handler takes part.

mod choice;
mod conversion;
mod discovery;
mod offer;
mod pages;
mod series;

pub use self::conversion::{may_be_asked, serve};
pub use self::offer::describe;
pub use self::pages::EveryPage;
