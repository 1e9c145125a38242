//! What the option products share: Bachelier's formula, barriers, exercise, and an option on a par rate.

pub mod bachelier;
mod barrier;
pub mod exercise;
mod from_model;
pub mod option_value;
pub mod rate_option;
pub mod underlying;
