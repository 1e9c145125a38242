//! Swaps and liabilities on named members.

mod book;
mod by_day;
mod exact;
mod increases;
mod measures;
mod refusals;
mod scheme;
mod shocks;
