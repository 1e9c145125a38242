//! The book: booked trades, netting sets, margin calls, and why a value changed.

mod booked_trade;
pub mod corrections;
pub mod explanation;
pub mod margin;
mod marked;
mod netting_set;
pub mod revaluation;
pub mod valuation;

pub use self::booked_trade::BookedTrade;
pub use self::marked::Marked;
pub use self::netting_set::NettingSet;
