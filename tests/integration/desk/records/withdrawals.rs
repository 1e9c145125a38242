//! Taking back an amendment or a termination.

use super::set::*;
use crate::support::*;

fn withdraw(set: &Set, version: u32) -> Reply {
    let request = json!({"version": version, "reason": "2062 for 2026"});
    set.client.put(&set.trade("/withdrawal"), &request)
}

/// The set's value, which is 0 without the trade.
fn worth(set: &Set, date: &str) -> f64 {
    let request = json!({"valuation_date": date, "market": still_market()});
    set.client
        .post(&set.path("/valuation"), &request)
        .ok()
        .number("/value")
}

#[test]
fn a_termination_dated_far_ahead_is_withdrawn_and_the_real_one_holds_for_good() {
    let folder = folder();
    let secret = keys(folder.path(), "create ana --role admin");
    let server = Server::start(folder.path(), &[]);
    let client = server.client.with_key(&secret);
    let set = Set::secured(&client, "typo");
    let end = |date: &str| client.put(&set.trade("/termination"), &json!({"date": date}));
    end("2062-06-30").ok();
    end("2020-06-30").problem(409, &["withdraw version 2"]);
    client
        .put(
            &set.trade("/withdrawal"),
            &json!({"version": 2, "reason": " "}),
        )
        .refused("/reason", &[]);

    let withdrawn = withdraw(&set, 2).ok();
    let record = &withdrawn["withdrawal"];
    assert_eq!([&record["by"], &record["reason"]], ["ana", "2062 for 2026"]);
    assert!(record["at"].is_string());
    let repeat = withdraw(&set, 2);
    assert_eq!((repeat.status, &repeat.ok()["withdrawal"]), (200, record));
    assert_eq!(client.get(&set.trade("@2")).ok()["terminated"], true);

    assert_eq!(end("2020-06-30").ok()["withdrawal"], Value::Null);
    assert_figures(
        &["2020-06-29", "2020-06-30"].map(|date| worth(&set, date)),
        &[500.0, 0.0],
    );
    let after_the_typo = client.get(&set.trade("?valuation_date=2063-01-01")).ok();
    assert_eq!(after_the_typo["version"], 4);
}

#[test]
fn amendments_are_withdrawn_newest_first_and_none_comes_back() {
    let set = Set::secured(app(), "amended-thrice");
    let amend = |date: &str, lives: u32| app().put(&set.trade(""), &set.booking(date, lives));
    let values = || ["2020-04-01", "2020-07-01", "2021-01-01"].map(|date| worth(&set, date));
    amend("2020-06-01", 200).ok();
    amend("2020-12-01", 300).ok();
    amend("2020-05-01", 400).problem(409, &["withdraw version 3"]);
    withdraw(&set, 2).problem(409, &["those of version 3"]);
    withdraw(&set, 3).ok();
    assert_figures(&values(), &[500.0, 1000.0, 1000.0]);
    amend("2020-05-01", 400).problem(409, &["from 2020-06-01", "withdraw version 2"]);
    withdraw(&set, 2).ok();
    assert_figures(&values(), &[500.0; 3]);
    withdraw(&set, 1).problem(409, &["the booking"]);
    amend("2020-05-01", 400).ok();
    assert_figures(&values(), &[500.0, 2000.0, 2000.0]);
    // What was withdrawn can be written again.
    assert_eq!(amend("2020-12-01", 300).status, 201);
    assert_figures(&values(), &[500.0, 2000.0, 1500.0]);
}

#[test]
fn marks_keep_a_withdrawn_amendment_until_they_are_restated() {
    let set = Set::secured(app(), "withdrawn-marked");
    set.mark(DAYS[0]);
    app().put(&set.trade(""), &set.booking(DAYS[1], 1000)).ok();
    set.observe(DAYS[1], 0.9);
    assert_near(set.mark(DAYS[1]).number("/value"), 4000.0, 1e-9);
    assert!(withdraw(&set, 2).ok().warns(DAYS[1]));
    set.assert_replays("", DAYS[1]);

    let restated = set.restate(DAYS[1], json!({})).ok();
    assert_near(restated.number("/marks/0/after/value"), 400.0, 1e-9);
    set.assert_replays("", DAYS[1]);
    set.assert_replays("@2", DAYS[1]);
    let between = format!("/explanation?from={}&to={}", DAYS[0], DAYS[1]);
    let explained = app().get(&set.path(&between)).ok();
    assert_figures(
        &["/experience", "/trade_changes"].map(|part| explained.number(part)),
        &[-100.0, 0.0],
    );
}
