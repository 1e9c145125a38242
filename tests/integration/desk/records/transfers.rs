//! Margin calls that were met late, in part or not at all.

use super::set::*;
use crate::support::*;

#[test]
fn a_shortfall_is_called_again_and_a_call_with_nothing_recorded_is_met() {
    let set = Set::secured(app(), "short");
    assert_eq!(app().get(&set.path("/transfers")).ok()["items"], json!([]));
    set.call(DAYS[0], 100.0);
    let partial = json!({"counterparty": 60, "reason": "<b>disputed</b>"});
    let recorded = set.transfer(DAYS[0], partial.clone()).ok();
    let figures = ["/margin_call", "/outstanding", "/collateral"].map(|at| recorded.number(at));
    assert_figures(&figures, &[100.0, 40.0, 60.0]);
    let repeat = set.transfer(DAYS[0], partial);
    assert_eq!((repeat.status, repeat.ok()), (200, recorded.clone()));
    assert_eq!(
        app()
            .get(&set.path(&format!("/marks/{}/transfer", DAYS[0])))
            .ok(),
        recorded
    );

    assert_figures(
        &[set.call(DAYS[1], 110.0), set.call(DAYS[2], -30.0)],
        &[50.0, -140.0],
    );
    // Their 110 went back as called, and our 30 did not go.
    assert_near(
        set.transfer(DAYS[2], json!({"own": 0}))
            .ok()
            .number("/collateral"),
        0.0,
        1e-9,
    );
    assert_near(set.call(DAYS[3], -35.0), -35.0, 1e-9);
    DAYS[..4]
        .iter()
        .for_each(|date| set.assert_replays("", date));
}

#[test]
fn a_transfer_recorded_after_later_marks_leaves_them_and_carries_to_the_next() {
    let set = Set::secured(app(), "found-late");
    assert_figures(
        &[set.call(DAYS[0], 100.0), set.call(DAYS[1], 110.0)],
        &[100.0, 10.0],
    );
    set.transfer(DAYS[0], json!({"counterparty": 0})).ok();
    // Only the second call's 10 has come.
    assert_near(set.call(DAYS[2], 120.0), 110.0, 1e-9);
    set.assert_replays("", DAYS[1]);
    // The record was wrong: 70 came, and so 70 + 10 + 110 is held.
    set.transfer(DAYS[0], json!({"counterparty": 70})).ok();
    assert_near(set.call(DAYS[3], 120.0), -70.0, 1e-9);
    let superseded = app()
        .get(&set.path(&format!("@1/marks/{}/transfer", DAYS[0])))
        .ok();
    assert_eq!(superseded["counterparty"], 0.0);

    let revision = json!({"market": market_worth(set.name, DAYS[3], 200.0), "revise": true});
    let revised = app()
        .put(&set.path(&format!("/marks/{}", DAYS[3])), &revision)
        .ok();
    assert_near(revised.number("/margin_call"), 10.0, 1e-9);
}

#[test]
fn cash_can_come_between_the_dates_of_calls() {
    let set = Set::new(
        app(),
        "monthly-late",
        json!({"counterparty": {"call_frequency": "monthly"}}),
    );
    set.call(DAYS[0], 100.0);
    set.transfer(DAYS[0], json!({"counterparty": 0})).ok();
    assert_eq!(set.call(DAYS[1], 105.0), 0.0);
    set.transfer(DAYS[1], json!({"counterparty": 80})).ok();
    assert_figures(
        &[set.call(DAYS[2], 110.0), set.call(DAYS[3], 120.0)],
        &[0.0, 40.0],
    );
}

#[test]
fn exposure_starts_from_what_is_really_held() {
    let set = Set::new(
        app(),
        "exposed",
        json!({"counterparty": {"minimum_transfer": 150}}),
    );
    set.mark(DAYS[0]);
    set.mark(DAYS[2]);
    set.transfer(DAYS[0], json!({"counterparty": 400})).ok();
    set.transfer(DAYS[2], json!({"counterparty": 30})).ok();
    for (date, held) in [(DAYS[0], 400.0), (DAYS[1], 400.0), (DAYS[3], 430.0)] {
        let request =
            json!({"valuation_date": date, "market": still_market(), "simulation": {"paths": 2}});
        let direct = app().post(&set.path("/exposure"), &request).ok();
        let today = ["expected_collateral", "expected_exposure"]
            .map(|field| direct["profile"][0][field].number(""));
        assert_figures(&today, &[held, 500.0 - held]);
        assert!(direct.warns("really held"));
        let job = app().submit(&set.path("/exposure"), &request).job();
        assert_eq!(app().result(&job).ok(), direct);
    }
}

#[test]
fn no_more_can_go_back_than_was_posted() {
    let set = Set::secured(app(), "overdrawn");
    set.transfer(DAYS[0], json!({"own": 0}))
        .problem(404, &["no mark"]);
    set.call(DAYS[0], 100.0);
    set.call(DAYS[1], 20.0);
    set.transfer(DAYS[1], json!({}))
        .problem(422, &["say what moved"]);
    set.transfer(DAYS[1], json!({"counterparty": -101}))
        .problem(422, &["101.00", "only 100.00"]);
    set.transfer(DAYS[1], json!({"counterparty": -80})).ok();
    set.transfer(DAYS[0], json!({"counterparty": 50}))
        .problem(422, &[DAYS[1], "only 50.00"]);
    app()
        .get(&set.path(&format!("/marks/{}/transfer", DAYS[0])))
        .problem(404, &["counts as met"]);
    app()
        .get("/v1/netting-sets/never-stored/transfers")
        .problem(404, &["no netting set"]);
}
