//! The account of an upload that its reply gives.

use chrono::NaiveDate;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::options::{Quantity, Sex, Unit};
use crate::base::warnings::Warnings;

/// What was read from an uploaded file.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub struct Reading {
    /// One of xtbml, soa_csv, hmd, ons, treasury_par, eiopa, bank_of_england, csv and xlsx.
    pub format: &'static str,
    /// Of a text file. Text that is not Unicode is read as windows-1252.
    pub encoding: Option<&'static str>,
    pub sheet: Option<String>,
    pub column: Option<String>,
    pub sex: Option<Sex>,
    pub quantities: Option<Vec<Quantity>>,
    /// The first and last.
    pub ages: Option<[i32; 2]>,
    /// The first and last. A period of several years counts as its middle one.
    pub years: Option<[i32; 2]>,
    /// The first and last, in years.
    pub tenors: Option<[f64; 2]>,
    pub date: Option<NaiveDate>,
    pub members: Option<usize>,
    /// How the file's rates were written.
    pub units: Option<Unit>,
    /// Cells that were blank, marked missing or without exposure.
    pub cells_skipped: usize,
    pub notes: Warnings,
}
