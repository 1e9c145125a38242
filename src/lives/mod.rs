//! Named members of a pension scheme, their spouses and pensions, and their expected cash flows.

pub mod member;
pub mod membership;
pub mod rules;
