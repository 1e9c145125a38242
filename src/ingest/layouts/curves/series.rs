//! A sheet with a row for each date, under the codes of a central bank's series: H.15, FRED and the ECB's portal.

use super::dates_down;
use super::header::Header;
use super::quotes::{Conventions, Point, Quotes};
use crate::base::error::{Result, ensure};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::dates;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::cells::words::key;
use crate::ingest::messages::listed;
use crate::ingest::options::{CurveOptions, RateType, Unit};
use crate::ingest::reading::Reading;
use crate::rates::curve::Compounding;

/// The curve that a series is one tenor of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// The Federal Reserve's constant maturities, which are the Treasury's par yields.
    Treasury,
    InflationIndexed,
    /// The Federal Reserve's fitted zero curve.
    Svensson,
    EuroAaa,
    EuroAll,
}

#[derive(Debug, Clone, Copy)]
pub struct Series {
    pub family: Family,
    /// In years.
    pub tenor: f64,
}

impl Family {
    /// As `column` picks it.
    fn name(self) -> &'static str {
        match self {
            Self::Treasury => "nominal",
            Self::InflationIndexed => "inflation-indexed",
            Self::Svensson => "SVENY",
            Self::EuroAaa => "G_N_A",
            Self::EuroAll => "G_N_C",
        }
    }

    /// The one that `wanted` names, or else the only nominal one, or else the only one.
    pub fn choose(found: &[Self], wanted: Option<&str>) -> Result<Self> {
        let is_wanted = |family: &Self| match wanted {
            Some(wanted) => key(wanted) == key(family.name()),
            None => *family != Self::InflationIndexed || found.iter().all(|other| other == family),
        };
        let chosen: Vec<Self> = found.iter().copied().filter(is_wanted).collect();
        ensure!(
            chosen
                .first()
                .is_some_and(|first| chosen.iter().all(|other| other == first)),
            "",
            "set `column` to one of the file's curves: {}",
            listed(found.iter().map(|family| family.name()))
        );
        Ok(chosen[0])
    }

    pub fn describe(self, quotes: &mut Quotes) {
        let is_par = matches!(self, Self::Treasury | Self::InflationIndexed);
        quotes.format = match self {
            Self::EuroAaa | Self::EuroAll => "ecb",
            _ => "federal_reserve",
        };
        quotes.column = Some(self.name().to_owned());
        quotes.is_one_date_of_many = true;
        quotes.conventions = Conventions {
            rate_type: Some(if is_par {
                RateType::Par
            } else {
                RateType::Zero
            }),
            are_swap_rates: false,
            unit: Some(Unit::Percent),
            compounding: (!is_par).then_some(Compounding::Continuous),
            not_nominal: (self == Self::InflationIndexed).then(|| {
                "the codes of the series are those of real yields, on inflation-indexed bonds"
                    .to_owned()
            }),
        };
    }
}

fn whole(digits: &str) -> Option<f64> {
    digits.parse::<u16>().ok().map(f64::from)
}

/// The ECB's 3M, 10Y or 1Y6M.
fn ecb_tenor(code: &str) -> Option<f64> {
    let (years, months) = code.split_once('Y').unwrap_or(("0", code));
    let months = match months {
        "" => 0.0,
        months => whole(months.strip_suffix('M')?)?,
    };
    Some(whole(years)? + months / 12.0)
}

impl Series {
    /// `None` for a code of anything but a yield or spot rate of one tenor.
    pub fn coded(text: &str) -> Option<Self> {
        let text = text.to_uppercase();
        let mut parts = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        let euro = if text.contains("G_N_C") {
            Family::EuroAll
        } else {
            Family::EuroAaa
        };
        parts.find_map(|code| {
            let (family, tenor) = if let Some(rest) = code.strip_prefix("SR_") {
                (euro, ecb_tenor(rest)?)
            } else if let Some(rest) = code.strip_prefix("RIFLGFC") {
                let per_year = if rest.starts_with('M') { 12.0 } else { 1.0 };
                let family = if rest.contains("_XII") {
                    Family::InflationIndexed
                } else {
                    Family::Treasury
                };
                (family, whole(rest.get(1..3)?)? / per_year)
            } else if let Some(rest) = code.strip_prefix("DGS") {
                (
                    Family::Treasury,
                    rest.strip_suffix("MO")
                        .map_or(whole(rest), |months| Some(whole(months)? / 12.0))?,
                )
            } else if let Some(rest) = code.strip_prefix("DFII") {
                (Family::InflationIndexed, whole(rest)?)
            } else {
                (Family::Svensson, whole(code.strip_prefix("SVENY")?)?)
            };
            Some(Self { family, tenor })
        })
    }

    pub fn in_cell(cell: &Cell) -> Option<Self> {
        match cell {
            Cell::Text(text) => Self::coded(text),
            _ => None,
        }
    }
}

pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    let has_codes = |row: &Row| {
        row.cells
            .iter()
            .skip(1)
            .any(|cell| Series::in_cell(cell).is_some())
    };
    Header::find(sheet, |row, column, data| {
        column == 0
            && dates::is_date(data.cell(0))
            && !dates::is_date(row.cell(0))
            && has_codes(row)
    })
}

/// `wanted` is the name of a curve.
pub fn read<'a>(
    header: Header<'a>,
    wanted: Option<&str>,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    let cells = header.row().cells.iter().enumerate();
    let mut series: Vec<(usize, Series)> = cells
        .filter_map(|(column, cell)| Some((column, Series::in_cell(cell)?)))
        .collect();
    let families: Vec<Family> = series.iter().map(|(_, series)| series.family).collect();
    let family = Family::choose(&families, wanted)?;
    series.retain(|(_, series)| series.family == family);
    let (date, row) = dates_down::row_of_date(header, options, reading)?;
    let used: Vec<usize> = series
        .iter()
        .map(|(column, _)| *column)
        .chain([header.labels])
        .collect();
    header.leave_out_columns(&[row], &used, "not of this curve", reading);
    let point = |(column, series): (usize, Series)| Point {
        tenor: series.tenor,
        row,
        column,
    };
    let mut quotes = Quotes {
        points: series.into_iter().map(point).collect(),
        date: Some(date),
        ..header.quotes("date")
    };
    family.describe(&mut quotes);
    Ok(quotes)
}
