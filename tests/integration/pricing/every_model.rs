//! Every product under every model, against Monte Carlo and against the table in the manual.

use crate::support::*;

fn products() -> Vec<Value> {
    let leg = |age: u32| json!({"currency": "USD", "cohort": {"population": "lives", "age": age}});
    let person = json!({"currency": "USD", "population": "lives"});
    let member = json!({"id": "A", "status": "pensioner", "sex": "male", "birth_date": "1958-04-09",
        "pensions": [{"amount": 12000, "spouse_amount": 6000}], "spouse": {"birth_date": "1960-10-30"}});
    let pensions = json!({"type": "pension_liability", "currency": "USD", "last_year": 30, "frequency": "annual",
        "membership": {"as_of": TODAY, "members": [member]}, "populations": {"male": "lives", "female": "lives"}});
    let agreed = json!({"male": "sample-basis-male", "female": "sample-basis-female"});
    vec![
        swap(1, 50).with(json!({"fixed_rate": 0.01})),
        swap(1, 1).with(json!({"type": "survivor_forward", "year": 30, "first_year": null, "last_year": null, "fixed_rate": 0.01})),
        person.with(json!({"type": "q_forward", "reference_age": 75, "year": 10, "notional": 1e6, "fixed_rate": 0.01})),
        swap(1, 25).with(json!({"type": "longevity_bond"})),
        json!({"type": "basis_swap", "last_year": 30, "pay": leg(65), "receive": leg(70), "exchange_factor": 1}),
        option("future", json!({"notional": 1e6, "price": 0.01})),
        option("future_option", json!({"notional": 1e6, "right": "payer"})),
        option("swaption", json!({"right": "receiver"})),
        option("collar", json!({})),
        option("participating", json!({"receiver_share": 0.5})),
        swap(6, 35).with(json!({"type": "cap"})),
        swap(6, 35).with(json!({"type": "floor"})),
        person.with(json!({"type": "guaranteed_annuity_option", "age": 55, "expiry_year": 10, "last_age": 110, "guaranteed_rate": 0.07, "fund_value": 100})),
        pensions.with(json!({"type": "pension_swap", "fixed_basis": agreed, "fixed_rate": 0.01})),
        pensions,
    ]
}

/// The default method, or 422.
fn outcome(trade: &Value, state: &Value) -> String {
    let par = price(&request(swap(6, 35), state.clone()))["swap_rate"].clone();
    let strikes = match trade["type"].as_str().unwrap() {
        "collar" => json!({"payer_strike": par, "receiver_strike": par.as_f64().unwrap() - 0.002}),
        "future_option" | "swaption" | "participating" | "cap" | "floor" => json!({"strike": par}),
        _ => json!({}),
    };
    let asked =
        request(trade.with(strikes), state.clone()).with(json!({"simulation": {"paths": 2048}}));
    let reply = try_price(&asked);
    if reply.status == 422 {
        reply.refused(
            "/market/mortality/lives/risk_adjustment",
            &["whole paths", "added_improvement"],
        );
        return "422".to_owned();
    }
    assert_balanced(&[
        (1.0, &reply.ok()),
        (-1.0, &price(&by_monte_carlo(&asked, 2048))),
    ]);
    reply.ok()["method"].as_str().unwrap().to_owned()
}

#[test]
fn every_product_prices_under_every_model_as_the_manual_says() {
    let (manual, schema) = (read("docs/products.md"), app().get("/openapi.json").ok());
    let mut products = products();
    let count = |name: &str| {
        schema["components"]["schemas"][name]["oneOf"]
            .as_array()
            .unwrap()
            .len()
    };
    // A generational state is not fitted, and Li-Lee not alone.
    assert_eq!(
        (products.len(), MODELS.len() + 2),
        (count("Trade"), count("MortalityState"))
    );
    products.push(option(
        "swaption",
        json!({"right": "payer", "barrier": {"type": "up_and_out", "level": 5}}),
    ));
    for trade in products {
        // The gamma model has columns of its own, and the others must agree with each other.
        let cell = |wang: bool, is_gamma: bool| {
            let adjustment =
                json!({"risk_adjustment": wang.then(|| json!({"type": "wang", "lambda": 0.2}))});
            let models = MODELS
                .into_iter()
                .filter(|model| (*model == "gamma") == is_gamma);
            let mut outcomes: Vec<String> = models
                .map(fitted)
                .chain(
                    [generational(), li_lee(0)]
                        .into_iter()
                        .filter(|_| !is_gamma),
                )
                .map(|state| outcome(&trade, &state.with(adjustment.clone())))
                .collect();
            outcomes.dedup();
            outcomes.join(" or ")
        };
        let name = format!(
            "`{}`{}",
            trade["type"].as_str().unwrap(),
            if trade.get("barrier").is_some() {
                " with a barrier"
            } else {
                ""
            }
        );
        let row = format!(
            "| {name} | {} | {} | {} | {} |",
            cell(false, false),
            cell(false, true),
            cell(true, false),
            cell(true, true)
        );
        assert!(manual.contains(&row), "docs/products.md lacks {row}");
    }
}
