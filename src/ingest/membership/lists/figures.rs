//! A counterparty's figures for each member, from its file.

use serde::Serialize;

use super::rows::{self, Cells, List};
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::ingest::cells::cell::Cell;
use crate::ingest::cells::number::Mark;
use crate::ingest::cells::words::key;
use crate::ingest::membership::codes;
use crate::ingest::membership::fields::{self, Field as MemberField, StatedPeriod, is_among};
use crate::ingest::membership::styles::{Cause, Place, Styles};
use crate::ingest::options::ListOptions;
use crate::ingest::reading::Reading;
use crate::lives::member::Member;
use crate::lives::settlement::MemberFigures;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Field {
    Id,
    Floating,
    TrueUp,
}

struct Figures;

fn amount(styles: &mut Styles, cell: &Cell, place: Place) -> Result<f64, Cause> {
    let written = styles.number(cell, place)?;
    match written.mark {
        Mark::None if written.value.abs() <= Member::LARGEST_AMOUNT => Ok(written.value),
        _ => Err(format!(
            "this is not an amount of money up to {:e}",
            Member::LARGEST_AMOUNT
        )),
    }
}

impl List for Figures {
    type Field = Field;
    type Record = MemberFigures;

    const FIELDS: &[Field] = &[Field::Id, Field::Floating, Field::TrueUp];
    const NEEDED: usize = 2;
    const MOST_RECORDS: usize = 1_000_000;

    fn field_of(&self, header: &str) -> Option<Field> {
        let key = key(header);
        let is_for_a_year = fields::period_in(header) == Some(StatedPeriod::Year);
        match fields::of_header(header) {
            Some(MemberField::Id) => Some(Field::Id),
            Some(MemberField::Pension) if !is_for_a_year => Some(Field::Floating),
            _ if is_among(
                &key,
                "floating floatingamount floatingleg paid payment amountpaid pensionpaid due amountdue",
            ) =>
            {
                Some(Field::Floating)
            }
            _ if is_among(&key, "trueup trueups trueupamount adjustment arrears") => {
                Some(Field::TrueUp)
            }
            _ => None,
        }
    }

    fn objection(&self, header: &str) -> Option<&'static str> {
        let is_spouses = fields::of_header(header) == Some(MemberField::SpousePension);
        is_spouses.then_some("a spouse's pension is compared with the member's, so add it to that, or give it a row with the member's id")
    }

    fn record(&self, cells: &mut Cells<Field>) -> Option<MemberFigures> {
        let id = cells.required(Field::Id, |_, cell, _| codes::id(cell));
        let true_up = cells.optional(Field::TrueUp, amount);
        // One who has died may have a true-up alone.
        let floating = match true_up {
            Some(_) if cells.is_blank(Field::Floating) => None,
            _ => cells.required(Field::Floating, amount),
        };
        Some(MemberFigures {
            id: id?,
            floating: floating.unwrap_or(0.0),
            true_up,
        })
    }
}

pub fn read(
    bytes: &[u8],
    options: &ListOptions,
    budget: &Budget,
) -> Result<(Vec<MemberFigures>, Reading)> {
    let (found, reading) = rows::read(&Figures, bytes, options, budget)?;
    ensure!(
        !found.records.is_empty(),
        "",
        "the file has no members under its header"
    );
    Ok((found.records, reading))
}
