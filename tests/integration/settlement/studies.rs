//! Experience studies, against sums over days on one death probability.

use super::deal::*;
use crate::support::*;

const FROM: &str = "2013-07-01";
const TO: &str = "2017-03-10";

/// One member in five dies, two days apart, from before the study to after it. Each is notified 100 days later.
fn died(number: usize) -> Option<chrono::NaiveDate> {
    number
        .is_multiple_of(5)
        .then(|| date(START) + days(2 * number as u64))
}

fn request(name: &str) -> Value {
    let deal = Deal {
        client: app(),
        name,
    };
    let mut members = members(1000);
    members[1]["rating"] = json!(1.5);
    deal.store(&members);
    let notice =
        |number| died(number).map(|died| death(&format!("M{number}"), died, died + days(100)));
    deal.notify((0..1000).filter_map(notice).collect()).ok();
    json!({"membership": name, "populations": {"male": "all", "female": "all"}, "from": FROM, "to": TO,
        "valuation_date": "2019-01-01", "market": {"mortality": {"all": basis(Q)}}})
}

fn study(request: &Value) -> Reply {
    app().post("/v1/experience-studies", request)
}

#[test]
fn actual_expected_and_credibility_are_the_contracts_sums_and_every_grouping_adds_up() {
    let found = study(&request("studied")).ok();
    let [mut deaths, mut amounts, mut h, mut ha, mut haa] = [0.0; 5];
    for (number, member) in members(1000)
        .iter()
        .enumerate()
        .filter(|(number, _)| died(*number).is_none_or(|died| died >= date(FROM)))
    {
        let pension: f64 = member.column("/pensions", "amount").iter().sum();
        let died = died(number).filter(|died| *died < date(TO));
        let hazard = -survival(Q, date(FROM), died.unwrap_or(date(TO))).ln()
            * if number == 1 { 1.5 } else { 1.0 };
        deaths += f64::from(died.is_some());
        amounts += f64::from(died.is_some()) * pension;
        (h, ha, haa) = (
            h + hazard,
            ha + hazard * pension,
            haa + hazard * pension * pension,
        );
    }
    let credibility = (deaths / (1082.0 * h * haa / (ha * ha))).sqrt();
    let sums = [
        ("/lives/actual", deaths),
        ("/lives/expected", h),
        ("/amounts/actual", amounts),
        ("/amounts/expected", ha),
    ];
    for (pointer, expected) in sums.into_iter().chain([
        ("/credibility", credibility),
        (
            "/suggested_loading",
            1.0 + credibility * (amounts / ha - 1.0),
        ),
    ]) {
        assert_near(found.number(pointer), expected, 1e-9 * expected);
    }
    for grouping in ["by_sex", "by_age", "by_pension", "by_year"] {
        let groups = found[grouping].as_array().unwrap();
        assert!(groups.len() > 1);
        for (pointer, expected) in sums {
            assert_near(
                groups.iter().map(|group| group.number(pointer)).sum(),
                expected,
                1e-9 * expected,
            );
        }
    }
    // With this many deaths the interval is near the normal one.
    let width = found.number("/lives/interval/1") - found.number("/lives/interval/0");
    assert_near(width, 2.0 * 1.96 * deaths.sqrt() / h, 0.03 * width);
    assert_eq!(found["warnings"], json!([]));
    assert!(
        app()
            .post("/v1/charts/experience", &found)
            .text
            .contains("Actual over expected")
    );
}

#[test]
fn it_warns_of_deaths_still_to_be_notified_and_of_members_past_the_table() {
    let request = request("doubted");
    assert!(
        study(&request.with(json!({"valuation_date": "2017-04-01"})))
            .ok()
            .warns("100 days or more")
    );
    let short = json!({"table": {"q": ([vec![Q; 62], vec![1.0]].concat())}});
    let found = study(&request.with(json!({"market": {"mortality": {"all": short}}}))).ok();
    assert!(found.warns("outlived the table") && found.number("/lives/expected") < 200.0);
    study(&request.with(json!({"valuation_date": "2017-03-09"})))
        .refused("/to", &["after the valuation date"]);
}

#[test]
fn the_suggested_loading_is_stored_as_a_state() {
    let request = request("loaded").with(json!({"market": {"mortality": {"all": {"loading": 0.9}}}, "store_as": {"male": "loaded-men"}}));
    let found = study(&request).ok();
    let state = app().get("/v1/mortality/loaded-men").ok();
    assert_near(
        state.number("/loading"),
        0.9 * found.number("/suggested_loading"),
        1e-15,
    );
    assert_eq!(
        (&state["as_of"], &state["table"]["q"][0]),
        (&json!("2019-01-01"), &json!(Q))
    );
    let fitted = request.with(json!({"populations": {"male": "fitted"}, "market": {"mortality": {"fitted": crate::pensions::scheme::gompertz(-10.0, 1.0)}}}));
    study(&fitted).refused("/store_as/male", &["generational"]);
}
