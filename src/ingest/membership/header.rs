//! Finds a member file's header, and the column of each field.
//!
//! A row is quoted only once it is known to be a header, since any other may hold a name.

use std::ops::ControlFlow;

use serde::Serialize;

use super::fields::{self, Field, StatedPeriod};
use super::full_dates;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::guide;
use crate::ingest::cells::sheet::{HEADER_ROWS, column_letters, named_column};
use crate::ingest::cells::words::{holds, key};
use crate::ingest::formats::stream::RowStream;
use crate::ingest::messages::{listed, refusal, word};
use crate::ingest::options::{AmountPeriod, MembershipOptions};

/// A row with this many known headers, and no date or number, is the header.
const LEAST_KNOWN: usize = 2;

/// What the caller says that the columns hold.
pub type Told = Vec<(Field, String)>;

pub struct Header {
    /// Blank, and numbered 0, for a file with none.
    pub row: Row,
    /// The period that the lines above it give.
    period_in_title: Option<StatedPeriod>,
}

pub fn could_be_header(row: &Row) -> bool {
    let is_data = |cell: &Cell| cell.is_numeric() || full_dates::looks_like_one(cell);
    !row.cells.iter().any(is_data)
}

fn is_birth(cell: &Cell) -> bool {
    fields::of_header(&cell.text()) == Some(Field::BirthDate)
}

fn is_header(row: &Row, told: &Told) -> bool {
    let is_told = |cell: &Cell| told.iter().any(|(_, name)| key(name) == cell.key());
    let is_known = |cell: &Cell| {
        !cell.is_blank() && (fields::of_header(&cell.text()).is_some() || is_told(cell))
    };
    could_be_header(row) && row.columns_where(is_known).len() >= LEAST_KNOWN
}

impl Header {
    pub fn find(
        stream: &mut RowStream,
        sheet: usize,
        options: &MembershipOptions,
        told: &Told,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let wanted = options.header_row.map(usize::from);
        let mut found = (wanted == Some(0)).then(|| Row {
            number: 0,
            cells: vec![],
        });
        let mut period_in_title = None;
        let mut seen = 0;
        stream.visit(sheet, budget, &mut |row| {
            seen += 1;
            if wanted.map_or(seen > HEADER_ROWS, |wanted| row.number > wanted) {
                return Ok(ControlFlow::Break(()));
            }
            let fits = match wanted {
                Some(wanted) => row.number == wanted && could_be_header(row),
                None => is_header(row, told),
            };
            // A title can hold two known words too, and a name beside them. So a row without birth dates is only a fallback.
            let has_births = || row.cells.iter().any(is_birth);
            if fits && (found.is_none() || has_births()) {
                found = Some(row.clone());
            }
            let members_have_begun =
                found.is_some() && !could_be_header(row) && row.filled().len() > 3;
            if members_have_begun || (fits && (wanted.is_some() || has_births())) {
                return Ok(ControlFlow::Break(()));
            }
            let period = fields::period_in(&row.text());
            period_in_title =
                period_in_title.or(period.filter(|period| *period != StatedPeriod::Year));
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(found.map(|row| Self {
            row,
            period_in_title,
        }))
    }

    /// A summary sheet may share headers such as Status and Pension with the members' own.
    pub fn has_birth_dates(&self) -> bool {
        self.row.cells.iter().any(is_birth)
    }

    pub fn text(&self, column: usize) -> String {
        self.row.cell(column).text()
    }

    /// By its letter and header.
    pub fn name(&self, column: usize) -> String {
        named_column(column, &self.text(column))
    }

    pub fn outline(&self) -> String {
        let names: Vec<String> = self
            .row
            .filled()
            .into_iter()
            .take(100)
            .map(|column| self.name(column))
            .collect();
        format!(
            "row {} has the columns {}",
            self.row.number,
            names.join(", ")
        )
    }

    /// As a reply lists them.
    pub fn texts_of_dropped(&self, columns: &[usize]) -> Vec<String> {
        const MOST_LISTED: usize = 200;
        let listed = columns.iter().take(MOST_LISTED);
        listed.map(|column| self.text(*column)).collect()
    }

    /// With no title above it.
    pub fn plain(row: Row) -> Self {
        Self {
            row,
            period_in_title: None,
        }
    }

    /// A header outranks a letter, since a column may be headed ID.
    fn told_column(&self, field: impl Serialize + Copy, reference: &str) -> Result<usize> {
        let named = guide::headed(&self.row, reference);
        ensure!(
            named.len() <= 1,
            "",
            "several columns are headed {reference:?}; in `columns`, give a letter for {}",
            word(field)
        );
        let is_there = |column: &usize| self.row.number == 0 || *column < self.row.cells.len();
        let lettered = guide::column_at(reference).filter(is_there);
        named.first().copied().or(lettered).ok_or_else(|| {
            refusal(format!(
                "`columns` gives {reference:?} for {}, which is neither a header nor the letter of a column",
                word(field)
            ))
        })
    }
}

/// Where each field is, and how its amounts are stated.
pub struct Layout {
    pub header: Header,
    /// By field.
    columns: Vec<Option<usize>>,
    pub amounts: AmountPeriod,
    pub has_normal_retirement_dates: bool,
    /// A column of members' dates of death, which must be blank.
    pub deaths: Option<usize>,
}

impl Layout {
    pub fn new(header: Header, told: &Told, options: &MembershipOptions) -> Result<Self> {
        let columns = place_fields(&header, &Field::ALL, told, fields::of_header)?;
        let mut layout = Self {
            deaths: header
                .row
                .cells
                .iter()
                .position(|cell| fields::is_members_death(&cell.text())),
            has_normal_retirement_dates: columns[Field::RetirementDate as usize]
                .is_some_and(|column| fields::is_normal_retirement(&header.text(column))),
            amounts: AmountPeriod::Yearly,
            columns,
            header,
        };
        layout.check_fields(options)?;
        layout.amounts = layout.settle_period(options.amounts)?;
        Ok(layout)
    }

    pub fn column(&self, field: Field) -> Option<usize> {
        self.columns[field as usize]
    }

    /// Blank where the file has no such column.
    pub fn cell<'a>(&self, row: &'a Row, field: Field) -> &'a Cell {
        self.column(field)
            .map_or(&Cell::Blank, |column| row.cell(column))
    }

    /// The columns with a header that are not kept.
    pub fn dropped(&self) -> Vec<usize> {
        let mut columns = self.header.row.filled();
        columns.retain(|column| !self.columns.contains(&Some(*column)));
        columns
    }

    fn check_fields(&self, options: &MembershipOptions) -> Result<()> {
        let mut missing = vec![Field::Id, Field::Sex, Field::BirthDate, Field::Pension];
        missing.retain(|field| self.column(*field).is_none());
        ensure!(
            missing.is_empty(),
            "",
            "no column is known to hold {}; say which does, as in columns={}:B",
            listed(missing.iter().map(word)),
            word(missing[0])
        );
        let has_statuses = self.column(Field::Status).is_some();
        ensure!(
            has_statuses || options.status.is_some(),
            "",
            "no column is known to hold the status; say which does, as in columns=status:B, or give everyone's as `status`"
        );
        ensure!(
            !has_statuses || options.status.is_none(),
            "",
            "the file has a column of statuses; leave out `status`"
        );
        Ok(())
    }

    /// Amounts are yearly, unless every column of them says that they are monthly, or the caller does.
    fn settle_period(&self, chosen: Option<AmountPeriod>) -> Result<AmountPeriod> {
        let columns = [Field::Pension, Field::SpousePension]
            .into_iter()
            .filter_map(|field| self.column(field));
        let mut stated = vec![];
        for column in columns {
            let (text, name) = (self.header.text(column), self.header.name(column));
            ensure!(
                !text.contains('%')
                    && !holds(
                        &text,
                        &["000", "thousand", "million", "percent", "fraction"]
                    ),
                "",
                "column {name} must hold whole amounts of money, and not shares or thousands"
            );
            let period = match fields::period_in(&text) {
                None => None,
                Some(StatedPeriod::Year) => Some(AmountPeriod::Yearly),
                Some(StatedPeriod::Month) => Some(AmountPeriod::Monthly),
                Some(StatedPeriod::Other) => {
                    return Err(refusal(format!(
                        "column {name} must hold amounts for a year or for a month"
                    )));
                }
            };
            let earlier = chosen.or(stated.iter().copied().flatten().next());
            ensure!(
                period
                    .zip(earlier)
                    .is_none_or(|(period, earlier)| period == earlier),
                "",
                "column {name} is for another period than `amounts`, or than the member's pension"
            );
            stated.push(period);
        }
        let is_frequency = |column: &usize| holds(&self.header.text(*column), &["freq"]);
        let is_in_doubt = stated.contains(&Some(AmountPeriod::Monthly))
            || (stated[0].is_none()
                && (self.header.period_in_title.is_some()
                    || self.dropped().iter().any(is_frequency)));
        match chosen {
            Some(chosen) => Ok(chosen),
            None if stated
                .iter()
                .all(|period| *period == Some(AmountPeriod::Monthly)) =>
            {
                Ok(AmountPeriod::Monthly)
            }
            None if is_in_doubt => Err(refusal(
                "a title or a header speaks of another period than a year, and a column of pensions does not give its own; \
                 set `amounts` to yearly or monthly",
            )),
            None => Ok(AmountPeriod::Yearly),
        }
    }
}

/// The column of each of `fields`. What the caller says comes first, and the headers give the rest.
pub fn place_fields<F: Copy + PartialEq + Serialize>(
    header: &Header,
    fields: &[F],
    told: &[(F, String)],
    of_header: impl Fn(&str) -> Option<F>,
) -> Result<Vec<Option<usize>>> {
    let mut columns = vec![None; fields.len()];
    for (place, field) in fields.iter().enumerate() {
        let Some((_, reference)) = told.iter().find(|(own, _)| own == field) else {
            continue;
        };
        let column = header.told_column(*field, reference)?;
        ensure!(
            !columns.contains(&Some(column)),
            "",
            "`columns` gives column {} twice",
            column_letters(column)
        );
        columns[place] = Some(column);
    }
    let known: Vec<Option<F>> = header
        .row
        .cells
        .iter()
        .map(|cell| of_header(&cell.text()))
        .collect();
    for (place, &field) in fields.iter().enumerate() {
        if columns[place].is_some() {
            continue;
        }
        let fits =
            |column: &usize| known[*column] == Some(field) && !columns.contains(&Some(*column));
        let found: Vec<usize> = (0..known.len()).filter(fits).collect();
        ensure!(
            found.len() <= 1,
            "",
            "the columns {} could each hold {}; say which does, as in columns={}:{}",
            listed(found.iter().map(|column| header.name(*column))),
            word(field),
            word(field),
            column_letters(found[0])
        );
        columns[place] = found.first().copied();
    }
    Ok(columns)
}
