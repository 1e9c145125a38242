//! One pass over the rows under a member file's header: its members, its faults and its other lines.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::codes;
use super::fields::{self, Field, StatedPeriod};
use super::member_row::{self, Terms};
use super::styles::{Place, Styles};
use crate::base::budget::Budget;
use crate::base::error::{Error, Fault, Result, ensure_no_faults};
use crate::base::limits::MEMBERSHIP_ROWS;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::labels::summaries;
use crate::ingest::cells::words::mentions;
use crate::ingest::messages::word;
use crate::ingest::options::AmountPeriod;
use crate::ingest::reading::Reading;
use crate::lives::member::Member;
use crate::lives::membership::Membership;

const MOST_FAULTS: usize = 100;
/// Of a member's entries in the list and the index below, when both have just doubled.
const BYTES_OF_A_MEMBER: usize = 300;

/// Where a member's first row is, in the list and in the file.
struct FirstRow {
    index: u32,
    number: u32,
}

/// A sum of pensions that the file gives.
pub struct StatedTotal {
    pub row: usize,
    pub amount: f64,
}

pub struct Pass<'a> {
    terms: &'a Terms<'a>,
    budget: &'a Budget,
    pub styles: Styles,
    pub members: Vec<Member>,
    /// The rows that were left out.
    pub reading: Reading,
    /// The last, since any others are of parts.
    pub total: Option<StatedTotal>,
    first_rows: HashMap<Box<str>, FirstRow>,
    rows: usize,
    /// Of those with fewer cells than the header.
    short_rows: usize,
    /// The last member's row, if it is one of those.
    short_last_row: Option<usize>,
    faults: Vec<Fault>,
    fault_count: usize,
}

impl<'a> Pass<'a> {
    pub fn new(terms: &'a Terms<'a>, styles: Styles, reading: Reading, budget: &'a Budget) -> Self {
        Self {
            terms,
            budget,
            styles,
            members: vec![],
            reading,
            total: None,
            first_rows: HashMap::new(),
            rows: 0,
            short_rows: 0,
            short_last_row: None,
            faults: vec![],
            fault_count: 0,
        }
    }

    fn fault(&mut self, detail: impl FnOnce() -> String) {
        self.fault_count += 1;
        if self.faults.len() < MOST_FAULTS {
            self.faults.push(Fault::new("", detail()));
        }
    }

    fn describe(terms: &Terms, row: usize, field: Field) -> String {
        match terms.layout.column(field) {
            Some(column) => format!("row {row}, column {}", terms.layout.header.name(column)),
            None => format!("row {row}, which has no column for {}", word(field)),
        }
    }

    fn fault_at(&mut self, row: &Row, field: Field, cause: &str) {
        let (terms, row) = (self.terms, row.number);
        self.fault(|| format!("{}: {cause}", Self::describe(terms, row, field)));
    }

    pub fn take(&mut self, row: &Row) -> Result<()> {
        let layout = self.terms.layout;
        let header = &layout.header.row;
        if row.number <= header.number {
            return Ok(());
        }
        if let Some(cause) = self.why_no_member(row) {
            self.reading.leave_out(format!("row {}", row.number), cause);
            return Ok(());
        }
        self.count(row)?;
        let mut unheaded = row.cells.iter().skip(header.cells.len());
        if header.number > 0 && unheaded.any(|cell| !cell.is_blank()) {
            self.fault(|| {
                format!(
                    "row {}: it has more cells than the header; a name or an amount with a comma needs quotation marks",
                    row.number
                )
            });
            return Ok(());
        }
        if let Some(column) = layout
            .deaths
            .filter(|column| !row.cell(*column).is_missing())
        {
            let name = layout.header.name(column);
            self.fault(|| {
                format!(
                    "row {}, column {name}: a membership holds only the living; remove the row, or send the death to its list of deaths",
                    row.number
                )
            });
        }
        match member_row::read(self.terms, row, &mut self.styles) {
            Ok(member) => return self.add(member, row),
            Err(faults) => faults
                .iter()
                .for_each(|(field, cause)| self.fault_at(row, *field, cause)),
        }
        Ok(())
    }

    fn count(&mut self, row: &Row) -> Result<()> {
        self.rows += 1;
        if self.rows > MEMBERSHIP_ROWS {
            return Err(Error::TooLarge(format!(
                "the file is over the limit of {MEMBERSHIP_ROWS} rows of pensions"
            )));
        }
        let is_short = row.cells.len() < self.terms.layout.header.row.cells.len();
        self.short_rows += usize::from(is_short);
        self.short_last_row = is_short.then_some(row.number);
        Ok(())
    }

    /// A row with a birth date is a member's, whatever else it says.
    fn why_no_member(&mut self, row: &Row) -> Option<&'static str> {
        let layout = self.terms.layout;
        let has_digit = |cell: &Cell| cell.text().contains(|letter: char| letter.is_ascii_digit());
        let born = layout.cell(row, Field::BirthDate);
        if matches!(born, Cell::Date(_)) || has_digit(born) {
            return None;
        }
        let is_header =
            |field: &Field| layout.cell(row, *field) == layout.cell(&layout.header.row, *field);
        if layout.header.row.number > 0 && Field::ALL.iter().all(is_header) {
            return Some("the header again");
        }
        let filled = row.filled();
        let first = row.cell(filled[0]).text();
        // Max is also a forename.
        let is_someones = Some(filled[0]) != layout.column(Field::Id)
            && !layout.cell(row, Field::Id).is_blank()
            && codes::sex(layout.cell(row, Field::Sex)).is_ok();
        if !is_someones && (summaries::is_summary(&first) || summaries::is_extreme(&first)) {
            if mentions(&first, &["total", "totals", "sum"]) {
                self.note_total(row);
            }
            return Some("a total or an average");
        }
        if self.rows == 0
            && layout.cell(row, Field::Id).is_blank()
            && !row.cells.iter().any(has_digit)
        {
            self.check_units(row);
            return Some("a line under the header");
        }
        let is_prose = first.contains(' ') || !has_digit(row.cell(filled[0]));
        let is_fault = row.cell(filled[0]).is_error() || row.cell(filled[0]).is_formula();
        let has_no_figures = [Field::Sex, Field::Pension]
            .iter()
            .all(|field| layout.cell(row, *field).is_blank());
        let is_note = filled.len() == 1
            || (first.contains([' ', ':'])
                && has_no_figures
                && born.is_blank()
                && !has_digit(row.cell(filled[0])));
        (is_note && is_prose && !is_fault).then_some("a line of text")
    }

    fn note_total(&mut self, row: &Row) {
        let place = Place {
            row: row.number,
            column: self.terms.layout.column(Field::Pension).unwrap_or_default(),
        };
        // A copy, since a total must not settle how the members' rows are read.
        let stated = self
            .styles
            .clone()
            .number(self.terms.layout.cell(row, Field::Pension), place);
        self.total = stated.ok().map(|written| StatedTotal {
            row: row.number,
            amount: written.value,
        });
    }

    /// A line of units must not change what the header says of amounts.
    fn check_units(&mut self, row: &Row) {
        let expected = match self.terms.layout.amounts {
            AmountPeriod::Yearly => StatedPeriod::Year,
            AmountPeriod::Monthly => StatedPeriod::Month,
        };
        for field in [Field::Pension, Field::SpousePension] {
            let text = self.terms.layout.cell(row, field).text();
            let is_scaled = text.contains('%') || mentions(&text, &["k", "thousands", "millions"]);
            if is_scaled || fields::period_in(&text).is_some_and(|period| period != expected) {
                self.fault_at(
                    row,
                    field,
                    "amounts must be whole and yearly, or monthly with `amounts=monthly`",
                );
            }
        }
    }

    fn add(&mut self, member: Member, row: &Row) -> Result<()> {
        let count = self.members.len();
        let is_full = count == self.members.capacity() && count > 1000;
        let _room = is_full
            .then(|| {
                self.budget.room(
                    BYTES_OF_A_MEMBER * count,
                    "holding the members",
                    "split the membership",
                )
            })
            .transpose()?;
        let first = match self.first_rows.entry(member.id.clone()) {
            Entry::Occupied(first) => first.into_mut(),
            Entry::Vacant(_) if count == Membership::MOST_MEMBERS => {
                return Err(Error::TooLarge(format!(
                    "the file is over the limit of {count} members"
                )));
            }
            Entry::Vacant(entry) => {
                entry.insert(FirstRow {
                    index: count as u32,
                    number: row.number as u32,
                });
                self.members.push(member);
                return Ok(());
            }
        };
        let (known, first_row) = (&mut self.members[first.index as usize], first.number);
        if let Some(field) = member_row::first_difference(known, &member) {
            self.fault_at(
                row,
                field,
                &format!("this differs from row {first_row}, which has the same id"),
            );
        } else if known.pensions.len() == Member::MOST_PENSIONS {
            let cause = format!(
                "the member of row {first_row} is over the limit of {} pensions",
                Member::MOST_PENSIONS
            );
            self.fault_at(row, Field::Id, &cause);
        } else {
            known.pensions = known
                .pensions
                .iter()
                .chain(&member.pensions)
                .cloned()
                .collect();
        }
        Ok(())
    }

    /// Fails with the faults that were found. A workbook keeps no blank cells, so only a text can show that it was cut short.
    pub fn finish(&mut self, is_text: bool) -> Result<()> {
        if let Some(row) = self
            .short_last_row
            .filter(|_| is_text && self.short_rows == 1 && self.rows > 2)
        {
            self.fault(|| format!("row {row}: the last row alone has fewer cells than the header, so the file may be cut short"));
        }
        let mut faults = std::mem::take(&mut self.faults);
        if self.fault_count > faults.len() {
            let detail = format!(
                "the file has {} faults, and the first {MOST_FAULTS} are listed",
                self.fault_count
            );
            faults.push(Fault::new("", detail));
        }
        ensure_no_faults(faults)
    }
}
