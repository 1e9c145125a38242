//! A made-up scheme and basis, as plain numbers and as requests.

use chrono::{Days, Months, NaiveDate};

use crate::support::*;

pub const LAST_AGE: i32 = 105;
pub const TABLE_YEAR: i32 = 2020;
pub const IMPROVEMENT: f64 = 0.012;
pub const CORRELATION: f64 = 0.8;
pub const MARRIED: f64 = 0.7;
pub const INCREASE: f64 = 0.025;
pub const RATE: f64 = 0.03;
pub const START: &str = "2027-01-01";

pub fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

pub fn table_q(is_male: bool, age: i32) -> f64 {
    let level = if is_male { 0.011 } else { 0.007 };
    if age >= LAST_AGE {
        1.0
    } else {
        level * (0.1 * f64::from(age - 65)).exp()
    }
}

/// Of the log hazard, on a walk with standard steps, for each unit of `Basis::deviation`.
pub fn loading(age: i32) -> f64 {
    1.0 - 0.02 * f64::from(age.clamp(60, 95) - 60)
}

#[derive(Clone, Copy)]
pub struct Basis {
    /// 0 for certain mortality.
    pub deviation: f64,
    pub shocks_year: i32,
}

impl Basis {
    pub const OLD: Self = Self {
        deviation: 0.03,
        shocks_year: 2015,
    };
    pub const CERTAIN: Self = Self {
        deviation: 0.0,
        shocks_year: 2026,
    };

    pub fn state(self, is_male: bool) -> Value {
        let q: Vec<f64> = (40..=LAST_AGE).map(|age| table_q(is_male, age)).collect();
        let b: Vec<f64> = (60..=95).map(loading).collect();
        let shocks = json!({"model": "lee_carter", "first_age": 60, "a": vec![-4; 36], "b": b, "k": 0, "drift": -0.01,
            "volatility": self.deviation, "year": self.shocks_year});
        json!({"model": "generational", "table": {"first_age": 40, "q": q}, "year": TABLE_YEAR,
            "scale": {"first_age": 0, "improvement": [[IMPROVEMENT]]}})
        .with(json!({"shocks": (self.deviation > 0.0).then_some(shocks)}))
    }

    /// A request with no trade.
    pub fn setting(self, today: &str) -> Value {
        let correlation = json!({"populations": ["men", "women"], "matrix": [[1, CORRELATION], [CORRELATION, 1]]});
        json!({"valuation_date": today, "simulation": {"paths": 1000, "seed": 5}, "market": {
            "mortality": {"men": self.state(true), "women": self.state(false)},
            "curves": {"GBP": flat(RATE)}, "correlation": correlation}})
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Spouse {
    Nobody,
    Assumed,
    Born(NaiveDate),
}

pub struct Member {
    pub is_male: bool,
    pub born: NaiveDate,
    pub pension: f64,
    pub rating: f64,
    pub spouse: Spouse,
    pub retires: Option<NaiveDate>,
    pub guarantee_end: Option<NaiveDate>,
}

/// A spouse's pension, as a share of the member's.
pub const SPOUSES_SHARE: f64 = 0.6;

/// Born over `years` from 1942. Pensions have a Pareto law with the power `unevenness`, so a few are very large.
pub fn members(count: usize, years: f64, unevenness: f64) -> Vec<Member> {
    let member = |index: usize| {
        let spread = |step: f64| ((index as f64 + 0.5) * step).fract();
        let born = date("1942-01-01") + Days::new((365.0 * years * spread(0.618_034)) as u64);
        let at_65 = born + Months::new(12 * 65);
        Member {
            is_male: !index.is_multiple_of(3),
            born,
            pension: 5000.0 * spread(0.414_214).powf(-unevenness),
            rating: [1.0, 1.0, 0.8, 1.0, 1.6][index % 5],
            spouse: match index % 4 {
                0 => Spouse::Nobody,
                1 => Spouse::Born(born + Days::new((1500.0 * spread(0.732_051)) as u64)),
                _ => Spouse::Assumed,
            },
            retires: (at_65 > date("2028-01-01")).then_some(at_65),
            guarantee_end: (index % 7 == 1 && at_65 < date(START)).then(|| date("2032-06-30")),
        }
    };
    (0..count).map(member).collect()
}

/// Paid quarterly, with increases each January.
pub fn liability(members: &[Member], start: &str, last_year: u32) -> Value {
    let sex = |is_male: bool| if is_male { "male" } else { "female" };
    let entry = |(index, member): (usize, &Member)| {
        let spouse = match member.spouse {
            Spouse::Nobody => json!("none"),
            Spouse::Assumed => Value::Null,
            Spouse::Born(born) => json!({"sex": sex(!member.is_male), "birth_date": born}),
        };
        let pension = json!({"amount": member.pension, "spouse_amount": SPOUSES_SHARE * member.pension, "increase": "fixed"});
        json!({}).with(json!({
            "id": format!("M{index}"), "status": if member.retires.is_some() { "deferred" } else { "pensioner" },
            "sex": sex(member.is_male), "birth_date": member.born, "rating": member.rating, "pensions": [pension],
            "spouse": spouse, "retirement_date": member.retires, "guarantee_end": member.guarantee_end}))
    };
    let entries: Vec<Value> = members.iter().enumerate().map(entry).collect();
    json!({"type": "pension_liability", "currency": "GBP", "start_date": start, "last_year": last_year, "frequency": "quarterly",
        "membership": {"as_of": start, "members": entries}, "populations": {"male": "men", "female": "women"},
        "increases": {"fixed": {"rate": INCREASE, "month": 1}}, "sampling_risk": true,
        "spouses": {"married": {"male": MARRIED, "female": MARRIED}, "age_difference": 3}})
}

/// A dozen members of a few cohorts, for 15 years.
pub fn small_liability() -> Value {
    liability(&members(12, 3.0, 0.5), START, 15)
}

pub fn quote() -> Value {
    let agreed = |is_male: bool| Basis::CERTAIN.state(is_male).with(json!({"loading": 1.05}));
    json!({"fixed_basis": {"male": agreed(true), "female": agreed(false)}, "fixed_rate": 0.04})
}

pub fn swap_on(liability: &Value) -> Value {
    liability
        .with(json!({"type": "pension_swap"}))
        .with(quote())
}
