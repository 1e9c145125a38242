//! The mortality models, each of which gives a projection.

pub mod age_period_cohort;
pub mod beta_shock;
mod cohort_effect;
pub mod drivers;
pub mod family;
pub mod gamma;
mod gamma_news;
pub(super) mod hazard;
pub mod li_lee;
pub(super) mod walks;
