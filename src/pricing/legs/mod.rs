//! The two legs of a swap today, from which every product is priced, and annuity factors.

pub mod annuity_factors;
pub mod fixed_basis;
pub mod floating;
pub mod pair;
pub mod wang;

pub use pair::{Legs, agreed_or};
