//! Improvement scales from SOA files and sheets, by age or by age and year.

use super::grids;
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure};
use crate::ingest::file::{self, File};
use crate::ingest::layouts::mortality::age_grid::AgeGrid;
use crate::ingest::layouts::mortality::selection::{FIELDS, Selection};
use crate::ingest::messages::refusal;
use crate::ingest::options::{Check, MortalityOptions, Quantity, SheetOptions, Years};
use crate::ingest::reading::Reading;
use crate::ingest::shape;
use crate::mortality::scale::Scale;

pub fn read(
    bytes: &[u8],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    budget: &Budget,
) -> Result<(Scale, Reading)> {
    ensure!(
        options.years != Some(Years::Birth),
        "",
        "a scale runs by calendar year, and one by year of birth cannot be stored"
    );
    Reading::of(|reading| {
        let mut grid = read_grid(bytes, sheet, options, reading, budget)?;
        grids::keep_years(&mut grid, options, reading)?;
        let mut periods = grid.cells.values().map(AgeGrid::given);
        if periods.all(|by_age| shape::grows_like_rates(&by_age)) {
            let finding = "the numbers grow with age as death rates do, and no improvement does";
            reading.object(Check::Shape, sheet, finding)?;
        }
        from_grid(&grid, reading)
    })
}

fn read_grid(
    bytes: &[u8],
    sheet: &SheetOptions,
    options: &MortalityOptions,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<AgeGrid> {
    match file::open(bytes, sheet, &FIELDS, reading, budget)? {
        File::Soa(file) => {
            if !file.is_scale() {
                let finding = format!(
                    "the file's content type is {:?}, not an improvement scale",
                    file.content_type
                );
                reading.object(Check::Wording, sheet, finding)?;
            }
            file.describe(Quantity::Improvement, sheet.unit, options, reading)?;
            file.main_grid(sheet.unit)
        }
        File::Sheets(sheets) => {
            let selection = Selection::new(&sheets, sheet, options, Some(Quantity::Improvement))?;
            ensure!(
                selection.has(Quantity::Improvement),
                "",
                "an improvement scale is needed, but the file holds {}; `column` picks a column that names nothing",
                selection.contents()
            );
            let grids = grids::read_each(&selection, &[Quantity::Improvement], options, reading)?;
            Ok(grids.into_values().next().unwrap_or_default())
        }
    }
}

fn from_grid(grid: &AgeGrid, reading: &mut Reading) -> Result<Scale> {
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
    Ok(Scale {
        stamp: Stamp::default(),
        first_age,
        first_year,
        improvement: rows.collect::<Result<_>>()?,
    })
}

fn without_gaps(first_age: u32, row: &[Option<f64>]) -> Result<Vec<f64>> {
    let given = |(age, rate): (u32, &Option<f64>)| {
        rate.ok_or_else(|| {
            refusal(format!(
                "the improvement at age {age} is missing, or is #N/A"
            ))
        })
    };
    (first_age..).zip(row).map(given).collect()
}
