//! Swaps and liabilities on named members.

mod book;
mod by_day;
mod exact;
mod increases;
mod index_files;
mod measures;
mod member_files;
mod privacy;
mod refusals;
pub mod scheme;
mod shocks;
