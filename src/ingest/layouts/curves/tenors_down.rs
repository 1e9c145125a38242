//! A sheet with a row for each tenor, and a column for each curve.

use chrono::NaiveDate;

use super::header::Header;
use super::quotes::{Point, Quotes};
use super::tenors::{self, is_tenor};
use super::{curve_date, dated_columns, wording};
use crate::base::error::{Result, ensure};
use crate::ingest::cells::block::Bounds;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::guide::column_at;
use crate::ingest::cells::headers::Headers;
use crate::ingest::cells::labels::summaries;
use crate::ingest::cells::sheet::{Sheet, named_column};
use crate::ingest::cells::words::{key, mentions};
use crate::ingest::messages::listed;
use crate::ingest::options::{Check, CurveOptions, Field, SheetOptions};
use crate::ingest::reading::Reading;

fn is_tenor_header(cell: &Cell) -> bool {
    let names = [
        "tenor",
        "tenors",
        "maturity",
        "term",
        "laufzeit",
        "restlaufzeit",
        "maturite",
        "echeance",
        "plazo",
        "vencimiento",
        "looptijd",
    ];
    mentions(&cell.text(), &names)
        || matches!(
            cell.key().as_str(),
            "years"
                | "year"
                | "months"
                | "t"
                | "time"
                | "jahre"
                | "duree"
                | "annees"
                | "anos"
                | "jaren"
        )
}

/// Such as `years`, `%` under the real header.
fn is_units(row: &Row) -> bool {
    row.cells.iter().any(|cell| {
        matches!(cell.key().as_str(), "" | "percent" | "bp" | "decimal") && !cell.is_blank()
    })
}

fn is_date_header(cell: &Cell) -> bool {
    matches!(
        cell.key().as_str(),
        "date" | "asof" | "curvedate" | "valuationdate" | "datum" | "fecha"
    )
}

pub fn recognise(sheet: &Sheet) -> Option<Header<'_>> {
    let told = sheet.told_column(Field::Tenor);
    Header::find(sheet, |row, column, data| {
        let is_headed = || {
            let label = row.cell(column);
            (is_tenor_header(label) || summaries::is_row_labels(&label.text()))
                && !is_units(row)
                && row.cells.len() > 1
        };
        told.map_or_else(is_headed, |told| told == column) && is_tenor(data.cell(column))
    })
}

/// A sheet's columns of tenors, one for each table, and its columns of rates.
struct Columns {
    headers: Headers,
    tenors: Vec<usize>,
    date: Option<usize>,
    rates: Vec<usize>,
}

impl Columns {
    fn of(header: Header) -> Self {
        let Header { sheet, at, labels } = header;
        let below = &sheet.rows()[at + 1..];
        let is_alike = |cell: &Cell| !cell.is_blank() && cell == header.row().cell(labels);
        let names_tenors = |cell: &Cell| {
            is_tenor_header(cell) && !mentions(&cell.text(), &["rate", "yield", "structure"])
        };
        let mut tenors = header
            .row()
            .columns_where(|cell| is_alike(cell) || names_tenors(cell));
        // Beside the first, another column of tenors, in other units, starts no table.
        tenors.retain(|column| {
            *column > labels + 1 && Some(*column) != sheet.told_column(Field::Rate)
        });
        tenors.insert(0, labels);
        let first_data = at
            + 1
            + below
                .iter()
                .position(|row| is_tenor(row.cell(labels)))
                .unwrap_or(0);
        let headers = Headers::around(sheet, at, first_data, &tenors);
        let date =
            sheet
                .told_column(Field::Date)
                .or(header.row().cells.iter().position(is_date_header));
        let holds_rates = |column: &usize| {
            let is_figure = |cell: &Cell| cell.is_numeric() || cell.is_formula();
            let is_total = headers
                .over(*column)
                .iter()
                .any(|text| summaries::is_grand_total(text));
            !tenors.contains(column)
                && Some(*column) != date
                && !headers.over(*column).is_empty()
                && !is_total
                && below.iter().any(|row| is_figure(row.cell(*column)))
        };
        let rates = match sheet.told_column(Field::Rate) {
            Some(told) => vec![told],
            None => (0..headers.width()).filter(holds_rates).collect(),
        };
        Self {
            headers,
            tenors,
            date,
            rates,
        }
    }

    /// The one that `wanted` heads, is a band over, or is the letter of.
    fn choose(&self, header: Header, wanted: Option<&str>) -> Result<usize> {
        ensure!(
            !self.rates.is_empty(),
            "",
            "no column beside the tenors in row {} holds numbers",
            header.row().number
        );
        let name = key(wanted.unwrap_or_default());
        let tests: [&dyn Fn(usize) -> bool; 3] = [
            &|column| wanted.is_none() || header.row().cell(column).key() == name,
            &|column| {
                let texts = self.headers.over(column);
                texts.iter().any(|text| key(text) == name) || key(&texts.join(" ")) == name
            },
            &|column| wanted.and_then(column_at) == Some(column),
        ];
        let passing = |test: &&dyn Fn(usize) -> bool| {
            self.rates
                .iter()
                .copied()
                .filter(|column| test(*column))
                .collect::<Vec<_>>()
        };
        let chosen = tests
            .iter()
            .map(passing)
            .find(|found| !found.is_empty())
            .unwrap_or_default();
        ensure!(
            chosen.len() == 1,
            "",
            "set `column` to the letter or header of the one to read: {}",
            listed(
                self.rates
                    .iter()
                    .map(|column| named_column(*column, &self.headers.over(*column).join(" ")))
            )
        );
        Ok(chosen[0])
    }

    /// Where each column of rates is of one date, the column of the date chosen.
    fn of_date(
        &self,
        header: Header,
        options: &CurveOptions,
        reading: &mut Reading,
    ) -> Result<Option<(usize, NaiveDate)>> {
        let Some(dates) = dated_columns::dates_of(header, &self.rates, options)? else {
            return Ok(None);
        };
        let date = curve_date::choose(&dates, options, reading)?;
        let mut found = self
            .rates
            .iter()
            .zip(&dates)
            .filter(|(_, own)| **own == date);
        Ok(found
            .next()
            .filter(|_| found.next().is_none())
            .map(|(column, _)| (*column, date)))
    }
}

pub fn read<'a>(
    header: Header<'a>,
    sheet_options: &SheetOptions,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    let Header { sheet, at, .. } = header;
    let columns = Columns::of(header);
    let wanted = sheet_options.column.as_deref();
    let dated = match wanted.is_none() && columns.rates.len() > 1 {
        true => columns.of_date(header, options, reading)?,
        false => None,
    };
    let column = dated.map_or_else(|| columns.choose(header, wanted), |(column, _)| Ok(column))?;
    let table = columns
        .tenors
        .partition_point(|tenors| *tenors < column)
        .saturating_sub(1);
    let labels = columns.tenors[table];
    let start = if table == 0 { 0 } else { labels };
    let bounds = Bounds {
        start: columns.headers.end,
        columns: start..columns.tenors.get(table + 1).copied().unwrap_or(usize::MAX),
        width: columns.headers.width(),
        spares_errors: sheet_options.overrules(Check::Errors),
        ..Bounds::plain(sheet, at, labels, "a tenor", &is_tenor)
    };
    let mut rows = header.data_rows(&bounds, reading)?;
    let mut quotes = Header { labels, ..header }.quotes("tenor");
    quotes.date = dated.map(|(_, date)| date);
    if let Some(dates) = columns.date {
        quotes.date = Some(curve_date::keep_one(
            sheet, &mut rows, dates, options, reading,
        )?);
        quotes.keys.push(("date", dates));
    }
    if dated.is_none() {
        let used: Vec<usize> = [labels, column].into_iter().chain(columns.date).collect();
        header.leave_out_columns(&rows, &used, "not asked for; `column` picks one", reading);
    }
    let per_year = tenors::per_year_in_header(&sheet.header_text(at, labels))
        .or(tenors::per_year_in_title(&header.title()))
        .unwrap_or(1.0);
    for row in rows {
        let tenor = tenors::read(sheet, row, labels, per_year)?;
        quotes.points.push(Point { tenor, row, column });
    }
    Ok(Quotes {
        column: Some(header.row().cell(column).text()),
        conventions: wording::conventions(
            header,
            columns.headers.over(column),
            columns.headers.top,
        )?,
        ..quotes
    })
}
