//! How one file writes its dates and numbers, which any of its rows may be the first to show.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use super::full_dates::{self, FullDate};
use crate::base::error::Result;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::number::{self, Mark, Written};
use crate::ingest::cells::sheet::named_column;
use crate::ingest::formats::stream::RowStream;
use crate::ingest::messages::{refusal, word};
use crate::ingest::options::{Check, DateOrder, DecimalMark, SheetOptions};
use crate::ingest::reading::Reading;

/// Why a cell is refused. It repeats nothing of the cell.
pub type Cause = String;

#[derive(Debug, Clone, Copy)]
pub struct Place {
    pub row: usize,
    pub column: usize,
}

/// One of two ways of writing, which must hold for the whole file.
#[derive(Debug, Clone, Copy)]
struct Style<T> {
    settled: Option<T>,
    /// The row that settled it, if the caller did not.
    shown_by: Option<usize>,
    /// The first cell that could be read both ways while nothing had settled it.
    unclear: Option<Place>,
}

impl<T: Copy + PartialEq> Style<T> {
    fn new(chosen: Option<T>) -> Self {
        Self {
            settled: chosen,
            shown_by: None,
            unclear: None,
        }
    }

    /// The reading that fits the file. While either could, it gives the first and remembers the doubt.
    fn choose<V: Copy + PartialEq>(
        &mut self,
        readings: [(T, Option<V>); 2],
        place: Place,
    ) -> Option<V> {
        if let Some(settled) = self.settled {
            return readings.iter().find(|(style, _)| *style == settled)?.1;
        }
        match readings {
            [(_, Some(one)), (_, Some(other))] if one != other => {
                _ = self.unclear.get_or_insert(place)
            }
            [(style, Some(_)), (_, None)] | [(_, None), (style, Some(_))] => {
                self.settled = Some(style);
                self.shown_by = Some(place.row);
            }
            _ => {}
        }
        readings[0].1.or(readings[1].1)
    }

    fn source(&self, option: &str) -> String {
        self.shown_by.map_or(format!("`{option}` gives"), |row| {
            format!("row {row} shows")
        })
    }

    fn came_late(&self) -> bool {
        self.settled.is_some() && self.unclear.is_some()
    }

    fn again(self) -> Self {
        Self {
            unclear: None,
            ..self
        }
    }
}

/// What the dates of one column look like.
#[derive(Debug, Clone, Copy, Default)]
struct DateForms {
    /// The first row with a date whose day and month are fixed, and could be swapped.
    swappable: Option<usize>,
    has_fixed_day_over_12: bool,
    has_text_day_over_12: bool,
    has_swappable_text: bool,
}

#[derive(Debug, Clone)]
pub struct Styles {
    date_order: Style<DateOrder>,
    decimal_mark: Style<DecimalMark>,
    has_counted_days: bool,
    currency_sign: Option<char>,
    /// By column.
    forms: BTreeMap<usize, DateForms>,
}

impl Styles {
    pub fn new(date_order: Option<DateOrder>, decimal_mark: Option<DecimalMark>) -> Self {
        Self {
            date_order: Style::new(date_order),
            decimal_mark: Style::new(decimal_mark),
            has_counted_days: false,
            currency_sign: None,
            forms: Default::default(),
        }
    }

    /// Whether earlier rows were read in doubt of what is now known.
    pub fn call_for_another_pass(&self) -> bool {
        self.date_order.came_late() || self.decimal_mark.came_late()
    }

    pub fn for_another_pass(self) -> Self {
        Self {
            date_order: self.date_order.again(),
            decimal_mark: self.decimal_mark.again(),
            ..self
        }
    }

    pub fn date(&mut self, cell: &Cell, place: Place) -> Result<NaiveDate, Cause> {
        let forms = self.forms.entry(place.column).or_default();
        let written = full_dates::read(cell)?;
        self.has_counted_days |= matches!(written, FullDate::Counted(_));
        let date = match written {
            FullDate::Plain(date) | FullDate::Counted(date) => {
                forms.has_fixed_day_over_12 |= date.day() > 12;
                if date.day() != date.month() {
                    forms.swappable.get_or_insert(place.row);
                }
                date
            }
            FullDate::InEitherOrder {
                day_first,
                month_first,
            } => {
                match day_first.and(month_first) {
                    Some(_) => forms.has_swappable_text = true,
                    None => forms.has_text_day_over_12 = true,
                }
                let readings = [
                    (DateOrder::DayFirst, day_first),
                    (DateOrder::MonthFirst, month_first),
                ];
                self.date_order.choose(readings, place).ok_or_else(|| {
                    let source = self.date_order.source("date_order");
                    format!("the day and month are not in the order that {source}")
                })?
            }
        };
        let is_zero = matches!(
            (date.year(), date.month(), date.day()),
            (1899, 12, 30 | 31) | (1900, 1, 1)
        );
        match is_zero {
            true => Err("this is the date that systems write for none; leave the cell blank, or give the true date".into()),
            false => Ok(date),
        }
    }

    /// A spreadsheet that expects the other order swaps every day and month that it can, and leaves the rest as text.
    /// This is the first date of a column that shows those signs.
    fn first_swapped_date(&self) -> Option<Place> {
        self.forms.iter().find_map(|(&column, forms)| {
            let is_split = forms.has_text_day_over_12
                && !forms.has_swappable_text
                && !forms.has_fixed_day_over_12;
            forms
                .swappable
                .filter(|_| is_split)
                .map(|row| Place { row, column })
        })
    }

    /// Once every row has been read: refuses what was left unclear, and notes what was settled.
    pub fn check(
        &self,
        stream: &RowStream,
        header: &Row,
        overruling: &SheetOptions,
        reading: &mut Reading,
    ) -> Result<()> {
        let describe = |Place { row, column }| {
            format!(
                "row {row}, column {}",
                named_column(column, &header.cell(column).text())
            )
        };
        if let Some(place) = self.date_order.unclear {
            return Err(refusal(format!(
                "{}: no date in the file shows whether the day or the month is first; set `date_order` to day_first or month_first",
                describe(place)
            )));
        }
        // Where commas part the cells, the decimal mark is a point, which is how an unclear number was read.
        if let Some(place) = self
            .decimal_mark
            .unclear
            .filter(|_| !stream.has_commas_between_cells())
        {
            return Err(refusal(format!(
                "{}: the mark could be decimal or thousands; set `decimal` to point or comma",
                describe(place)
            )));
        }
        if let Some(place) = self.first_swapped_date() {
            let finding = format!(
                "{}: the column's days over 12 are written one way and the others another, as when a spreadsheet has swapped \
             days and months; send the file as it was before",
                describe(place)
            );
            reading.object(Check::Shape, overruling, finding)?;
        }
        if let Some(order) = self.date_order.settled {
            reading
                .notes
                .add(format!("dates in figures were read as {}", word(order)));
        }
        if self.has_counted_days {
            reading
                .notes
                .add("bare numbers in a column of dates were read as Excel's days from 1900");
        }
        Ok(())
    }

    pub fn number(&mut self, cell: &Cell, place: Place) -> Result<Written, Cause> {
        let stored = |value: f64, mark: Mark| Ok(Written { value, mark });
        let text = match cell {
            Cell::Number(value) => return stored(*value, Mark::None),
            Cell::Share(value) => return stored(*value, Mark::Format),
            Cell::Text(text) => text,
            _ => return Err("this is not a number".into()),
        };
        let sign = text.chars().find(|letter| "£$€".contains(*letter));
        if sign.is_some_and(|sign| *self.currency_sign.get_or_insert(sign) != sign) {
            return Err("the currency sign differs from an earlier row's, and a membership has one currency".into());
        }
        // An accountant's nought.
        if sign.is_some() && text.trim_matches(['£', '$', '€', ' ']) == "-" {
            return stored(0.0, Mark::None);
        }
        let by_point = number::parse(text, DecimalMark::Point);
        let shows_point = by_point.is_some() && matches!(sign, Some('£' | '$'));
        let by_comma = number::parse(text, DecimalMark::Comma).filter(|_| {
            !shows_point || !text.contains([',', '.']) || self.decimal_mark.settled.is_some()
        });
        if by_point.or(by_comma).is_none() {
            return Err("this is not a number".into());
        }
        let readings = [
            (DecimalMark::Point, by_point),
            (DecimalMark::Comma, by_comma),
        ];
        self.decimal_mark.choose(readings, place).ok_or_else(|| {
            format!(
                "the decimal mark is not the one that {}",
                self.decimal_mark.source("decimal")
            )
        })
    }
}
