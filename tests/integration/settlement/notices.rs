//! Storing deaths: all or none, once, and by whom.

use super::deal::*;
use crate::support::*;

#[test]
fn a_request_is_stored_whole_or_not_at_all_and_a_repeat_changes_nothing() {
    let deal = Deal::book(app(), "notices", &three(), json!({}));
    let good = death("A", "2013-03-04", "2013-03-09");
    for (bad, pointer, words) in [
        (
            death("Z99", "2013-03-04", "2013-03-09"),
            "/deaths/1/id",
            "Z99",
        ),
        (
            death("C", "2013-03-04", "2013-03-03"),
            "/deaths/1/notified",
            "notified before",
        ),
        (
            death("C", "1930-03-04", "2013-03-03"),
            "/deaths/1/date",
            "before the birth",
        ),
        (
            death("A", "2013-03-05", "2013-03-19"),
            "/deaths/1/date",
            "correction",
        ),
        (
            death("C", "2013-03-04", "2013-03-09").with(json!({"life": "spouse"})),
            "/deaths/1/life",
            "no spouse",
        ),
        (
            json!({"id": "C", "kind": "withdrawal", "notified": "2013-03-09"}),
            "/deaths/1/kind",
            "none to correct",
        ),
        (
            json!({"id": "C", "notified": "2013-03-09"}),
            "/deaths/1/date",
            "is needed",
        ),
    ] {
        deal.notify(json!([good, bad])).refused(pointer, &[words]);
        let inline = valued_on("2014-01-01", &three(), json!([good, bad]));
        try_price(&inline).refused(&format!("/market{pointer}"), &[words]);
    }
    let listed = || app().get(&deal.deaths_path()).ok()["items"].clone();
    app()
        .post(
            &format!("{}?dry_run=true", deal.deaths_path()),
            &json!([good]),
        )
        .ok();
    assert_eq!(listed(), json!([]));

    assert_eq!(deal.notify(json!([good])).status, 201);
    let again = deal.notify(json!([good, good]));
    assert_eq!(
        (
            again.status,
            &again.ok()["repeated"],
            &again.ok()["version"]
        ),
        (200, &json!(2), &json!(1))
    );
    // The first notice, sent again in a file of all so far, does not undo its correction.
    let corrected = death("A", "2013-02-04", "2013-04-09").with(json!({"kind": "correction"}));
    deal.notify(json!([corrected])).ok();
    assert_eq!(deal.notify(json!([good, corrected])).status, 200);
    assert_eq!(listed(), json!([good, corrected]));
    let page = app()
        .get(&format!("{}?limit=1&cursor=1", deal.deaths_path()))
        .ok();
    assert_eq!(page, json!({"items": [corrected]}));
    app()
        .post("/v1/memberships/nobody/deaths", &json!([good]))
        .problem(404, &["nobody"]);
}

#[test]
fn stored_and_inline_deaths_give_one_value_and_a_kept_quote_sees_a_new_one() {
    let deal = Deal::book(app(), "stored-deaths", &three(), json!({}));
    let deaths = json!([death("A", "2013-03-04", "2013-06-09")]);
    let inline = valued_on("2013-06-20", &three(), deaths.clone());
    let by_name =
        inline.with(json!({"trade": {"membership": deal.name}, "market": {"deaths": null}}));
    let before = price(&by_name);
    assert!(before.warns("no deaths are recorded"));
    deal.notify(deaths).ok();
    assert_eq!(price(&by_name)["value"], price(&inline)["value"]);
    assert_eq!(deal.value("2013-06-20")["value"], price(&inline)["value"]);
    assert_ne!(before["value"], price(&inline)["value"]);
}

#[test]
fn writers_at_once_lose_no_notice() {
    let deal = Deal::book(app(), "busy-deaths", &members(8), json!({}));
    std::thread::scope(|scope| {
        for number in 0..8 {
            let deal = &deal;
            scope.spawn(move || {
                deal.notify(json!([death(
                    &format!("M{number}"),
                    "2013-03-04",
                    "2013-03-09"
                )]))
                .ok()
            });
        }
    });
    assert_eq!(
        app().get(&deal.deaths_path()).ok()["items"]
            .as_array()
            .unwrap()
            .len(),
        8
    );
}

#[test]
fn a_mark_keeps_the_notices_that_it_saw_until_it_is_restated() {
    let deal = Deal::book(app(), "pinned-deaths", &three(), json!({}));
    deal.notify(json!([death("C", "2013-02-04", "2013-02-09")]))
        .ok();
    let mark = deal.mark("2013-02-20");
    deal.notify(json!([death("A", "2013-02-04", "2013-02-09")]))
        .ok();
    let path = "/v1/netting-sets/pinned-deaths/marks/2013-02-20";
    assert_eq!(
        app().post(&format!("{path}/replay"), &json!({})).ok()["matches"],
        true
    );
    let restated = app()
        .put(
            &format!("{path}/restatement"),
            &json!({"reason": "A late file"}),
        )
        .ok();
    assert_eq!(
        restated["marks"][0]["after"]["value"],
        deal.value("2013-02-20")["value"]
    );
    assert!(restated.number("/marks/0/after/value") < mark.number("/value") - 10_000.0);
}

#[test]
fn an_administrator_reports_its_own_deaths_and_sees_nothing_and_a_dealer_sees_no_member() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let deal = Deal::book(&server.client, "own", &three(), json!({}));
    Deal::book(&server.client, "other", &three(), json!({}));
    deal.issue(1);
    let holder = |arguments: &str| server.client.with_key(&keys(folder.path(), arguments));
    let (administrator, dealer) = (
        holder("create own --role administrator"),
        holder("create dealer-0 --role dealer"),
    );
    let notice = json!([death("A", "2013-03-04", "2013-03-09")]);
    assert_eq!(administrator.post(&deal.deaths_path(), &notice).status, 201);
    for other in [
        "/v1/memberships/other/deaths",
        "/v1/memberships/absent/deaths",
        "/v1/schemes/own/deaths",
    ] {
        administrator.post(other, &notice).problem(403, &[]);
    }

    let schema = server.client.get("/openapi.json").ok();
    for (path, item) in schema["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(path, _)| path.starts_with("/v1"))
    {
        let filled = path
            .replace("{name}", "own")
            .replace("{date}", "2013-02-28")
            .replace(['{', '}'], "");
        for method in item
            .as_object()
            .unwrap()
            .keys()
            .map(|method| method.to_uppercase())
        {
            if (method.as_str(), path.trim_end_matches("/file"))
                != ("POST", "/v1/memberships/{name}/deaths")
            {
                assert_eq!(
                    administrator.send(&method, &filled, &[], b"").status,
                    403,
                    "{method} {path}"
                );
            }
            // Charts and exports only give back what the caller sends.
            if !["/v1/polls", "/v1/fixings", "/v1/charts", "/v1/exports"]
                .iter()
                .any(|open| path.starts_with(open))
            {
                assert_eq!(
                    dealer.send(&method, &filled, &[], b"").status,
                    403,
                    "{method} {path}"
                );
            }
        }
    }
    assert_eq!(server.logged("2013-03-04"), 0);
}

#[test]
fn a_notice_that_was_dated_years_ahead_by_a_slip_can_be_put_right() {
    let deal = Deal::book(app(), "slip", &three(), json!({}));
    assert!(
        deal.notify(json!([death("A", "2013-02-04", "2099-02-09")]))
            .ok()
            .warns("after today")
    );
    let put_right = death("A", "2013-03-04", "2099-02-09").with(json!({"kind": "correction"}));
    deal.notify(json!([put_right, death("A", "2013-03-04", "2013-04-09")]))
        .ok();
    assert_eq!(
        deal.value("2013-04-10").number("/cashflows/0/true_up"),
        -500.0
    );
}
