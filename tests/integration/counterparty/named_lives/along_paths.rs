//! Exposure, collateral, Monte Carlo prices, value at risk and counterparty rates.

use super::scheme::*;
use crate::support::*;

const MID_YEAR: &str = "2029-08-20";

fn try_exposure(setting: &Value, trades: Value) -> Reply {
    app().post("/v1/exposure", &setting.with(json!({"trades": trades})))
}

fn priced(setting: &Value, trade: &Value) -> Value {
    price(&setting.with(json!({"trade": trade})))
}

fn credit(own: f64, counterparty: f64) -> Value {
    json!({"credit": {"own": {"default_intensity": own}, "counterparty": {"default_intensity": counterparty}}})
}

fn q_forward(population: &str) -> Value {
    json!({"type": "q_forward", "currency": "GBP", "population": population, "reference_age": 80, "year": 5, "notional": 1e6})
}

fn spread_at(exposure: &Value, point: usize) -> f64 {
    let quantiles = exposure.numbers(&format!("/profile/{point}/mtm_quantiles"));
    quantiles[2] - quantiles[0]
}

#[test]
fn the_mean_value_on_each_date_is_that_of_the_expected_payments_after_it() {
    let swap = swap_on(&small_liability());
    let in_advance =
        swap.with(json!({"timing": "advance", "frequency": "monthly", "last_year": 4}));
    let cases = [
        (Basis::OLD, MID_YEAR, &swap),
        (Basis::OLD, "2026-03-10", &in_advance),
        (Basis::OLD, "2041-11-30", &swap),
        (Basis::CERTAIN, START, &small_liability()),
    ];
    for (basis, today, trade) in cases {
        let setting = basis.setting(today);
        let valuation = priced(&setting, trade);
        let exposure = try_exposure(&setting, json!([trade])).ok();
        assert_near(
            exposure.number("/profile/0/expected_mtm"),
            valuation.number("/value"),
            1e-6,
        );
        for point in exposure["profile"].as_array().unwrap() {
            let flows = valuation["cashflows"].as_array().unwrap().iter();
            let later = flows.filter(|flow| flow["date"].as_str() > point["date"].as_str());
            let value_today: f64 = later.map(|flow| flow.number("/present_value")).sum();
            let expected = value_today * (RATE * point.number("/time")).exp();
            assert_near(
                point.number("/expected_mtm"),
                expected,
                4.0 * point.number("/expected_mtm_standard_error") + 1e-6,
            );
        }
    }
}

#[test]
fn a_swap_and_its_liability_share_their_deaths_and_leave_only_the_fixed_leg() {
    let setting = Basis::OLD.setting(MID_YEAR);
    let liability = small_liability();
    let swap = swap_on(&liability);
    let alone = try_exposure(&setting, json!([swap])).ok();
    let hedged = try_exposure(&setting, json!([liability, swap])).ok();
    for point in 1..10 {
        assert!(spread_at(&alone, point) > 1e4);
        assert_near(spread_at(&hedged, point), 0.0, 1e-6);
    }
    let fixed_leg = 1.04 * priced(&setting, &swap).number("/annuity");
    assert_near(hedged.number("/profile/0/expected_mtm"), -fixed_leg, 1e-6);

    let shorter = swap.with(json!({"last_year": 10}));
    try_exposure(&setting, json!([liability, shorter])).problem(422, &["same members"]);
}

#[test]
fn collateral_covers_a_set_of_mixed_trades_but_for_its_margin_period() {
    let trades = json!([
        swap_on(&small_liability()).with(json!({"fixed_rate": 0, "last_year": 6})),
        q_forward("men")
    ]);
    let cva = |csa: Value| {
        let setting = Basis::OLD
            .setting(MID_YEAR)
            .with(credit(0.01, 0.02))
            .with(json!({"csa": csa}));
        try_exposure(&setting, trades.clone())
            .ok()
            .number("/cva/value")
            .abs()
    };
    let uncovered = cva(json!({}));
    let in_the_margin_period = cva(json!({"own": {}, "counterparty": {"margin_period_days": 10}}));
    assert_eq!(cva(json!({"own": {}, "counterparty": {}})), 0.0);
    assert!(
        0.0 < in_the_margin_period && in_the_margin_period < 0.4 * uncovered,
        "{in_the_margin_period} of {uncovered}"
    );
}

#[test]
fn under_moving_interest_rates_the_value_is_regressed_and_keeps_its_mean() {
    let liability = small_liability();
    let setting = Basis::OLD.setting(MID_YEAR);
    let certain = try_exposure(&setting, json!([liability])).ok();
    let moving = setting
        .with(json!({"market": {"curves": {"GBP": null}}}))
        .with(json!({"market": {"curves": {"GBP": hull_white(0.1, 0.01)}}}));
    let exposure = try_exposure(&moving, json!([liability])).ok();
    assert_eq!(exposure["regressed_trades"], json!([0]));
    let mean = |exposure: &Value| exposure.number("/profile/2/expected_mtm");
    assert_near(mean(&exposure), mean(&certain), 0.02 * mean(&certain).abs());
}

#[test]
fn a_simulated_price_agrees_with_the_exact_one_and_leaves_the_fixed_leg_alone() {
    for (basis, sampling_risk) in [
        (Basis::OLD, true),
        (Basis::OLD, false),
        (Basis::CERTAIN, true),
        (Basis::CERTAIN, false),
    ] {
        let swap = swap_on(&small_liability()).with(json!({"sampling_risk": sampling_risk}));
        let request = basis.setting(MID_YEAR).with(json!({"trade": swap}));
        let (exact, simulated) = (price(&request), price(&by_monte_carlo(&request, 1024)));
        assert_eq!(simulated["method"], "monte_carlo");
        assert_eq!(simulated["annuity"], exact["annuity"]);
        assert_eq!(
            error_of(&simulated) > 1e-6,
            sampling_risk || basis.deviation > 0.0
        );
        assert_balanced(&[(1.0, &simulated), (-1.0, &exact)]);
        let by_date: f64 = simulated.column("/cashflows", "present_value").iter().sum();
        assert_near(by_date, simulated.number("/value"), 1e-6);
    }
}

#[test]
fn every_model_gives_paths_for_lives_at_the_edges_of_its_ages() {
    let member = |id: &str, born: &str, rating: f64| json!({"id": id, "status": "pensioner", "sex": "male", "birth_date": born, "rating": rating, "pensions": [{"amount": 1000}]});
    let members = [
        member("young", "1971-12-20", 1.0),
        member("old", "1912-03-01", 0.1),
        member("ill", "1940-06-30", 10.0),
    ];
    let trade = small_liability().with(json!({"last_year": 8, "membership": {"members": members}, "populations": {"female": "men"}}));
    let closure = json!({"closure": {"method": "kannisto", "fit_ages": 10, "last_age": 118}});
    for model in MODELS {
        let mut request = Basis::OLD
            .setting("2027-04-09")
            .with(json!({"trade": trade.with(json!({"sampling_risk": false}))}));
        request["market"]["mortality"]["men"] = fitted(model).with(closure.clone());
        let simulated = price(&by_monte_carlo(&request, 1024));
        assert!(error_of(&simulated) > 0.0, "{model}");
        assert_balanced(&[(1.0, &simulated), (-1.0, &price(&request))]);
    }
}

#[test]
fn a_booked_swap_has_the_exposure_of_its_quote() {
    let setting = Basis::OLD.setting(START);
    let swap = swap_on(&small_liability()).with(json!({"last_year": 5}));
    app()
        .put(
            "/v1/netting-sets/named-lives-paths",
            &json!({"currency": "GBP"}),
        )
        .ok();
    let booking = setting.with(json!({"trade": swap, "netting_set": "named-lives-paths"}));
    app().put("/v1/trades/named-lives-paths", &booking).ok();
    let later = Basis::OLD.setting(MID_YEAR);
    let booked = app()
        .post("/v1/netting-sets/named-lives-paths/exposure", &later)
        .ok();
    let quoted = try_exposure(&later, json!([swap])).ok();
    assert_eq!(booked["profile"], quoted["profile"]);
}

#[test]
fn a_year_holds_one_years_news_on_either_side_of_a_new_year() {
    let value_at_risk = |today: &str| {
        let trade = small_liability().with(json!({"sampling_risk": false}));
        let request = Basis::OLD.setting(today).with(
            json!({"trade": trade, "measures": ["value_at_risk"], "simulation": {"paths": 4000}}),
        );
        price(&request).number("/value_at_risk/expected_shortfall")
    };
    let before = value_at_risk("2028-12-30");
    assert!(before > 0.0);
    assert_near(value_at_risk("2029-01-02"), before, 0.2 * before);
}

#[test]
fn the_fee_moves_against_the_side_that_may_default() {
    let swap = swap_on(&small_liability());
    let setting = Basis::OLD.setting(START);
    let rates = |credit: Value| {
        app().post(
            "/v1/counterparty-rates",
            &setting.with(credit).with(json!({"trade": swap})),
        )
    };
    let riskless = rates(credit(0.0, 0.0)).ok();
    assert_near(
        riskless.number("/swap_rate"),
        priced(&setting, &swap).number("/swap_rate"),
        1e-10,
    );
    assert_eq!(riskless["forwards"], json!([]));
    let we_may_default = rates(credit(0.03, 0.0)).ok();
    assert!(
        we_may_default.number("/spread_bp") > 4.0 * we_may_default.number("/standard_error_bp")
    );
    let they_may_default = rates(credit(0.0, 0.03)).ok();
    assert!(
        they_may_default.number("/spread_bp")
            < -4.0 * they_may_default.number("/standard_error_bp")
    );
    rates(credit(0.0, 0.0).with(json!({"forward_years": [5]})))
        .refused("/forward_years", &["named members"]);
}

#[test]
fn what_paths_leave_out_is_said_and_what_they_cannot_do_is_refused() {
    let setting = Basis::OLD.setting(START);
    let swap = swap_on(&small_liability()).with(json!({"last_year": 3, "sampling_risk": false}));
    let index = json!({"fixings": [{"month": "2025-09", "value": 100}, {"month": "2026-09", "value": 103}], "tenors": [10], "rates": [0.03]});
    let indexed = swap
        .with(json!({"increases": {"fixed": {"rate": null, "index": "rpi", "index_month": 9}}}));
    let uncorrelated =
        setting.with(json!({"market": {"correlation": null, "indices": {"rpi": index}}}));
    let exposure = try_exposure(&uncorrelated, json!([indexed])).ok();
    for words in [
        "inflation is not simulated",
        "`sampling_risk` counts it",
        "simulated as independent",
    ] {
        assert!(exposure.warns(words), "{words}");
    }
    try_exposure(&uncorrelated, json!([swap, q_forward("sample-ew-male")]))
        .refused("/market/correlation", &[]);

    let on_deaths =
        json!({"csa": {"counterparty": {"triggers": [{"on": "deaths", "at_most": 1}]}}});
    try_exposure(&setting.with(on_deaths), json!([swap]))
        .refused("/csa/deaths_cohort", &["membership"]);
    let request = setting
        .with(credit(0.0, 0.0))
        .with(json!({"trade": small_liability()}));
    app()
        .post("/v1/counterparty-rates", &request)
        .refused("/trade/type", &["pension_swap"]);
}
