//! The book: booked trades, netting sets, margin calls, and why a value changed.

mod attribution;
mod booked_trade;
pub mod corrections;
pub mod explanation;
pub mod margin;
mod marked;
pub mod namesakes;
mod netting_set;
pub mod revaluation;
pub mod statement;
pub mod transfer;
pub mod valuation;

pub use self::attribution::Attribution;
pub use self::booked_trade::{BookedTrade, Withdrawal};
pub use self::marked::Marked;
pub use self::netting_set::NettingSet;
