//! The words that administrators use for a status, a sex and a marriage. No cause repeats a cell.

use super::fields::is_among;
use super::styles::Cause;
use crate::ingest::cells::cell::Cell;
use crate::ingest::cells::sheet::UNCALCULATED;
use crate::lives::member::{KnownSpouse, NoSpouse, Sex, Spouse, Status};

const PENSIONERS: &str = "pensioner p retired r retiree ret pensionermember retiredmember inpayment inpay pensioninpayment \
                          annuitant illhealthpensioner disabledretiree";
const DEPENDANTS: &str = "dependant dependent widow widower w spouse survivingspouse survivor beneficiary b \
                          dependantpensioner spousepensioner contingentannuitant widowwidower";
const DEFERREDS: &str = "deferred def deferredmember deferredpensioner preserved terminatedvested vestedterminated \
                         termvested vestedterm deferredvested tv vt";

/// `None` for a cell that is left blank.
pub fn filled(cell: &Cell) -> Option<Result<&Cell, Cause>> {
    match cell {
        _ if cell.is_error() => Some(Err(
            "a spreadsheet's error stands in place of a value".into()
        )),
        _ if cell.is_formula() => Some(Err(UNCALCULATED.into())),
        _ if cell.is_missing() => None,
        _ => Some(Ok(cell)),
    }
}

/// A birth date shows a spouse where `married` is blank. A sex alone does not, since systems fill one in for all.
pub fn spouse(is_married: Option<bool>, given: KnownSpouse) -> Result<Option<Spouse>, Cause> {
    match (is_married, given.birth_date) {
        (None, None) => Ok(None),
        (Some(false), None) => Ok(Some(Spouse::None(NoSpouse::None))),
        (Some(false), Some(_)) => {
            Err("the member is not married, but the row gives a spouse's birth date".into())
        }
        _ => Ok(Some(Spouse::Known(given))),
    }
}

pub fn status(cell: &Cell) -> Result<Status, Cause> {
    let key = cell.key();
    let cause = match key.as_str() {
        key if is_among(key, PENSIONERS) => return Ok(Status::Pensioner),
        key if is_among(key, DEPENDANTS) => return Ok(Status::Dependant),
        key if is_among(key, DEFERREDS) => return Ok(Status::Deferred),
        "d" => "one letter does not tell a deferred member from a dependant; write the word",
        "active" | "a" => {
            "a member who still earns pension cannot be valued; give the pension earned so far as deferred"
        }
        "deceased" | "dead" | "died" => "a membership holds only the living; remove the row",
        "child" | "orphan" => {
            "a child's pension ends at an age, and only pensions for life are valued; remove the row"
        }
        _ => "the status is not pensioner, dependant or deferred, nor a known word for one",
    };
    Err(cause.into())
}

pub fn sex(cell: &Cell) -> Result<Sex, Cause> {
    match cell.key().as_str() {
        "m" | "male" | "man" => Ok(Sex::Male),
        "f" | "female" | "woman" => Ok(Sex::Female),
        _ => Err("the sex is not male or female, nor M or F".into()),
    }
}

/// `None` where it is said to be unknown.
pub fn is_married(cell: &Cell) -> Result<Option<bool>, Cause> {
    match cell.key().as_str() {
        key if is_among(key, "yes y true 1 married m civilpartner civilpartnership") => {
            Ok(Some(true))
        }
        key if is_among(
            key,
            "no n false 0 none single s unmarried notmarried widowed w divorced d",
        ) =>
        {
            Ok(Some(false))
        }
        key if is_among(key, "unknown u notknown nk") || cell.text() == "?" => Ok(None),
        _ => Err("this is not yes, no or blank, nor a known word for one".into()),
    }
}

/// A spreadsheet turns some references into dates, and long ones into 1.23457E+11.
pub fn id(cell: &Cell) -> Result<Box<str>, Cause> {
    let is_whole = match cell {
        Cell::Text(text) => !(text.contains("E+") && cell.is_numeric()),
        Cell::Number(number) => number.fract() == 0.0 && number.abs() < 1e15,
        _ => false,
    };
    match is_whole {
        true => Ok(cell.text().into()),
        false => Err(
            "a spreadsheet has made this id a date or a rounded number; format the column as text"
                .into(),
        ),
    }
}

/// In lower case, since a trade's rules match in any. A spreadsheet keeps a name such as 3% as a number.
pub fn increase(cell: &Cell) -> Result<String, Cause> {
    match cell {
        Cell::Share(share) => Ok(format!("{}%", (share * 1e8).round() / 1e6)),
        Cell::Date(_) => {
            Err("a spreadsheet has made this name a date; format the column as text".into())
        }
        other => Ok(other.text().to_lowercase()),
    }
}
