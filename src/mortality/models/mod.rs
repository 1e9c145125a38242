//! The mortality models, each of which gives a projection.

pub mod age_period_cohort;
pub mod beta_shock;
pub mod gamma;
mod random_walks;
