//! What every simulation runs on.

use crate::base::budget::Budget;
use crate::market::Market;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub market: &'a Market,
    pub budget: &'a Budget,
    pub seed: u64,
}
