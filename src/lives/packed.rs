//! A membership as the database holds it: `{"lines": text}`, with a line for each member. Its inline form would be over
//! Postgres's limit on one value well before a million members.
//!
//! Tabs part a line's cells, and a blank cell is a field left out: id, status, sex, birth date, rating, spouse (`yes` or
//! `no`), spouse's sex, spouse's birth date, retirement date and guarantee end; then amount, spouse's amount and increase
//! for each pension. A valid member has no tab or line end in any text. Released memberships must stay readable.

use std::collections::HashMap;
use std::fmt::{Display, Write};
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::member::{KnownSpouse, Member, NoSpouse, Pension, Sex, Spouse, Status};
use crate::base::error::{Error, Result, invalid};
use crate::base::limits::STORED_MEMBERSHIP_BYTES;
use crate::base::memory::Room;

const CELLS_OF_A_PERSON: usize = 10;
const CELLS_OF_A_PENSION: usize = 3;

#[derive(Serialize, Deserialize)]
struct Packed {
    lines: String,
}

fn push_cell(line: &mut String, value: Option<impl Display>) {
    line.push('\t');
    if let Some(value) = value {
        // Writing to a string cannot fail.
        _ = write!(line, "{value}");
    }
}

fn push_line(text: &mut String, member: &Member) {
    let (has_spouse, spouse) = match member.spouse {
        None => (None, None),
        Some(Spouse::None(_)) => (Some("no"), None),
        Some(Spouse::Known(spouse)) => (Some("yes"), Some(spouse)),
    };
    text.push_str(&member.id);
    push_cell(text, Some(member.status.name()));
    push_cell(text, Some(member.sex.name()));
    push_cell(text, Some(member.birth_date));
    push_cell(text, member.rating);
    push_cell(text, has_spouse);
    push_cell(text, spouse.and_then(|spouse| spouse.sex).map(Sex::name));
    push_cell(text, spouse.and_then(|spouse| spouse.birth_date));
    push_cell(text, member.retirement_date);
    push_cell(text, member.guarantee_end);
    for pension in &member.pensions {
        push_cell(text, Some(pension.amount));
        push_cell(text, pension.spouse_amount);
        push_cell(text, pension.increase.as_deref());
    }
    text.push('\n');
}

pub fn pack(members: &[Member]) -> Result<String> {
    let mut line = String::new();
    let mut length = 0;
    for member in members {
        line.clear();
        push_line(&mut line, member);
        length += line.len();
        if length > STORED_MEMBERSHIP_BYTES {
            return Err(Error::TooLarge(format!(
                "the membership is over the limit of {STORED_MEMBERSHIP_BYTES} bytes as stored; use shorter ids or fewer pensions"
            )));
        }
    }
    // The lines, their JSON as it grows, and the copies in the database's driver.
    let _room = Room::for_input(4 * length, "storing the membership")?;
    let mut lines = String::with_capacity(length);
    members
        .iter()
        .for_each(|member| push_line(&mut lines, member));
    serde_json::to_string(&Packed { lines }).map_err(|cause| invalid("", cause.to_string()))
}

/// The outer `None` is a cell that cannot be read.
fn unless_blank<T>(cell: &str, read: impl FnOnce(&str) -> Option<T>) -> Option<Option<T>> {
    match cell {
        "" => Some(None),
        filled => read(filled).map(Some),
    }
}

fn parsed<T: FromStr>(cell: &str) -> Option<T> {
    cell.parse().ok()
}

fn sex_named(cell: &str) -> Option<Sex> {
    Sex::BOTH.into_iter().find(|sex| sex.name() == cell)
}

/// `names` holds each name of an increase once.
fn member_of<'a>(cells: &[&'a str], names: &mut HashMap<&'a str, Arc<str>>) -> Option<Member> {
    let (person, pensions) = cells.split_first_chunk::<CELLS_OF_A_PERSON>()?;
    let [
        id,
        status,
        sex,
        born,
        rating,
        has_spouse,
        spouse_sex,
        spouse_born,
        retires,
        guarantee_end,
    ] = *person;
    let spouse = match has_spouse {
        "" => None,
        "no" => Some(Spouse::None(NoSpouse::None)),
        _ => Some(Spouse::Known(KnownSpouse {
            sex: unless_blank(spouse_sex, sex_named)?,
            birth_date: unless_blank(spouse_born, parsed)?,
        })),
    };
    let (pensions, _) = pensions.as_chunks::<CELLS_OF_A_PENSION>();
    let pension = |&[amount, spouse_amount, increase]: &[&'a str; CELLS_OF_A_PENSION]| {
        Some(Pension {
            amount: parsed(amount)?,
            spouse_amount: unless_blank(spouse_amount, parsed)?,
            increase: (!increase.is_empty()).then(|| {
                names
                    .entry(increase)
                    .or_insert_with(|| increase.into())
                    .clone()
            }),
        })
    };
    Some(Member {
        id: id.into(),
        status: Status::ALL
            .into_iter()
            .find(|known| known.name() == status)?,
        sex: sex_named(sex)?,
        birth_date: parsed(born)?,
        rating: unless_blank(rating, parsed)?,
        pensions: pensions.iter().map(pension).collect::<Option<_>>()?,
        spouse,
        retirement_date: unless_blank(retires, parsed)?,
        guarantee_end: unless_blank(guarantee_end, parsed)?,
    })
}

pub fn unpack(json: &str) -> Result<Vec<Member>> {
    let damaged = || invalid("", "the stored membership is damaged");
    let _room = Room::for_input(5 * json.len(), "reading the stored membership")?;
    let Packed { lines } = serde_json::from_str(json).map_err(|_| damaged())?;
    let mut members = Vec::with_capacity(lines.lines().count());
    let mut names = HashMap::new();
    let mut cells = vec![];
    for line in lines.lines() {
        cells.clear();
        cells.extend(line.split('\t'));
        members.push(member_of(&cells, &mut names).ok_or_else(damaged)?);
    }
    Ok(members)
}
