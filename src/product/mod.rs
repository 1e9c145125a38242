//! Contract terms: plain data, and no pricing.

pub mod annuity_option;
pub mod basis_swap;
pub mod cap;
pub mod future;
pub mod lives;
pub mod pension;
pub mod q_forward;
pub mod schedule;
mod side;
pub mod swap;
pub mod swaption;
mod trade;

pub use self::side::{Right, Side, SwapSide};
pub use self::trade::{Need, Trade};
