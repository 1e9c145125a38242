//! What every layer shares: errors, limits, dates, work budgets and named documents.

pub mod allocator;
pub mod budget;
pub mod calendar;
pub mod document;
pub mod error;
pub mod limits;
pub mod memo;
pub mod memory;
pub mod party;
pub mod progress;
pub mod warnings;
pub mod work;
