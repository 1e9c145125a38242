//! A collateral agreement's terms and triggers, and the call that they make.

pub mod agreement;
