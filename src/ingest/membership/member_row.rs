//! One row of a member file, as a member with one pension.

use chrono::NaiveDate;

use super::codes;
use super::fields::Field;
use super::header::Layout;
use super::styles::{Cause, Place, Styles};
use crate::base::calendar::anniversary;
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::number::Mark;

use crate::ingest::options::{AmountPeriod, Unit};
use crate::lives::member::{KnownSpouse, Member, Pension, Spouse, Status};

/// Nobody younger has a pension of their own, or a marriage.
const YOUNGEST_ADULT: i32 = 16;

/// What holds for every row.
pub struct Terms<'a> {
    pub layout: &'a Layout,
    pub as_of: NaiveDate,
    /// For a file with no such column.
    pub status: Option<Status>,
}

pub type RowFaults = Vec<(Field, Cause)>;

/// Reads every cell that is kept, so that one refusal can name all of a row's faults.
struct RowReader<'a> {
    terms: &'a Terms<'a>,
    row: &'a Row,
    styles: &'a mut Styles,
    faults: RowFaults,
}

impl RowReader<'_> {
    /// `None` for a blank cell, and for a fault.
    fn optional<T>(
        &mut self,
        field: Field,
        read: impl FnOnce(&mut Styles, &Cell, Place) -> Result<T, Cause>,
    ) -> Option<T> {
        let place = Place {
            row: self.row.number,
            column: self.terms.layout.column(field).unwrap_or_default(),
        };
        let cell = self.terms.layout.cell(self.row, field);
        let outcome = codes::filled(cell)?.and_then(|cell| read(self.styles, cell, place));
        outcome
            .map_err(|cause| self.faults.push((field, cause)))
            .ok()
    }

    fn required<T>(
        &mut self,
        field: Field,
        read: impl FnOnce(&mut Styles, &Cell, Place) -> Result<T, Cause>,
    ) -> Option<T> {
        let earlier = self.faults.len();
        let value = self.optional(field, read);
        if value.is_none() && self.faults.len() == earlier {
            self.faults
                .push((field, "every row needs this, and it is missing".into()));
        }
        value
    }

    fn pension(&mut self) -> Option<Pension> {
        let period = self.terms.layout.amounts;
        let yearly = |styles: &mut Styles, cell: &Cell, place: Place| {
            let written = styles.number(cell, place)?;
            match (written.mark, period) {
                (Mark::None, AmountPeriod::Yearly) => Ok(written.value),
                // To a millionth, so that twelve times an amount in cents is in cents.
                (Mark::None, AmountPeriod::Monthly) => Ok((12e6 * written.value).round() / 1e6),
                _ => Err("this is a percentage, and an amount of money is needed".into()),
            }
        };
        let amount = self.required(Field::Pension, yearly);
        let spouse_amount = self.optional(Field::SpousePension, yearly);
        let largest_share = if period == AmountPeriod::Monthly {
            12.0
        } else {
            1.0
        };
        let is_share = |(own, spouses): (f64, f64)| {
            0.0 < spouses && spouses <= largest_share && own >= 100.0 * largest_share
        };
        if amount.zip(spouse_amount).is_some_and(is_share) {
            let cause =
                "this looks like a share of the member's pension, and an amount of money is needed";
            self.faults.push((Field::SpousePension, cause.into()));
        }
        let increase = self.optional(Field::Increase, |_, cell, _| codes::increase(cell));
        Some(Pension {
            amount: amount?,
            spouse_amount: spouse_amount.filter(|amount| *amount != 0.0),
            increase: increase.map(Into::into),
        })
    }

    fn spouse(&mut self) -> Option<Spouse> {
        let is_married = self
            .optional(Field::Married, |_, cell, _| codes::is_married(cell))
            .flatten();
        let sex = self.optional(Field::SpouseSex, |_, cell, _| codes::sex(cell));
        let birth_date = self.optional(Field::SpouseBirthDate, Styles::date);
        self.check_adult(Field::SpouseBirthDate, birth_date);
        let spouse = codes::spouse(is_married, KnownSpouse { sex, birth_date });
        spouse
            .map_err(|cause| self.faults.push((Field::Married, cause)))
            .ok()?
    }

    fn check_adult(&mut self, field: Field, born: Option<NaiveDate>) {
        let as_of = self.terms.as_of;
        if born.is_some_and(|born| born <= as_of && anniversary(born, YOUNGEST_ADULT) > as_of) {
            let cause = format!(
                "this gives an age under {YOUNGEST_ADULT} on {as_of}; a spreadsheet may have put it in the wrong century"
            );
            self.faults.push((field, cause));
        }
    }

    fn member(&mut self) -> Option<Member> {
        let id = self.required(Field::Id, |_, cell, _| codes::id(cell));
        let status = self
            .terms
            .status
            .or_else(|| self.required(Field::Status, |_, cell, _| codes::status(cell)));
        let sex = self.required(Field::Sex, |_, cell, _| codes::sex(cell));
        let birth_date = self.required(Field::BirthDate, Styles::date);
        self.check_adult(
            Field::BirthDate,
            birth_date.filter(|_| status != Some(Status::Dependant)),
        );
        let pension = self.pension();
        let spouse = self.spouse();
        let retirement_date = self.optional(Field::RetirementDate, Styles::date);
        let starts_then =
            status == Some(Status::Deferred) || !self.terms.layout.has_normal_retirement_dates;
        let guarantee_end = self.optional(Field::GuaranteeEnd, Styles::date);
        let rating = self.optional(Field::Rating, |styles, cell, place| match cell.text().starts_with(['+', '-']) {
            true => Err("this looks like years of age or an addition, and a multiple of the hazard is needed, such as 1.2".into()),
            false => styles.number(cell, place),
        });
        Some(Member {
            id: id?,
            status: status?,
            sex: sex?,
            birth_date: birth_date?,
            rating: rating.map(|rating| rating.in_unit(Unit::Decimal)),
            pensions: Box::new([pension?]),
            spouse,
            retirement_date: retirement_date.filter(|_| starts_then),
            guarantee_end,
        })
    }
}

/// The column that a pointer into a member stands for.
fn field_at(pointer: &str) -> Field {
    match pointer {
        "/birth_date" => Field::BirthDate,
        "/rating" => Field::Rating,
        "/pensions/0/amount" => Field::Pension,
        "/pensions" | "/pensions/0/spouse_amount" => Field::SpousePension,
        "/pensions/0/increase" => Field::Increase,
        "/spouse/birth_date" => Field::SpouseBirthDate,
        "/retirement_date" => Field::RetirementDate,
        "/guarantee_end" => Field::GuaranteeEnd,
        _ => Field::Id,
    }
}

pub fn read(terms: &Terms, row: &Row, styles: &mut Styles) -> Result<Member, RowFaults> {
    let mut reader = RowReader {
        terms,
        row,
        styles,
        faults: vec![],
    };
    let member = reader
        .member()
        .filter(|_| reader.faults.is_empty())
        .ok_or(reader.faults)?;
    match member.check(terms.as_of) {
        Ok(()) => Ok(member),
        Err(fault) => Err(vec![(field_at(&fault.pointer), fault.detail)]),
    }
}

/// The first field, other than those of a pension, in which two rows of one member differ.
pub fn first_difference(one: &Member, other: &Member) -> Option<Field> {
    let known = |member: &Member| match member.spouse {
        Some(Spouse::Known(spouse)) => (spouse.sex, spouse.birth_date),
        _ => (None, None),
    };
    let (one_spouse, other_spouse) = (known(one), known(other));
    let differences = [
        (Field::Status, one.status != other.status),
        (Field::Sex, one.sex != other.sex),
        (Field::BirthDate, one.birth_date != other.birth_date),
        (Field::SpouseBirthDate, one_spouse.1 != other_spouse.1),
        (Field::SpouseSex, one_spouse.0 != other_spouse.0),
        (Field::Married, one.spouse != other.spouse),
        (
            Field::RetirementDate,
            one.retirement_date != other.retirement_date,
        ),
        (
            Field::GuaranteeEnd,
            one.guarantee_end != other.guarantee_end,
        ),
        (Field::Rating, one.rating() != other.rating()),
    ];
    differences
        .into_iter()
        .find_map(|(field, differs)| differs.then_some(field))
}
