//! What each release stored and answered, as `scripts/record_release.py` kept it. Every later change must pass these.
//!
//! Across versions, what was stored stays as it is, an exact figure agrees to six digits, and a simulated one within
//! four standard errors, unless it is listed in `corrections`.

mod comparison;
mod corrections;
mod deferral;
mod differences;
mod fixture;
mod limits;
mod marks;
mod noise;
mod upgrades;
