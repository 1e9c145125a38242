//! Making past marks again.

use super::set::*;
use crate::support::*;

fn after(reply: &Value, figure: &str) -> Vec<f64> {
    let marks = reply["marks"].as_array().unwrap().iter();
    marks.map(|mark| mark["after"][figure].number("")).collect()
}

#[test]
fn a_late_death_restates_its_mark_and_those_after_and_the_old_ones_stay() {
    let set = Set::secured(app(), "late-death");
    set.observe(DAYS[2], 0.8);
    let old: Vec<Value> = DAYS[..4].iter().map(|date| set.mark(date)).collect();
    set.observe(DAYS[1], 0.9);

    // The values were 500, 500, 300 and 300.
    let restated = set.restate(DAYS[1], json!({"reason": "ten deaths"})).ok();
    assert_figures(&after(&restated, "value"), &[400.0, 300.0, 300.0]);
    assert_figures(&after(&restated, "margin_call"), &[-100.0, -100.0, 0.0]);
    assert!(restated.warns("2 calls have changed"));
    for (place, date) in DAYS[..4].iter().enumerate() {
        let version = format!("@{}", place + 1);
        assert_eq!(
            app()
                .get(&set.path(&format!("{version}/marks/{date}")))
                .ok(),
            old[place]
        );
        set.assert_replays(&version, date);
        set.assert_replays("", date);
    }
    let standing = app().get(&set.path(&format!("/marks/{}", DAYS[2]))).ok();
    let record = &standing["restatement"];
    assert_eq!(
        json!([
            standing["version"],
            record["replaces"],
            record["from"],
            record["reason"]
        ]),
        json!([6, 3, DAYS[1], "ten deaths"])
    );

    let repeat = set.restate(DAYS[1], json!({"reason": "ten deaths"}));
    assert_eq!((repeat.status, set.count_marks()), (200, 7));
    assert_near(set.call(DAYS[4], 310.0), 10.0, 1e-9);
    set.restate("2020-07-01", json!({}))
        .problem(404, &["no mark"]);
}

#[test]
fn a_wrong_request_is_replaced_and_what_really_moved_stays() {
    let set = Set::secured(app(), "wrong-request");
    for (date, value) in DAYS.iter().zip([100.0, 400.0, 130.0]) {
        set.call(date, value);
    }
    set.transfer(DAYS[0], json!({"counterparty": 90})).ok();
    set.transfer(DAYS[1], json!({"counterparty": 300})).ok();
    let market = market_worth(set.name, DAYS[1], 120.0);
    let restated = set.restate(DAYS[1], json!({"market": market})).ok();
    assert_figures(&after(&restated, "value"), &[120.0, 130.0]);
    // From the 90 that had come, and then from 390.
    assert_figures(&after(&restated, "margin_call"), &[30.0, -260.0]);
    assert_near(set.call(DAYS[3], 135.0), 5.0, 1e-9);
}

#[test]
fn one_mark_that_cannot_be_made_stores_none() {
    let set = Set::secured(app(), "all-or-none");
    set.mark(DAYS[0]);
    set.mark(DAYS[1]);
    set.observe(DAYS[0], 0.9);
    let triggered = json!({"counterparty": {"triggers": [{"on": "deaths", "at_least": 5}]}});
    app()
        .put(
            &set.path(""),
            &json!({"currency": "USD", "csa": triggered, "as_of": DAYS[1]}),
        )
        .ok();
    set.restate(DAYS[0], json!({}))
        .problem(422, &["the mark of", DAYS[1], "trigger"]);
    assert_eq!(set.count_marks(), 2);
}

#[test]
fn undated_data_that_was_stored_again_is_never_guessed_at() {
    let set = Set::secured(app(), "undated");
    let store = |rate: f64| app().put("/v1/curves/undated", &flat(rate)).ok();
    let market = still_market().with(json!({"curves": {"USD": "undated"}}));
    for (date, rate) in [(START, 0.01), ("2021-03-02", 0.02)] {
        store(rate);
        app()
            .put(
                &set.path(&format!("/marks/{date}")),
                &json!({"market": market}),
            )
            .ok();
    }
    store(0.05);
    set.observe(DAYS[0], 0.9);
    set.restate(START, json!({}))
        .refused("/undated_data", &["undated@1", "`as_marked`"]);
    let values = |choice: &str| {
        after(
            &set.restate(START, json!({"undated_data": choice})).ok(),
            "value",
        )
    };
    assert_figures(
        &values("as_marked"),
        &[500.0 * (-0.02f64).exp(), 400.0 * (-0.02f64).exp()],
    );
    set.assert_replays("", START);
    assert_figures(
        &values("newest"),
        &[500.0 * (-0.1f64).exp(), 400.0 * (-0.05f64).exp()],
    );
}

#[test]
fn as_a_job_it_values_each_date_apart_and_a_mark_can_queue_behind_it() {
    let postgres = Postgres::start();
    let api = postgres.api();
    let client = &api.client;
    let set = Set::secured(client, "queued");
    // With ten trades, a job for one mark is split into parts.
    for copy in 1..10 {
        client
            .put(&set.trade(&format!("-{copy}")), &set.booking(START, 100))
            .ok();
    }
    set.mark(DAYS[0]);
    set.mark(DAYS[1]);
    set.observe(DAYS[0], 0.9);
    set.observe(DAYS[1], 0.8);
    set.observe(DAYS[2], 0.75);
    let queue =
        |path: String, body: Value| put_with(client, &set.path(&path), &[ASYNC], &body).job();
    let restating = queue(
        format!("/marks/{}/restatement", DAYS[0]),
        json!({"reason": "deaths"}),
    );
    let marking = queue(
        format!("/marks/{}", DAYS[2]),
        json!({"market": still_market()}),
    );
    assert_eq!(set.count_marks(), 2);

    let _worker = postgres.worker();
    assert_figures(
        &after(&client.result(&restating).ok(), "value"),
        &[4000.0, 3000.0],
    );
    assert_near(
        client.result(&marking).ok().number("/margin_call"),
        -500.0,
        1e-7,
    );
    assert_eq!(set.count_marks(), 5);
}
