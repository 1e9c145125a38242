//! Improvement scales from SOA files and sheets, by age or by age and year.

use super::age_grid::Selection;
use super::options::{MortalityOptions, Quantity, SheetOptions};
use super::{File, Reading};
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure, invalid};
use crate::mortality::scale::Scale;

pub fn read(
    bytes: &[u8],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    budget: &Budget,
) -> Result<(Scale, Reading)> {
    let mut reading = Reading::default();
    let mut grid = match super::open(bytes, sheet, &mut reading, budget)? {
        File::Soa(file) => {
            ensure!(
                file.is_scale(),
                "",
                "the file's content type is {:?}, not an improvement scale",
                file.content_type
            );
            super::table::describe_soa(
                &file,
                sheet.unit,
                options,
                Quantity::Improvement,
                &mut reading,
            )?;
            file.main_grid(sheet.unit)?
        }
        File::Sheets(sheets) => {
            let selection = Selection::new(&sheets, sheet, options, Some(Quantity::Improvement))?;
            ensure!(
                selection.has(Quantity::Improvement),
                "",
                "an improvement scale is needed, but the file holds {}",
                selection.contents()
            );
            selection.read(Quantity::Improvement, &mut reading)?
        }
    };
    super::history::keep_years(&mut grid, options)?;
    grid.check_range(
        "the improvement",
        -0.3..=0.3,
        ", so per cent or decimal is unclear; set `unit`",
    )?;
    let (first_age, rows) = grid.rows()?;
    let first_year = (rows.len() > 1)
        .then(|| grid.yearly())
        .transpose()?
        .map(|(first_year, _)| first_year);
    let whole = |row: &Vec<Option<f64>>| {
        let rate = |(age, rate): (u32, &Option<f64>)| {
            rate.ok_or_else(|| invalid("", format!("the improvement at age {age} is missing")))
        };
        (first_age..).zip(row).map(rate).collect()
    };
    reading.ages = Some([
        first_age as i32,
        first_age as i32 + rows[0].len() as i32 - 1,
    ]);
    reading.years = first_year.map(|first| [first, first + rows.len() as i32 - 1]);
    Ok((
        Scale {
            stamp: Stamp::default(),
            first_age,
            first_year,
            improvement: rows.iter().map(whole).collect::<Result<_>>()?,
        },
        reading,
    ))
}
