//! A netting set's marks, and the collateral that follows from them.

pub(super) mod ledger;
pub mod marks;
pub mod replay;
pub mod restatement;
pub mod transfers;
