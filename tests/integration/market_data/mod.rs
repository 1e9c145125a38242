//! Uploaded files, stored versions, and what is fitted to them.

mod bases;
mod calibration;
mod cautions;
mod curves;
mod excluded_years;
mod files;
mod labelled_files;
mod published_data;
mod uploads;
mod versions;
