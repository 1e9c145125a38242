//! Risk to quotes, against doing the whole job again from a moved quote.

use super::curves::from_2027;
use crate::support::*;

type CurveFromRates<'a> = &'a dyn Fn(&[f64]) -> Value;

fn struck() -> Value {
    swap(1, 30).with(json!({"fixed_rate": 0.02, "fixed_basis": "annuity-2000-male"}))
}

fn to_quotes(request: &Value) -> Value {
    price(&request.with(json!({"measures": ["quote_sensitivities"]})))
}

#[test]
fn each_par_sensitivity_is_that_of_the_curve_built_again() {
    let quotes = from_2027().numbers("/par_rates");
    let tenors = from_2027().numbers("/tenors");
    let par = |rates: &[f64]| json!({"type": "par", "tenors": tenors, "par_rates": rates, "coupons": "annual"});
    let uploaded = |rates: &[f64]| {
        let rows: Vec<String> = tenors
            .iter()
            .zip(rates)
            .map(|(tenor, rate)| format!("{tenor},{rate}"))
            .collect();
        stored(
            "curves",
            "rate_type=par",
            format!("tenor,rate\n{}", rows.join("\n")),
        )
    };
    let builders: [CurveFromRates; 4] = [
        &par,
        &uploaded,
        &|rates| from_2027().with(json!({"par_rates": rates})),
        &|rates| json!({"type": "hull_white", "curve": par(rates), "mean_reversion": 0.05, "volatility": 0.01}),
    ];
    for build in builders {
        let on = |rates: &[f64]| on_curve(&request(struck(), dawson()), build(rates));
        let reply = to_quotes(&on(&quotes));
        for (index, quote) in quotes.iter().enumerate() {
            let moved = |change: f64| {
                let mut rates = quotes.clone();
                rates[index] += change;
                price(&on(&rates)).number("/value")
            };
            let found = &reply["quote_sensitivities"]["par_rates"][index];
            assert_near(found.number("/par_rate"), *quote, 1e-13);
            assert_near(
                found.number("/pv01"),
                0.5 * (moved(1e-4) - moved(-1e-4)),
                1e-4,
            );
        }
    }
    assert!(to_quotes(&request(struck(), dawson())).warns("not built from par rates"));
}

#[test]
fn each_fixings_sensitivity_is_that_of_the_adjustment_solved_again() {
    let poll_path = "/v1/polls/behind-an-adjustment";
    let contract = |last_year| swap(1, last_year).with(json!({"fixed_basis": "annuity-2000-male"}));
    app()
        .put(
            poll_path,
            &poll(contract(40), 3, json!({"type": "market_quotation"})),
        )
        .ok();
    for dealer in 0..3 {
        app()
            .put(
                &format!("{poll_path}/quotes/dealer-{dealer}"),
                &json!({"bid": 0.129, "offer": 0.131}),
            )
            .ok();
    }
    app().post(&format!("{poll_path}/close"), &json!({})).ok();
    let solve = |terms: Value| {
        let asked = request(json!({}), dawson())
            .with(json!({"trade": null, "population": "lives", "valuation_date": null}));
        app().post("/v1/risk-adjustments", &asked.with(terms)).ok()["state"].clone()
    };
    let quote = |last_year, rate: f64| json!({"trade": contract(last_year), "swap_rate": rate});
    let state = solve(json!({"quotes": [quote(20, 0.02)], "fixings": ["behind-an-adjustment"]}));
    let reply = to_quotes(&request(struck(), state.clone()));
    assert_eq!(
        reply["quote_sensitivities"]["fixings"][1]["poll"],
        "behind-an-adjustment"
    );
    for (index, found) in reply
        .column("/quote_sensitivities/fixings", "pv01")
        .into_iter()
        .enumerate()
    {
        let moved = |change: f64| {
            let mut rates = [0.02, 0.13];
            rates[index] += change;
            let state = solve(json!({"quotes": [quote(20, rates[0]), quote(40, rates[1])]}));
            price(&request(struck(), state)).number("/value")
        };
        assert_near(found / (0.5 * (moved(1e-4) - moved(-1e-4))), 1.0, 1e-3);
    }
    let edited =
        state.with(json!({"risk_adjustment": [{"type": "added_improvement", "rate": 0.001}]}));
    let stale = to_quotes(&request(struck(), edited));
    assert!(
        stale.warns("no record of being solved")
            && stale["quote_sensitivities"]["fixings"] == json!([])
    );
}

/// A swap's sensitivities come from the lattice's adjoint, and a scenario from pricing it again.
#[test]
fn on_every_model_a_swaps_sensitivities_are_the_slopes_of_its_scenarios() {
    let moves = |size: f64| {
        json!([
            {"name": "rates", "rate_shift_bp": size},
            {"name": "deaths", "death_rate_factor": 1.0 + 0.01 * size},
            {"name": "eighties", "death_rate_factor": 1.0 + 0.01 * size, "ages": [80, 89]},
            {"name": "trend", "added_improvement": 0.001 * size}
        ])
    };
    for state in MODELS
        .map(fitted)
        .into_iter()
        .chain([li_lee(0), generational()])
    {
        let terms = json!({"start_date": "2025-04-01", "frequency": "monthly", "side": "receive_fixed", "cohort": {"name": "seen"}});
        let seen = json!({"seen": [{"date": "2026-09-30", "survival": 0.97}]});
        let asked = request(struck().with(terms), state)
            .with(json!({"market": {"experience": seen}, "measures": ["sensitivities"]}));
        let [up, down] =
            [0.1, -0.1].map(|size| price(&asked.with(json!({"scenarios": moves(size)}))));
        for (index, field) in ["pv01", "mortality", "mortality_by_age/4/mortality", "trend"]
            .into_iter()
            .enumerate()
        {
            let slope = (up.column("/scenarios", "change")[index]
                - down.column("/scenarios", "change")[index])
                / 0.2;
            assert_near(
                up.number(&format!("/sensitivities/{field}")) / slope,
                1.0,
                1e-5,
            );
        }
    }
}
