//! An experience study: a membership's actual deaths against those that a basis expects.

mod exposure;
mod findings;
mod late_news;

pub use self::exposure::Study;
pub use self::findings::Findings;
