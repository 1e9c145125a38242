//! Yearly cash flows, each member's value, sensitivities and scenarios.

use super::scheme::*;
use crate::support::*;

fn seasoned() -> Value {
    with_shocks(&on_market(pension_swap(members())), 0.8)
        .with(json!({"valuation_date": "2024-08-14"}))
}

#[test]
fn years_add_up_the_months_and_both_add_up_to_the_value() {
    let reply = price(&seasoned().with(json!({"measures": ["cashflows", "yearly_cashflows"]})));
    let years = reply["yearly_cashflows"].as_array().unwrap();
    assert_eq!((years.len(), &years[0]["date"]), (60, &json!("2025-05-31")));
    // Two payments of the first year have been made.
    for field in [
        "/pensions/total",
        "/pensions/deferred/spouse",
        "/pensions/dependant/member",
        "/fixed",
        "/amount",
    ] {
        let months = each(&reply, field);
        assert_near(years[0].number(field), months[..10].iter().sum(), 1e-8);
        assert_near(years[1].number(field), months[10..22].iter().sum(), 1e-8);
    }
    for rows in ["/cashflows", "/yearly_cashflows"] {
        assert_near(
            reply.column(rows, "present_value").iter().sum(),
            reply.number("/value"),
            1e-7,
        );
    }
    let on_a_cohort = request(swap(1, 5), dawson()).with(json!({"measures": ["yearly_cashflows"]}));
    try_price(&on_a_cohort).refused("/measures", &["pension_swap"]);
}

#[test]
fn each_member_is_worth_what_a_trade_on_that_member_alone_is() {
    let request = seasoned();
    let mut items = vec![];
    let mut path = "/v1/member-values?limit=2".to_owned();
    loop {
        let page = app().post(&path, &request).ok();
        items.extend(page["items"].as_array().unwrap().clone());
        let Some(cursor) = page["next_cursor"].as_str() else {
            break;
        };
        path = format!("/v1/member-values?limit=2&cursor={cursor}");
    }
    assert_eq!(items.len(), 5);
    let whole = price(&request);
    for field in ["/floating_leg", "/annuity"] {
        assert_near(
            items.iter().map(|item| item.number(field)).sum(),
            whole.number(field),
            1e-7,
        );
    }
    for (item, member) in items.iter().zip(members().as_array().unwrap()) {
        let alone = price(&request.with(json!({"trade": {"membership": {"members": [member]}}})));
        assert_eq!(
            [&item["id"], &item["status"]],
            [&member["id"], &member["status"]]
        );
        assert_near(
            item.number("/member") + item.number("/spouse"),
            alone.number("/floating_leg"),
            1e-8,
        );
        assert_near(item.number("/annuity"), alone.number("/annuity"), 1e-8);
    }

    let table = app().post("/v1/member-values?format=csv", &request).text;
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let rows: Vec<csv::StringRecord> = reader.records().map(Result::unwrap).collect();
    let ids: Vec<&str> = rows.iter().map(|row| &row[0]).collect();
    assert_eq!(ids, ["A", "'007", "'=1+1", "'MAR1", "E"]);
    assert_eq!(
        rows[3][6].parse::<f64>().unwrap(),
        items[3].number("/floating_leg")
    );
    assert!(rows[0][8].contains("taken to be alive"));
    app()
        .post("/v1/member-values?format=csv&limit=2", &request)
        .problem(422, &["every member"]);
    let on_a_cohort = crate::support::request(swap(1, 5), dawson());
    app()
        .post("/v1/member-values", &on_a_cohort)
        .refused("/trade/type", &["pension_swap"]);
}

#[test]
fn members_of_one_birth_date_do_not_take_one_anothers_survival() {
    let twin = |id: &str, differences: Value| {
        let pensions = json!([{"amount": 9000, "spouse_amount": 4500}]);
        pensioner(id, "1950-03-10")
            .with(json!({"pensions": pensions}))
            .with(differences)
    };
    // An assumed wife has this birth date too, but is not known to be alive after the start.
    let born = "1953-03-10";
    let twins = [
        twin("assumed", json!({})),
        twin("named", json!({"spouse": {"birth_date": born}})),
        twin(
            "rated",
            json!({"spouse": {"birth_date": born}, "rating": 2}),
        ),
        twin(
            "husband",
            json!({"spouse": {"birth_date": born, "sex": "male"}}),
        ),
        twin(
            "woman",
            json!({"spouse": {"birth_date": born}, "sex": "female"}),
        ),
        twin("single", json!({"spouse": "none"})),
    ];
    let value = |members: &[Value]| {
        let request = seasoned().with(json!({"trade": {"membership": {"members": members}}}));
        price(&request).number("/floating_leg")
    };
    assert_near(value(&twins), twins.chunks(1).map(value).sum(), 1e-7);
}

#[test]
fn a_member_who_has_just_reached_the_age_of_certain_death_is_worth_nothing() {
    // Others born in that year are still alive on the first payment dates.
    let trade = liability(json!([pensioner("A", "1904-03-10")])).with(json!({"last_year": 1}));
    let values = app().post("/v1/member-values", &on_market(trade)).ok();
    assert_eq!(values.number("/items/0/floating_leg"), 0.0);
}

/// The same curve with its continuous zero rates raised.
fn inflation_up(request: &Value, shift: f64) -> Value {
    let rates = index()
        .numbers("/rates")
        .into_iter()
        .map(|rate| (1.0 + rate) * shift.exp() - 1.0);
    request.with(json!({"market": {"indices": {"rpi": {"rates": rates.collect::<Vec<_>>()}}}}))
}

#[test]
fn sensitivities_are_those_of_moved_inputs_and_their_buckets_add_up() {
    let request = seasoned().with(json!({"trade": {"frequency": "annual"}}));
    let found = &price(&request.with(json!({"measures": ["sensitivities"]})))["sensitivities"];
    let slope = |moved: &dyn Fn(f64) -> Value| {
        0.5 * (price(&moved(1.0)).number("/value") - price(&moved(-1.0)).number("/value"))
    };
    assert_near(
        found.number("/inflation"),
        slope(&|sign| inflation_up(&request, sign * 1e-4)),
        1e-6,
    );
    let rates_up =
        |sign: f64| request.with(json!({"market": {"curves": {"GBP": flat(0.03 + sign * 1e-4)}}}));
    assert_near(found.number("/pv01"), slope(&rates_up), 1e-6);
    for (whole, buckets) in [
        ("inflation", "/inflation_by_tenor"),
        ("pv01", "/pv01_by_tenor"),
        ("mortality", "/mortality_by_age"),
    ] {
        let sum: f64 = found.column(buckets, whole).iter().sum();
        assert_near(sum / found[whole].as_f64().unwrap(), 1.0, 2e-3);
    }
    assert!(found.number("/mortality") < -1000.0 && found.number("/trend") > 1000.0);
}

#[test]
fn a_move_in_mortality_leaves_the_fixed_leg_even_where_both_name_one_state() {
    let samples = json!({"male": "sample-basis-male", "female": "sample-basis-female"});
    let scenarios = json!([{"name": "cure", "death_rate_factor": 0.8, "added_improvement": 0.01, "volatility_factor": 2}]);
    let change = |trade: Value| {
        let mut request = seasoned().with(json!({"scenarios": scenarios}));
        request["trade"] = trade.with(json!({"populations": samples}));
        price(&request).number("/scenarios/0/change")
    };
    let swap = change(pension_swap(members()).with(json!({"fixed_basis": samples})));
    assert!(swap > 1e4);
    assert_near(swap, -change(liability(members())), 1e-7);
}

#[test]
fn a_scenario_is_the_value_on_the_market_that_it_describes() {
    let table = |factor: f64| {
        let q = |age: i32| 2e-5 * 1.09f64.powi(age) * if age >= 75 { factor } else { 1.0 };
        let q: Vec<f64> = (20..115).map(q).chain([1.0]).collect();
        let state =
            json!({"model": "generational", "table": {"first_age": 20, "q": q}, "year": 2020});
        let mut request = on_market(pension_swap(members()));
        request["market"]["mortality"] = json!({"men": state, "women": state});
        request
    };
    let scenario = json!({"name": "all", "death_rate_factor": 0.9, "ages": [75, 150], "inflation_shift_bp": 100, "rate_shift_bp": -50});
    let found = price(&table(1.0).with(json!({"scenarios": [scenario]})));
    let moved =
        inflation_up(&table(0.9), 0.01).with(json!({"market": {"curves": {"GBP": flat(0.025)}}}));
    assert_near(
        found.number("/scenarios/0/value"),
        price(&moved).number("/value"),
        1e-5,
    );
}
