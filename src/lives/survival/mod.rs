//! The chance that a person of any birth date and rating is alive on each payment date, and that a couple both are.
//!
//! The central hazard is summed exactly, day by day. Shocks change it by a factor that is smooth in age and rating, so
//! they are worked out on a coarse grid of both. The grid is fixed, so that no member's value depends on the others.

mod birthdays;
mod blend;
mod central;
mod couples;
mod lazy;
mod population;
mod rows;
mod shocks;
mod survivors;

pub use self::central::{CERTAIN_DEATH, CentralHazards};
pub use self::couples::Couples;
pub use self::population::{Person, Population, age_on};
pub use self::rows::{CoupleRows, PersonRows};
pub use self::survivors::Survivors;
