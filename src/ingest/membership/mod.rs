//! A membership from an administrator's file, which has a row for each pension.
//!
//! Such a file holds names and addresses. No message repeats a cell under the header: a fault gives a row, a column and a
//! cause.

mod codes;
mod fields;
mod full_dates;
mod header;
pub mod lists;
mod member_row;
mod pass;
mod styles;

use std::ops::ControlFlow;

use chrono::NaiveDate;

use self::fields::Field;
use self::header::{Header, Layout, Told};
use self::member_row::Terms;
use self::pass::Pass;
use self::styles::Styles;
use super::cells::guide;
use super::cells::words::{holds, key};
use super::file::check_unpacked;
use super::formats::stream::RowStream;

use super::messages::{listed, refusal, word};
use super::options::{AmountPeriod, Check, MembershipOptions, SheetOptions};
use super::reading::Reading;
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure};
use crate::lives::member::{Member, is_national_number};
use crate::lives::membership::Membership;

pub fn read(
    bytes: &[u8],
    as_of: Option<NaiveDate>,
    options: &MembershipOptions,
    budget: &Budget,
) -> Result<(Membership, Reading)> {
    Reading::of(|reading| {
        let undated = || {
            refusal("a member file needs `as_of` in the query: the date on which its amounts stand")
        };
        let as_of = as_of.ok_or_else(undated)?;
        let told = match &options.columns {
            Some(text) => guide::parse(text, &Field::ALL)?,
            None => vec![],
        };
        check_unpacked(bytes)?;
        let mut stream = RowStream::open(bytes, budget)?;
        reading.format = stream.format;
        reading.encoding = stream.encoding;
        let (sheet, header) = find_sheet(&mut stream, options, &told, reading, budget)?;
        reading.outline = (header.row.number > 0).then(|| header.outline());
        let layout = Layout::new(header, &told, options)?;
        reading.outline = None;
        describe(&layout, reading);
        let terms = Terms {
            layout: &layout,
            as_of,
            status: options.status,
        };
        let members = read_members(&mut stream, sheet, &terms, options, reading, budget)?;
        check_ids(&members, &layout, options, reading)?;
        reading.members = Some(members.len());
        Ok(Membership {
            stamp: Stamp {
                as_of: Some(as_of),
                ..Stamp::default()
            },
            members: members.into(),
        })
    })
}

/// The one sheet with a header of members, by its place in the stream.
fn find_sheet(
    stream: &mut RowStream,
    options: &MembershipOptions,
    told: &Told,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<(usize, Header)> {
    let names = stream.sheet_names.clone();
    let is_text = stream.encoding.is_some();
    let mut found = vec![];
    for sheet in stream.wanted_sheets(options.sheet.as_deref())? {
        found.extend(
            Header::find(stream, sheet, options, told, budget)?.map(|header| (sheet, header)),
        );
    }
    if found.iter().any(|(_, header)| header.has_birth_dates()) {
        found.retain(|(_, header)| header.has_birth_dates());
    }
    if !is_text {
        reading.outline = Some(format!(
            "the workbook has the sheets {}",
            listed(names.iter().map(|name| format!("{name:?}")))
        ));
    }
    ensure!(
        found.len() <= 1,
        "",
        "several sheets hold members, and one is read; put all the members on one sheet, or set `sheet` to one of {}",
        listed(found.iter().map(|(sheet, _)| &names[*sheet]))
    );
    let (sheet, header) = found.pop().ok_or_else(|| {
        refusal(
            "no header was found: a row of words, with no date or number, such as id, status, sex, birth_date and pension; \
             `header_row` and `columns`, as in columns=id:A,birth_date:Geboren, say where they are",
        )
    })?;
    reading.sheet = names.get(sheet).cloned();
    for other in names.iter().filter(|name| Some(*name) != names.get(sheet)) {
        reading.leave_out(format!("sheet {other:?}"), "one sheet is read");
    }
    Ok((sheet, header))
}

fn describe(layout: &Layout, reading: &mut Reading) {
    let header = &layout.header;
    reading.header_row = Some(header.row.number).filter(|number| *number > 0);
    for field in Field::ALL {
        if let Some(column) = layout.column(field) {
            reading.use_columns(word(field), header.name(column));
        }
    }
    let dropped = layout.dropped();
    reading.dropped_columns = Some(header.texts_of_dropped(&dropped));
    let doubtful = dropped
        .iter()
        .filter(|column| fields::may_bear_on_value(&header.text(**column)));
    let doubtful = listed(doubtful.map(|column| header.name(*column)));
    if !doubtful.is_empty() {
        reading.warn(format!(
            "these columns were dropped, and may bear on what is paid: {doubtful}; `columns` says which field one holds"
        ));
    }
    if layout.column(Field::Increase).is_none() {
        reading.warn("no column gives an increase, so every pension is level");
    }
    if layout.column(Field::SpousePension).is_none() {
        reading.warn("no column gives a spouse's pension, so none is paid");
    }
    if layout.amounts == AmountPeriod::Monthly {
        reading
            .notes
            .add("the amounts are monthly, and were multiplied by 12");
    }
    if layout.has_normal_retirement_dates {
        reading
            .notes
            .add("a normal retirement date is kept only for a deferred member");
    }
}

/// Starts again when a row settles how earlier ones should have been read, which happens at most twice.
fn read_members(
    stream: &mut RowStream,
    sheet: usize,
    terms: &Terms,
    options: &MembershipOptions,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<Vec<Member>> {
    let mut styles = Styles::new(options.date_order, options.decimal);
    let mut pass = loop {
        let mut pass = Pass::new(terms, styles, reading.clone(), budget);
        stream.visit(sheet, budget, &mut |row| {
            pass.take(row)?;
            Ok(match pass.styles.call_for_another_pass() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            })
        })?;
        if !pass.styles.call_for_another_pass() {
            break pass;
        }
        styles = pass.styles.for_another_pass();
    };
    *reading = std::mem::take(&mut pass.reading);
    pass.styles.check(
        stream,
        &terms.layout.header.row,
        &SheetOptions::overruling(options.overrule),
        reading,
    )?;
    pass.finish(stream.encoding.is_some())?;
    ensure!(
        !pass.members.is_empty(),
        "",
        "the file has no members under its header"
    );
    compare_total(&pass, terms.layout.amounts, reading);
    Ok(pass.members)
}

fn compare_total(pass: &Pass, period: AmountPeriod, reading: &mut Reading) {
    let Some(stated) = &pass.total else {
        return;
    };
    let pensions = pass.members.iter().flat_map(|member| &member.pensions);
    let yearly: f64 = pensions.map(|pension| pension.amount).sum();
    let found = match period {
        AmountPeriod::Yearly => yearly,
        AmountPeriod::Monthly => yearly / 12.0,
    };
    // The total may be of amounts that the rows show rounded to a cent, and may itself be rounded to a unit.
    let rounding = 0.5 + 0.01 * (pass.members.len() as f64).sqrt();
    let row = stated.row;
    if (found - stated.amount).abs() <= rounding {
        reading
            .notes
            .add(format!("the pensions add up to the total in row {row}"));
    } else {
        reading.warn(format!(
            "the pensions add up to {found:.2}, but the total in row {row} is {:.2}",
            stated.amount
        ));
    }
}

/// Ids are stored, so they must not be names or national numbers.
fn check_ids(
    members: &[Member],
    layout: &Layout,
    options: &MembershipOptions,
    reading: &mut Reading,
) -> Result<()> {
    let column = layout.column(Field::Id).unwrap_or_default();
    if holds(
        &layout.header.text(column),
        &["surname", "forename", "firstname", "lastname", "fullname"],
    ) || key(&layout.header.text(column)) == "name"
    {
        let finding = format!(
            "column {} seems to hold names, which must not be stored as ids; give the scheme's own references",
            layout.header.name(column)
        );
        return reading.object(
            Check::Wording,
            &SheetOptions::overruling(options.overrule),
            finding,
        );
    }
    let national = members
        .iter()
        .filter(|member| is_national_number(&member.id))
        .count();
    if 2 * national <= members.len() && !fields::is_national_number(&layout.header.text(column)) {
        return Ok(());
    }
    let finding = format!(
        "column {} seems to hold national numbers, which must not be stored as ids; give the scheme's own references",
        layout.header.name(column)
    );
    reading.object(
        Check::Wording,
        &SheetOptions::overruling(options.overrule),
        finding,
    )
}
