//! Swaps and liabilities on the named members of a pension scheme.

use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::schedule::Frequency;
use super::side::SwapSide;
use crate::base::calendar::add_months;
use crate::base::document::Reference;
use crate::lives::member::Sex;
use crate::lives::membership::{Membership, MembershipReference};
use crate::lives::rules::SchemeRules;
use crate::lives::settlement::{Settled, SettlementTerms};
use crate::mortality::state::{MortalityReference, MortalityState};

/// Whether an instalment falls at the end of its period or at the start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PensionTiming {
    #[default]
    Arrears,
    Advance,
}

/// The mortality of members and spouses, by sex. Each is a key of `market.mortality`, or else a stored name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PensionPopulations {
    /// Of men.
    #[schema(example = "sample-us-male", min_length = 1, max_length = 120)]
    pub male: String,
    /// Of women.
    #[schema(example = "women", min_length = 1, max_length = 120)]
    pub female: String,
}

impl PensionPopulations {
    pub fn of(&self, sex: Sex) -> &str {
        match sex {
            Sex::Male => &self.male,
            Sex::Female => &self.female,
        }
    }
}

/// The pensions that a scheme pays to its named members and their spouses.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct PensionTerms {
    /// The ISO 4217 code: a key of `market.curves`, or else the name of a stored curve.
    #[schema(example = "GBP", pattern = "^[A-Z]{3}$")]
    pub currency: String,
    /// Everyone is alive on this date, and payments fall whole months after it. Default: the valuation date.
    #[schema(example = "2026-12-31")]
    pub start_date: Option<NaiveDate>,
    /// The last contract year with payments.
    #[schema(example = 70, minimum = 1, maximum = 150)]
    pub last_year: u32,
    /// Default `monthly`.
    pub frequency: Option<Frequency>,
    /// Default `arrears`.
    #[serde(default)]
    pub timing: PensionTiming,
    /// A bare name means the version in force on `start_date`.
    #[schema(value_type = MembershipReference)]
    pub membership: Reference<Membership>,
    /// The mortality that the pensions are valued on.
    pub populations: PensionPopulations,
    #[serde(flatten)]
    pub rules: SchemeRules,
    /// Whether simulations count the chance in who dies when, beside that in mortality itself. Default false.
    #[serde(default)]
    #[schema(example = false)]
    pub sampling_risk: bool,
}

impl PensionTerms {
    pub fn start(&self, valuation_date: NaiveDate) -> NaiveDate {
        self.start_date.unwrap_or(valuation_date)
    }

    /// Turns the stored data in linked terms, and in their `basis`, back into names with versions.
    pub fn pin(&mut self, basis: Option<&mut AgreedBasis>) {
        self.membership.pin();
        if let Some(basis) = basis {
            basis.male.pin();
            basis.female.pin();
        }
    }

    pub fn instalments_a_year(&self) -> i32 {
        self.frequency.unwrap_or(Frequency::Monthly) as i32
    }

    /// Every payment date, past ones too, for a valuation on `today`.
    pub fn dates(&self, today: NaiveDate) -> impl Iterator<Item = NaiveDate> {
        self.payment_dates(self.start(today)).map(|(_, date)| date)
    }

    /// Every payment date from `start`, each with the contract year that it pays for.
    pub fn payment_dates(&self, start: NaiveDate) -> impl Iterator<Item = (i32, NaiveDate)> {
        let parts = self.instalments_a_year();
        let delay = i32::from(self.timing == PensionTiming::Arrears);
        (0..parts * self.last_year as i32).map(move |earlier| {
            let months = 12 / parts * (earlier + delay);
            (earlier / parts + 1, add_months(start, months))
        })
    }
}

/// The mortality that the parties agreed, on its central path. A bare name means the version in force on `start_date`.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct AgreedBasis {
    /// Of men.
    #[schema(value_type = MortalityReference)]
    pub male: Reference<MortalityState>,
    /// Of women.
    #[schema(value_type = MortalityReference)]
    pub female: Reference<MortalityState>,
}

impl AgreedBasis {
    pub fn of(&self, sex: Sex) -> &Reference<MortalityState> {
        match sex {
            Sex::Male => &self.male,
            Sex::Female => &self.female,
        }
    }
}

/// The fixed payer receives the pensions that are really paid, and pays those expected on the agreed basis plus a fee.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct PensionSwap {
    #[serde(flatten)]
    pub terms: PensionTerms,
    /// The mortality behind the fixed leg, which no market move changes.
    pub fixed_basis: AgreedBasis,
    /// The fee: the fixed leg pays (1 + this) times the pensions on the fixed basis. A decimal; default: the par rate.
    #[schema(example = 0.045, minimum = -1, maximum = 1e9)]
    pub fixed_rate: Option<f64>,
    /// Default `pay_fixed`.
    #[serde(default)]
    pub side: SwapSide,
    #[serde(flatten)]
    pub settlement: SettlementTerms,
    /// The last statement of a booked swap, once that is linked.
    #[serde(skip)]
    pub issued: Option<Arc<Issued>>,
}

/// What a swap's statements have paid, up to and including the last.
#[derive(Debug, Clone)]
pub struct Issued {
    pub settled: Settled,
    /// The last of the payment dates that it covers.
    pub last_payment: NaiveDate,
    /// The fixed leg stands as it was settled if these terms, and this sum of its growth factors, are the same now.
    pub is_on_these_terms: bool,
    pub growth_check: f64,
}
