//! The states of a joint fit, against the model's own equations.

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::pensions::scheme::{liability, on_market, pensioner};
use crate::support::*;

/// The clock's start, so that each contract year is one step.
const START: &str = "2025-01-01";
const AUTOREGRESSIONS: [f64; 2] = [0.9, 0.7];

/// K and k of men and of women, in the order of the covariance.
type Indices = [f64; 4];

fn hazard(sex: usize, age: i32, indices: &Indices) -> f64 {
    (-10.0 - 0.4 * sex as f64
        + 0.09 * f64::from(age)
        + 0.025 * indices[sex]
        + 0.03 * indices[2 + sex])
        .exp()
}

fn next(indices: Indices, shocks: Indices) -> Indices {
    std::array::from_fn(|at| match at {
        0 | 1 => indices[at] - 0.7 + shocks[at],
        _ => 0.1 + AUTOREGRESSIONS[at - 2] * indices[at] + shocks[at],
    })
}

/// The means over antithetic paths of three annuities of 1 for 40 years from 65: a man's, a woman's, and while both live.
/// The last is given less its value for independent lives.
fn simulated_annuities() -> [f64; 3] {
    let covariance = nalgebra::Matrix4::from_fn(|row, column| JOINT_COVARIANCE[row][column]);
    let lower = covariance.cholesky().unwrap().l();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut means = [[0.0; 3]; 40];
    for _ in 0..20_000 {
        let mut shock =
            || lower * nalgebra::Vector4::<f64>::from_fn(|_, _| StandardNormal.sample(&mut random));
        let shocks: Vec<_> = (0..40).map(|_| shock()).collect();
        for sign in [1.0, -1.0] {
            let (mut indices, mut alive) = ([0.0, 0.0, 3.0, 3.0], [1.0; 2]);
            for (age, (shocks, means)) in (65..).zip(shocks.iter().zip(&mut means)) {
                indices = next(indices, (shocks * sign).into());
                alive = [0, 1].map(|sex| alive[sex] * (-hazard(sex, age, &indices)).exp());
                for (mean, value) in means
                    .iter_mut()
                    .zip([alive[0], alive[1], alive[0] * alive[1]])
                {
                    *mean += value / 40_000.0;
                }
            }
        }
    }
    let value = |of: &dyn Fn(&[f64; 3]) -> f64| {
        (1..)
            .zip(&means)
            .map(|(year, row)| of(row) * (-0.03 * f64::from(year)).exp())
            .sum()
    };
    [
        value(&|row| row[0]),
        value(&|row| row[1]),
        value(&|row| row[2] - row[0] * row[1]),
    ]
}

fn on_joint_states(trade: Value, states: [Value; 2]) -> Value {
    let mut request = on_market(trade).with(json!({"valuation_date": START}));
    request["market"]["mortality"] = json!({"men": states[0], "women": states[1]});
    request
}

fn apart(sex: usize) -> Value {
    li_lee(sex).with(json!({"innovations": {"fit": null}}))
}

#[test]
fn single_lives_and_couples_are_worth_what_the_equations_give() {
    let [man, woman, dependence] = simulated_annuities();
    for (population, expected) in [("men", man), ("women", woman)] {
        let bond = json!({"type": "longevity_bond", "currency": "GBP", "last_year": 40, "cohort": {"population": population, "age": 65}});
        let request = on_joint_states(bond, [0, 1].map(li_lee));
        let exact = price(&request);
        assert_eq!(exact["method"], "lattice");
        assert_near(exact.number("/value") / expected, 1.0, 2e-5);
        assert_balanced(&[
            (1.0, &exact),
            (-1.0, &price(&by_monte_carlo(&request, 50_000))),
        ]);
    }
    // A widow's pension is her annuity less that while both live. It is the same whichever of them is the member.
    for (member, spouse) in [("male", "female"), ("female", "male")] {
        let couple = pensioner("A", "1960-01-01").with(
            json!({"sex": member, "pensions": [{"amount": 0, "spouse_amount": 1}],
            "spouse": {"sex": spouse, "birth_date": "1960-01-01"}}),
        );
        let trade = liability(json!([couple])).with(
            json!({"start_date": START, "frequency": "annual", "last_year": 40, "increases": null}),
        );
        let [together, alone] = [[0, 1].map(li_lee), [0, 1].map(apart)]
            .map(|states| price(&on_joint_states(trade.clone(), states)));
        assert!(!together.warns("independent") && alone.warns("independent"));
        assert_near(
            (alone.number("/floating_leg") - together.number("/floating_leg")) / dependence,
            1.0,
            0.03,
        );
    }
}

fn q_forward(population: &str, side: &str) -> Value {
    json!({"type": "q_forward", "currency": "GBP", "population": population, "reference_age": 70, "year": 7, "notional": 1e6, "side": side})
}

fn exposure(trades: Value, states: [Value; 2]) -> Value {
    on_joint_states(json!({}), states)
        .with(json!({"trade": null, "trades": trades, "simulation": {"paths": 40_000}}))
}

#[test]
fn a_spread_between_two_populations_varies_as_the_fits_covariance_says() {
    let spread = json!([
        q_forward("men", "pay_fixed"),
        q_forward("women", "receive_fixed")
    ]);
    let request = exposure(spread, [0, 1].map(li_lee));
    let central = (0..7).fold([0.0, 0.0, 3.0, 3.0], |indices, _| next(indices, [0.0; 4]));
    let slopes = [0, 1].map(|sex| {
        [1.0, -1.0][sex] * hazard(sex, 70, &central) * (-hazard(sex, 70, &central)).exp()
    });
    // The news of the first six years, as it bears on the seventh.
    let of_year = |years_before: i32| {
        let response = |at: usize| match at {
            0 | 1 => 0.025 * slopes[at],
            _ => 0.03 * slopes[at - 2] * AUTOREGRESSIONS[at - 2].powi(years_before),
        };
        let pairs = (0..4).flat_map(|one| (0..4).map(move |other| (one, other)));
        pairs
            .map(|(one, other)| response(one) * JOINT_COVARIANCE[one][other] * response(other))
            .sum::<f64>()
    };
    let deviation = 1e6 * (-0.03f64).exp() * (1..=6).map(of_year).sum::<f64>().sqrt();
    let found = simulate(&request).number("/profile/6/expected_exposure");
    assert_near(found * std::f64::consts::TAU.sqrt() / deviation, 1.0, 0.03);

    // A typed correlation gives way to the fit's, and says so.
    let typed = request.with(json!({"market": {"correlation": {"populations": ["men", "women"], "matrix": [[1, 0], [0, 1]]}}}));
    let overruled = simulate(&typed);
    assert!(overruled.warns("not by market.correlation"));
    assert_eq!(overruled.number("/profile/6/expected_exposure"), found);
}

#[test]
fn one_state_under_two_names_moves_as_one_and_two_fits_need_a_correlation() {
    let spread = json!([
        q_forward("men", "pay_fixed"),
        q_forward("women", "receive_fixed")
    ]);
    let twins = simulate(&exposure(spread.clone(), [li_lee(0), li_lee(0)]));
    assert_near(twins.number("/profile/6/expected_exposure"), 0.0, 1e-3);
    let of_another_fit = li_lee(1).with(json!({"innovations": {"fit": "another"}}));
    let refusal = app().post(
        "/v1/exposure",
        &exposure(spread, [li_lee(0), of_another_fit]),
    );
    refusal.refused("/market/correlation", &["needs their correlation"]);
}

#[test]
fn a_population_that_drifts_from_its_reference_is_warned_of_and_a_broken_state_refused() {
    let edited = |change: Value| try_price(&request(swap(1, 20), li_lee(0).with(change)));
    assert!(
        edited(json!({"specific": {"autoregression": 1.01}}))
            .ok()
            .warns("drifts ever further")
    );
    edited(json!({"specific": {"b": [0.1]}}))
        .refused("/market/mortality/lives/specific/b", &["100"]);
    edited(json!({"innovations": {"specific": 4}}))
        .refused("/market/mortality/lives/innovations", &["rows"]);
    // With no autoregression left and a perfect match, the two indices' shocks are one.
    let matched = json!({"specific": {"autoregression": 1.0, "intercept": 0, "k": 0}, "innovations": {"covariance": [[1, 1], [1, 1]], "specific": 1}});
    let one_walk = json!({"model": "lee_carter", "first_age": 20, "year": 2024, "a": li_lee(0)["common"]["a"],
        "b": vec![0.055; 100], "k": 0, "drift": -0.7 * 0.025 / 0.055, "volatility": 1});
    let expected = price(&request(swap(1, 20), one_walk)).number("/floating_leg");
    assert_near(
        edited(matched).ok().number("/floating_leg") / expected,
        1.0,
        1e-8,
    );
}
