//! The demo's deal: a pension swap on named members, with a year of deaths, statements and marks.

use chrono::{Days, Months};
use rand::RngExt;
use serde_json::{Value, json};

use super::desk::{Desk, MONTHS, draws, rounded};
use super::market::{CREDIT, INDEX, market};
use crate::cli::output::Failure;

/// Of the membership, and of the netting set.
const SCHEME: &str = "demo-scheme";
const TRADE: &str = "demo-pension-swap";
const MEMBERS: u32 = 200;
/// Valuing every member is most of the time that the demo takes to start.
const MONTHS_BETWEEN_MARKS: u32 = 3;
/// Each death's member, its month, and the days until it was notified. The late ones make true-ups.
const DEATHS: [(u32, u32, u64); 6] = [
    (198, 1, 9),
    (171, 3, 50),
    (185, 4, 12),
    (122, 7, 6),
    (193, 8, 75),
    (164, 10, 14),
];

fn member_id(number: u32) -> String {
    format!("DEMO{number:03}")
}

fn has_spouse(number: u32) -> bool {
    number.is_multiple_of(3)
}

/// From 52 to 90 years old, in order of age.
fn membership(desk: &Desk) -> Value {
    let mut draws = draws(3);
    let members = (1..=MEMBERS).map(|number| {
        let age = 52 + 38 * number / MEMBERS;
        let born = desk.start - Months::new(12 * age) - Days::new(draws.random_range(1..360));
        let (sex, other_sex) = match number % 5 {
            0 | 2 => ("female", "male"),
            _ => ("male", "female"),
        };
        let amount = rounded(3000.0 * draws.random_range(0.0..2.2_f64).exp(), 2);
        let increase = if number.is_multiple_of(4) { "fixed3" } else { "lpi5" };
        let mut member = json!({"id": member_id(number), "status": "pensioner", "sex": sex, "birth_date": born,
            "pensions": [{"amount": amount, "spouse_amount": rounded(amount / 2.0, 2), "increase": increase}]});
        if age < 62 {
            member["status"] = json!("deferred");
            member["retirement_date"] = json!(born + Months::new(12 * 65));
        } else if has_spouse(number) {
            member["spouse"] = json!({"sex": other_sex, "birth_date": born + Days::new(800)});
        }
        member
    });
    json!({"as_of": desk.start, "members": members.collect::<Value>()})
}

fn booking(desk: &Desk) -> Value {
    let basis = json!({"male": "sample-basis-male", "female": "sample-basis-female"});
    json!({"valuation_date": desk.start, "netting_set": SCHEME, "market": market(), "trade": {
        "type": "pension_swap", "currency": "GBP", "last_year": 60, "membership": SCHEME,
        "populations": basis, "fixed_basis": basis, "fixed_rate": 0.04,
        "increases": {"fixed3": {"rate": 0.03, "month": 1},
            "lpi5": {"index": INDEX, "floor": 0, "cap": 0.05, "month": 4, "index_month": 9}},
        "spouses": {"married": {"male": 0.85, "female": 0.75}, "age_difference": 3}}})
}

fn deaths(desk: &Desk) -> Value {
    let notices = DEATHS.map(|(number, month, delay)| {
        let date = desk.date(month) + Days::new(9);
        let mut notice =
            json!({"id": member_id(number), "date": date, "notified": date + Days::new(delay)});
        if !has_spouse(number) {
            notice["spouse"] = json!("none");
        }
        notice
    });
    json!({"deaths": notices})
}

pub async fn store(desk: &Desk) -> Result<(), Failure> {
    desk.put(&format!("memberships/{SCHEME}"), membership(desk))
        .await?;
    let side = json!({"minimum_transfer": 10_000, "rounding": 1000});
    let set = json!({"currency": "GBP", "counterparty": "Make-Believe Assurance (made up)", "credit": CREDIT,
        "csa": {"own": side, "counterparty": side, "covers": "experience_value"}});
    desk.put(&format!("netting-sets/{SCHEME}"), set).await?;
    desk.put(&format!("trades/{TRADE}"), booking(desk)).await?;
    desk.post(&format!("memberships/{SCHEME}/deaths"), deaths(desk))
        .await?;
    for month in 0..=MONTHS {
        let date = desk.date(month);
        if month > 0 {
            desk.put(&format!("trades/{TRADE}/statements/{date}"), json!({}))
                .await?;
        }
        if month.is_multiple_of(MONTHS_BETWEEN_MARKS) {
            let mark = json!({"market": market()});
            desk.put(&format!("netting-sets/{SCHEME}/marks/{date}"), mark)
                .await?;
        }
    }
    Ok(())
}
