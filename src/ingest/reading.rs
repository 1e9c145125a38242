//! The account of an upload that its reply gives.

use std::fmt::Display;

use chrono::NaiveDate;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::messages::word;
use super::options::{Check, Quantity, Sex, SheetOptions, Unit};
use crate::base::error::{Error, Fault, Result, ensure};
use crate::base::warnings::Warnings;

const MOST_LEFT_OUT: usize = 100;

/// What was read from an uploaded file.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub struct Reading {
    /// One of xtbml, soa_csv, hmd, ons, treasury_par, eiopa, bank_of_england, ecb, federal_reserve, csv, xlsx and xls.
    pub format: &'static str,
    /// Of a text file. Text that is not Unicode is read as windows-1252.
    pub encoding: Option<&'static str>,
    pub sheet: Option<String>,
    /// From 1.
    pub header_row: Option<usize>,
    pub column: Option<String>,
    /// The columns read, each with what it was taken for.
    pub columns: Option<Vec<String>>,
    pub sex: Option<Sex>,
    /// The area that `area` picked, or those that it added up.
    pub areas: Option<Vec<String>>,
    pub quantities: Option<Vec<Quantity>>,
    /// The first and last.
    pub ages: Option<[i32; 2]>,
    /// The first and last. A period of several years counts as its middle one.
    pub years: Option<[i32; 2]>,
    /// The first and last, in years.
    pub tenors: Option<[f64; 2]>,
    pub date: Option<NaiveDate>,
    /// The first and last of an index's fixings.
    pub months: Option<[String; 2]>,
    pub members: Option<usize>,
    /// Of a member file: the headers of the columns that were not kept, up to 200.
    pub dropped_columns: Option<Vec<String>>,
    /// How the file's rates were written.
    pub units: Option<Unit>,
    /// Cells that were blank, marked missing or without exposure.
    pub cells_skipped: usize,
    /// The rows, columns and ages that were not used, up to 100 entries.
    pub left_out: Vec<LeftOut>,
    /// How many more entries there would be.
    pub left_out_unlisted: Option<usize>,
    pub notes: Warnings,
    /// For the reply's own `warnings`.
    #[serde(skip)]
    pub warnings: Warnings,
    /// The file's sheets and columns, for a refusal to list.
    #[serde(skip)]
    pub(super) outline: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct LeftOut {
    pub place: String,
    pub cause: String,
}

impl Reading {
    /// Runs `read` with a fresh account. A refusal gains what was seen of the file.
    pub(super) fn of<T>(read: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Self)> {
        let mut reading = Self::default();
        match read(&mut reading) {
            Ok(content) => Ok((content, reading)),
            Err(Error::Invalid(mut faults)) => {
                faults.extend(reading.outline.map(|outline| Fault::new("", outline)));
                Err(Error::Invalid(faults))
            }
            Err(other) => Err(other),
        }
    }

    pub(super) fn leave_out(&mut self, place: impl Into<String>, cause: impl Into<String>) {
        let entry = LeftOut {
            place: place.into(),
            cause: cause.into(),
        };
        if self.left_out.contains(&entry) {
            return;
        }
        if self.left_out.len() < MOST_LEFT_OUT {
            self.left_out.push(entry);
        } else {
            *self.left_out_unlisted.get_or_insert(0) += 1;
        }
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.add(warning);
    }

    /// `columns` names one or several, and `field` is what they hold.
    pub(super) fn use_columns(&mut self, field: impl Display, columns: impl Display) {
        let entry = format!("{field}: {columns}");
        let used = self.columns.get_or_insert_default();
        if !used.contains(&entry) {
            used.push(entry);
        }
    }

    /// Refuses the file for what a check found, unless the caller has overruled that check.
    pub(super) fn object(
        &mut self,
        check: Check,
        options: &SheetOptions,
        finding: impl Display,
    ) -> Result<()> {
        let name = word(check);
        ensure!(
            options.overrules(check),
            "",
            "{finding}; if the file is right as it is, set `overrule={name}`"
        );
        self.notes
            .add(format!("the check of {name} was overruled: {finding}"));
        Ok(())
    }
}
