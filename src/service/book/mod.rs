//! Use cases of the book: what is written to it, and what it is worth.

mod experience;
pub mod exposure;
mod holdings;
pub mod mark_replay;
pub mod marks;
mod netting_sets;
mod parts;
pub mod trades;
pub mod valuation;
