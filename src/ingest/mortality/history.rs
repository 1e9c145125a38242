//! Histories from HMD text, national offices' workbooks, SOA tables by year, and long or wide sheets.

use super::generations;
use super::grids::{self, Grids, UNMATCHED};
use crate::base::budget::Budget;
use crate::base::document::Document;
use crate::base::error::{Fault, Locate, Result, ensure};
use crate::ingest::file::{self, File};
use crate::ingest::layouts::mortality::age_grid::AgeGrid;
use crate::ingest::layouts::mortality::selection::{FIELDS, Selection};
use crate::ingest::messages::{in_runs, word};
use crate::ingest::options::{MortalityOptions, Quantity, SheetOptions, Years};
use crate::ingest::reading::Reading;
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
    Reading::of(|reading| {
        let mut grids = Grids::new();
        let mut countries = vec![];
        for part in parts {
            let earlier = reading.left_out.len();
            let contents = part
                .read(sheet, options, reading, budget)
                .edit_faults(|fault| part.name_in(fault))?;
            for entry in &mut reading.left_out[earlier..] {
                entry.place = part.named(&entry.place);
            }
            grids.extend(contents.grids);
            countries.extend(contents.country);
        }
        ensure!(
            countries.windows(2).all(|pair| pair[0] == pair[1]),
            "",
            "deaths and exposures do not match: their titles name different countries"
        );
        ensure!(grids::are_whole(&grids), "", "{UNMATCHED}");
        let history = from_grids(grids, sheet, options, reading)?;
        describe(&history, reading);
        Ok(history)
    })
}

fn from_grids(
    mut grids: Grids,
    sheet: &SheetOptions,
    options: &MortalityOptions,
    reading: &mut Reading,
) -> Result<History> {
    if options.years == Some(Years::Birth) {
        let turn = |(quantity, grid): (Quantity, AgeGrid)| {
            Ok((quantity, generations::by_calendar_year(grid)?))
        };
        grids = grids::with_probabilities(grids, sheet, reading)?
            .into_iter()
            .map(turn)
            .collect::<Result<_>>()?;
        reading.notes.add("those born in a year are at age x in that year plus x; other ages of that calendar year are missing");
    }
    let mut first_year = 0;
    let mut period_length = 1;
    for grid in grids.values_mut() {
        grids::keep_years(grid, options, reading)?;
        let years = grid.years()?;
        first_year = years.first;
        period_length = years.period_length;
    }
    let grids = grids::with_probabilities(grids, sheet, reading)?;
    let history = History {
        period_length: (period_length > 1).then_some(period_length),
        ..grids::assemble(&grids, first_year)?
    };
    // Deaths and exposures that are swapped have a fault of their own, which says so.
    history.validate()?;
    grids::check_shape(&history, sheet, reading)?;
    Ok(history)
}

fn describe(history: &History, reading: &mut Reading) {
    let ages = history.ages();
    let years = history.years();
    reading.ages = Some([*ages.start(), *ages.end()]);
    reading.years = Some([*years.start(), *years.end()]);
    for year in years {
        let empty: Vec<i32> = ages
            .clone()
            .filter(|age| history.cell(year, *age).is_none())
            .collect();
        reading.cells_skipped += empty.len();
        if !empty.is_empty() {
            reading.leave_out(
                format!("ages {} in {year}", in_runs(&empty)),
                "no value, or no exposure",
            );
        }
    }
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
        let sheets = match file::open(&self.bytes, sheet, &FIELDS, reading, budget)? {
            File::Sheets(sheets) => sheets,
            File::Soa(file) => {
                ensure!(
                    self.quantity.is_none(),
                    "",
                    "this is an SOA table, which is sent alone and not in a form"
                );
                let grids = grids::read_soa(&file, sheet, options, reading)?;
                return Ok(Contents {
                    grids,
                    country: None,
                });
            }
        };
        let selection = Selection::new(&sheets, sheet, options, self.quantity)?;
        let grids = match (self.quantity, options.quantity) {
            (Some(quantity), _) => {
                ensure!(
                    selection.has(quantity),
                    "",
                    "deaths and exposures do not match their parts: this one holds {}",
                    selection.contents()
                );
                grids::read_each(&selection, &[quantity], options, reading)?
            }
            (None, Some(Quantity::Survivors)) => {
                grids::read_each(&selection, &[Quantity::Survivors], options, reading)?
            }
            (None, _) => {
                let any = [
                    Quantity::Deaths,
                    Quantity::Exposures,
                    Quantity::Rates,
                    Quantity::Q,
                    Quantity::Survivors,
                ];
                grids::read(&selection, &any, options, reading)?
            }
        };
        let country = selection.heading().country.clone();
        Ok(Contents { grids, country })
    }

    fn named(&self, text: &str) -> String {
        match self.quantity {
            Some(quantity) => format!("in `{}`: {text}", word(quantity)),
            None => text.to_owned(),
        }
    }

    fn name_in(&self, fault: &mut Fault) {
        fault.detail = self.named(&fault.detail);
    }
}
