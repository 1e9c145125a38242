//! Where a price's experiment puts each of its outputs.

/// A number that is smooth in the draws, along whose slope the paths are spread.
pub const GUIDE: usize = 0;
/// The value today of what is paid.
pub const PAYOFF: usize = 1;
/// From here on, where the experiment gives them, the amounts paid on each flow.
pub const FIRST_FLOW: usize = 2;
