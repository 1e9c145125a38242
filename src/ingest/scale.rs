//! Improvement scales from SOA files and sheets, by age or by age and year.

use super::file::{self, File};
use super::grids::keep_years;
use super::layouts::mortality::selection::Selection;
use super::messages::refusal;
use super::options::{MortalityOptions, Quantity, SheetOptions};
use super::reading::Reading;
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure};
use crate::mortality::scale::Scale;

pub fn read(
    bytes: &[u8],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    budget: &Budget,
) -> Result<(Scale, Reading)> {
    let mut reading = Reading::default();
    let mut grid = match file::open(bytes, sheet, &mut reading, budget)? {
        File::Soa(file) => {
            ensure!(
                file.is_scale(),
                "",
                "the file's content type is {:?}, not an improvement scale",
                file.content_type
            );
            file.describe(Quantity::Improvement, sheet.unit, options, &mut reading)?;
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
    keep_years(&mut grid, options)?;
    grid.check_range(
        "the improvement",
        -0.3..=0.3,
        ", so per cent or decimal is unclear; set `unit`",
    )?;
    let values = grid.rectangle()?;
    let first_age = values.first_age;
    let year_count = values.rows.len() as i32;
    let first_year = if year_count > 1 {
        Some(grid.years()?.first)
    } else {
        None
    };
    reading.ages = Some([first_age as i32, values.last_age as i32]);
    reading.years = first_year.map(|first| [first, first + year_count - 1]);
    let rows = values.rows.iter().map(|row| without_gaps(first_age, row));
    let scale = Scale {
        stamp: Stamp::default(),
        first_age,
        first_year,
        improvement: rows.collect::<Result<_>>()?,
    };
    Ok((scale, reading))
}

fn without_gaps(first_age: u32, row: &[Option<f64>]) -> Result<Vec<f64>> {
    let given = |(age, rate): (u32, &Option<f64>)| {
        rate.ok_or_else(|| refusal(format!("the improvement at age {age} is missing")))
    };
    (first_age..).zip(row).map(given).collect()
}
