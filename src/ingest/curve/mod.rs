//! Zero curves from Treasury, EIOPA and Bank of England files, and from plain sheets.

mod layouts;
mod wording;

use chrono::NaiveDate;

use super::Reading;
use super::options::{CurveOptions, RateType, SheetOptions, Unit};
use super::sheet::{Row, Sheet, Written};
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure, invalid};
use crate::rates::bootstrap::from_par_yields;
use crate::rates::curve::{Compounding, Curve, CurveShape, Extrapolation, ZeroRates};

/// One curve's cells as a layout found them, with whatever the layout settles.
struct Quotes<'a> {
    sheet: &'a Sheet,
    format: &'static str,
    /// Each tenor in years, with the row and column of its rate.
    points: Vec<(f64, &'a Row, usize)>,
    column: Option<String>,
    date: Option<NaiveDate>,
    rate_type: Option<RateType>,
    /// Swap rates are quoted both as par and as zero rates, so neither is assumed.
    are_swap_rates: bool,
    unit: Option<Unit>,
    compounding: Option<Compounding>,
}

impl<'a> Quotes<'a> {
    fn new(sheet: &'a Sheet, format: &'static str, points: Vec<(f64, &'a Row, usize)>) -> Self {
        Self {
            sheet,
            format,
            points,
            column: None,
            date: None,
            rate_type: None,
            are_swap_rates: false,
            unit: None,
            compounding: None,
        }
    }

    /// How the rates without a per cent sign are written.
    fn unit(&self, rates: &[(f64, Written, String)], chosen: Option<Unit>) -> Result<Unit> {
        let bare = rates
            .iter()
            .filter(|rate| !rate.1.percent)
            .max_by(|one, other| one.1.value.abs().total_cmp(&other.1.value.abs()));
        let Some((_, Written { value, .. }, place)) = bare else {
            return Ok(Unit::Percent);
        };
        // No curve has rates over 100%, or is wholly within 0.12% of zero. Between those, it could be either.
        let shown = if value.abs() > 1.0 {
            Some(Unit::Percent)
        } else {
            (value.abs() <= 0.12).then_some(Unit::Decimal)
        };
        let contradicted = shown.is_some()
            && matches!(self.unit, Some(Unit::Decimal | Unit::Percent))
            && shown != self.unit;
        let mixed = rates.iter().any(|rate| rate.1.percent) && shown != Some(Unit::Percent);
        let settled = chosen
            .or(self.unit.filter(|_| !contradicted))
            .or(shown.filter(|_| !contradicted && !mixed));
        settled.ok_or_else(|| invalid("", format!("{place}: the largest rate is {value}, so per cent or decimal is unclear; set `unit` to percent or decimal")))
    }
}

/// A setting that the format gives cannot be overridden, since that would misread the file.
fn settle<T: PartialEq + Copy>(name: &str, own: Option<T>, chosen: Option<T>) -> Result<Option<T>> {
    ensure!(
        own.zip(chosen).is_none_or(|(own, chosen)| own == chosen),
        "",
        "the file says otherwise than `{name}`; leave it out"
    );
    Ok(own.or(chosen))
}

pub fn read(
    bytes: &[u8],
    sheet_options: &SheetOptions,
    options: &CurveOptions,
    budget: &Budget,
) -> Result<(Curve, Reading)> {
    let mut reading = Reading::default();
    let sheets = super::open_sheets(bytes, sheet_options, "a curve", &mut reading, budget)?;
    let quotes = layouts::find(&sheets, sheet_options, options, &mut reading)?;
    ensure!(
        quotes.points.len() <= 2000,
        "",
        "the curve is over the limit of 2000 tenors"
    );
    let mut rates = vec![];
    for (tenor, row, column) in &quotes.points {
        match quotes.sheet.number(row, *column)?.filter(|_| *tenor > 0.0) {
            Some(rate) => rates.push((*tenor, rate, quotes.sheet.place(row, *column))),
            None => reading.cells_skipped += 1,
        }
    }
    ensure!(
        !rates.is_empty(),
        "",
        "the file has no rates for this curve and date"
    );
    rates.sort_by(|one, other| one.0.total_cmp(&other.0));
    for pair in rates.windows(2) {
        ensure!(
            pair[1].0 - pair[0].0 >= 1e-4,
            "",
            "{}: duplicate tenor of {} years, which is also at {}",
            pair[1].2,
            pair[1].0,
            pair[0].2
        );
    }
    let unnamed = || {
        invalid(
            "",
            "the file does not say whether these are zero rates or par yields; set `rate_type`",
        )
    };
    let rate_type = settle("rate_type", quotes.rate_type, options.rate_type)?
        .or((quotes.column.is_some() && !quotes.are_swap_rates).then_some(RateType::Zero))
        .ok_or_else(unnamed)?;
    let unit = if rate_type == RateType::DiscountFactor {
        sheet_options.unit.unwrap_or(Unit::Decimal)
    } else {
        quotes.unit(&rates, sheet_options.unit)?
    };
    let point = |(tenor, rate, place): &(f64, Written, String)| {
        let value = if rate_type == RateType::DiscountFactor {
            -rate.in_unit(unit).ln() / tenor
        } else {
            rate.in_unit(unit)
        };
        ensure!(
            *tenor <= ZeroRates::LONGEST_TENOR,
            "",
            "{place}: the tenor of {tenor} years is over the limit of {}",
            ZeroRates::LONGEST_TENOR
        );
        ensure!(
            (-0.5..=1.0).contains(&value),
            "",
            "{place}: {} gives a rate outside -50% to 100%; check `unit`",
            rate.value
        );
        Ok((*tenor, value))
    };
    let points: Vec<(f64, f64)> = rates.iter().map(point).collect::<Result<_>>()?;
    let compounding = settle("compounding", quotes.compounding, options.compounding)?;
    ensure!(
        rate_type == RateType::Zero || options.compounding.is_none(),
        "",
        "`compounding` applies to zero rates alone"
    );
    let zero_rates = |compounding| ZeroRates {
        tenors: points.iter().map(|point| point.0).collect(),
        rates: points.iter().map(|point| point.1).collect(),
        compounding,
    };
    let points = match rate_type {
        RateType::Par => {
            budget.spend(30.0 * points.iter().map(|point| point.0).sum::<f64>())?;
            reading.notes.add("par yields are bootstrapped to zero rates, with half-yearly coupons");
            from_par_yields(&points)?
        }
        RateType::DiscountFactor => zero_rates(Compounding::Continuous),
        RateType::Zero => zero_rates(compounding.unwrap_or_else(|| {
            reading.notes.add("the rates are read as zero rates compounded annually; `rate_type` and `compounding` say otherwise");
            Compounding::Annual
        })),
    };
    let (first, last) = (points.tenors[0], points.tenors[points.tenors.len() - 1]);
    if options.extrapolation.unwrap_or_default() == Extrapolation::None {
        reading.notes.add(format!(
            "payments past {last} years will be refused; set `extrapolation` to price them"
        ));
    }
    let date = settle("date", quotes.date, options.date)?;
    let reading = Reading {
        format: quotes.format,
        sheet: quotes.sheet.name.clone(),
        column: quotes.column,
        date,
        tenors: Some([first, last]),
        units: Some(unit),
        ..reading
    };
    Ok((
        Curve {
            stamp: Stamp {
                as_of: date,
                ..Stamp::default()
            },
            shape: CurveShape::Zero {
                points,
                extrapolation: options.extrapolation,
            },
        },
        reading,
    ))
}
