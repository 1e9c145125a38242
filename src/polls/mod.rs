//! Dealer polls: their terms, their quotes, and the fixing that a rule makes of them.

mod disclosure;
pub mod fixing;
mod quote;
pub mod rule;
mod terms;

pub use self::disclosure::Disclosure;
pub use self::quote::Quote;
pub use self::terms::PollTerms;
