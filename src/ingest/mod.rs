//! From a published file, as people save it, to market data.
//!
//! Files are recognised by content. Where one is ambiguous the error names the place and the option that settles it.
//!
//! `formats` turns bytes into `cells`, and `layouts` finds the values among those. Each kind of market data has a
//! module here or in `mortality`, whose `read` checks the values and assembles them.

mod cells;
pub mod curve;
mod file;
mod formats;
mod layouts;
pub mod membership;
mod messages;
pub mod mortality;
pub mod options;
mod outline;
pub mod price_index;
mod reading;
pub mod scheme;
mod shape;

pub use self::formats::text;
pub use self::reading::Reading;

#[cfg(test)]
mod tests;
