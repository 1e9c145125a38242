//! Fits Lee-Carter, Renshaw-Haberman, APC, CBD, M7 and Plat.

mod fitting;
mod newton;
mod problem;
mod refit;
mod starts;
mod time_series;

pub use self::fitting::{fit, fit_departure};
pub use self::refit::Refitter;
