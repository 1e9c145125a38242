//! Zero curves from the files of central banks, EIOPA and the US Treasury, and from plain sheets.

use super::cells::number::{Mark, Written};
use super::cells::sheet::named_column;
use super::file::open_sheets;
use super::layouts::curves::choice;
use super::layouts::curves::quotes::Quotes;
use super::messages::refusal;
use super::options::{Check, CurveOptions, Field, RateType, SheetOptions, Unit};
use super::reading::Reading;
use crate::base::budget::Budget;
use crate::base::document::Stamp;
use crate::base::error::{Result, ensure};
use crate::rates::curve::{
    Compounding, Coupons, Curve, CurveShape, Extrapolation, ParRates, ZeroRates,
};

const ANNUAL_ASSUMED: &str = "the rates are read as zero rates compounded annually; `rate_type` and `compounding` say otherwise";

/// A rate as the file has it.
struct Quote {
    tenor: f64,
    number: Written,
    place: String,
}

pub fn read(
    bytes: &[u8],
    sheet_options: &SheetOptions,
    options: &CurveOptions,
    budget: &Budget,
) -> Result<(Curve, Reading)> {
    Reading::of(|reading| {
        let fields = [Field::Tenor, Field::Rate, Field::Date];
        let sheets = open_sheets(bytes, sheet_options, &fields, "a curve", reading, budget)?;
        let quotes = choice::find(&sheets, sheet_options, options, reading)?;
        if let Some(finding) = &quotes.conventions.not_nominal {
            let finding = format!("{finding}, and a curve discounts at nominal rates");
            reading.object(Check::Wording, sheet_options, finding)?;
        }
        from_quotes(&quotes, sheet_options, options, reading, budget)
    })
}

pub(super) fn from_quotes(
    quotes: &Quotes,
    sheet_options: &SheetOptions,
    options: &CurveOptions,
    reading: &mut Reading,
    budget: &Budget,
) -> Result<Curve> {
    let rates = by_tenor(quotes, sheet_options, reading)?;
    let rate_type = rate_type(quotes, options.rate_type)?;
    let unit = match rate_type {
        RateType::DiscountFactor => sheet_options.unit.unwrap_or(Unit::Decimal),
        RateType::Zero | RateType::Par => {
            unit(&rates, quotes.conventions.unit, sheet_options.unit)?
        }
    };
    let tenors: Vec<f64> = rates.iter().map(|quote| quote.tenor).collect();
    let rates: Vec<f64> = rates
        .iter()
        .map(|quote| quote.yearly_rate(rate_type, unit))
        .collect::<Result<_>>()?;
    let compounding = settle(
        "compounding",
        quotes.conventions.compounding,
        options.compounding,
    )?;
    ensure!(
        rate_type == RateType::Zero || options.compounding.is_none(),
        "",
        "`compounding` applies to zero rates alone"
    );
    ensure!(
        rate_type == RateType::Par || options.coupons.is_none(),
        "",
        "`coupons` applies to par rates alone"
    );
    let coupons = options.coupons.unwrap_or(Coupons::Semiannual);
    let points = match rate_type {
        RateType::Par => {
            budget.spend(30.0 * tenors.iter().sum::<f64>())?;
            let paid = match coupons {
                Coupons::Annual => "yearly",
                Coupons::Semiannual => "half-yearly",
                Coupons::Quarterly => "quarterly",
            };
            reading.notes.add(format!(
                "par yields are bootstrapped to zero rates, with {paid} coupons"
            ));
            let par_rates = rates;
            ParRates { tenors, par_rates }.bootstrap(coupons)?
        }
        RateType::DiscountFactor => ZeroRates {
            tenors,
            rates,
            compounding: Compounding::Continuous,
        },
        RateType::Zero => {
            if compounding.is_none() {
                reading.notes.add(ANNUAL_ASSUMED);
            }
            ZeroRates {
                tenors,
                rates,
                compounding: compounding.unwrap_or(Compounding::Annual),
            }
        }
    };
    let first = points.tenors[0];
    let last = points.tenors[points.tenors.len() - 1];
    if options.extrapolation.unwrap_or_default() == Extrapolation::None {
        reading.notes.add(format!(
            "payments past {last} years will be refused; set `extrapolation` to price them"
        ));
    }
    let date = settle("date", quotes.date, options.date)?;
    describe(quotes, reading);
    reading.date = date;
    reading.tenors = Some([first, last]);
    reading.units = Some(unit);
    Ok(Curve {
        stamp: Stamp {
            as_of: date,
            ..Stamp::default()
        },
        shape: CurveShape::Zero {
            points,
            extrapolation: options.extrapolation,
            par_coupons: (rate_type == RateType::Par).then_some(coupons),
        },
    })
}

/// `quotes` has at least one point.
fn describe(quotes: &Quotes, reading: &mut Reading) {
    reading.format = quotes.format;
    reading.sheet = quotes.sheet.name().map(str::to_owned);
    reading.header_row = Some(quotes.header.number).filter(|number| *number > 0);
    reading.column = quotes.column.clone();
    let named = |column: usize| named_column(column, &quotes.header.cell(column).text());
    for (field, column) in &quotes.keys {
        reading.use_columns(field, named(*column));
    }
    match (
        quotes.points[0].column,
        quotes.points[quotes.points.len() - 1].column,
    ) {
        (first, last) if first == last => reading.use_columns("rate", named(first)),
        (first, last) => {
            reading.use_columns("rate", format!("{} to {}", named(first), named(last)))
        }
    }
}

/// The rates that are given, by rising tenor. There is at least one.
fn by_tenor(
    quotes: &Quotes,
    sheet_options: &SheetOptions,
    reading: &mut Reading,
) -> Result<Vec<Quote>> {
    ensure!(
        quotes.points.len() <= 2000,
        "",
        "the curve is over the limit of 2000 tenors"
    );
    let mut rates = vec![];
    for point in &quotes.points {
        let place = quotes.sheet.place(point.row, point.column);
        let cell = point.row.cell(point.column);
        match quotes.sheet.number(point.row, point.column)? {
            Some(number) if point.tenor > 0.0 => rates.push(Quote {
                tenor: point.tenor,
                number,
                place,
            }),
            unused => {
                if cell.is_error() && !quotes.is_one_date_of_many {
                    let finding = format!(
                        "{place}: the error {} stands for a rate, which the curve would lack",
                        cell.text()
                    );
                    reading.object(Check::Errors, sheet_options, finding)?;
                }
                reading.cells_skipped += 1;
                reading.leave_out(
                    place,
                    if unused.is_some() {
                        "a tenor of 0"
                    } else {
                        "no rate"
                    },
                );
            }
        }
    }
    ensure!(
        !rates.is_empty(),
        "",
        "the file has no rates for this curve and date"
    );
    rates.sort_by(|one, other| one.tenor.total_cmp(&other.tenor));
    for (shorter, longer) in rates.iter().zip(&rates[1..]) {
        ensure!(
            longer.tenor - shorter.tenor >= 1e-4,
            "",
            "{}: duplicate tenor of {} years, which is also at {}",
            longer.place,
            longer.tenor,
            shorter.place
        );
    }
    Ok(rates)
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

/// A column of rates by tenor is taken for zero rates, unless they are swap rates.
fn rate_type(quotes: &Quotes, chosen: Option<RateType>) -> Result<RateType> {
    let stated = settle("rate_type", quotes.conventions.rate_type, chosen)?;
    let is_plain_column = quotes.column.is_some() && !quotes.conventions.are_swap_rates;
    let unnamed =
        "the file does not say whether these are zero rates or par yields; set `rate_type`";
    stated
        .or(is_plain_column.then_some(RateType::Zero))
        .ok_or_else(|| refusal(unnamed))
}

/// How the rates without a per cent sign or format are written: as `chosen`, else as the file `stated`, else as their size shows.
fn unit(rates: &[Quote], stated: Option<Unit>, chosen: Option<Unit>) -> Result<Unit> {
    let size = |quote: &Quote| quote.number.value.abs();
    let unsigned = rates.iter().filter(|quote| quote.number.mark == Mark::None);
    let Some(largest) = unsigned.max_by(|one, other| size(one).total_cmp(&size(other))) else {
        return Ok(Unit::Percent);
    };
    // No curve has rates over 100%, or is wholly within 0.12% of zero. Between those, it could be either.
    let shown = if size(largest) > 1.0 {
        Some(Unit::Percent)
    } else {
        (size(largest) <= 0.12).then_some(Unit::Decimal)
    };
    let contradicted =
        shown.is_some() && matches!(stated, Some(Unit::Decimal | Unit::Percent)) && shown != stated;
    let mixed =
        rates.iter().any(|quote| quote.number.mark == Mark::Sign) && shown != Some(Unit::Percent);
    let inferred = stated
        .or(shown.filter(|_| !mixed))
        .filter(|_| !contradicted);
    chosen.or(inferred).ok_or_else(|| {
        let advice = "so per cent or decimal is unclear; set `unit` to percent or decimal";
        refusal(format!(
            "{}: the largest rate is {}, {advice}",
            largest.place, largest.number.value
        ))
    })
}

impl Quote {
    /// As a decimal. A discount factor gives its zero rate, continuously compounded.
    fn yearly_rate(&self, rate_type: RateType, unit: Unit) -> Result<f64> {
        let Self {
            tenor,
            number,
            place,
        } = self;
        let rate = match rate_type {
            RateType::DiscountFactor => -number.in_unit(unit).ln() / tenor,
            RateType::Zero | RateType::Par => number.in_unit(unit),
        };
        ensure!(
            *tenor <= ZeroRates::LONGEST_TENOR,
            "",
            "{place}: the tenor of {tenor} years is over the limit of {}",
            ZeroRates::LONGEST_TENOR
        );
        ensure!(
            (-0.5..=1.0).contains(&rate),
            "",
            "{place}: {} gives a rate outside -50% to 100%; check `unit`",
            number.value
        );
        Ok(rate)
    }
}
