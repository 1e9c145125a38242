//! The mortality models, each of which gives a projection.

pub mod age_period_cohort;
pub mod beta_shock;
mod cohort_effect;
pub mod drivers;
pub mod gamma;
mod gamma_news;
pub(super) mod hazard;
pub(super) mod random_walks;
mod walk_news;
mod walk_survival;
