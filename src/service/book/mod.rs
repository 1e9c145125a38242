//! Use cases of the book: what is written to it, and what it is worth.

mod attribution;
mod experience;
pub mod exposure;
mod holdings;
pub mod marking;
mod netting_sets;
mod parts;
pub mod trades;
pub mod valuation;
pub mod withdrawal;
