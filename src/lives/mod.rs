//! Named members of a pension scheme, their spouses and pensions, and their expected cash flows.

pub mod deaths;
mod each_life;
pub mod increases;
mod life;
pub mod life_rows;
pub mod member;
pub mod membership;
pub mod outlook;
mod packed;
pub mod reconciliation;
pub mod roll;
pub mod rules;
pub mod settlement;
pub mod study;
pub mod sums;
pub mod survival;
pub mod timetable;
