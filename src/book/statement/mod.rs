//! The figures of a pension swap's statement: what is to be paid, why it differs from the last, and who is behind it.

pub mod comparison;
mod figures;
pub mod movements;
mod pairs;
pub mod true_ups;

pub use self::figures::{Figures, Occasion, View, draw_up};
