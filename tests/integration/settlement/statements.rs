//! A booked swap's statements: their order, their true-ups, their formats, and the counterparty's figures.

use calamine::{Data, Reader, Xlsx};

use super::deal::*;
use crate::support::*;

/// Three statements, the last of which has news of A and =B that was dated before the second.
fn with_late_news(name: &str) -> (Deal<'_>, Value) {
    let deal = Deal::book(app(), name, &three(), json!({}));
    deal.issue(1);
    deal.issue(2);
    deal.notify(json!([
        death("A", "2013-02-10", "2013-03-01"),
        death("=B", "2013-03-10", "2013-03-11").with(json!({"spouse": "none"}))
    ]))
    .ok();
    let third = deal.issue(3);
    (deal, third)
}

#[test]
fn a_back_dated_notice_is_in_the_value_until_the_next_statement_pays_it() {
    let (deal, third) = with_late_news("back-dated");
    let second = deal.try_issue(payment(2));
    assert_eq!(
        (second.status, second.ok().number("/floating")),
        (200, 3500.0)
    );
    assert_eq!(
        deal.value("2013-04-15").number("/cashflows/0/true_up"),
        -3000.0
    );
    assert!(deal.value("2013-04-30")["cashflows"][0]["true_up"].is_null());
    assert_eq!(
        [third.number("/floating"), third.number("/true_up")],
        [1000.0, -3000.0]
    );
    assert_eq!(
        third["true_ups"],
        json!([{"id": "A", "cause": "death", "died": "2013-02-10", "member": -2000.0, "spouse": 1000.0, "amount": -1000.0},
               {"id": "=B", "cause": "death", "died": "2013-03-10", "member": -2000.0, "spouse": 0.0, "amount": -2000.0}])
    );
    let movements =
        ["opening", "deaths", "spouses_started", "closing"].map(|cause| movement(&third, cause));
    assert_eq!(
        movements,
        [(3.0, 3500.0), (-2.0, -3000.0), (1.0, 500.0), (2.0, 1000.0)]
    );
}

#[test]
fn increases_retirements_and_the_end_of_a_guarantee_are_told_apart() {
    let mut members = three();
    members[0]["pensions"][0]["increase"] = json!("lpi");
    members[1] = members[1].with(json!({"status": "deferred", "retirement_date": "2013-03-31"}));
    members[2]["guarantee_end"] = json!("2013-04-15");
    let deal = Deal::book(app(), "movements", &members, json!({}));
    deal.notify(json!([death("C", "2013-02-01", "2013-02-02")]))
        .ok();
    let statements = [1, 2, 3].map(|number| deal.issue(number));
    assert_eq!(
        statements[0]["reconciliation"]["members_alive"]["deaths"],
        -1
    );
    // The index rose by 4% in the year to September 2012.
    let movements = ["increases", "retirements", "guarantees_ended", "deaths"]
        .map(|cause| movement(&statements[2], cause));
    assert_eq!(
        movements,
        [(0.0, 40.0), (1.0, 2000.0), (-1.0, -500.0), (0.0, 0.0)]
    );
}

#[test]
fn statements_come_in_order_on_payment_dates_and_on_published_fixings() {
    let deal = Deal::book(app(), "in-order", &three(), json!({}));
    deal.try_issue("2013-02-27").problem(409, &["2013-02-28"]);
    deal.try_issue(payment(3))
        .problem(409, &["earlier_dates_settled"]);
    let on_index = |index: Value| json!({"market": {"indices": {"rpi": index}}, "earlier_dates_settled": true});
    let stale = index().with(json!({"fixings": [index()["fixings"][0]]}));
    app()
        .put(&deal.statement_path(payment(3)), &on_index(stale))
        .problem(422, &["2012-09"]);
    app()
        .put(
            &format!("{}?dry_run=true", deal.statement_path(payment(3))),
            &on_index(index()),
        )
        .ok();
    assert_eq!(
        app().get("/v1/trades/in-order/statements").ok()["items"],
        json!([])
    );

    deal.notify(json!([
        death("A", "2013-02-10", "2013-03-05"),
        death("=B", "2013-03-10", "2013-04-05")
    ]))
    .ok();
    let opening = app()
        .put(&deal.statement_path(payment(3)), &on_index(index()))
        .ok();
    assert_eq!(
        [opening.number("/floating"), opening.number("/true_up")],
        [1000.0, -2000.0]
    );
    deal.try_issue(payment(3)).problem(409, &["never changes"]);
    deal.try_issue(payment(2))
        .problem(409, &["none can come before"]);
    deal.try_issue(payment(5)).problem(409, &["2013-05-31"]);
    deal.issue(4);
}

#[test]
fn corrected_data_trues_up_both_legs_and_an_upload_alone_changes_nothing() {
    let deal = Deal::book(
        app(),
        "corrected",
        &three(),
        json!({"side": "receive_fixed"}),
    );
    let (died, withdrawn) = (
        death("A", "2013-02-01", "2013-02-02"),
        json!({"id": "A", "kind": "withdrawal", "notified": "2013-02-03"}),
    );
    deal.notify(json!([died, withdrawn])).ok();
    let mut corrected = three();
    corrected[0]["pensions"][0]["amount"] = json!(15000);
    corrected[2]["id"] = json!("D");
    let mut net = deal.issue(1).number("/net");
    deal.store(&corrected);
    let second = deal.issue(2);
    assert_eq!(
        [second.number("/floating"), second.number("/true_up")],
        [3500.0, 0.0]
    );
    net += second.number("/net");

    deal.amend(
        "2013-04-10",
        json!({"side": "receive_fixed", "frequency": "quarterly"}),
    )
    .problem(409, &["payment dates"]);
    let other = Deal {
        client: app(),
        name: "corrected-again",
    };
    other.store(&corrected);
    other.notify(json!([])).ok();
    deal.amend(
        "2013-04-10",
        json!({"side": "receive_fixed", "membership": other.name}),
    )
    .problem(409, &["would lose them"]);
    let inline =
        json!({"side": "receive_fixed", "membership": {"as_of": START, "members": corrected}});
    deal.amend("2013-04-10", inline)
        .problem(409, &["would lose them"]);
    deal.amend("2013-04-10", json!({"side": "receive_fixed"}))
        .ok();
    let owed = deal.value("2013-04-10").number("/cashflows/0/true_up");
    let third = deal.issue(3);
    assert_near(
        owed,
        third.number("/true_up") - third.number("/fixed_true_up"),
        1e-9,
    );
    assert_eq!(
        third.column("/true_ups", "amount"),
        [500.0, 1000.0, -1000.0]
    );
    assert_eq!(third.number("/amount"), -third.number("/net"));
    assert_near(
        net + third.number("/net"),
        true_net(&corrected, &[Truth::default(); 3], 3),
        0.03,
    );
}

#[test]
fn a_closing_statement_settles_late_news_and_the_allowance_after_a_termination() {
    let deal = Deal::book(app(), "closing", &three(), json!({"death_allowance": 0.1}));
    assert_eq!(deal.issue(1).number("/allowance"), -350.0);
    let terminate = |day: &str| app().put("/v1/trades/closing/termination", &json!({"date": day}));
    terminate("2013-02-28").problem(409, &["has settled"]);
    assert!(terminate("2013-03-15").ok().warns("closing statement"));
    deal.notify(json!([death("A", "2013-02-10", "2013-03-20")]))
        .ok();
    let closing = deal.try_issue("2013-03-31").ok();
    let figures = ["/floating", "/fixed", "/true_up", "/allowance", "/net"]
        .map(|field| closing.number(field));
    assert_eq!(figures, [0.0, 0.0, -500.0, 350.0, -150.0]);
    assert_eq!(deal.try_issue("2013-04-30").ok().number("/net"), 0.0);
    app()
        .put(
            "/v1/trades/closing/withdrawal",
            &json!({"version": 2, "reason": "A slip"}),
        )
        .problem(409, &["cannot pay again"]);
}

#[test]
fn a_statement_comes_as_csv_and_as_a_workbook_with_ids_as_text() {
    let (deal, third) = with_late_news("formats");
    let path = deal.statement_path(payment(3));
    let csv = app().get(&format!("{path}?format=csv")).text;
    assert!(
        csv.contains(r#""true_ups","death","'=B","2013-03-10","",-2000.00,0.00,-2000.00"#),
        "{csv}"
    );
    assert!(csv.contains(&format!(
        r#""statement","net","","","","","",{:.2}"#,
        third.number("/net")
    )));

    let reply = app().get(&format!("{path}?format=xlsx"));
    let mut workbook = Xlsx::new(std::io::Cursor::new(reply.bytes)).unwrap();
    assert_eq!(
        workbook.sheet_names(),
        ["statement", "reconciliation", "true_ups"]
    );
    let members = workbook.worksheet_range("true_ups").unwrap();
    assert_eq!(
        [&members[(2, 1)], &members[(2, 5)]],
        [&Data::String("=B".into()), &Data::Float(-2000.0)]
    );
    assert!(workbook.worksheet_formula("true_ups").unwrap().is_empty());
}

#[test]
fn the_counterpartys_figures_are_compared_with_the_statement_as_it_was_issued() {
    let (deal, _) = with_late_news("compared");
    deal.notify(json!([{"id": "A", "kind": "withdrawal", "notified": "2013-04-01"}]))
        .ok();
    let path = format!("{}/comparison", deal.statement_path(payment(3)));
    let theirs = json!({"members": [{"id": "A", "floating": 300, "true_up": -1000}, {"id": "A", "floating": 200.01}, {"id": "X", "floating": 75}]});
    let found = app().post(&path, &theirs).ok();
    let differences: Vec<Value> = found["differences"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| {
            json!([
                one["id"],
                one["listed_by"],
                one["floating"]["difference"],
                one["true_up"]["difference"]
            ])
        })
        .collect();
    assert_eq!(
        json!(differences),
        json!([
            ["=B", "ours_only", 0.0, 2000.0],
            ["C", "ours_only", -500.0, 0.0],
            ["X", "theirs_only", 75.0, 0.0]
        ])
    );
    assert_eq!(
        (&found["agreed"], &found["floating"]),
        (
            &json!(1),
            &json!({"ours": 1000.0, "theirs": 575.01, "difference": -424.99})
        )
    );

    let file = "Member Ref;Amount Paid;True-up\nA;300,00;-1.000,00\nA;200,01;\nX;75;\n";
    assert_eq!(app().send("POST", &path, &[], file.as_bytes()).ok(), found);
}

#[test]
fn an_explanation_gives_each_kind_of_news_to_its_own_cause() {
    let mut members = three();
    members[0]["pensions"][0]["increase"] = json!("lpi");
    let deal = Deal::book(app(), "explained-deal", &members, json!({}));
    let moved = |explained: &Value| {
        let parts = explained.as_object().unwrap().iter().skip(3);
        parts
            .filter(|(_, part)| part.as_f64().is_some_and(|part| part.abs() > 1e-6))
            .map(|(name, _)| name.clone())
            .collect::<Vec<_>>()
    };
    deal.mark("2013-02-10");
    deal.notify(json!([
        death("=B", "2013-02-05", "2013-02-11").with(json!({"spouse": "none"}))
    ]))
    .ok();
    deal.mark("2013-02-11");
    let explained = deal.explain("2013-02-10", "2013-02-11");
    assert_eq!(moved(&explained), ["time", "deaths"]);
    // A day's interest is all that time brings.
    assert_near(
        explained.number("/time"),
        explained.number("/from_value") * (0.03_f64 / 365.0).exp_m1(),
        1e-6,
    );

    let paid: f64 = (1..=7)
        .map(|number| deal.issue(number).number("/amount"))
        .sum();
    deal.mark("2013-09-02");
    let explained = deal.explain("2013-02-11", "2013-09-02");
    assert_eq!(
        moved(&explained)[..3],
        ["time", "deaths", "inflation_fixings"]
    );
    assert_near(explained.number("/payments"), -paid, 1e-6);
    // The curve is flat, so it says the same from any fixing.
    assert_near(explained.number("/inflation"), 0.0, 1e-6);
    assert_eq!(explained.number("/rest"), 0.0);
}

#[test]
fn no_order_of_amendments_and_withdrawals_turns_a_trade_round_between_statements() {
    let deal = Deal::book(app(), "turned", &three(), json!({}));
    let turned = json!({"side": "receive_fixed"});
    let withdraw = |version: u32| {
        app().put(
            "/v1/trades/turned/withdrawal",
            &json!({"version": version, "reason": "A slip"}),
        )
    };
    deal.amend("2013-03-10", turned.clone()).ok();
    deal.try_issue(payment(1)).problem(409, &["version 2"]);
    withdraw(2).ok();
    deal.amend("2013-02-10", turned).ok();
    deal.issue(1);
    withdraw(4).problem(409, &["must keep"]);
}
