//! A basis as actuaries state it: death rates by age and calendar year, with a fitted model's shocks laid over them.

pub mod central;
pub mod convergence;
pub mod revision;
pub mod shocks;
mod view;

pub(super) use self::view::Basis;
