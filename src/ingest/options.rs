//! The query parameters that pick from a file, or settle what it leaves unclear.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::lives::member::Status;
use crate::rates::curve::{Compounding, Coupons, Extrapolation};

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SheetOptions {
    /// The sheet of a workbook, or the number of a table in an SOA file.
    #[param(example = "RFR_spot_with_VA")]
    pub sheet: Option<String>,
    /// The header, band or letter of the column to read. For a scheme, the column that holds each member's population.
    #[param(example = "Euro")]
    pub column: Option<String>,
    /// How rates are written, where neither the format nor a sign says.
    #[param(inline, example = "percent")]
    pub unit: Option<Unit>,
    /// The decimal mark, where every number could be read either way, as 1.234 can.
    #[param(inline, example = "point")]
    pub decimal: Option<DecimalMark>,
    /// The row of the header, from 1, where it is not found. 0 is for a sheet with none.
    #[param(example = 4, maximum = 65535)]
    pub header_row: Option<u16>,
    /// What the columns hold, where the header is not understood: a list of `field:header` or `field:letter`.
    /// Mortality has the fields age, year, birth_year, sex, area, q, rates, survivors, deaths, exposures and improvement; a
    /// curve has tenor, rate and date; a scheme has age, pension, lives, population and name.
    #[param(example = "age:A,q:Sterblichkeit")]
    pub columns: Option<String>,
    /// The check to pass over, for a file that is odd but true. The reply notes what the check found.
    #[param(inline, example = "shape")]
    pub overrule: Option<Check>,
}

impl SheetOptions {
    pub fn gives_layout(&self) -> bool {
        self.header_row.is_some() || self.columns.is_some()
    }

    /// For a reader that has options of its own, and shares only this one.
    pub fn overruling(overrule: Option<Check>) -> Self {
        Self {
            overrule,
            ..Self::default()
        }
    }

    pub fn overrules(&self, check: Check) -> bool {
        self.overrule
            .is_some_and(|chosen| chosen == check || chosen == Check::All)
    }
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct MortalityOptions {
    /// Which sex to read from a file that has several.
    #[param(inline, example = "male")]
    pub sex: Option<Sex>,
    /// Which to read of the areas in a column headed country, area or region. `all` adds up their deaths and exposures.
    #[param(example = "NL", min_length = 1, max_length = 200)]
    pub area: Option<String>,
    /// For a table, the year, period or year of birth to read. For a history or scale, the first and last year to keep.
    #[param(example = "1980-1982")]
    pub period: Option<String>,
    /// What the numbers are, where no header or title says.
    #[param(inline, example = "q")]
    pub quantity: Option<Quantity>,
    /// What the file's years are. With `birth`, a table is of one generation, and a history is of them all by calendar year.
    #[param(inline, example = "birth")]
    pub years: Option<Years>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SelectOptions {
    /// From a select table, make the table of lives selected at this age, in years: select rates, then ultimate.
    #[param(example = 65, maximum = 150)]
    pub issue_age: Option<u8>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct CurveOptions {
    /// The date to read from a file that has several. It becomes the curve's `as_of`.
    #[param(example = "2025-12-15")]
    pub date: Option<NaiveDate>,
    /// How to read a date such as 01/02/2024, where no other date in the file shows it.
    #[param(inline, example = "day_first")]
    pub date_order: Option<DateOrder>,
    /// What the rates are, where the format does not say.
    #[param(inline, example = "zero")]
    pub rate_type: Option<RateType>,
    /// How often par rates pay. Default `semiannual`, as Treasury bonds do; euro and sterling swaps pay `annual`.
    #[param(inline, example = "annual")]
    pub coupons: Option<Coupons>,
    /// How a plain sheet's zero rates compound. Default: as its header says, or else annual.
    #[param(inline, example = "continuous")]
    pub compounding: Option<Compounding>,
    /// What happens past the last tenor. Default `none`: a later payment is refused.
    #[param(inline, example = "flat_forward")]
    pub extrapolation: Option<Extrapolation>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SchemeOptions {
    /// The population of every member, for a sheet with no such column.
    #[param(example = "sample-us-male")]
    pub population: Option<String>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct MembershipOptions {
    /// The sheet of a workbook.
    #[param(example = "Pensioners")]
    pub sheet: Option<String>,
    /// The row of the header, from 1, where it is not found. 0 is for a file with none.
    #[param(example = 3, maximum = 65535)]
    pub header_row: Option<u16>,
    /// What the columns hold, where a header is not known: a list of `field:header` or `field:letter`. The fields are id,
    /// status, sex, birth_date, pension, spouse_pension, increase, married, spouse_sex, spouse_birth_date,
    /// retirement_date, guarantee_end and rating.
    #[param(example = "id:Payroll key,pension:F")]
    pub columns: Option<String>,
    /// Everyone's status, for a file with no such column.
    #[param(inline, example = "pensioner")]
    pub status: Option<Status>,
    /// The period of the amounts, where the headers leave it unclear.
    #[param(inline, example = "yearly")]
    pub amounts: Option<AmountPeriod>,
    /// How to read a date such as 01/02/1950, where no other date in the file shows it.
    #[param(inline, example = "day_first")]
    pub date_order: Option<DateOrder>,
    /// The decimal mark, where every number could be read either way, as 1.234 can.
    #[param(inline, example = "point")]
    pub decimal: Option<DecimalMark>,
    /// `shape` accepts dates that look swapped, and `wording` ids that look like names or national numbers.
    #[param(inline, example = "shape")]
    pub overrule: Option<Check>,
}

/// For a file with a row for each death, or for each member's figures.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ListOptions {
    /// The sheet of a workbook.
    #[param(example = "December")]
    pub sheet: Option<String>,
    /// What the columns hold, where a header is not known: a list of `field:header` or `field:letter`. For deaths the fields
    /// are id, date, notified, life, kind, married, spouse_sex and spouse_birth_date; for a comparison id, floating and true_up.
    #[param(example = "id:Payroll key")]
    pub columns: Option<String>,
    /// How to read a date such as 01/02/2026, where no other date in the file shows it.
    #[param(inline, example = "day_first")]
    pub date_order: Option<DateOrder>,
    /// The decimal mark, where every number could be read either way, as 1.234 can.
    #[param(inline, example = "point")]
    pub decimal: Option<DecimalMark>,
    /// `shape` accepts dates that look swapped, and `wording` a word such as Spouse or Withdrawn in a column that is not read.
    #[param(inline, example = "shape")]
    pub overrule: Option<Check>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct IndexOptions {
    /// The date of the curve to read from a file that has several. It becomes the index's `as_of`.
    #[param(example = "2018-07-02")]
    pub date: Option<NaiveDate>,
    /// How to read a date such as 01/02/2024, where no other date in the file shows it.
    #[param(inline, example = "day_first")]
    pub date_order: Option<DateOrder>,
    /// What a plain sheet's rates are, where it does not say. Inflation swaps are quoted as `zero`.
    #[param(inline, example = "zero")]
    pub rate_type: Option<RateType>,
    /// How a plain sheet's rates compound. Default: as its header says, or else annual.
    #[param(inline, example = "annual")]
    pub compounding: Option<Compounding>,
    /// The standard deviation of a year's change, as a decimal. Default: that of the version in force, or else none.
    #[param(example = 0.012, minimum = 0, maximum = 0.05)]
    pub volatility: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum AmountPeriod {
    Yearly,
    Monthly,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sex {
    Male,
    Female,
    Total,
}

/// `rates` are central death rates, `q` one-year death probabilities, and `survivors` a life table's lx.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Deaths,
    Exposures,
    Rates,
    Q,
    Improvement,
    Survivors,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Years {
    Calendar,
    Birth,
}

/// `shape` is of the numbers, `wording` of titles and headers, and `errors` of cells such as #N/A.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    Shape,
    Wording,
    Errors,
    All,
}

/// What the caller can say that a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Field {
    Age,
    Year,
    BirthYear,
    Sex,
    Area,
    Tenor,
    Rate,
    Date,
    Pension,
    Lives,
    Population,
    Name,
    #[serde(untagged)]
    Values(Quantity),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    Decimal,
    Percent,
    PerThousand,
    BasisPoints,
    PerHundredThousand,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RateType {
    Zero,
    Par,
    DiscountFactor,
}

impl Unit {
    /// Moves the decimal point in the digits, so that 1.145% is exactly the number that 0.01145 is.
    pub fn to_decimal(self, value: f64) -> f64 {
        let places = match self {
            Self::Decimal => return value,
            Self::Percent => 2,
            Self::PerThousand => 3,
            Self::BasisPoints => 4,
            Self::PerHundredThousand => 5,
        };
        format!("{value}e-{places}").parse().unwrap_or(f64::NAN)
    }
}
