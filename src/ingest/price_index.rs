//! A price index from a statistical office's fixings, a central bank's inflation curve, or both.

use chrono::NaiveDate;

use super::cells::number::Mark;
use super::cells::sheet::Sheet;
use super::cells::words::{holds, mentions};
use super::curve;
use super::file::open_sheets;
use super::layouts::curves::choice;
use super::layouts::fixings::{self, MonthRows};
use super::options::{Check, CurveOptions, Field, IndexOptions, SheetOptions};
use super::reading::Reading;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::rates::curve::{CurveShape, Extrapolation};
use crate::rates::inflation::{IndexFixing, InflationCurve, InflationIndex, Month};
use crate::rates::inflation_update::IndexUpdate;

/// A larger move from one month to the next is a change of base, or a series of rates.
const LARGEST_MONTHLY_MOVE: f64 = 0.15;

pub enum IndexFiles<B> {
    /// Its content shows which it is.
    One(B),
    Both {
        fixings: B,
        curve: B,
    },
}

pub fn read(
    files: &IndexFiles<impl AsRef<[u8]>>,
    as_of: Option<NaiveDate>,
    sheet_options: &SheetOptions,
    options: &IndexOptions,
    budget: &Budget,
) -> Result<(IndexUpdate, Reading)> {
    Reading::of(|reading| {
        let mut update = IndexUpdate {
            volatility: options.volatility,
            ..IndexUpdate::default()
        };
        let open = |bytes: &[u8], sheet_options: &SheetOptions, reading: &mut Reading| {
            let fields = [Field::Tenor, Field::Rate, Field::Date];
            open_sheets(
                bytes,
                sheet_options,
                &fields,
                "a price index",
                reading,
                budget,
            )
        };
        match files {
            IndexFiles::One(bytes) => {
                let sheets = open(bytes.as_ref(), sheet_options, reading)?;
                let has_fixings = sheets
                    .iter()
                    .filter_map(MonthRows::recognise)
                    .any(|rows| rows.is_narrow());
                if has_fixings && !choice::holds_a_curve(&sheets) {
                    ensure!(
                        options.date.is_none(),
                        "",
                        "`date` picks a curve, and this file holds fixings; use `as_of`"
                    );
                    update.fixings = Some(read_fixings(
                        &sheets,
                        as_of,
                        sheet_options,
                        options,
                        reading,
                    )?);
                } else {
                    update.curve = Some(read_curve(
                        &sheets,
                        sheet_options,
                        options,
                        reading,
                        budget,
                    )?);
                }
            }
            IndexFiles::Both { fixings, curve } => {
                let sheets = open(curve.as_ref(), sheet_options, reading)?;
                update.curve = Some(read_curve(
                    &sheets,
                    sheet_options,
                    options,
                    reading,
                    budget,
                )?);
                let plain = SheetOptions {
                    overrule: sheet_options.overrule,
                    ..SheetOptions::default()
                };
                let sheets = open(fixings.as_ref(), &plain, reading)?;
                update.fixings = Some(read_fixings(
                    &sheets,
                    reading.date.or(as_of),
                    &plain,
                    options,
                    reading,
                )?);
            }
        }
        update.as_of = reading.date;
        Ok(update)
    })
}

/// Those that were known on `as_of`.
fn read_fixings(
    sheets: &[Sheet],
    as_of: Option<NaiveDate>,
    sheet_options: &SheetOptions,
    options: &IndexOptions,
    reading: &mut Reading,
) -> Result<Vec<IndexFixing>> {
    let rows = fixings::find(sheets)?;
    let sheet = rows.sheet;
    let mut levels = rows.levels(sheet_options.column.as_deref(), options.date_order, reading)?;
    ensure!(
        levels.len() <= InflationIndex::MOST_FIXINGS,
        "",
        "the file is over the limit of {} fixings",
        InflationIndex::MOST_FIXINGS
    );
    let heading = format!("{} {}", rows.title(), rows.heading(levels[0].column));
    if heading.contains('%')
        || holds(
            &heading,
            &[
                "percentagechange",
                "percentchange",
                "annualrate",
                "monthlyrate",
                "inflationrate",
            ],
        )
    {
        let finding = "the heading names rates of change, and an index needs its levels";
        reading.object(Check::Wording, sheet_options, finding)?;
    }
    levels.sort_by_key(|level| level.month);
    let mut fixings: Vec<IndexFixing> = vec![];
    for level in levels {
        let (month, place) = (Month::of(level.month), sheet.place(level.row, level.column));
        let is_unknown = |as_of| {
            level
                .published
                .map_or(month >= Month::of(as_of), |published| published > as_of)
        };
        if as_of.is_some_and(is_unknown) {
            reading.leave_out(place, format!("the level of {month} was not yet published"));
            continue;
        }
        let Some(written) = sheet.number(level.row, level.column)? else {
            reading.cells_skipped += 1;
            reading.leave_out(place, format!("no level for {month}"));
            continue;
        };
        let value = written.value;
        ensure!(
            written.mark == Mark::None && value > 0.0,
            "",
            "{place}: an index's level is a number above 0, and not a rate"
        );
        if let Some(last) = fixings.last() {
            ensure!(
                last.month < month,
                "",
                "{place}: this is a second level for {month}"
            );
            let months = f64::from(month.0 - last.month.0);
            if (value / last.value).ln().abs() > LARGEST_MONTHLY_MOVE * months {
                let finding = format!(
                    "{place}: the level goes from {} to {value} in {month}, as rates of change or a new base would",
                    last.value
                );
                reading.object(Check::Shape, sheet_options, finding)?;
            }
        }
        fixings.push(IndexFixing { month, value });
    }
    ensure!(
        !fixings.is_empty(),
        "",
        "the file has no level that was published by the index's date"
    );
    if reading.format.is_empty() {
        reading.format = sheet.format();
    }
    reading.months = Some([fixings[0].month, fixings[fixings.len() - 1].month].map(String::from));
    Ok(fixings)
}

/// Its zero rates, compounded annually.
fn read_curve(
    sheets: &[Sheet],
    sheet_options: &SheetOptions,
    options: &IndexOptions,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<InflationCurve> {
    let options = CurveOptions {
        date: options.date,
        date_order: options.date_order,
        rate_type: options.rate_type,
        coupons: None,
        compounding: options.compounding,
        extrapolation: Some(Extrapolation::FlatForward),
    };
    let quotes = choice::find(sheets, sheet_options, &options, reading)?;
    let kind = quotes
        .conventions
        .not_nominal
        .as_deref()
        .unwrap_or_default();
    let named = kind.rsplit_once('"').map_or("", |(quoted, _)| quoted);
    let is_inflation = mentions(named, &["inflation", "breakeven", "rpi", "cpi", "hicp"])
        && !mentions(named, &["real"]);
    if !is_inflation {
        let finding = "no title or header says that these are rates of inflation, and not nominal or real yields";
        reading.object(Check::Wording, sheet_options, finding)?;
    }
    let CurveShape::Zero { points, .. } =
        curve::from_quotes(&quotes, sheet_options, &options, reading, budget)?.shape
    else {
        unreachable!("a file gives a zero curve");
    };
    let annual = |rate: &f64| points.compounding.to_continuous(*rate).exp_m1();
    reading
        .notes
        .add("the rates are stored as compounded annually, and count from the last fixing");
    Ok(InflationCurve {
        rates: points.rates.iter().map(annual).collect(),
        tenors: points.tenors.clone(),
    })
}
