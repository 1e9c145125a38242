//! What the book asks of its documents, beyond storing and reading one.

mod corrections;
mod members;
mod series;

pub use self::series::Series;
pub mod terms;
