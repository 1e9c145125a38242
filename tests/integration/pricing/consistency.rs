//! The identities that make the framework consistent, on random contracts, models and curves.

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

/// A request whose trade is a forward swap, which an option expiring the year before can be on.
fn cases() -> impl Strategy<Value = Value> {
    let shocks = (
        0.95..1.02f64,
        select(vec![0.0, 1e-12, 7e-4, 0.02, 0.3, 0.9]),
    )
        .prop_map(|(mean, variance)| beta(json!({"mean": mean, "variance": variance})));
    let states = prop_oneof![3 => shocks, 1 => select(vec![0.0, 1e-3, 0.05]).prop_map(gamma), 3 => select(&MODELS[..]).prop_map(fitted)];
    let frequencies = select(vec!["annual", "annual", "half_yearly", "monthly"]);
    (states, 60..95u32, 2..7u32, 1..30u32, frequencies, -0.03..0.08f64).prop_map(|(state, age, first, length, frequency, rate)| {
        let trade = swap(first, first + length).with(json!({"cohort": {"age": age}, "frequency": frequency, "escalation": 0.02, "payment_lag_days": 20}));
        on_curve(&request(trade, state), flat(rate)).with(json!({"simulation": {"paths": 4096}}))
    })
}

fn varied(case: &Value, terms: Value) -> Value {
    case.with(json!({"trade": terms}))
}

fn swaption(case: &Value, terms: Value) -> Value {
    let expiry = case.number("/trade/first_year") - 1.0;
    with_trade(
        case,
        json!({"type": "swaption", "underlying": case["trade"], "expiry_year": expiry, "right": "payer"})
            .with(terms),
    )
}

/// Each option on a quoted volatility, and by plain simulation, which does not use parity.
fn both_ways(asked: &Value) -> [Value; 2] {
    [
        price(&asked.with(json!({"market": {"volatility": 0.02}}))),
        price(&by_monte_carlo(asked, 4096)),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_swap_is_the_sum_of_its_forwards(case in cases(), rate in -0.2..0.4f64) {
        let whole = varied(&case, json!({"frequency": null, "escalation": null, "fixed_rate": rate}));
        let forward = |year: u32| whole["trade"].with(json!({"type": "survivor_forward", "year": year, "first_year": null, "last_year": null}));
        let trades: Vec<Value> = (case.number("/trade/first_year") as u32..=case.number("/trade/last_year") as u32).map(forward).collect();
        let batch = app().post("/v1/price/batch", &whole.with(json!({"trade": null, "trades": trades}))).ok();
        let total: f64 = batch["results"].as_array().unwrap().iter().map(|entry| entry.number("/result/value")).sum();
        let swap = price(&whole);
        assert_near(total, swap.number("/value"), 1e-9 * swap.number("/annuity"));
    }

    #[test]
    fn payer_less_receiver_and_cap_less_floor_are_the_swap(case in cases(), moneyness in -0.02..0.02f64) {
        let strike = (price(&case).number("/swap_rate") + moneyness).max(-1.0);
        let swap = price(&varied(&case, json!({"fixed_rate": strike})));
        let swaptions = ["payer", "receiver"].map(|right| both_ways(&swaption(&case, json!({"right": right, "strike": strike}))));
        let strips = ["cap", "floor"].map(|kind| both_ways(&varied(&case, json!({"type": kind, "strike": strike}))));
        for [calls, puts] in [swaptions, strips] {
            calls.iter().zip(&puts).for_each(|(call, put)| assert_balanced(&[(1.0, call), (-1.0, put), (-1.0, &swap)]));
        }
    }

    #[test]
    fn in_plus_out_is_the_plain_swaption(case in cases(), distance in -0.02..0.02f64, way in select(vec!["up", "down"]), right in select(vec!["payer", "receiver"])) {
        let level = (price(&case).number("/swap_rate") + distance).max(-1.0);
        let knocks = |knock: &str| both_ways(&swaption(&case, json!({"right": right, "barrier": {"type": format!("{way}_and_{knock}"), "level": level}})));
        let (ins, outs, plain) = (knocks("in"), knocks("out"), both_ways(&swaption(&case, json!({"right": right}))));
        // In mid-step a barrier's paths have more dates than the plain option's, so they are other paths.
        for way in 0..2 {
            assert_balanced(&[(1.0, &ins[way]), (1.0, &outs[way]), (-1.0, &plain[way])]);
        }
    }

    #[test]
    fn a_cap_is_worth_at_least_its_swaption(case in cases()) {
        let (cap, swaption) = (price(&varied(&case, json!({"type": "cap"}))), price(&swaption(&case, json!({}))));
        let slack = 4.0 * (error_of(&cap) + error_of(&swaption)) + 1e-9 * cap.number("/annuity");
        prop_assert!(cap.number("/value") >= swaption.number("/value") - slack);
    }

    #[test]
    fn the_most_exact_method_and_monte_carlo_agree(case in cases()) {
        let strike = price(&case)["swap_rate"].clone();
        let trades = [varied(&case, json!({"fixed_rate": 0})), varied(&case, json!({"type": "cap", "strike": strike})), swaption(&case, json!({"strike": strike}))];
        for asked in trades {
            let simulated = price(&by_monte_carlo(&asked, 8192));
            prop_assert_eq!(&simulated["method"], "monte_carlo");
            assert_balanced(&[(1.0, &price(&asked)), (-1.0, &simulated)]);
        }
    }
}

#[test]
fn monte_carlo_agrees_at_the_edges_of_the_lattice() {
    let shocks = [
        json!({"mean": 0.98, "variance": 0}),
        json!({"nu": 703.9, "omega": 732.6}),
        json!({"nu": 1, "omega": 1}),
        json!({"nu": 0.01, "omega": 0.01}),
    ];
    for (shock, rate) in shocks
        .into_iter()
        .flat_map(|shock| [(shock.clone(), -0.02), (shock, 0.05)])
    {
        let asked = on_curve(
            &request(swap(1, 55).with(json!({"fixed_rate": 0})), beta(shock)),
            flat(rate),
        );
        assert_balanced(&[
            (1.0, &price(&asked)),
            (-1.0, &price(&by_monte_carlo(&asked, 30_000))),
        ]);
    }
}

#[test]
fn the_standard_error_of_a_swaption_matches_its_spread_across_seeds() {
    let asked = request(option("swaption", json!({"right": "payer"})), gamma(0.001));
    let exact = price(&asked).number("/value");
    let score = |seed: u32| {
        let reply = price(&by_monte_carlo(&asked, 4096).with(
            json!({"simulation": {"seed": seed}, "trade": {"strike": price(&asked)["strike"]}}),
        ));
        ((reply.number("/value") - exact) / error_of(&reply)).powi(2)
    };
    assert_near(((0..60).map(score).sum::<f64>() / 60.0).sqrt(), 1.0, 0.25);
}
