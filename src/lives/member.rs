//! One member of a pension scheme.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::calendar::anniversary;
use crate::base::error::{Fault, Result};
use crate::base::limits::OLDEST_AGE;

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
#[schema(as = MemberSex)]
pub enum Sex {
    Male,
    Female,
}

impl Sex {
    pub const BOTH: [Self; 2] = [Self::Male, Self::Female];

    pub fn name(self) -> &'static str {
        match self {
            Self::Male => "male",
            Self::Female => "female",
        }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Male => Self::Female,
            Self::Female => Self::Male,
        }
    }
}

/// A `dependant` already draws a survivor's pension, and leaves none. A `deferred` member has not yet retired.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
#[schema(as = MemberStatus)]
pub enum Status {
    Pensioner,
    Dependant,
    Deferred,
}

impl Status {
    pub const ALL: [Self; 3] = [Self::Pensioner, Self::Dependant, Self::Deferred];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pensioner => "pensioner",
            Self::Dependant => "dependant",
            Self::Deferred => "deferred",
        }
    }
}

/// A part of a member's pension that rises by one rule.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Pension {
    /// The member's amount a year, as on the membership's `as_of`.
    #[schema(example = 12000, minimum = 0, maximum = 1e12)]
    pub amount: f64,
    /// The amount a year for a spouse who outlives the member, as on the same date. Default: none.
    #[schema(example = 6000, minimum = 0, maximum = 1e12)]
    pub spouse_amount: Option<f64>,
    /// A key of the trade's `increases`, in any letter case. Default: the pension is level.
    #[schema(value_type = Option<String>, example = "lpi5", min_length = 1, max_length = 100)]
    pub increase: Option<Arc<str>>,
}

/// A spouse who is known to exist.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct KnownSpouse {
    /// Default: not the member's.
    pub sex: Option<Sex>,
    /// Default: that which the trade's `spouses.age_difference` gives.
    #[schema(example = "1962-09-02")]
    pub birth_date: Option<NaiveDate>,
}

/// The member is known to have no spouse.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum NoSpouse {
    None,
}

/// A person, or `"none"`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Spouse {
    None(NoSpouse),
    Known(KnownSpouse),
}

impl Spouse {
    pub fn birth_date(self) -> Option<NaiveDate> {
        match self {
            Self::Known(known) => known.birth_date,
            Self::None(_) => None,
        }
    }
}

/// One person, with all of that person's pensions.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Member {
    /// The administrator's reference, which no other member has.
    #[schema(value_type = String, example = "M00001", min_length = 1, max_length = 100)]
    pub id: Box<str>,
    /// Whether the pension is in payment, and whose it is.
    pub status: Status,
    /// Chooses the population.
    pub sex: Sex,
    /// Not after the membership's `as_of`.
    #[schema(example = "1959-05-17")]
    pub birth_date: NaiveDate,
    /// Multiplies the member's hazard, and not the spouse's. Default 1.
    #[schema(example = 1.1, minimum = 0.1, maximum = 10)]
    pub rating: Option<f64>,
    /// One for each rule of increase.
    #[schema(value_type = Vec<Pension>, min_items = 1, max_items = 20)]
    pub pensions: Box<[Pension]>,
    /// Leave it out where it is not known, and the trade's `spouses` apply.
    pub spouse: Option<Spouse>,
    /// A deferred member is paid only after this date, and must have one. For another, when the pension began.
    #[schema(example = "2024-05-17")]
    pub retirement_date: Option<NaiveDate>,
    /// Up to and including this date, the member's pension is paid whether the member is alive or not.
    #[schema(example = "2029-05-31")]
    pub guarantee_end: Option<NaiveDate>,
}

/// Returns a fault at `pointer` unless the condition holds.
macro_rules! require {
    ($condition:expr, $pointer:expr, $($cause:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(Fault::new($pointer, format!($($cause)+)));
        }
    };
}
pub(super) use require;

impl Member {
    pub const MOST_PENSIONS: usize = 20;
    pub const LONGEST_LABEL: usize = 100;
    pub const LARGEST_AMOUNT: f64 = 1e12;
    pub const LOWEST_RATING: f64 = 0.1;
    pub const HIGHEST_RATING: f64 = 10.0;

    pub fn rating(&self) -> f64 {
        self.rating.unwrap_or(1.0)
    }

    /// The sum of the member's own pensions, a year.
    pub fn amount(&self) -> f64 {
        self.pensions.iter().map(|pension| pension.amount).sum()
    }

    pub fn leaves_a_pension(&self) -> bool {
        let is_paid = |pension: &Pension| pension.spouse_amount.is_some_and(|amount| amount > 0.0);
        self.pensions.iter().any(is_paid)
    }

    /// The first fault in data that stands as on `as_of`. It points into the member, and repeats no value.
    pub fn check(&self, as_of: NaiveDate) -> Result<(), Fault> {
        require!(
            is_label(&self.id),
            "/id",
            "an id has 1 to {} characters, and no control character",
            Self::LONGEST_LABEL
        );
        check_birth(self.birth_date, as_of, "/birth_date", "the birth date")?;
        require!(
            (Self::LOWEST_RATING..=Self::HIGHEST_RATING).contains(&self.rating()),
            "/rating",
            "a rating multiplies the hazard, and must be from {} to {}",
            Self::LOWEST_RATING,
            Self::HIGHEST_RATING
        );
        self.check_pensions()?;
        self.check_spouse(as_of)?;
        self.check_dates(as_of)
    }

    fn check_pensions(&self) -> Result<(), Fault> {
        require!(
            (1..=Self::MOST_PENSIONS).contains(&self.pensions.len()),
            "/pensions",
            "a member has 1 to {} pensions",
            Self::MOST_PENSIONS
        );
        let is_amount = |amount: f64| (0.0..=Self::LARGEST_AMOUNT).contains(&amount);
        for (index, pension) in self.pensions.iter().enumerate() {
            require!(
                is_amount(pension.amount),
                format!("/pensions/{index}/amount"),
                "a pension must be from 0 to {:e}",
                Self::LARGEST_AMOUNT
            );
            require!(
                pension.spouse_amount.is_none_or(is_amount),
                format!("/pensions/{index}/spouse_amount"),
                "a spouse's pension must be from 0 to {:e}",
                Self::LARGEST_AMOUNT
            );
            require!(
                pension.increase.as_deref().is_none_or(is_label),
                format!("/pensions/{index}/increase"),
                "the name of an increase has 1 to {} characters, and no control character",
                Self::LONGEST_LABEL
            );
        }
        Ok(())
    }

    fn check_spouse(&self, as_of: NaiveDate) -> Result<(), Fault> {
        require!(
            self.status != Status::Dependant || !self.leaves_a_pension(),
            "/pensions",
            "a dependant leaves no spouse's pension"
        );
        match self.spouse.and_then(Spouse::birth_date) {
            Some(born) => check_birth(born, as_of, "/spouse/birth_date", "the spouse's birth date"),
            _ => Ok(()),
        }
    }

    fn check_dates(&self, as_of: NaiveDate) -> Result<(), Fault> {
        let lifetime = self.birth_date..=anniversary(self.birth_date, OLDEST_AGE as i32);
        let is_in_life = |date: NaiveDate| lifetime.contains(&date);
        let is_deferred = self.status == Status::Deferred;
        require!(
            !is_deferred || self.retirement_date.is_some(),
            "/retirement_date",
            "a deferred member needs a retirement date"
        );
        require!(
            self.retirement_date.is_none_or(is_in_life),
            "/retirement_date",
            "the retirement date must be from birth to age {OLDEST_AGE}"
        );
        require!(
            is_deferred || self.retirement_date.is_none_or(|date| date <= as_of),
            "/retirement_date",
            "the retirement date is after the date of the data, {as_of}, so the status must be deferred"
        );
        require!(
            self.guarantee_end.is_none_or(is_in_life),
            "/guarantee_end",
            "the end of the guarantee must be from birth to age {OLDEST_AGE}"
        );
        Ok(())
    }
}

/// Whether an id has the form of a British National Insurance number, or an American Social Security number.
pub fn is_national_number(id: &str) -> bool {
    let kind = |letter: char| match letter {
        '0'..='9' => '9',
        'A'..='Z' | 'a'..='z' => 'A',
        other => other,
    };
    let form: String = id
        .chars()
        .filter(|letter| *letter != ' ')
        .map(kind)
        .collect();
    form == "AA999999A" || form == "999-99-9999"
}

pub(super) fn is_label(text: &str) -> bool {
    (1..=Member::LONGEST_LABEL).contains(&text.chars().count())
        && !text.chars().any(char::is_control)
}

pub(super) fn check_birth(
    born: NaiveDate,
    as_of: NaiveDate,
    pointer: &str,
    what: &str,
) -> Result<(), Fault> {
    require!(
        born <= as_of,
        pointer,
        "{what} is after the date of the data, {as_of}"
    );
    require!(
        anniversary(born, OLDEST_AGE as i32) > as_of,
        pointer,
        "{what} gives an age of {OLDEST_AGE} or more on {as_of}"
    );
    Ok(())
}
