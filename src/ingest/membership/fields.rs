//! What a member file's columns can hold, and the headers that say so.

use serde::Serialize;

use crate::ingest::cells::words::{holds, mentions, words};

/// The only columns that are kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Field {
    Id,
    Status,
    Sex,
    BirthDate,
    Pension,
    SpousePension,
    Increase,
    Married,
    SpouseSex,
    SpouseBirthDate,
    RetirementDate,
    GuaranteeEnd,
    Rating,
}

impl Field {
    pub const ALL: [Self; 13] = [
        Self::Id,
        Self::Status,
        Self::Sex,
        Self::BirthDate,
        Self::Pension,
        Self::SpousePension,
        Self::Increase,
        Self::Married,
        Self::SpouseSex,
        Self::SpouseBirthDate,
        Self::RetirementDate,
        Self::GuaranteeEnd,
        Self::Rating,
    ];
}

/// Words that say whose a column is, when it is the member's.
const OWNERS: &str = "member members participant participants employee retiree payee scheme plan";
const SPOUSES: &str = "spouse spouses sp partner partners dependant dependants dependent dependents beneficiary \
                       survivor survivors widow widows contingent reversionary";
/// Words that add nothing to a header, or give only its period, currency or format.
const FILLERS: &str = "s of the per a p pa annum annual annualised annualized yearly year yr monthly month pm pcm mth mo \
                       quarterly quarter current gross in payment gbp usd eur cad dd mm yyyy ddmmyyyy mmddyyyy yyyymmdd \
                       y n m f yes";

const IDS: &str = "id ref reference no number num identifier key code refno referenceno referencenumber idnumber \
                   membershipno membershipnumber membershipid recordid uniqueid policyno policynumber";
const STATUSES: &str =
    "status statuscode type category benefitstatus membershipstatus pensionstatus";
const SEXES: &str = "sex gender sexcode gendercode";
const BIRTH_DATES: &str = "dob birthdate datebirth birth born birthday birthdt";
const PENSIONS: &str = "pension pensions pensionamount benefit benefitamount amount annuity annuityamount accruedbenefit \
                        accruedpension pensionbenefit";
const INCREASES: &str = "increase increases increasetype increaserule increasebasis pensionincrease pensionincreases \
                         pensionincreasetype escalation escalationtype indexation cola colatype";
const MARRIED: &str = "married maritalstatus marital ismarried marriedflag";
const RETIREMENT_DATES: &str = "retirementdate dateretirement dateretired dor retdate commencementdate \
                                benefitcommencementdate bcd pensionstartdate benefitstartdate annuitystartdate";
const NORMAL_RETIREMENT_DATES: &str = "nrd normalretirementdate normalpensiondate";
const GUARANTEE_ENDS: &str = "guaranteeend guaranteeenddate guaranteeends guaranteeexpiry guaranteeexpirydate \
                              guaranteeperiodend guaranteeperiodenddate guaranteeduntil endguarantee gteeend gteeenddate \
                              certainperiodend certainperiodenddate certainenddate periodcertainenddate";
const RATINGS: &str = "rating mortalityrating ratingfactor mortalitymultiplier mortalityfactor";

/// Whether `word` is among a list of words with spaces between them.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

/// A header without the words for whose it is.
struct Topic {
    key: String,
    is_spouses: bool,
    is_members: bool,
}

impl Topic {
    fn of(header: &str) -> Self {
        let words = words(header);
        let has = |list| words.iter().any(|word| is_among(word, list));
        let is_topic = |word: &&String| {
            ![OWNERS, SPOUSES, FILLERS]
                .iter()
                .any(|list| is_among(word, list))
        };
        Self {
            key: words.iter().filter(is_topic).map(String::as_str).collect(),
            is_spouses: has(SPOUSES),
            is_members: has(OWNERS),
        }
    }
}

/// Parts a header such as SpouseDOB into its words.
pub fn spaced(header: &str) -> String {
    let mut text = String::new();
    for letter in header.chars() {
        if letter.is_uppercase() && text.ends_with(char::is_lowercase) {
            text.push(' ');
        }
        text.push(letter);
    }
    text
}

pub fn of_header(header: &str) -> Option<Field> {
    // A share is not an amount, and a scheme's own number is not a member's.
    let is_of_a_scheme =
        mentions(header, &["scheme", "plan"]) && !holds(header, &["member", "participant"]);
    if header.contains('%') || is_of_a_scheme {
        return None;
    }
    let topic = Topic::of(&spaced(header));
    let known: &[(Field, &str)] = match topic.is_spouses {
        true => &[
            (Field::SpouseSex, SEXES),
            (Field::SpouseBirthDate, BIRTH_DATES),
            (Field::SpousePension, PENSIONS),
        ],
        false => &[
            (Field::Id, IDS),
            (Field::Status, STATUSES),
            (Field::Sex, SEXES),
            (Field::BirthDate, BIRTH_DATES),
            (Field::Pension, PENSIONS),
            (Field::Increase, INCREASES),
            (Field::Married, MARRIED),
            (Field::RetirementDate, RETIREMENT_DATES),
            (Field::RetirementDate, NORMAL_RETIREMENT_DATES),
            (Field::GuaranteeEnd, GUARANTEE_ENDS),
            (Field::Rating, RATINGS),
        ],
    };
    // Alone, these may number the rows, or sort them by something else.
    let is_vague =
        !topic.is_members && is_among(&topic.key, "no number num key code type category");
    let (field, _) = known.iter().find(|(_, keys)| is_among(&topic.key, keys))?;
    (!is_vague).then_some(*field)
}

/// A normal retirement date says nothing of when a pension in payment began.
pub fn is_normal_retirement(header: &str) -> bool {
    is_among(&Topic::of(&spaced(header)).key, NORMAL_RETIREMENT_DATES)
}

pub fn is_members_death(header: &str) -> bool {
    let topic = Topic::of(&spaced(header));
    !topic.is_spouses && is_among(&topic.key, "dod datedeath deathdate died datedied")
}

pub fn is_national_number(header: &str) -> bool {
    mentions(&spaced(header), &["ni", "nino", "ssn", "sin"])
        || holds(header, &["nationalinsurance", "socialsecurity"])
}

/// Whether a column that is not kept may still say something of what is paid.
pub fn may_bear_on_value(header: &str) -> bool {
    let terms = "pension benefit amount annuity gmp excess tranche bridging supplement increase increases escalation cola \
                 revaluation guarantee guaranteed certain form option rating loading currency married marital nra";
    let words = words(&spaced(header));
    let has = |list| words.iter().any(|word| is_among(word, list));
    !holds(header, &["name", "address"]) && (has(terms) || has(SPOUSES))
}

/// The period that a header or title gives for its amounts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StatedPeriod {
    Year,
    Month,
    Other,
}

pub fn period_in(text: &str) -> Option<StatedPeriod> {
    let words = words(&spaced(text));
    let has = |list| words.iter().any(|word| is_among(word, list));
    let abbreviates = |letter: &str| {
        words
            .windows(2)
            .any(|pair| pair[0] == "p" && pair[1] == letter)
    };
    let is_yearly = has("pa annum annual annualised annualized yearly year yr") || abbreviates("a");
    let is_monthly = has("monthly month pm pcm mth mo") || abbreviates("m");
    let is_other = has("quarterly quarter weekly week fortnightly biweekly pw") || abbreviates("w");
    match (is_yearly, is_monthly, is_other) {
        (false, false, false) => None,
        (true, false, false) => Some(StatedPeriod::Year),
        (false, true, false) => Some(StatedPeriod::Month),
        _ => Some(StatedPeriod::Other),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn british_and_american_headers() {
        let cases = [
            ("Member Ref", Some(Field::Id)),
            ("Participant ID", Some(Field::Id)),
            ("Member No.", Some(Field::Id)),
            ("No.", None),
            ("Scheme ID", None),
            ("NI Number", None),
            ("D.O.B.", Some(Field::BirthDate)),
            ("Date of Birth (dd/mm/yyyy)", Some(Field::BirthDate)),
            ("SpouseDOB", Some(Field::SpouseBirthDate)),
            ("Beneficiary Date of Birth", Some(Field::SpouseBirthDate)),
            ("Annual Benefit ($)", Some(Field::Pension)),
            ("Spouse's Pension p.a.", Some(Field::SpousePension)),
            ("Spouse's Pension %", None),
            ("Pension (£000)", None),
            ("Pre-97 Pension", None),
            ("Married? (Y/N)", Some(Field::Married)),
            ("NRD", Some(Field::RetirementDate)),
            ("Spouse Surname", None),
        ];
        for (header, field) in cases {
            assert_eq!(of_header(header), field, "{header}");
        }
    }
}
