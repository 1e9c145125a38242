//! The marks that 0.2.0 stored, replayed and explained by today's program.
//!
//! The set holds `swap` and `option`, which start with their state's clock on 2 January 2025, and `fitted`, which
//! starts a day after its own. It was marked on that date, and a year later.

use super::fixture::Release;
use crate::support::*;

const SET: &str = "/v1/netting-sets/scheme";
const PARTS: [&str; 7] = [
    "time",
    "experience",
    "mortality_state",
    "curve",
    "trade_changes",
    "rest",
    "correction",
];

/// Each correction's name and trades.
fn corrections(reply: &Value) -> Value {
    let listed = reply["corrections"].as_array().unwrap().iter();
    listed
        .map(|correction| json!([correction["name"], correction["trades"]]))
        .collect()
}

#[test]
fn a_replay_names_the_corrections_and_an_explanation_sets_them_apart() {
    let release = Release::restore("0.2.0");
    let api = release.postgres.api();
    let client = release.client(&api);
    let replay = |date: &str| {
        client
            .post(&format!("{SET}/marks/{date}/replay"), &json!({}))
            .ok()
    };
    let explain = |from: &str, to: &str| {
        let reply = client
            .get(&format!("{SET}/explanation?from={from}&to={to}"))
            .ok();
        let total: f64 = PARTS.iter().map(|part| reply[part].number("")).sum();
        assert_near(total, reply.number("/change"), 1e-6);
        reply
    };
    let restated_by = |replay: &Value| replay.number("/value") - replay.number("/stored_value");

    let first = replay("2025-01-02");
    assert_eq!(corrections(&first), json!([["steps_by_days", ["fitted"]]]));
    let second = replay("2026-01-02");
    let both = json!([
        ["steps_by_days", ["fitted"]],
        ["news_from_valuation_date", ["option"]]
    ]);
    assert_eq!(
        (&second["matches"], corrections(&second)),
        (&json!(false), both.clone())
    );

    let between_old = explain("2025-01-02", "2026-01-02");
    assert_near(
        between_old.number("/correction"),
        restated_by(&first) - restated_by(&second),
        1e-6,
    );
    assert_eq!(between_old.number("/rest"), 0.0);

    // With no news, all but a day's worth of the first change after an upgrade is the correction.
    client
        .put(&format!("{SET}/marks/2026-01-03"), &json!({}))
        .ok();
    let across = explain("2026-01-02", "2026-01-03");
    assert_eq!(corrections(&across), both);
    assert_near(across.number("/correction"), restated_by(&second), 1e-6);
    assert_near(
        across.number("/correction"),
        across.number("/change"),
        0.02 * restated_by(&second).abs(),
    );
}

#[test]
fn an_earlier_releases_marks_take_a_transfer_and_a_restatement() {
    let release = Release::restore("0.2.0");
    let api = release.postgres.api();
    let client = release.client(&api);
    let old = client.get(&format!("{SET}/marks/2026-01-02")).ok();
    // Of the first call of 43,600.
    let moved = json!({"counterparty": 40_000});
    let transfer = client
        .put(&format!("{SET}/marks/2025-01-02/transfer"), &moved)
        .ok();
    assert_eq!(transfer["outstanding"], 3600.0);

    let request = json!({"reason": "the upgrade", "undated_data": "as_marked"});
    client
        .put(&format!("{SET}/marks/2025-01-02/restatement"), &request)
        .ok();
    let new = client.get(&format!("{SET}/marks/2026-01-02")).ok();
    assert_near(
        new.number("/margin_call"),
        new.number("/value") - 40_000.0,
        1e-6,
    );
    assert_eq!(client.get(&format!("{SET}@2/marks/2026-01-02")).ok(), old);
    let replay = |set: &str| {
        client
            .post(&format!("{set}/marks/2026-01-02/replay"), &json!({}))
            .ok()
    };
    assert_eq!(replay(SET)["matches"], true);
    assert_eq!(replay(&format!("{SET}@2"))["value"], new["value"]);
}

/// The stored mark is altered, since the program that made it cannot be run here.
#[test]
fn another_versions_mark_matches_within_simulation_error_and_no_further() {
    let postgres = Postgres::start();
    let mut replies = vec![];
    let trades = [
        ("exact", swap(1, 10)),
        ("simulated", option("swaption", json!({"right": "payer"}))),
    ];
    let market = setting(&request(json!({}), dawson()), TODAY);
    let changes = [(1, 2.0, 0.0), (1, 10.0, 0.0), (0, 0.0, 0.01)];
    let api = postgres.api();
    for (case, (place, errors, amount)) in changes.into_iter().enumerate() {
        let set = format!("/v1/netting-sets/set-{case}");
        api.client.put(&set, &json!({"currency": "USD"})).ok();
        for (id, trade) in &trades {
            let booking =
                market.with(json!({"trade": trade, "netting_set": format!("set-{case}")}));
            api.client
                .put(&format!("/v1/trades/{id}-{case}"), &booking)
                .ok();
        }
        let asked = market.with(json!({"valuation_date": null}));
        let mark = api.client.put(&format!("{set}/marks/{TODAY}"), &asked).ok();
        let trade = &mark["trades"][place];
        let value = trade.number("/value") + errors * trade.number("/standard_error") + amount;
        postgres.sql(&format!(
            "SET session_replication_role = replica;
             UPDATE documents SET content = jsonb_set(jsonb_set(content::jsonb, '{{trades,{place},value}}', '{value:?}'),
             '{{inputs,program_version}}', '\"0.2.0\"')::json WHERE kind = 'marks' AND name = 'set-{case}'"
        ));
        // A new process, since the first has the mark in its cache.
        let reply = postgres
            .api()
            .client
            .post(&format!("{set}/marks/{TODAY}/replay"), &json!({}))
            .ok();
        replies.push(json!([reply["matches"], corrections(&reply)]));
    }
    let expected = json!([
        [true, []],
        [false, [["unexplained", ["simulated-1"]]]],
        [false, [["unexplained", ["exact-2"]]]]
    ]);
    assert_eq!(json!(replies), expected);
}
