//! Basis risk, and hedges of one liability side by side.

pub mod basis_risk;
pub mod compare;
mod hedges;
pub mod liability;
pub mod members;
pub mod q_forwards;
mod surprises;
