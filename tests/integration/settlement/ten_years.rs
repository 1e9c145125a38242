//! Whole deals over HTTP: whenever and however the news comes, the statements pay what the true dates say.

use std::sync::atomic::{AtomicU32, Ordering};

use chrono::NaiveDate;
use proptest::prelude::*;

use super::deal::*;
use crate::support::*;

const CAUSES: [&str; 11] = [
    "time",
    "deaths",
    "experience",
    "inflation_fixings",
    "corrected_data",
    "mortality_state",
    "curve",
    "inflation",
    "payments",
    "trade_changes",
    "correction",
];

/// The truth about each member, and that member's notices in order. Every death is within `span` days of the start, and
/// all news of it comes within `4 * delay` days more.
fn history(
    members: &[Value],
    one_in: u64,
    span: u64,
    delay: u64,
    dice: &mut Dice,
) -> (Vec<Truth>, Vec<Vec<Value>>) {
    let of_member = |member: &Value| {
        let id = member["id"].as_str().unwrap();
        let (mut truth, mut notices) = (Truth::default(), vec![]);
        if dice.below(one_in) > 0 {
            return (truth, notices);
        }
        let died = date(START) + days(dice.below(span));
        let mut notified = died;
        let mut later = |dice: &mut Dice| {
            notified = notified + days(1 + dice.below(delay));
            notified
        };
        let first = later(dice);
        match dice.below(6) {
            0 => {
                notices.push(death(id, died, first));
                notices.push(json!({"id": id, "kind": "withdrawal", "notified": later(dice)}));
                return (truth, notices);
            }
            1 => {
                notices.push(death(id, date(START).max(died - days(70)), first));
                notices.push(death(id, died, later(dice)).with(json!({"kind": "correction"})));
            }
            _ => notices.push(death(id, died, first)),
        }
        truth.died = Some(died);
        if member["spouse"].is_null() && member["status"] == "pensioner" && dice.below(3) > 0 {
            truth.left_a_spouse = true;
            notices.push(
                death(id, died, later(dice)).with(json!({"spouse": {"birth_date": "1941-03-04"}})),
            );
        }
        if member["spouse"].is_object() && dice.below(3) == 0 {
            let spouse_died = date(START) + days(dice.below(span));
            truth.spouse_died = Some(spouse_died);
            notices.push(
                death(id, spouse_died, spouse_died + days(dice.below(delay)))
                    .with(json!({"life": "spouse"})),
            );
        }
        (truth, notices)
    };
    members.iter().map(of_member).unzip()
}

fn notified(notice: &Value) -> NaiveDate {
    date(notice["notified"].as_str().unwrap())
}

#[test]
fn ten_years_of_statements_on_2000_lives_pay_what_the_true_dates_say() {
    let (name, folder) = ("ten-years", folder());
    let mut server = Server::start(folder.path(), &[]);
    let mut members = members(2000);
    let (truths, notices) = history(&members, 3, 3000, 100, &mut Dice(7));
    // The notices of one member in five reach the service two months after their own dates.
    let arrival = |(place, own): (usize, Vec<Value>)| {
        let lag = days(if place % 5 == 0 { 60 } else { 0 });
        own.into_iter()
            .map(move |notice| (notified(&notice) + lag, notice))
    };
    let mut waiting: Vec<(NaiveDate, Value)> =
        notices.into_iter().enumerate().flat_map(arrival).collect();
    Deal::book(&server.client, name, &members, json!({})).mark(START);

    let (mut net, mut net_at_mark, mut marked) = (0.0, 0.0, date(START));
    let mut issued: Vec<Value> = vec![];
    for month in 1..=120 {
        if month == 55 {
            server.signal(nix::sys::signal::Signal::SIGTERM);
            server.wait();
            server = Server::start(folder.path(), &[]);
        }
        let deal = Deal {
            client: &server.client,
            name,
        };
        if month == 40 {
            members[5]["pensions"][0]["amount"] = json!(55555.55);
            members[6]["birth_date"] = json!("1935-05-05");
            deal.store(&members);
            deal.amend(payment(month) - days(5), json!({})).ok();
        }
        let arrived: Vec<Value> = waiting
            .extract_if(.., |(day, _)| *day <= payment(month))
            .map(|(_, notice)| notice)
            .collect();
        deal.notify(json!(arrived)).ok();
        let statement = deal.issue(month);
        if let Some(last) = issued.last() {
            assert_eq!(
                movement(&statement, "opening"),
                movement(last, "closing"),
                "{month}"
            );
            assert_eq!(
                statement["reconciliation"]["members_alive"]["opening"],
                last["reconciliation"]["members_alive"]["closing"]
            );
        }
        net += statement.number("/net");
        issued.push(statement);

        if month % 5 == 0 {
            let day = payment(month) + days(u64::from(month % 2) * 11);
            deal.mark(day);
            let explained = deal.explain(marked, day);
            let parts: f64 = CAUSES
                .iter()
                .map(|cause| explained.number(&format!("/{cause}")))
                .sum();
            assert_near(parts, explained.number("/change"), 1e-4);
            assert_near(explained.number("/payments"), net_at_mark - net, 1e-4);
            assert_eq!(explained.number("/corrected_data") != 0.0, month == 40);
            assert_eq!(explained.number("/trade_changes"), 0.0);
            (marked, net_at_mark) = (day, net);
        }
    }
    assert!(waiting.is_empty());
    // Each date's two legs are rounded to a cent.
    assert_near(net, true_net(&members, &truths, 120), 0.01 * 120.0);
    let true_ups = issued
        .iter()
        .flat_map(|statement| statement["true_ups"].as_array().unwrap());
    let causes: std::collections::BTreeSet<&str> = true_ups
        .map(|line| line["cause"].as_str().unwrap())
        .collect();
    assert_eq!(
        Vec::from_iter(causes),
        [
            "corrected_data",
            "death",
            "death_corrected",
            "death_withdrawn",
            "spouse_death",
            "spouse_named"
        ]
    );
    let living = truths.iter().filter(|truth| truth.died.is_none()).count();
    assert_eq!(
        issued[119]["reconciliation"]["members_alive"]["closing"],
        living
    );

    let deal = Deal {
        client: &server.client,
        name,
    };
    assert_eq!(
        server.client.get(&deal.statement_path(payment(12))).ok(),
        issued[11]
    );
    let replay = format!("/v1/netting-sets/{name}/marks/{}/replay", payment(20));
    assert_eq!(
        server.client.post(&replay, &json!({})).ok()["matches"],
        true
    );
}

proptest! {
    #![proptest_config(seeded(12))]

    /// A notice arrives in any month, in any order and in any request, but after the notice that it
    /// changes. Some are sent twice.
    #[test]
    fn the_order_and_grouping_of_notices_do_not_change_the_total(seed: u64) {
        static CASE: AtomicU32 = AtomicU32::new(0);
        static TOTAL: std::sync::OnceLock<i64> = std::sync::OnceLock::new();
        let name = format!("any-order-{}", CASE.fetch_add(1, Ordering::Relaxed));
        let members = members(28);
        let (truths, mut notices) = history(&members, 1, 150, 30, &mut Dice(3));
        let deal = Deal::book(app(), &name, &members, json!({"death_allowance": 0.01, "last_year": 1}));
        let mut dice = Dice(seed);
        let mut cents = 0;
        for month in 1..=12 {
            let is_last = month == 12;
            while !notices.is_empty() && (is_last || dice.below(2) == 0) {
                let mut group = vec![];
                for _ in 0..=dice.below(8) {
                    notices.retain(|own| !own.is_empty());
                    if !notices.is_empty() {
                        let member = dice.below(notices.len() as u64) as usize;
                        group.push(notices[member].remove(0));
                    }
                }
                for _ in 0..=dice.below(2) {
                    deal.notify(json!(group)).ok();
                }
            }
            cents += (100.0 * deal.issue(month).number("/net")).round() as i64;
        }
        prop_assert_eq!(cents, *TOTAL.get_or_init(|| cents));
        assert_near(cents as f64 / 100.0, true_net(&members, &truths, 12), 0.12);
    }
}
