//! A scheme's named lives as a leg whose cost on a path does not grow with their number.
//!
//! A payment is its exact expectation plus two surprises, each of mean 0. Mortality's is, to first order, linear in
//! the survival of a few cohorts. That of who dies when is the [`luck`] of a few bands of households.

pub mod household;
mod leg;
pub mod luck;
pub mod tally;

pub use self::leg::PensionFlows;
