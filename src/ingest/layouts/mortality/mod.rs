//! Values by age and period, as the SOA, the HMD, national offices and plain sheets lay them out.

mod accounts;
pub mod age_grid;
mod age_sheet;
mod areas;
mod claims;
mod column;
mod durations;
mod frame;
mod functions;
pub mod heading;
mod labelling;
mod lines;
mod meanings;
pub mod publishers;
pub mod selection;
mod unnamed;
