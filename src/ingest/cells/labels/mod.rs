//! What headers and titles say, in English, German, French, Spanish and Dutch.

pub mod roles;
pub mod sexes;
pub mod summaries;
pub mod titles;
pub mod units;
