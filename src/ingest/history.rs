//! Histories from HMD text, ONS workbooks, and long or wide sheets.

use super::file::open_sheets;
use super::grids::{self, Grids, UNMATCHED};
use super::layouts::mortality::hmd;
use super::layouts::mortality::selection::Selection;
use super::messages::word;
use super::options::{MortalityOptions, Quantity, SheetOptions};
use super::reading::Reading;
use crate::base::budget::Budget;
use crate::base::error::{Fault, Locate, Result, ensure};
use crate::mortality::history::History;

/// One uploaded file, with the quantity that its part of a form says it holds.
pub struct Part {
    pub quantity: Option<Quantity>,
    pub bytes: Vec<u8>,
}

pub fn read(
    parts: &[Part],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    budget: &Budget,
) -> Result<(History, Reading)> {
    let mut reading = Reading::default();
    let mut grids = Grids::new();
    let mut countries = vec![];
    for part in parts {
        let contents = part
            .read(sheet, options, &mut reading, budget)
            .edit_faults(|fault| part.name_in(fault))?;
        grids.extend(contents.grids);
        countries.extend(contents.country);
    }
    ensure!(
        countries.windows(2).all(|pair| pair[0] == pair[1]),
        "",
        "deaths and exposures do not match: their titles name different countries"
    );
    ensure!(grids::are_whole(&grids), "", "{UNMATCHED}");
    let mut first_year = 0;
    let mut period_length = 1;
    for grid in grids.values_mut() {
        grids::keep_years(grid, options)?;
        let years = grid.years()?;
        first_year = years.first;
        period_length = years.period_length;
    }
    let history = History {
        period_length: (period_length > 1).then_some(period_length),
        ..grids::assemble(&grids, first_year)?
    };
    let ages = history.ages();
    let years = history.years();
    reading.ages = Some([*ages.start(), *ages.end()]);
    reading.years = Some([*years.start(), *years.end()]);
    for year in years {
        let empty = ages
            .clone()
            .filter(|age| history.cell(year, *age).is_none());
        reading.cells_skipped += empty.count();
    }
    Ok((history, reading))
}

/// What one part holds.
struct Contents {
    grids: Grids,
    /// Where its title names one.
    country: Option<String>,
}

impl Part {
    fn read(
        &self,
        sheet: &SheetOptions,
        options: &MortalityOptions,
        reading: &mut Reading,
        budget: &Budget,
    ) -> Result<Contents> {
        let sheets = open_sheets(&self.bytes, sheet, "a history", reading, budget)?;
        let selection = Selection::new(&sheets, sheet, options, self.quantity)?;
        let grids = match self.quantity {
            Some(quantity) => {
                ensure!(
                    selection.has(quantity),
                    "",
                    "deaths and exposures do not match their parts: this one holds {}",
                    selection.contents()
                );
                Grids::from([(quantity, selection.read(quantity, reading)?)])
            }
            None => {
                let any = [
                    Quantity::Deaths,
                    Quantity::Exposures,
                    Quantity::Rates,
                    Quantity::Q,
                ];
                grids::read(&selection, &any, reading)?
            }
        };
        let heading = selection.heading();
        let country = hmd::country(&heading.title).filter(|_| heading.format == hmd::FORMAT);
        Ok(Contents { grids, country })
    }

    fn name_in(&self, fault: &mut Fault) {
        if let Some(quantity) = self.quantity {
            fault.detail = format!("in `{}`: {}", word(quantity), fault.detail);
        }
    }
}
