//! Where each publisher, and a plain sheet, puts its tenors and rates.

use chrono::NaiveDate;

use super::Quotes;
use super::wording::{describe, per_year_in_title};
use crate::base::error::{Result, ensure, invalid};
use crate::ingest::options::{CurveOptions, DecimalMark, RateType, SheetOptions, Unit};
use crate::ingest::sheet::{Cell, Row, Sheet};
use crate::ingest::{Reading, dates, labels, listed, number};
use crate::rates::curve::Compounding;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Layout {
    Eiopa,
    BankOfEngland,
    DatesDown,
    TenorsDown,
}

/// A sheet's layout, with its header row and the column of its row labels.
type Found<'a> = (Layout, &'a Sheet, usize, usize);

fn key(cell: &Cell) -> String {
    labels::key(&cell.text())
}

pub(super) fn years_in(unit: &str) -> Option<f64> {
    match unit {
        "d" | "day" | "days" => Some(365.0),
        "w" | "wk" | "wks" | "week" | "weeks" => Some(365.0 / 7.0),
        "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" => Some(12.0),
        "y" | "yr" | "yrs" | "year" | "years" => Some(1.0),
        _ => None,
    }
}

/// A tenor with its own unit, such as 6M or 1.5 Month, in years.
fn labelled_tenor(cell: &Cell) -> Option<f64> {
    let text = cell.text();
    let (count, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let count = count.trim_end_matches([' ', '_', '-']).replace(',', ".");
    Some(number::parse(&count, DecimalMark::Point)?.0 / years_in(&labels::key(unit))?)
}

fn is_tenor(cell: &Cell) -> bool {
    cell.is_numeric() || labelled_tenor(cell).is_some()
}

/// A bare number counts `per_year` to the year.
fn tenor(sheet: &Sheet, row: &Row, column: usize, per_year: f64) -> Result<f64> {
    let years = match labelled_tenor(row.cell(column)) {
        Some(years) => Some(years),
        None => sheet
            .number(row, column)?
            .map(|number| number.value / per_year),
    };
    years
        .filter(|years| *years >= 0.0)
        .ok_or_else(|| sheet.fault(row, column, "a tenor is needed here"))
}

fn is_tenor_header(cell: &Cell) -> bool {
    labels::mentions(&cell.text(), &["tenor", "tenors", "maturity", "term"])
        || matches!(
            key(cell).as_str(),
            "years" | "year" | "months" | "t" | "time"
        )
}

/// Such as `years`, `%` under the real header.
fn is_units(row: &Row) -> bool {
    row.cells.iter().any(|cell| {
        matches!(key(cell).as_str(), "" | "percent" | "bp" | "decimal") && *cell != Cell::Blank
    })
}

fn recognise(sheet: &Sheet) -> Option<Found<'_>> {
    let find = |layout: Layout, test: &dyn Fn(&Row, usize, &Row) -> bool| {
        let (at, _, column) = sheet.find_header(|row, data| {
            (0..row.cells.len().min(50)).find(|column| test(row, *column, data))
        })?;
        Some((layout, sheet, at, column))
    };
    let tenors_follow = |row: &Row, column: usize| {
        row.cells.len() > column + 1 && row.cells[column + 1..].iter().all(is_tenor)
    };
    let has_tenors = |row: &Row| row.cells.iter().filter(|cell| is_tenor(cell)).count() > 1;
    find(Layout::Eiopa, &|row, column, _| {
        key(row.cell(column)) == "couponfreq"
    })
    .or_else(|| {
        find(Layout::BankOfEngland, &|row, column, _| {
            row.cell(column).text().eq_ignore_ascii_case("years:") && tenors_follow(row, column)
        })
    })
    .or_else(|| {
        find(Layout::DatesDown, &|row, column, _| {
            labels::mentions(&row.cell(column).text(), &["date"]) && has_tenors(row)
        })
    })
    .or_else(|| {
        find(Layout::TenorsDown, &|row, column, data| {
            is_tenor_header(row.cell(column))
                && !is_units(row)
                && row.cells.len() > 1
                && is_tenor(data.cell(column))
        })
    })
}

pub(super) fn find<'a>(
    sheets: &'a [Sheet],
    sheet_options: &SheetOptions,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    let mut found: Vec<Found> = sheets.iter().filter_map(recognise).collect();
    ensure!(
        !found.is_empty(),
        "",
        "no curve was found: a header row with `tenor` and `rate`, or with `date` and tenors, is needed"
    );
    let all = listed(found.iter().flat_map(|found| &found.1.name));
    if found.len() > 1 {
        found.retain(|(layout, sheet, at, _)| match layout {
            Layout::Eiopa => {
                labels::key(sheet.name.as_deref().unwrap_or_default()) == "rfrspotnova"
            }
            Layout::BankOfEngland => {
                labels::mentions(&sheet.title(*at), &["spot"])
                    && !labels::mentions(&sheet.title(*at), &["short"])
            }
            _ => false,
        });
        ensure!(
            found.len() == 1,
            "",
            "several sheets hold curves; set `sheet` to one of {all}"
        );
        let what = if found[0].0 == Layout::Eiopa {
            "without the volatility adjustment"
        } else {
            "of the spot curve"
        };
        reading
            .notes
            .add(format!("the sheet {what} was read; `sheet` picks another"));
    }
    let (layout, sheet, at, column) = found[0];
    ensure!(
        sheet_options.column.is_none() || matches!(layout, Layout::Eiopa | Layout::TenorsDown),
        "",
        "this file has one curve for each date; leave out `column`"
    );
    match layout {
        Layout::Eiopa => eiopa(sheet, at, column, sheet_options.column.as_deref()),
        Layout::TenorsDown => {
            tenors_down(sheet, at, column, sheet_options.column.as_deref(), options)
        }
        _ => dates_down(layout, sheet, at, column, options),
    }
}

/// Countries run across. Under each name is a code such as EUR_31_12_2025_SWP, then parameters, then rates by year.
fn eiopa<'a>(
    sheet: &'a Sheet,
    at: usize,
    label_column: usize,
    wanted: Option<&str>,
) -> Result<Quotes<'a>> {
    ensure!(
        at >= 2,
        "",
        "the EIOPA sheet lacks its rows of names and codes"
    );
    let (names, codes) = (&sheet.rows[at - 2], &sheet.rows[at - 1]);
    let code = |column: usize| labels::words(&codes.cell(column).text());
    let columns = || {
        (label_column + 1..names.cells.len()).filter(|column| *names.cell(*column) != Cell::Blank)
    };
    let is_wanted = |column: &usize| {
        wanted.map(labels::key).is_some_and(|wanted| {
            wanted == key(names.cell(*column)) || code(*column).first() == Some(&wanted)
        })
    };
    let choices = || {
        invalid(
            "",
            format!(
                "set `column` to one of the workbook's curves: {}",
                listed(columns().map(|column| names.cell(column).text()))
            ),
        )
    };
    let column = columns().find(is_wanted).ok_or_else(choices)?;
    let rows = sheet.rows[at..]
        .iter()
        .filter(|row| row.cell(label_column).is_numeric());
    let points = rows
        .map(|row| Ok((tenor(sheet, row, label_column, 1.0)?, row, column)))
        .collect::<Result<_>>()?;
    let date = code(column)
        .get(1..4)
        .and_then(|parts| NaiveDate::parse_from_str(&parts.join("-"), "%d-%m-%Y").ok());
    let (rate_type, unit, compounding) = (
        Some(RateType::Zero),
        Some(Unit::Decimal),
        Some(Compounding::Annual),
    );
    Ok(Quotes {
        column: Some(names.cell(column).text()),
        date,
        rate_type,
        unit,
        compounding,
        ..Quotes::new(sheet, "eiopa", points)
    })
}

/// The rows of the date chosen, or of the only one.
fn on_date<'a>(
    sheet: &Sheet,
    rows: &[&'a Row],
    column: usize,
    options: &CurveOptions,
) -> Result<(NaiveDate, Vec<&'a Row>)> {
    let all = dates::read(sheet, rows, column, options.date_order)?;
    let (first, last) = (
        all.iter().min().copied().unwrap_or_default(),
        all.iter().max().copied().unwrap_or_default(),
    );
    let date = options
        .date
        .or((first == last).then_some(first))
        .filter(|date| all.contains(date));
    let lacking = options
        .date
        .map_or(String::new(), |date| format!(", but not {date}"));
    let date = date.ok_or_else(|| {
        invalid(
            "",
            format!(
                "the file has dates from {first} to {last}{lacking}; set `date` to one of them"
            ),
        )
    })?;
    Ok((
        date,
        rows.iter()
            .zip(&all)
            .filter(|(_, of_row)| **of_row == date)
            .map(|(row, _)| *row)
            .collect(),
    ))
}

fn dates_down<'a>(
    layout: Layout,
    sheet: &'a Sheet,
    at: usize,
    column: usize,
    options: &CurveOptions,
) -> Result<Quotes<'a>> {
    let header = &sheet.rows[at];
    let (date, rows) = on_date(
        sheet,
        &sheet.data_rows(at, column, "a date", dates::is_date)?,
        column,
        options,
    )?;
    if let Some(repeat) = rows.iter().find(|row| row.cells != rows[0].cells) {
        return Err(sheet.fault(
            repeat,
            column,
            format!(
                "duplicate date {date}, which is also in row {} with other rates",
                rows[0].number
            ),
        ));
    }
    let columns: Vec<usize> = (0..header.cells.len())
        .filter(|index| is_tenor(header.cell(*index)))
        .collect();
    if let Some(unread) = (0..header.cells.len()).find(|index| {
        header
            .cell(*index)
            .text()
            .starts_with(|first: char| first.is_ascii_digit())
            && !columns.contains(index)
    }) {
        return Err(sheet.fault(
            header,
            unread,
            format!("{:?} is not a tenor", header.cell(unread).text()),
        ));
    }
    let per_year = per_year_in_title(&sheet.title(at))
        .filter(|_| layout != Layout::BankOfEngland)
        .unwrap_or(1.0);
    let points = columns
        .iter()
        .map(|index| Ok((tenor(sheet, header, *index, per_year)?, rows[0], *index)))
        .collect::<Result<_>>()?;
    let quotes = describe(
        sheet,
        at,
        "",
        Quotes {
            date: Some(date),
            ..Quotes::new(sheet, sheet.format(), points)
        },
    )?;
    let is_treasury = columns
        .iter()
        .any(|index| key(header.cell(*index)).ends_with("yr"))
        && !quotes.are_swap_rates
        && quotes
            .rate_type
            .or(options.rate_type)
            .is_none_or(|named| named == RateType::Par);
    let unit = quotes.unit.or(Some(Unit::Percent));
    Ok(match layout {
        Layout::BankOfEngland => Quotes {
            format: "bank_of_england",
            unit,
            compounding: Some(Compounding::Continuous),
            ..quotes
        },
        _ if is_treasury => Quotes {
            format: "treasury_par",
            unit,
            rate_type: Some(RateType::Par),
            ..quotes
        },
        _ => quotes,
    })
}

fn tenors_down<'a>(
    sheet: &'a Sheet,
    at: usize,
    tenor_column: usize,
    wanted: Option<&str>,
    options: &CurveOptions,
) -> Result<Quotes<'a>> {
    let header = &sheet.rows[at];
    let mut rows = sheet.data_rows(at, tenor_column, "a tenor", is_tenor)?;
    let date_column = header.cells.iter().position(|cell| {
        matches!(
            key(cell).as_str(),
            "date" | "asof" | "curvedate" | "valuationdate"
        )
    });
    let mut date = None;
    if let Some(column) = date_column {
        let (chosen, of_date) = on_date(sheet, &rows, column, options)?;
        (date, rows) = (Some(chosen), of_date);
    }
    let holds_rates = |index: &usize| {
        let is_key = *index == tenor_column
            || Some(*index) == date_column
            || *header.cell(*index) == Cell::Blank;
        !is_key && rows.iter().any(|row| row.cell(*index).is_numeric())
    };
    let candidates: Vec<usize> = (0..header.cells.len()).filter(holds_rates).collect();
    let chosen: Vec<usize> = candidates
        .iter()
        .copied()
        .filter(|index| wanted.is_none_or(|wanted| labels::key(wanted) == key(header.cell(*index))))
        .collect();
    ensure!(
        !candidates.is_empty(),
        "",
        "no column beside the tenors in row {} holds numbers",
        header.number
    );
    ensure!(
        chosen.len() == 1,
        "",
        "set `column` to the one to read: {}",
        listed(candidates.iter().map(|index| header.cell(*index).text()))
    );
    let per_year = labels::words(&sheet.header_text(at, tenor_column))
        .iter()
        .find_map(|word| years_in(word))
        .or(per_year_in_title(&sheet.title(at)))
        .unwrap_or(1.0);
    let points = rows
        .iter()
        .map(|row| Ok((tenor(sheet, row, tenor_column, per_year)?, *row, chosen[0])))
        .collect::<Result<_>>()?;
    let label = header.cell(chosen[0]).text();
    let quotes = Quotes {
        column: Some(label),
        date,
        ..Quotes::new(sheet, sheet.format(), points)
    };
    describe(sheet, at, &sheet.header_text(at, chosen[0]), quotes)
}
