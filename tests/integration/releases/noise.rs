//! The standard error of a figure in a reply: as stated beside it, or as other seeds show it.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::differences::at;
use crate::support::*;

/// The standard errors by which a simulated figure may move.
pub const ERRORS_ALLOWED: f64 = 4.0;
/// The chance that a normal figure is further out than that.
const CHANCE_FOR_A_FIGURE: f64 = 6.3e-5;
/// The most chance that any figure of a sound reply is refused on an estimated error.
const CHANCE_FOR_A_REPLY: f64 = 1e-3;

/// The error that `reply` gives for the figure at `pointer`, or 0 if it gives none.
pub fn stated_error(reply: &Value, pointer: &str) -> f64 {
    let (parent, name) = pointer.rsplit_once('/').unwrap_or_default();
    let beside = |field: &str| at(reply, parent)[field].as_f64();
    let error = match name {
        "value" => beside("standard_error"),
        "spread_bp" => beside("standard_error_bp"),
        _ => beside(&format!("{name}_standard_error")),
    };
    error.unwrap_or(0.0)
}

/// Of a mark's value. Its trades share their paths, so their errors are added whole.
pub fn error_of_mark(mark: &Value) -> f64 {
    mark.column("/trades", "standard_error").iter().sum()
}

/// The deviation over `replies` of the figure at `pointer`, if each has one.
pub fn deviation(replies: &[Value], pointer: &str) -> Option<f64> {
    let figures = replies.iter().map(|reply| at(reply, pointer).as_f64());
    let figures: Vec<f64> = figures.collect::<Option<_>>()?;
    let count = figures.len() as f64;
    let mean = figures.iter().sum::<f64>() / count;
    let squares: f64 = figures.iter().map(|figure| (figure - mean).powi(2)).sum();
    Some((squares / (count - 1.0)).sqrt())
}

/// What `ERRORS_ALLOWED` becomes for errors that are estimated from `seeds`, when a reply has that many `figures`.
pub fn estimated_errors_allowed(seeds: usize, figures: usize) -> f64 {
    let chance = CHANCE_FOR_A_FIGURE.min(CHANCE_FOR_A_REPLY / figures as f64);
    let student = StudentsT::new(0.0, 1.0, (seeds - 1) as f64).unwrap();
    student.inverse_cdf(1.0 - chance / 2.0)
}
