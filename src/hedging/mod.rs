//! Basis risk, and hedges of one liability side by side.

pub mod basis_risk;
pub mod compare;
mod hedges;
mod liability;
pub mod q_forwards;
mod surprises;
