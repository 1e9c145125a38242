//! A made-up deal, and what it pays by the contract's own words, worked out member by member from the true dates.

use chrono::{Datelike, Months, NaiveDate};

pub use crate::pensions::scheme::date;
use crate::support::*;

pub const START: &str = "2013-01-31";
pub const FEE: f64 = 0.04;
/// At every age of the fixed basis.
pub const Q: f64 = 0.03;
const MARRIED: f64 = 0.8;

pub fn payment(number: u32) -> NaiveDate {
    date(START) + Months::new(number)
}

/// The same numbers on every run.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: u64) -> u64 {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) % limit
    }
}

pub fn days(count: u64) -> chrono::Days {
    chrono::Days::new(count)
}

/// Every kind of member, in turn.
pub fn members(count: u64) -> Vec<Value> {
    let mut dice = Dice(1);
    let member = |number: u64| {
        let born = date("1930-01-01") + days(dice.below(7000));
        let amount = (100_000 + dice.below(3_000_000)) as f64 / 100.0;
        let increase = ["fixed3", "lpi"][number as usize % 2];
        let plain = json!({"id": format!("M{number}"), "status": "pensioner", "sex": (["male", "female"][dice.below(2) as usize]),
            "birth_date": born, "pensions": [{"amount": amount, "spouse_amount": amount / 2.0, "increase": increase}, {"amount": 600}]});
        let spouse = json!({"birth_date": born + days(900)});
        plain.with(match number % 7 {
            0 => json!({"spouse": "none"}),
            1 => json!({}),
            2 => json!({"status": "dependant", "pensions": [{"amount": amount, "increase": increase}]}),
            3 => json!({"spouse": spouse, "guarantee_end": date(START) + days(dice.below(1800))}),
            4 => json!({"spouse": spouse, "status": "deferred", "retirement_date": date(START) + days(dice.below(1800))}),
            _ => json!({"spouse": spouse}),
        })
    };
    (0..count).map(member).collect()
}

/// Of September. It rises by 1% to 7% a year, so that the cap binds in some.
fn index_level(year: i32) -> f64 {
    (2011..=year)
        .map(|year| 1.01 + 0.01 * f64::from(year % 7))
        .product::<f64>()
        * 100.0
}

pub fn index() -> Value {
    let fixing = |year| json!({"month": format!("{year}-09"), "value": index_level(year)});
    json!({"fixings": (2011..2026).map(fixing).collect::<Vec<_>>(), "tenors": [1, 30], "rates": [0.03, 0.03]})
}

pub fn basis(q: f64) -> Value {
    json!({"model": "generational", "year": 2012, "table": {"first_age": 20, "q": ([vec![q; 100], vec![1.0]].concat())}})
}

pub fn swap_on(membership: Value) -> Value {
    json!({"type": "pension_swap", "currency": "GBP", "start_date": START, "last_year": 30, "membership": membership,
        "populations": {"male": "all", "female": "all"},
        "increases": {"fixed3": {"rate": 0.03, "month": 1}, "lpi": {"index": "rpi", "floor": 0, "cap": 0.05, "month": 4, "index_month": 9}},
        "spouses": {"married": {"male": MARRIED, "female": MARRIED}, "age_difference": 3},
        "fixed_basis": {"male": basis(Q), "female": basis(Q)}, "fixed_rate": FEE})
}

pub fn market() -> Value {
    json!({"mortality": {"all": basis(0.028)}, "curves": {"GBP": flat(0.03)}, "indices": {"rpi": index()}})
}

/// A request on inline members and deaths.
pub fn valued_on(day: impl ToString, members: &[Value], deaths: Value) -> Value {
    json!({"valuation_date": day.to_string(), "trade": swap_on(json!({"as_of": START, "members": members})),
        "market": market().with(json!({"deaths": deaths})), "measures": ["cashflows", "settlements"]})
}

/// What really happened to one member.
#[derive(Clone, Copy, Default, Debug)]
pub struct Truth {
    pub died: Option<NaiveDate>,
    pub spouse_died: Option<NaiveDate>,
    /// Of one whose spouse the membership does not know.
    pub left_a_spouse: bool,
}

fn growth(pension: &Value, day: NaiveDate) -> f64 {
    match pension["increase"].as_str() {
        None => 1.0,
        Some("fixed3") => 1.03_f64.powi(day.year() - 2013),
        Some(_) => {
            let last = day.year() - i32::from(day.month() < 4);
            (2013..=last)
                .map(|year| (index_level(year - 1) / index_level(year - 2)).min(1.05))
                .product()
        }
    }
}

/// On one date, given the chances that the member is alive, and that a spouse is while the member is not.
fn paid(member: &Value, day: NaiveDate, alive: f64, widowed: f64) -> f64 {
    let on = |field: &str| member[field].as_str().map(date);
    let to_member = match () {
        _ if on("retirement_date").is_some_and(|retires| day <= retires) => 0.0,
        _ if on("guarantee_end").is_some_and(|end| day <= end) => 1.0,
        _ => alive,
    };
    let of_pension = |pension: &Value| {
        let spouse_amount = pension["spouse_amount"].as_f64().unwrap_or(0.0);
        growth(pension, day) * (to_member * pension.number("/amount") + widowed * spouse_amount)
            / 12.0
    };
    member["pensions"]
        .as_array()
        .unwrap()
        .iter()
        .map(of_pension)
        .sum()
}

pub fn due(member: &Value, truth: &Truth, day: NaiveDate) -> f64 {
    let is_alive = |died: Option<NaiveDate>| died.is_none_or(|died| day <= died);
    let has_spouse = member["spouse"].is_object() || truth.left_a_spouse;
    let is_widowed = has_spouse && !is_alive(truth.died) && is_alive(truth.spouse_died);
    paid(
        member,
        day,
        f64::from(is_alive(truth.died)),
        f64::from(is_widowed),
    )
}

pub fn floating(members: &[Value], truths: &[Truth], day: NaiveDate) -> f64 {
    members
        .iter()
        .zip(truths)
        .map(|(member, truth)| due(member, truth, day))
        .sum()
}

/// At one death probability for every age, from one date to another.
pub fn survival(q: f64, from: NaiveDate, to: NaiveDate) -> f64 {
    let days = from.iter_days().take_while(|day| *day < to);
    (1.0 - q).powf(
        days.map(|day| 1.0 / if day.leap_year() { 366.0 } else { 365.0 })
            .sum(),
    )
}

pub fn fixed(members: &[Value], day: NaiveDate) -> f64 {
    let alive = survival(Q, date(START), day);
    let expected = |member: &Value| {
        let married = if member["spouse"].is_null() {
            MARRIED
        } else {
            f64::from(member["spouse"].is_object())
        };
        paid(member, day, alive, married * alive * (1.0 - alive))
    };
    (1.0 + FEE) * members.iter().map(expected).sum::<f64>()
}

/// Over the first `count` payment dates.
pub fn true_net(members: &[Value], truths: &[Truth], count: u32) -> f64 {
    (1..=count)
        .map(payment)
        .map(|day| floating(members, truths, day) - fixed(members, day))
        .sum()
}

pub fn death(id: &str, died: impl ToString, notified: impl ToString) -> Value {
    json!({"id": id, "date": died.to_string(), "notified": notified.to_string()})
}

/// A membership, a netting set and a booked swap, all of one name.
pub struct Deal<'a> {
    pub client: &'a Client,
    pub name: &'a str,
}

impl<'a> Deal<'a> {
    /// `terms` change those of `swap_on`.
    pub fn book(client: &'a Client, name: &'a str, members: &[Value], terms: Value) -> Self {
        let deal = Self { client, name };
        client
            .put(
                &format!("/v1/netting-sets/{name}"),
                &json!({"currency": "GBP", "csa": {"own": {}, "counterparty": {}}}),
            )
            .ok();
        deal.store(members);
        deal.amend(START, terms).ok();
        deal
    }

    pub fn store(&self, members: &[Value]) {
        self.client
            .put(
                &format!("/v1/memberships/{}?as_of={START}", self.name),
                &json!({"members": members}),
            )
            .ok();
    }

    /// On the newest members.
    pub fn amend(&self, day: impl ToString, terms: Value) -> Reply {
        let stored = self
            .client
            .get(&format!("/v1/memberships/{}", self.name))
            .ok();
        let trade = swap_on(json!(format!("{}@{}", self.name, stored["version"]))).with(terms);
        let request = json!({"valuation_date": day.to_string(), "trade": trade, "market": market(), "netting_set": self.name});
        self.client
            .put(&format!("/v1/trades/{}", self.name), &request)
    }

    pub fn deaths_path(&self) -> String {
        format!("/v1/memberships/{}/deaths", self.name)
    }

    pub fn notify(&self, deaths: Value) -> Reply {
        self.client
            .post(&self.deaths_path(), &json!({"deaths": deaths}))
    }

    pub fn statement_path(&self, day: impl ToString) -> String {
        format!("/v1/trades/{}/statements/{}", self.name, day.to_string())
    }

    pub fn try_issue(&self, day: impl ToString) -> Reply {
        self.client.put(
            &self.statement_path(day),
            &json!({"market": {"indices": {"rpi": index()}}}),
        )
    }

    /// The statement of a payment, by its number. Its parts are checked to add up.
    #[track_caller]
    pub fn issue(&self, number: u32) -> Value {
        let statement = self.try_issue(payment(number)).ok();
        let lines: f64 = statement.column("/true_ups", "amount").iter().sum();
        assert_near(
            lines + statement.number("/true_up_remainder"),
            statement.number("/true_up"),
            1e-4,
        );
        let rounding =
            0.01 * (number as usize + statement["true_ups"].as_array().unwrap().len()) as f64;
        assert!(
            statement.number("/true_up_remainder").abs() <= rounding,
            "{}",
            statement["true_up_remainder"]
        );
        for field in ["lives", "amount"] {
            let movements = statement.column("/reconciliation/in_payment", field);
            let (closing, parts) = movements.split_last().unwrap();
            assert_near(parts.iter().sum(), *closing, 1e-4);
        }
        assert!(movement(&statement, "rounding").1.abs() <= 0.05);
        assert_eq!(
            movement(&statement, "closing").1,
            statement.number("/floating")
        );
        statement
    }

    pub fn value(&self, day: impl ToString) -> Value {
        let request = json!({"valuation_date": day.to_string(), "market": market()});
        self.client
            .post(&format!("/v1/trades/{}/valuation", self.name), &request)
            .ok()
    }

    pub fn mark(&self, day: impl ToString) -> Value {
        self.client
            .put(
                &format!("/v1/netting-sets/{}/marks/{}", self.name, day.to_string()),
                &json!({"market": market()}),
            )
            .ok()
    }

    pub fn explain(&self, from: impl ToString, to: impl ToString) -> Value {
        let (from, to) = (from.to_string(), to.to_string());
        self.client
            .get(&format!(
                "/v1/netting-sets/{}/explanation?from={from}&to={to}",
                self.name
            ))
            .ok()
    }
}

/// The lives and the amount of one cause in a statement's reconciliation.
pub fn movement(statement: &Value, cause: &str) -> (f64, f64) {
    let movements = statement["reconciliation"]["in_payment"]
        .as_array()
        .unwrap();
    let found = movements
        .iter()
        .find(|movement| movement["cause"] == cause)
        .unwrap();
    (found.number("/lives"), found.number("/amount"))
}

/// Level pensions, so that every figure can be read off: 1,000, 2,000 and 500 a month, and spouses' of half.
pub fn three() -> Vec<Value> {
    let member = |id: &str, amount: f64| json!({"id": id, "status": "pensioner", "sex": "male", "birth_date": "1940-06-15", "pensions": [{"amount": amount, "spouse_amount": amount / 2.0}]});
    vec![
        member("A", 12000.0).with(json!({"spouse": {"sex": "female", "birth_date": "1943-02-01"}})),
        member("=B", 24000.0),
        member("C", 6000.0).with(json!({"spouse": "none", "guarantee_end": "2013-05-31"})),
    ]
}
