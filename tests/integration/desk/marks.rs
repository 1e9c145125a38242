//! End-of-day marks: margin calls, replays and explanations.

use crate::support::*;

const START: &str = "2020-03-02";

/// A set of that name, with one payment of 1e8 x survival after 10 years, on a stored state and curve of that name.
struct Desk(&'static str);

impl Desk {
    fn new(name: &'static str, csa: Value) -> Self {
        let desk = Self(name);
        desk.store("mortality", &certain(0.0));
        desk.store("curves", &flat(0.03));
        desk.store("netting-sets", &json!({"currency": "USD", "csa": csa}));
        desk.store("experience", &json!({"start_date": START}));
        desk.book(name, START);
        desk
    }

    fn store(&self, kind: &str, content: &Value) {
        app().put(&format!("/v1/{kind}/{}", self.0), content).ok();
    }

    fn market(&self) -> Value {
        json!({"market": {"mortality": {"lives": self.0}, "curves": {"USD": self.0}}})
    }

    fn book(&self, id: &str, date: &str) {
        let trade = swap(10, 10).with(json!({"type": "longevity_bond"}));
        app()
            .put(
                &format!("/v1/trades/{id}"),
                &self
                    .market()
                    .with(json!({"trade": trade, "netting_set": self.0, "valuation_date": date})),
            )
            .ok();
    }

    fn mark(&self, date: &str, more: Value) -> Reply {
        app().put(
            &format!("/v1/netting-sets/{}/marks/{date}", self.0),
            &self.market().with(more),
        )
    }
}

/// With `years` to go.
fn worth(alive: f64, hazard: f64, rate: f64, years: f64) -> f64 {
    1e8 * alive * (-(hazard + rate) * years).exp()
}

#[test]
fn each_margin_call_follows_from_the_balance_before() {
    let terms = json!({"threshold": 5e7, "minimum_transfer": 1e6, "rounding": 1e5, "call_frequency": "weekly"});
    let desk = Desk::new("calls", json!({"counterparty": terms}));
    let call = |date: &str, rate: f64| {
        desk.mark(date, json!({"market": {"curves": {"USD": flat(rate)}}}))
            .ok()
            .number("/margin_call")
    };
    // The values are 60.65m; 67.0m three days on, too soon; 61.3m, too small a move; and 54.97m, whose return rounds down.
    assert_eq!(
        [
            call(START, 0.03),
            call("2020-03-05", 0.02),
            call("2020-03-09", 0.029),
            call("2020-03-16", 0.04)
        ],
        [10.7e6, 0.0, 0.0, -5.7e6]
    );
    assert_eq!(
        app()
            .get("/v1/netting-sets/calls/marks/2020-03-16")
            .ok()
            .number("/collateral"),
        5.0e6
    );
    desk.mark("2020-03-10", json!({}))
        .problem(409, &["marked up to 2020-03-16"]);
    desk.mark("2020-03-16", json!({}))
        .problem(409, &["`revise`"]);
    desk.mark("2999-01-01", json!({}))
        .problem(422, &["has not come yet"]);
    let revised = desk.mark("2020-03-16", json!({"revise": true})).ok();
    assert_eq!(
        (revised.number("/margin_call"), revised.number("/version")),
        (0.0, 5.0)
    );
    assert_eq!(
        app()
            .get("/v1/netting-sets/calls@4/marks/2020-03-16")
            .ok()
            .number("/margin_call"),
        -5.7e6
    );
    app()
        .get("/v1/netting-sets/calls/marks/2020-03-17")
        .problem(404, &["no mark"]);
}

#[test]
fn a_trigger_needs_its_level() {
    let desk = Desk::new(
        "triggered",
        json!({"counterparty": {"triggers": [{"on": "credit_spread", "at_least": 0.03}]}}),
    );
    desk.mark(START, json!({}))
        .refused("/trigger_levels/counterparty_credit_spread", &[]);
    let call = |date: &str, spread: f64| {
        desk.mark(
            date,
            json!({"trigger_levels": {"counterparty_credit_spread": spread}}),
        )
        .ok()
        .number("/margin_call")
    };
    assert_eq!(call(START, 0.02), 0.0);
    assert_near(
        call("2021-03-02", 0.03),
        worth((-0.02f64).exp(), 0.02, 0.03, 9.0),
        1e-6,
    );
}

#[test]
fn a_mark_replays_after_everything_behind_it_has_changed() {
    let desk = Desk::new("replayed", json!({"counterparty": {}}));
    let swaption = json!({"trade": option("swaption", json!({"right": "payer", "underlying": {"cohort": {"population": "sample-ew-male", "name": "replayed"}}})), "netting_set": "replayed", "valuation_date": START});
    app()
        .put("/v1/trades/replayed-option", &desk.market().with(swaption))
        .ok();
    let mark = desk.mark("2021-03-02", json!({})).ok();
    desk.store("mortality", &dawson());
    desk.store("curves", &flat(0.01));
    desk.store("netting-sets", &json!({"currency": "USD"}));
    desk.store(
        "experience",
        &json!({"start_date": START, "observations": [{"date": "2021-01-01", "survival": 0.9}]}),
    );
    desk.book("replayed-late", "2021-03-02");
    app()
        .put(
            "/v1/trades/replayed/termination",
            &json!({"date": "2020-06-01"}),
        )
        .ok();
    let replay = app()
        .post(
            "/v1/netting-sets/replayed/marks/2021-03-02/replay",
            &json!({}),
        )
        .ok();
    assert_eq!(
        [
            &replay["matches"],
            &replay["value"],
            &replay["margin_call"],
            &replay["inputs"]
        ],
        [
            &json!(true),
            &mark["value"],
            &mark["value"],
            &mark["inputs"]
        ]
    );
    let repeat = desk.mark("2021-03-02", json!({}));
    assert_eq!((repeat.status, repeat.ok()), (200, mark.clone()));
    assert!(desk.mark("2021-03-02", json!({"revise": true})).ok()["value"] != mark["value"]);
}

#[test]
fn a_change_is_explained_as_by_hand() {
    let desk = Desk::new("explained", json!({}));
    desk.mark(START, json!({})).ok();
    app()
        .post(
            "/v1/experience/explained/observations",
            &json!({"date": "2021-03-02", "survival": 0.99}),
        )
        .ok();
    desk.store("mortality", &certain(0.0).with(json!({"level": 0.5})));
    desk.store("curves", &flat(0.04));
    desk.book("explained-new", "2021-03-02");
    desk.mark("2021-03-02", json!({})).ok();
    let explanation = app()
        .get(&format!(
            "/v1/netting-sets/explained/explanation?from={START}&to=2021-03-02"
        ))
        .ok();
    let steps = [
        worth(1.0, 0.02, 0.03, 10.0),
        worth((-0.02f64).exp(), 0.02, 0.03, 9.0),
        worth(0.99, 0.02, 0.03, 9.0),
        worth(0.99, 0.01, 0.03, 9.0),
        worth(0.99, 0.01, 0.04, 9.0),
    ];
    for (cause, ends) in ["/time", "/experience", "/mortality_state", "/curve"]
        .into_iter()
        .zip(steps.windows(2))
    {
        assert_near(explanation.number(cause), ends[1] - ends[0], 1e-5);
    }
    assert_near(
        explanation.number("/trade_changes"),
        worth(1.0, 0.01, 0.04, 10.0),
        1e-5,
    );
    assert_eq!(explanation.number("/rest"), 0.0);
}

#[test]
fn a_move_in_the_exchange_rate_is_the_rest() {
    let desk = Desk::new("foreign", json!({}));
    desk.store("netting-sets", &json!({"currency": "GBP"}));
    for (date, rate) in [(START, 0.8), ("2021-03-02", 0.9)] {
        desk.mark(date, json!({"market": {"fx": {"USDGBP": rate}}}))
            .ok();
    }
    let explanation = app()
        .get(&format!(
            "/v1/netting-sets/foreign/explanation?from={START}&to=2021-03-02"
        ))
        .ok();
    assert_near(
        explanation.number("/rest"),
        0.1 * worth((-0.02f64).exp(), 0.02, 0.03, 9.0),
        1e-5,
    );
}

#[test]
fn month_ends_are_each_called_and_exposure_starts_from_the_last() {
    let desk = Desk::new(
        "monthly",
        json!({"counterparty": {"call_frequency": "monthly"}}),
    );
    let marks = ["2020-03-31", "2020-04-30", "2020-05-29", "2020-05-31"]
        .map(|date| desk.mark(date, json!({})).ok());
    assert_eq!(
        marks
            .each_ref()
            .map(|mark| mark["collateral"] == mark["value"]),
        [true, true, true, false]
    );
    desk.store(
        "netting-sets",
        &json!({"currency": "USD", "csa": {"counterparty": {"minimum_transfer": 1e9}}}),
    );
    let asked = desk
        .market()
        .with(json!({"valuation_date": "2020-06-01", "simulation": {"paths": 2}}));
    assert_eq!(
        app().post("/v1/netting-sets/monthly/exposure", &asked).ok()["profile"][0]["expected_collateral"],
        marks[2]["value"]
    );
}
