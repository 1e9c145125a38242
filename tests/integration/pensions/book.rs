//! Stored memberships and bases, booking, marks and polls.

use super::scheme::*;
use crate::support::*;

fn store(kind: &str, name: &str, as_of: &str, content: &Value) {
    app()
        .put(&format!("/v1/{kind}/{name}?as_of={as_of}"), content)
        .ok();
}

/// Stores everything under `name`, and gives a swap at par that names it all. Men's market state is also their fixed basis.
fn stored_swap(name: &str) -> Value {
    store(
        "memberships",
        name,
        "2023-12-31",
        &json!({"members": members()}),
    );
    store("mortality", name, "2024-01-01", &gompertz(-10.0, 2.0));
    store(
        "tables",
        name,
        "2024-01-01",
        &json!({"first_age": 20, "q": ([vec![0.03; 99], vec![1.0]].concat())}),
    );
    store("indices", name, "2024-04-20", &index());
    store("curves", name, "2024-01-01", &flat(0.03));
    let mut trade = pension_swap(members()).with(json!({"membership": name, "fixed_rate": null,
        "populations": {"male": name, "female": name}, "increases": {"lpi5": {"index": name}}}));
    trade["fixed_basis"] =
        json!({"male": name, "female": {"model": "generational", "table": name, "year": 2020}});
    json!({"valuation_date": START, "trade": trade, "market": {"curves": {"GBP": name}}})
}

fn store_other_versions(name: &str, as_of: &str) {
    store(
        "memberships",
        name,
        as_of,
        &json!({"members": [members()[0]]}),
    );
    store("mortality", name, as_of, &gompertz(-10.2, 2.0));
    store(
        "tables",
        name,
        as_of,
        &json!({"first_age": 20, "q": ([vec![0.05; 99], vec![1.0]].concat())}),
    );
}

#[test]
fn agreed_names_mean_what_they_did_at_the_start_and_the_market_what_it_does_now() {
    let request = stored_swap("agreed").with(json!({"valuation_date": "2025-02-10"}));
    let before = price(&request);
    store_other_versions("agreed", "2025-01-01");
    let after = price(&request);
    assert_eq!(after["annuity"], before["annuity"]);
    assert!(after.number("/floating_leg") > 1.02 * before.number("/floating_leg"));
    let used = after["inputs"]["resolved"].as_array().unwrap();
    let versions = |kind: &str| {
        used.iter()
            .filter(|one| one["kind"] == kind)
            .map(|one| one.number("/version"))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [
            versions("memberships"),
            versions("tables"),
            versions("mortality")
        ],
        [vec![1.0], vec![1.0], vec![1.0, 2.0]]
    );
}

#[test]
fn a_booked_swap_is_the_one_quoted_and_its_marks_are_explained() {
    let name = "pension-desk";
    let request = stored_swap(name);
    app()
        .put(
            &format!("/v1/netting-sets/{name}"),
            &json!({"currency": "GBP", "csa": {}}),
        )
        .ok();
    let quote = price(&request);
    let booked = app()
        .put(
            &format!("/v1/trades/{name}"),
            &request.with(json!({"netting_set": name})),
        )
        .ok()["trade"]
        .clone();
    assert_eq!(booked["fixed_rate"], quote["swap_rate"]);
    for pinned in [
        "/membership",
        "/fixed_basis/male",
        "/fixed_basis/female/table",
    ] {
        assert_eq!(booked.pointer(pinned).unwrap(), &format!("{name}@1"));
    }
    let market = json!({"market": request["market"]});
    let mark = |date: &str| {
        app()
            .put(&format!("/v1/netting-sets/{name}/marks/{date}"), &market)
            .ok()
    };
    assert_eq!(mark(START).number("/value"), 0.0);

    let later = "2024-11-19";
    let value_now =
        || price(&with_trade(&request, booked.clone()).with(json!({"valuation_date": later})));
    let on_old_data = value_now();
    // Dated before the start, so that only the pins keep them out of the agreed leg.
    store_other_versions(name, "2024-02-01");
    let on_new_mortality = value_now();
    assert_eq!(on_new_mortality["annuity"], on_old_data["annuity"]);
    store("curves", name, later, &flat(0.035));
    let on_new_curve = value_now();
    let mut fixed_again = index();
    fixed_again["fixings"]
        .as_array_mut()
        .unwrap()
        .push(json!({"month": "2024-09", "value": 121}));
    store("indices", name, later, &fixed_again);
    let on_new_index = value_now();
    assert_eq!(mark(later)["value"], on_new_index["value"]);

    let explanation = app()
        .get(&format!(
            "/v1/netting-sets/{name}/explanation?from={START}&to={later}"
        ))
        .ok();
    let sum_of = |causes: &[&str]| {
        causes
            .iter()
            .map(|cause| explanation.number(cause))
            .sum::<f64>()
    };
    assert_near(
        sum_of(&["/time", "/deaths", "/payments"]),
        on_old_data.number("/value") - quote.number("/value"),
        1e-7,
    );
    assert_near(
        sum_of(&[
            "/inflation_fixings",
            "/mortality_state",
            "/curve",
            "/inflation",
        ]),
        on_new_index.number("/value") - on_old_data.number("/value"),
        1e-7,
    );
    // The fixings come first, so these two are measured on slightly other pensions than here.
    for (cause, [before, after]) in [
        ("/mortality_state", [&on_old_data, &on_new_mortality]),
        ("/curve", [&on_new_mortality, &on_new_curve]),
    ] {
        let change = after.number("/value") - before.number("/value");
        assert_near(explanation.number(cause), change, 0.03 * change.abs());
    }
    assert_eq!(
        ["/experience", "/trade_changes", "/rest"].map(|cause| explanation.number(cause)),
        [0.0; 3]
    );
    let replay = app()
        .post(
            &format!("/v1/netting-sets/{name}/marks/{START}/replay"),
            &json!({}),
        )
        .ok();
    assert_eq!(replay["matches"], true);
}

#[test]
fn a_liability_with_its_members_inline_is_booked_from_the_valuation_date() {
    let request = on_market(liability(members()).with(json!({"start_date": null})));
    let booked = app().put("/v1/trades/pension-inline", &request).ok();
    assert_eq!(booked["trade"]["start_date"], START);
    assert_eq!(
        price(&with_trade(&request, booked["trade"].clone()))["value"],
        price(&request)["value"]
    );
}

#[test]
fn a_dealer_can_quote_on_a_pension_swap_but_sees_no_member() {
    let folder = folder();
    let server = Server::start(folder.path(), &[]);
    let holder = |name: &str, role: &str| {
        server.client.with_key(&keys(
            folder.path(),
            &format!("create {name} --role {role}"),
        ))
    };
    let (desk, dealer) = (holder("desk", "trader"), holder("dealer-0", "dealer"));
    desk.put(
        "/v1/memberships/private?as_of=2023-12-31",
        &json!({"members": members()}),
    )
    .ok();
    let terms = poll(
        pension_swap(members()),
        3,
        json!({"type": "market_quotation"}),
    );
    desk.put("/v1/polls/fee", &terms)
        .refused("/contract/membership", &["dealers see"]);
    desk.put(
        "/v1/polls/fee",
        &terms.with(json!({"contract": {"membership": "private"}})),
    )
    .ok();

    dealer
        .put(
            "/v1/polls/fee/quotes/dealer-0",
            &json!({"bid": 0.04, "offer": 0.05}),
        )
        .ok();
    assert_eq!(
        dealer.get("/v1/polls/fee").ok()["contract"]["membership"],
        "private@1"
    );
    let request = on_market(liability(members()).with(json!({"membership": "private"})));
    for reply in [
        dealer.get("/v1/memberships/private"),
        dealer.get("/v1/memberships"),
        dealer.post("/v1/member-values", &request),
    ] {
        reply.problem(403, &[]);
    }
}
