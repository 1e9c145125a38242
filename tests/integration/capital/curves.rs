//! Curves from par rates, EIOPA's extrapolation from 2027, and Smith-Wilson's own alpha.

use crate::support::*;

fn discount_factors(curve: &Value, years: &[f64]) -> Vec<f64> {
    let (path, reply) = upload("curves", "", curve.to_string());
    reply.ok();
    let years: Vec<String> = years.iter().map(f64::to_string).collect();
    app()
        .get(&format!(
            "{path}/discount-factors?years={}",
            years.join(",")
        ))
        .ok()
        .numbers("/discount_factors")
}

pub fn from_2027() -> Value {
    json!({"type": "solvency_2027", "tenors": [1, 2, 5, 10, 20, 30], "par_rates": [0.021, 0.022, 0.025, 0.028, 0.031, 0.03],
        "credit_adjustment_bp": 10, "first_smoothing_point": 20, "weights": [0, 0, 0, 0, 0.4, 0.6], "ultimate_forward_rate": 0.033, "alpha": 0.11})
}

#[test]
fn a_par_curve_prices_its_swaps_at_par() {
    for (coupons, period) in [("annual", 1.0), ("quarterly", 0.25)] {
        let curve = json!({"type": "par", "tenors": [1, 4, 10], "par_rates": [-0.003, 0.01, 0.025], "coupons": coupons});
        for (tenor, rate) in [(1.0, -0.003), (4.0, 0.01), (10.0, 0.025)] {
            let dates: Vec<f64> = (1..=(tenor / period) as i32)
                .map(|count| f64::from(count) * period)
                .collect();
            let factors = discount_factors(&curve, &dates);
            assert_near(
                rate * period * factors.iter().sum::<f64>() + factors[factors.len() - 1],
                1.0,
                1e-13,
            );
        }
    }
}

#[test]
fn past_its_smoothing_point_the_forward_rate_converges_from_the_weighted_one() {
    let adjusted: Vec<f64> = from_2027()
        .numbers("/par_rates")
        .iter()
        .map(|rate| rate - 0.001)
        .collect();
    let liquid = json!({"type": "par", "tenors": from_2027()["tenors"], "par_rates": adjusted, "coupons": "annual"});
    let market = discount_factors(&liquid, &[10.0, 20.0, 30.0]);
    let last_liquid = 0.04 * (market[0] / market[1]).ln() + 0.06 * (market[1] / market[2]).ln();
    let found = discount_factors(&from_2027(), &[10.0, 20.0, 57.5]);
    assert_near(found[0] / market[0], 1.0, 1e-13);
    let ultimate = 1.033f64.ln();
    let forward =
        ultimate + (last_liquid - ultimate) * (1.0 - (-0.11f64 * 37.5).exp()) / (0.11 * 37.5);
    assert_near((market[1] / found[2]).ln() / 37.5, forward, 1e-13);

    let refusal = |change: Value| app().put("/v1/curves/not-2027", &from_2027().with(change));
    refusal(json!({"first_smoothing_point": 15})).refused("/first_smoothing_point", &["tenors"]);
    refusal(json!({"weights": [0, 0, 0, 0, 40, 60]})).refused("/weights", &["sum to 1"]);
    refusal(json!({"weights": [0, 0, 0, 0.4, 0, 0.6]}))
        .refused("/weights/3", &["before the first smoothing point"]);
}

#[test]
fn the_solved_alpha_is_the_lowest_that_converges_within_a_basis_point() {
    let curve = json!({"type": "smith_wilson", "tenors": [1, 5, 10, 20], "rates": [0.005, 0.01, 0.012, 0.013], "compounding": "annual", "ultimate_forward_rate": 0.033});
    for (terms, point) in [(json!({}), 60.0), (json!({"convergence_point": 30}), 30.0)] {
        let solved = stored("curves", "", curve.with(terms).to_string());
        let gap = |alpha: f64| {
            let around = discount_factors(
                &solved.with(json!({"alpha": alpha})),
                &[point - 1e-4, point + 1e-4],
            );
            ((around[0] / around[1]).ln() / 2e-4 - 1.033f64.ln()).abs()
        };
        let alpha = solved.number("/alpha");
        assert!(
            gap(alpha) <= 1.000_000_1e-4 && gap(alpha - 2e-6) > 1e-4,
            "{alpha}"
        );
    }
    let value =
        |curve: Value| price(&on_curve(&request(swap(1, 40), dawson()), curve))["annuity"].clone();
    assert_eq!(
        value(curve.clone()),
        value(stored("curves", "", curve.to_string()))
    );
    let converged = curve.with(json!({"rates": vec![0.033; 4]}));
    assert_eq!(stored("curves", "", converged.to_string())["alpha"], 0.05);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_rule_gives_eiopas_own_alpha_for_the_euro() {
    let published = stored(
        "curves",
        "column=EUR",
        data_file("curves/EIOPA_RFR_20251231_Term_Structures.xlsx"),
    )
    .numbers("/rates");
    let liquid: Vec<usize> = (1..=13).chain([15, 20]).collect();
    let rates: Vec<f64> = liquid.iter().map(|tenor| published[tenor - 1]).collect();
    let curve = json!({"type": "smith_wilson", "tenors": liquid, "rates": rates, "compounding": "annual", "ultimate_forward_rate": 0.033});
    // EIOPA fits the swaps themselves, and prints its zero rates to five places.
    assert_near(
        stored("curves", "", curve.to_string()).number("/alpha"),
        0.073632,
        1e-3,
    );
}
