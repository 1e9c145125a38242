//! What is peculiar to the files of the SOA, the HMD and the ONS.

pub mod hmd;
pub mod ons;
pub mod soa;
pub mod soa_csv;
pub mod soa_xml;
