//! Bad members, terms and markets.

use super::scheme::*;
use crate::support::*;

#[test]
fn a_bad_member_is_named_by_id_and_by_nothing_else() {
    let with_spouse = json!([{"amount": 4321, "spouse_amount": 1234}]);
    for (changes, field, cause) in [
        (json!({"id": "first"}), "id", "an earlier member"),
        (
            json!({"birth_date": "2024-01-17"}),
            "birth_date",
            "after the date of the data",
        ),
        (
            json!({"birth_date": "1850-01-17"}),
            "birth_date",
            "150 or more",
        ),
        (
            json!({"birth_date": "2010-01-17"}),
            "birth_date",
            "below 20, the first age of men",
        ),
        (
            json!({"status": "deferred"}),
            "retirement_date",
            "needs a retirement date",
        ),
        (
            json!({"retirement_date": "2030-01-17"}),
            "retirement_date",
            "must be deferred",
        ),
        (
            json!({"guarantee_end": "1940-01-17"}),
            "guarantee_end",
            "from birth",
        ),
        (
            json!({"status": "dependant", "pensions": with_spouse}),
            "pensions",
            "leaves no spouse's pension",
        ),
        (
            json!({"pensions": with_spouse, "spouse": {"birth_date": "2010-01-17"}}),
            "spouse",
            "first age of women",
        ),
        (
            json!({"pensions": [{"amount": 4321, "increase": "cpi"}]}),
            "pensions/0/increase",
            "\"cpi\" is not among",
        ),
    ] {
        let member = pensioner("Q17", "1955-01-17").with(changes);
        let reply = try_price(&on_market(liability(json!([
            pensioner("first", "1950-06-06"),
            member
        ]))));
        reply.refused(
            &format!("/trade/membership/members/1/{field}"),
            &[cause, member["id"].as_str().unwrap()],
        );
        let said = reply.problem(422, &[])["errors"].to_string();
        assert!(!said.contains("01-17") && !said.contains("4321"), "{said}");
    }
}

#[test]
fn terms_and_markets_that_cannot_be_priced_are_refused_with_the_cause() {
    let rule = |rule: Value| json!({"trade": {"increases": {"lpi5": rule}}});
    let unclosed = json!({"model": "generational", "table": {"first_age": 20, "q": vec![0.01; 80]}, "year": 2020,
        "first_age": null, "a": null, "b": null, "k": null, "drift": null, "volatility": null});
    let wang = json!({"risk_adjustment": {"type": "wang", "lambda": 0.2}});
    let fixings = |fixings: Value| json!({"market": {"indices": {"rpi": {"fixings": fixings}}}});
    let fixing = |month: &str, value: f64| json!({"month": month, "value": value});
    for (changes, pointer, cause) in [
        (
            rule(json!({"rate": 0.02})),
            "/trade/increases/lpi5",
            "exactly one of rate and index",
        ),
        (
            rule(json!({"index_month": null})),
            "/trade/increases/lpi5/index_month",
            "needs index_month",
        ),
        (
            rule(json!({"floor": 0.06})),
            "/trade/increases/lpi5/floor",
            "above the cap",
        ),
        (
            rule(json!({"index": "hicp"})),
            "/trade/increases/lpi5/index",
            "market.indices has no entry",
        ),
        (
            rule(json!({"curve": "lpi"})),
            "/trade/increases/lpi5/curve",
            "quoted_curves",
        ),
        (
            rule(json!({"in_deferment": "lpi5"})),
            "/trade/increases/lpi5/in_deferment",
            "another of the increases",
        ),
        (
            rule(json!({"limits": "whole_period"})),
            "/trade/membership/members/0/pensions/0/increase",
            "whole period",
        ),
        (
            json!({"trade": {"increases": {"LPI5": {"rate": 0, "month": 1}}}}),
            "/trade/increases/lpi5",
            "letter case",
        ),
        (
            json!({"trade": {"spouses": null}}),
            "/trade/membership/members/1/spouse",
            "trade's `spouses`",
        ),
        (
            json!({"trade": {"membership": {"as_of": null}}}),
            "/trade/membership/as_of",
            "needs `as_of`",
        ),
        (
            json!({"trade": {"membership": {"as_of": "2025-01-01"}}}),
            "/trade/membership",
            "after both",
        ),
        (
            json!({"trade": {"populations": {"female": "nobody"}}}),
            "/trade/populations/female",
            "nobody",
        ),
        (
            json!({"trade": {"fixed_basis": {"male": wang}}}),
            "/trade/fixed_basis/male",
            "wang",
        ),
        (
            json!({"trade": {"fixed_basis": {"male": {"b": [1]}}}}),
            "/trade/fixed_basis/male/b",
            "entries",
        ),
        (
            json!({"market": {"mortality": {"men": wang}}}),
            "/market/mortality/men/risk_adjustment",
            "whole paths",
        ),
        (
            json!({"market": {"mortality": {"women": unclosed}}}),
            "/trade/membership/members/2/birth_date",
            "closure",
        ),
        (
            fixings(json!([fixing("2024-03", 100.0)])),
            "/trade/increases/lpi5/index",
            "no fixing for 2023-09",
        ),
        (
            fixings(json!([fixing("2030-03", 100.0)])),
            "/trade/increases/lpi5/index",
            "no fixing up to 2024-05",
        ),
        (
            fixings(json!([fixing("2022-09", 400.0), fixing("2023-09", 100.0)])),
            "/trade/increases/lpi5/index",
            "one base",
        ),
        (
            fixings(json!([fixing("2023-09", 1.0), fixing("2023-09", 1.0)])),
            "/market/indices/rpi/fixings/1/month",
            "must rise",
        ),
        (
            json!({"market": {"indices": {"rpi": {"rates": [4, 3.5, 3]}}}}),
            "/market/indices/rpi/rates/0",
            "a decimal",
        ),
    ] {
        try_price(&on_market(pension_swap(members())).with(changes)).refused(pointer, &[cause]);
    }
}

#[test]
fn a_membership_is_stored_only_with_a_date_that_suits_it() {
    let membership = json!({"members": members()});
    app()
        .put("/v1/memberships/dated", &membership)
        .refused("/as_of", &["needs `as_of`"]);
    app()
        .put("/v1/memberships/dated?as_of=1970-01-01", &membership)
        .problem(422, &["MAR1", "after the date of the data"]);
    app()
        .put("/v1/memberships/dated?as_of=2023-12-31", &membership)
        .ok();
    let stored = app().get("/v1/memberships/dated").ok();
    let request = on_market(liability(members()));
    assert_eq!(
        price(&request.with(json!({"trade": {"membership": stored}})))["value"],
        price(&request)["value"]
    );
}
