//! Values by age and period, as the SOA, the HMD, national offices and plain sheets lay them out.

mod accounts;
pub mod age_grid;
mod age_sheet;
mod claims;
mod column;
mod frame;
mod functions;
pub mod heading;
pub mod hmd;
mod labelling;
mod lines;
mod meanings;
mod ons;
pub mod selection;
pub mod soa;
pub mod soa_csv;
pub mod soa_xml;
mod unnamed;
