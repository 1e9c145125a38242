//! The measure `settlements`, and the value of a trade whose members have died.

use super::deal::*;
use crate::support::*;

fn settled(reply: &Value, field: &str) -> Vec<f64> {
    reply.column("/settlements", field)
}

#[test]
fn late_news_a_guarantee_and_a_spouse_named_later_are_trued_up() {
    let deaths = json!([
        death("A", "2013-03-31", "2013-06-10"),
        death("C", "2013-02-10", "2013-02-12"),
        death("=B", "2013-04-02", "2013-04-05"),
        death("=B", "2013-04-02", "2013-07-01")
            .with(json!({"spouse": {"birth_date": "1944-01-01"}})),
        death("A", "2013-07-30", "2013-09-01").with(json!({"life": "spouse"})),
    ]);
    let reply = price(&valued_on("2013-09-30", &three(), deaths));
    // A is paid on the day of his death, and C to the end of May.
    assert_eq!(
        settled(&reply, "floating"),
        [
            3500.0, 3500.0, 1500.0, 1500.0, 500.0, 1500.0, 1500.0, 1000.0
        ]
    );
    assert_eq!(
        settled(&reply, "true_up"),
        [0.0, 0.0, 0.0, 0.0, -1000.0, 3000.0, 0.0, -1000.0]
    );
    for (row, number) in reply["settlements"].as_array().unwrap().iter().zip(1..) {
        assert_near(
            row.number("/fixed"),
            fixed(&three(), payment(number)),
            0.005,
        );
        assert_near(
            row.number("/net"),
            row.number("/floating") + row.number("/true_up") - row.number("/fixed"),
            1e-9,
        );
    }
}

#[test]
fn a_half_cent_is_rounded_as_a_decimal() {
    // 12.06 / 12 is 1.005, which in binary is a little less.
    let member = three()[0].with(json!({"pensions": [{"amount": 12.06}]}));
    assert_eq!(
        settled(
            &price(&valued_on(payment(1), &[member], json!([]))),
            "floating"
        ),
        [1.01]
    );
}

#[test]
fn a_valuation_sees_the_notices_dated_by_then() {
    let deaths = json!([
        death("A", "2013-02-10", "2013-04-10"),
        death("A", "2013-03-10", "2013-05-10").with(json!({"kind": "correction"})),
        {"id": "A", "kind": "withdrawal", "notified": "2013-06-10"},
    ]);
    for (day, owed) in [
        ("2013-04-09", None),
        ("2013-04-10", Some(-1000.0)),
        ("2013-04-30", None),
        ("2013-05-10", Some(500.0)),
        ("2013-06-29", Some(1500.0)),
    ] {
        let reply = price(&valued_on(day, &three(), deaths.clone()));
        assert_eq!(reply["cashflows"][0]["true_up"].as_f64(), owed, "{day}");
    }
    let value = |deaths: Value| price(&valued_on("2013-07-31", &three(), deaths))["value"].clone();
    assert_eq!(value(deaths), value(json!([])));
}

#[test]
fn a_known_spouse_is_alive_today_and_an_assumed_one_was_at_the_start() {
    let today = date("2015-03-17");
    let deaths = json!([
        death("A", "2014-01-01", "2014-01-02"),
        death("=B", "2014-01-01", "2014-01-02")
    ]);
    let reply = price(&valued_on(today, &three()[..2], deaths));
    for row in reply["cashflows"].as_array().unwrap().iter().step_by(50) {
        let day = date(row["date"].as_str().unwrap());
        let expected =
            500.0 * survival(0.028, today, day) + 0.8 * 1000.0 * survival(0.028, date(START), day);
        assert_near(row.number("/pensions/pensioner/spouse"), expected, 1e-8);
        assert_eq!(row.number("/pensions/pensioner/member"), 0.0);
    }
    assert!(reply.warns("1 of the members have died with no word of a spouse"));
}

#[test]
fn interest_and_the_allowance_are_terms_and_the_value_does_not_jump_when_they_are_paid() {
    let terms = json!({"trade": {"true_up_interest": 0.1, "death_allowance": 0.02}, "market": {"curves": {"GBP": flat(0.0)}}});
    let request = |day: &str| {
        valued_on(
            day,
            &three(),
            json!([death("A", "2013-02-10", "2013-04-10")]),
        )
        .with(terms.clone())
    };
    let reply = price(&request("2013-04-30"));
    assert_eq!(settled(&reply, "allowance"), [-70.0, 0.0, 10.0]);
    let interest = -500.0 * (1.1_f64.powf(61.0 / 365.0) + 1.1_f64.powf(30.0 / 365.0) - 2.0);
    assert_near(settled(&reply, "interest")[2], interest, 0.005);

    let eve = price(&request("2013-04-29"));
    assert_near(
        eve.number("/cashflows/0/true_up"),
        -1000.0 + interest + 70.0,
        0.005,
    );
    // All that differs is a day in which nobody died.
    let a_day = 1.0 - survival(0.028, date("2013-04-29"), date("2013-04-30"));
    assert_near(
        reply.number("/value") + settled(&reply, "net")[2],
        eve.number("/value"),
        a_day * eve.number("/floating_leg"),
    );
}

#[test]
fn members_values_paths_and_hedges_count_the_dead_and_the_true_up() {
    let members = members(70);
    let deaths: Vec<Value> = (0..20)
        .map(|number| {
            death(
                &format!("M{number}"),
                "2013-06-10",
                format!("2014-0{}-03", 2 + number % 2),
            )
        })
        .collect();
    let shocked = json!({"market": {"mortality": {"all": {"shocks": "sample-ew-male"}}}, "trade": {"sampling_risk": true, "true_up_interest": 0.05}});
    let request = valued_on("2014-03-20", &members, json!(deaths))
        .with(shocked)
        .with(json!({"measures": null}));
    let exact = price(&request);
    let owed = exact.number("/cashflows/0/true_up");
    assert!(owed < -10_000.0);
    assert_near(
        exact.column("/cashflows", "present_value").iter().sum(),
        exact.number("/value"),
        1e-6,
    );

    let values = app().post("/v1/member-values", &request).ok();
    assert_near(
        values.column("/items", "floating_leg").iter().sum(),
        exact.number("/floating_leg"),
        0.2,
    );
    let simulated = price(&by_monte_carlo(&request, 2000));
    assert_near(
        simulated.number("/value"),
        exact.number("/value"),
        4.0 * error_of(&simulated),
    );

    let set = request
        .with(json!({"trade": null, "trades": [request["trade"]], "simulation": {"paths": 500}}));
    assert_near(
        simulate(&set).number("/profile/0/expected_mtm"),
        exact.number("/value"),
        1e-6,
    );
    let liability = request["trade"].with(json!({"type": "pension_liability", "fixed_basis": null, "fixed_rate": null, "true_up_interest": null}));
    let hedged = app()
        .post(
            "/v1/hedges/compare",
            &request.with(
                json!({"trade": null, "liability": liability, "simulation": {"paths": 1000}}),
            ),
        )
        .ok();
    let floating_leg = price(&with_trade(&request, liability)).number("/floating_leg");
    assert_near(
        hedged.number("/strategies/1/mean"),
        floating_leg,
        1e-6 * floating_leg,
    );
}

#[test]
fn a_trade_that_has_ended_is_worth_what_late_news_leaves_owing() {
    let request = valued_on(
        "2014-03-01",
        &three(),
        json!([death("A", "2013-12-10", "2014-02-20")]),
    )
    .with(json!({"trade": {"last_year": 1}}));
    assert_eq!(price(&request).number("/value"), -1000.0);
}

#[test]
fn settlements_need_a_pension_trade_its_fee_and_its_members_from_the_start() {
    let good = valued_on("2014-03-01", &three(), json!([]));
    try_price(&good.with(json!({"trade": {"fixed_rate": null}})))
        .refused("/trade/fixed_rate", &["agreed"]);
    try_price(&good.with(json!({"trade": {"membership": {"as_of": "2013-12-31"}}})))
        .refused("/trade/membership", &["as they stood"]);
    try_price(&request(swap(1, 5), dawson()).with(json!({"measures": ["settlements"]})))
        .refused("/measures", &["pension_swap"]);
}

#[test]
fn a_spouse_who_is_reported_dead_is_never_paid_whoever_is_named() {
    let deaths = json!([
        death("=B", "2013-02-02", "2013-02-03").with(json!({"life": "spouse"})),
        death("=B", "2013-02-10", "2013-02-11")
            .with(json!({"spouse": {"birth_date": "1944-01-01"}})),
    ]);
    let reply = price(&valued_on("2013-03-31", &three()[1..2], deaths));
    assert_eq!(
        (settled(&reply, "floating"), reply.number("/floating_leg")),
        (vec![0.0; 2], 0.0)
    );
    assert!(reply.warns("died first"));
}

#[test]
fn nothing_is_held_back_on_the_start_date_so_the_allowance_leaves_the_fee_alone() {
    let request = valued_on(START, &three(), json!([]))
        .with(json!({"trade": {"timing": "advance", "frequency": "annual"}}));
    let with_allowance = price(&request.with(json!({"trade": {"death_allowance": 0.05}})));
    assert_eq!(with_allowance["swap_rate"], price(&request)["swap_rate"]);
    assert_eq!(settled(&with_allowance, "allowance"), [0.0]);
}
