//! Which rows of a list of members are members: not its totals, and not short of any.

use super::members::MemberSheet;
use crate::base::error::Result;
use crate::ingest::cells::ages;
use crate::ingest::cells::block::{Aside, Block, Bounds};
use crate::ingest::cells::cell::{Cell, Row};
use crate::ingest::cells::labels::summaries;
use crate::ingest::options::{Check, SheetOptions};
use crate::ingest::reading::Reading;

const AN_AGE: &str = "an age in whole years";

/// The members' rows, of which there is at least one. The others are accounted for.
pub fn read<'a>(
    list: &MemberSheet<'a>,
    options: &SheetOptions,
    reading: &mut Reading,
) -> Result<Vec<&'a Row>> {
    let is_age = |cell: &Cell| ages::single(cell).is_some();
    // A total's label can stand to the right of its age, and its age be an average.
    let is_summary = |row: &Row| {
        label(list, row)
            .is_some_and(|text| summaries::is_statistic(&text) || summaries::is_extreme(&text))
    };
    let bounds = Bounds {
        spares_errors: options.overrules(Check::Errors),
        is_heading: &|row| {
            is_summary(row) && !row.cell(list.age).is_error() && !row.cell(list.pension).is_error()
        },
        ..Bounds::plain(list.sheet, list.at, list.age, AN_AGE, &is_age)
    };
    let mut block = Block::read(list.sheet, &bounds)?;
    take_out_summaries(list, &mut block)?;
    take_out_footers(list, &mut block);
    check_no_member_is_a_note(list, &block)?;
    check_last_is_no_total(list, &block.rows, options, reading)?;
    block.left_out.sort_by_key(|(row, _)| row.number);
    block.account(list.sheet, reading);
    Ok(block.rows)
}

/// A row's name, or else its first text that is not its population.
fn label(list: &MemberSheet, row: &Row) -> Option<String> {
    let is_text = |column: &usize| {
        matches!(row.cell(*column), Cell::Text(_)) && !row.cell(*column).is_numeric()
    };
    let mut columns = list
        .name
        .into_iter()
        .chain((0..=list.age).filter(|column| Some(*column) != list.population));
    columns.find(is_text).map(|column| row.cell(column).text())
}

fn pension(list: &MemberSheet, row: &Row) -> Option<f64> {
    Some(list.sheet.number(row, list.pension).ok()??.value)
}

fn take_out_summaries(list: &MemberSheet, block: &mut Block) -> Result<()> {
    let labelled = |row: &Row, test: fn(&str) -> bool| label(list, row).filter(|text| test(text));
    let is_plain = |row: &&&Row| {
        labelled(row, summaries::is_statistic)
            .or(labelled(row, summaries::is_extreme))
            .is_none()
    };
    let pensions = || {
        block
            .rows
            .iter()
            .filter(is_plain)
            .filter_map(|row| pension(list, row))
    };
    let extremes = [pensions().reduce(f64::min), pensions().reduce(f64::max)];
    let mut members = vec![];
    for row in std::mem::take(&mut block.rows) {
        let has_age = ages::single(row.cell(list.age)).is_some();
        // Max is a member, unless his pension is that of another.
        let extreme =
            labelled(row, summaries::is_extreme).filter(|_| extremes.contains(&pension(list, row)));
        match labelled(row, summaries::is_statistic).or(extreme) {
            Some(label) => block.left_out.push((row, Aside::Summary(label))),
            None if has_age => members.push(row),
            None => return Err(list.sheet.is_not(row, list.age, AN_AGE)),
        }
    }
    if members.is_empty() {
        return Err(list.sheet.fault(
            list.header(),
            list.age,
            "every row under this header is a total or an average",
        ));
    }
    block.rows = members;
    Ok(())
}

/// Whether a row's pension is the sum of those of `others`, and whether it is their mean, to the nearest unit.
fn is_sum_or_mean(list: &MemberSheet, row: &Row, others: &[&Row]) -> [bool; 2] {
    let total: f64 = others.iter().filter_map(|row| pension(list, row)).sum();
    let Some(own) = pension(list, row).filter(|_| others.len() >= 2) else {
        return [false; 2];
    };
    let differ = others
        .iter()
        .any(|other| pension(list, other) != pension(list, others[0]));
    [
        (own - total).abs() <= 1e-5 * total,
        differ && (own - total / others.len() as f64).abs() <= 0.5,
    ]
}

/// In other columns than the name's, "Total" can be a population and "Average" a state of health, so the figure must agree.
fn take_out_footers(list: &MemberSheet, block: &mut Block) {
    const MOST_FOOTERS: usize = 10;
    let word = |row: &Row| {
        row.cells
            .iter()
            .map(Cell::text)
            .find(|text| summaries::is_statistic(text))
    };
    let footers = block
        .rows
        .iter()
        .rev()
        .take(MOST_FOOTERS + 1)
        .take_while(|row| word(row).is_some())
        .count();
    let body = block.rows.len() - footers;
    if footers == 0 || block.rows[..body].iter().any(|row| word(row).is_some()) {
        return;
    }
    for row in block.rows.split_off(body) {
        match word(row).filter(|_| is_sum_or_mean(list, row, &block.rows[..body]).contains(&true)) {
            Some(word) => block.left_out.push((row, Aside::Summary(word))),
            None => block.rows.push(row),
        }
    }
}

/// A row of several cells that has words, or marks such as n/a, for its age or pension is a member without them.
fn check_no_member_is_a_note(list: &MemberSheet, block: &Block) -> Result<()> {
    let last_member = block.rows[block.rows.len() - 1].number;
    for (row, _) in block
        .left_out
        .iter()
        .filter(|(_, aside)| *aside == Aside::Note)
    {
        let (age, pension) = (row.cell(list.age), row.cell(list.pension));
        let has_failed = |cell: &Cell| cell.is_error() || cell.is_formula();
        if has_failed(pension) {
            return Err(list.sheet.is_not(row, list.pension, "a pension"));
        }
        let is_named = list
            .name
            .is_some_and(|column| !row.cell(column).is_missing());
        let is_marked = |cell: &Cell| cell.is_missing() && !cell.is_blank();
        let is_among_members = block.rows[0].number < row.number && row.number < last_member;
        let is_filled_in = !age.is_missing() && !pension.is_missing();
        if (is_named && is_marked(age) && is_marked(pension)) || (is_among_members && is_filled_in)
        {
            return Err(list.sheet.is_not(row, list.age, AN_AGE));
        }
    }
    Ok(())
}

/// A total or an average can lack its label.
fn check_last_is_no_total(
    list: &MemberSheet,
    rows: &[&Row],
    options: &SheetOptions,
    reading: &mut Reading,
) -> Result<()> {
    let Some((last, others)) = rows.split_last() else {
        return Ok(());
    };
    let is_nameless = list.name.is_some_and(|name| {
        last.cell(name).is_blank() && others.iter().all(|row| !row.cell(name).is_blank())
    });
    let [is_sum, is_mean] = is_sum_or_mean(list, last, others);
    if (is_sum && others.len() >= 5) || (is_nameless && (is_sum || is_mean)) {
        let figure = if is_sum { "sum" } else { "average" };
        let finding = format!(
            "{}: this pension is the {figure} of all those above it",
            list.sheet.place(last, list.pension)
        );
        reading.object(Check::Shape, options, finding)?;
    }
    Ok(())
}
