//! Notices of deaths from an administrator's file.

use serde::Serialize;

use super::rows::{self, Cells, List, Records};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::ingest::cells::cell::Cell;
use crate::ingest::cells::words::{key, words};
use crate::ingest::membership::codes;
use crate::ingest::membership::fields::{self, Field as MemberField, is_among};
use crate::ingest::membership::styles::{Cause, Styles};
use crate::ingest::options::ListOptions;
use crate::ingest::reading::Reading;
use crate::lives::deaths::{Notice, NoticeKind, WhoseLife};
use crate::lives::member::KnownSpouse;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Field {
    Id,
    Date,
    Notified,
    Life,
    Kind,
    Married,
    SpouseSex,
    SpouseBirthDate,
}

const OF_NOTICE: &str = "notified notification notice advised reported received informed";
const OF_DEATH: &str = "dod death died deceased";
const OF_A_SPOUSE: &str =
    "spouse spouses partner partners widow survivor dependant dependent beneficiary";
const OF_A_CHANGE: &str = "correction corrected corrects withdrawal withdrawn cancelled canceled reversal reversed amended void";

struct Deaths {
    /// A scheme knows its members by `name`. In a membership's file, such a column holds people's names.
    ids_are_names: bool,
}

fn has(header: &str, list: &str) -> bool {
    words(&fields::spaced(header))
        .iter()
        .any(|word| is_among(word, list))
}

fn life(cell: &Cell) -> Result<WhoseLife, Cause> {
    match cell.key().as_str() {
        key if is_among(key, "member self participant main first") => Ok(WhoseLife::Member),
        key if is_among(key, "spouse partner wife husband second") => Ok(WhoseLife::Spouse),
        _ => Err("this is not member, spouse or blank".into()),
    }
}

fn kind(cell: &Cell) -> Result<NoticeKind, Cause> {
    match cell.key().as_str() {
        key if is_among(key, "death new") => Ok(NoticeKind::Death),
        key if is_among(key, "correction correct corrected amendment amend amended") => {
            Ok(NoticeKind::Correction)
        }
        key if is_among(
            key,
            "withdrawal withdraw withdrawn cancel cancelled canceled reversal reversed",
        ) =>
        {
            Ok(NoticeKind::Withdrawal)
        }
        _ => Err("this is not death, correction, withdrawal or blank".into()),
    }
}

impl List for Deaths {
    type Field = Field;
    type Record = Notice;

    const FIELDS: &[Field] = &[
        Field::Id,
        Field::Date,
        Field::Notified,
        Field::Life,
        Field::Kind,
        Field::Married,
        Field::SpouseSex,
        Field::SpouseBirthDate,
    ];
    const NEEDED: usize = 3;
    const MOST_RECORDS: usize = Notice::MOST_AT_ONCE;

    fn field_of(&self, header: &str) -> Option<Field> {
        let key = key(header);
        match fields::of_header(header) {
            _ if self.ids_are_names && key == "name" => Some(Field::Id),
            _ if is_among(&key, "life lifetype who whose whodied") => Some(Field::Life),
            _ if is_among(
                &key,
                "kind type action noticetype noticekind notificationtype recordtype",
            ) =>
            {
                Some(Field::Kind)
            }
            _ if is_among(&key, "spouse hasspouse survivingspouse") => Some(Field::Married),
            Some(MemberField::Id) => Some(Field::Id),
            Some(MemberField::Married) => Some(Field::Married),
            Some(MemberField::SpouseSex) => Some(Field::SpouseSex),
            Some(MemberField::SpouseBirthDate) => Some(Field::SpouseBirthDate),
            _ if has(header, OF_A_SPOUSE) || has(header, "by via from") => None,
            _ if has(header, OF_NOTICE) => Some(Field::Notified),
            _ if key == "date" || fields::is_members_death(header) => Some(Field::Date),
            _ => None,
        }
    }

    fn objection(&self, header: &str) -> Option<&'static str> {
        if has(header, OF_A_SPOUSE) && has(header, OF_DEATH) {
            return Some(
                "a spouse's death needs a row of its own, with `spouse` in a column headed life",
            );
        }
        has(header, OF_A_CHANGE).then_some("a correction or a withdrawal needs a row of its own, which says so in a column headed kind")
    }

    fn doubt(&self, cell: &Cell) -> Option<&'static str> {
        let is_of_a_spouse = life(cell) == Ok(WhoseLife::Spouse) && cell.key() != "second";
        match kind(cell) {
            Ok(NoticeKind::Correction | NoticeKind::Withdrawal) => Some(
                "this may say that the row changes an earlier notice, as `columns=kind:` with the column's letter would read it",
            ),
            _ if is_of_a_spouse => Some(
                "this may say that the death is a spouse's, as `columns=life:` with the column's letter would read it",
            ),
            _ => None,
        }
    }

    fn record(&self, cells: &mut Cells<Field>) -> Option<Notice> {
        let id = cells.required(Field::Id, |_, cell, _| codes::id(cell));
        let kind = cells
            .optional(Field::Kind, |_, cell, _| kind(cell))
            .unwrap_or_default();
        let date = match kind {
            NoticeKind::Withdrawal => cells.optional(Field::Date, Styles::date),
            _ => cells.required(Field::Date, Styles::date),
        };
        let notified = cells.required(Field::Notified, Styles::date);
        let life = cells
            .optional(Field::Life, |_, cell, _| life(cell))
            .unwrap_or_default();
        let is_married = cells.optional(Field::Married, |_, cell, _| codes::is_married(cell));
        let given = KnownSpouse {
            sex: cells.optional(Field::SpouseSex, |_, cell, _| codes::sex(cell)),
            birth_date: cells.optional(Field::SpouseBirthDate, Styles::date),
        };
        let spouse = codes::spouse(is_married.flatten(), given)
            .map_err(|cause| cells.fault(Field::Married, &cause))
            .ok()?;
        Some(Notice {
            id: id?,
            life,
            date,
            notified: notified?,
            // A system's report repeats a member's details on every row, and they are news only with that member's death.
            spouse: spouse.filter(|_| life == WhoseLife::Member && kind != NoticeKind::Withdrawal),
            kind,
            membership: None,
        })
    }
}

/// The notices, the row of each, and the account of the file.
pub fn read(
    bytes: &[u8],
    ids_are_names: bool,
    options: &ListOptions,
    budget: &Budget,
) -> Result<(Records<Notice>, Reading)> {
    rows::read(&Deaths { ids_are_names }, bytes, options, budget)
}
