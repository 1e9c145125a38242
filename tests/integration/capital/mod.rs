//! Solvency capital and its curves, value at risk with refitting, and risk to quotes.

mod curves;
mod quotes;
mod recalibration;
mod solvency;
