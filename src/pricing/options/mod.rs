//! What the option products share: Bachelier's formula, barriers, and an option on a par rate.

pub mod bachelier;
mod barrier;
pub mod rate_option;
