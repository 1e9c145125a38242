//! Turns the names in a request into the versions that they mean, and so into the market that it is valued on.

mod deaths;
mod experience;
mod experience_links;
mod fixings;
mod inputs;
mod loading;
mod pensions;
mod resolver;
mod setting;
mod trades;

pub use self::inputs::{Inputs, Resolved};
pub use self::resolver::Resolver;
pub use self::setting::{Computed, Setting};
