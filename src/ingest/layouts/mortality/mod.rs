//! Values by age and period, as the SOA, the HMD, the ONS and plain sheets lay them out.

mod age_columns;
pub mod age_grid;
pub mod heading;
pub mod hmd;
mod ons;
pub mod selection;
pub mod soa;
pub mod soa_csv;
pub mod soa_xml;
