//! Ratings and couples under random mortality.

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::scheme::*;
use crate::support::*;

const NEW_YEAR: &str = "2027-01-01";

/// Yearly payments from 1 January, so that birthdays, steps and contract years can all turn together.
fn from_new_year(member: Value, state: &Value) -> Value {
    let trade = liability(json!([member])).with(
        json!({"start_date": NEW_YEAR, "frequency": "annual", "last_year": 45, "increases": null}),
    );
    let mut request = on_market(trade).with(json!({"valuation_date": NEW_YEAR}));
    request["market"]["mortality"] = json!({"men": state, "women": state});
    request
}

fn every_state() -> impl Iterator<Item = Value> {
    let by_age = json!({"shock_by_age": [{"from_age": 66, "shock": {"mean": 0.99, "variance": 0.0005}}], "year": 2020});
    MODELS.into_iter().map(fitted).chain([
        generational(),
        li_lee(0),
        generational().with(json!({"shocks": li_lee(1), "year": 2024})),
        dawson(),
        dawson().with(by_age),
        gamma(0.002),
    ])
}

#[test]
fn on_every_model_a_life_of_a_whole_age_is_worth_what_its_cohort_is() {
    for state in every_state() {
        for age in [65, 66] {
            let request = from_new_year(pensioner("A", &format!("{}-01-01", 2027 - age)), &state);
            let cohort = json!({"population": "men", "age": age, "payment": 12000});
            let bond = json!({"type": "longevity_bond", "currency": "GBP", "last_year": 45, "cohort": cohort});
            let expected = price(&with_trade(&request, bond));
            let found = price(&request);
            assert_near(
                found.number("/floating_leg") / expected.number("/value"),
                1.0,
                1e-5,
            );
            assert_eq!(found["method"], expected["method"]);
        }
    }
}

/// Twins of one sex are both alive with the mean of S^2, which is the survival of one life with a rating of 2.
#[test]
fn on_every_model_twins_survive_together_as_one_life_of_twice_the_hazard() {
    for state in every_state() {
        let single = pensioner("A", "1961-01-01");
        let value = |member: Value| price(&from_new_year(member, &state));
        let twins = single.with(json!({"pensions": [{"amount": 0, "spouse_amount": 12000}], "spouse": {"sex": "male", "birth_date": "1961-01-01"}}));
        let (once, twice) = (
            value(single.clone()),
            value(single.with(json!({"rating": 2}))),
        );
        let expected = once.number("/floating_leg") - twice.number("/floating_leg");
        let discounted_variance = each(&once, "/pensions/total")
            .into_iter()
            .zip(each(&twice, "/pensions/total"))
            .zip(each(&once, "/discount_factor"));
        let covariance: f64 = discounted_variance
            .map(|((once, twice), discount)| discount * (twice - once * once / 12000.0))
            .sum();
        let error = value(twins).number("/floating_leg") - expected;
        assert!(
            covariance > 1.0 && error.abs() < 0.02 * covariance + 0.5,
            "{}: {error} in {covariance}",
            state["model"]
        );
    }
}

/// A beta state's `level` multiplies its hazard on every path, as a rating does.
#[test]
fn a_rating_is_the_level_of_a_beta_state() {
    for rating in [0.1, 0.63, 1.2, 3.3, 10.0] {
        let member = pensioner("A", "1955-08-19");
        let rated = price(&from_new_year(
            member.with(json!({"rating": rating})),
            &dawson(),
        ));
        let levelled = price(&from_new_year(
            member,
            &dawson().with(json!({"level": rating})),
        ));
        assert_near(
            rated.number("/value") / levelled.number("/value"),
            1.0,
            2e-5,
        );
    }
}

/// Survival to each 1 January from 2028, on the walk whose step into the year 2012 + n is `steps[n]`.
/// The birthday is on 2 July, which halves the year but for a day.
fn survival_on(steps: &[f64], level: f64, volatility: f64, age: usize, rating: f64) -> Vec<f64> {
    let mut index: f64 = steps[..15].iter().map(|step| volatility * step - 0.8).sum();
    let mut cumulative = 0.0;
    let to_year_end = |(year, step): (usize, &f64)| {
        index += volatility * step - 0.8;
        let hazard =
            |age: usize| (level + 0.09 * age as f64 + (0.04 - 0.0003 * age as f64) * index).exp();
        let share_before = if (2027 + year).is_multiple_of(4) {
            183.0 / 366.0
        } else {
            182.0 / 365.0
        };
        cumulative +=
            share_before * hazard(age + year) + (1.0 - share_before) * hazard(age + year + 1);
        f64::exp(-rating * cumulative)
    };
    steps[15..].iter().enumerate().map(to_year_end).collect()
}

#[test]
fn a_rated_member_and_a_spouse_on_correlated_walks_agree_with_simulated_paths() {
    const PAIRS: usize = 10_000;
    let couple = pensioner("A", "1958-07-02").with(json!({"rating": 1.3, "pensions": [{"amount": 12000, "spouse_amount": 12000}], "spouse": {"birth_date": "1963-07-02"}}));
    let mut request = from_new_year(couple, &gompertz(-10.0, 0.0));
    request["market"]["mortality"]["women"] = gompertz(-10.4, 0.0);
    for correlation in [0.8, -0.5] {
        let reply = price(&with_shocks(&request, correlation));
        let independent = price(&with_shocks(&request, 0.0));
        let mut random = Xoshiro256PlusPlus::seed_from_u64(17);
        let mut sums = vec![[0.0; 3]; 45];
        for _ in 0..PAIRS {
            let mut draw = || {
                (0..60)
                    .map(|_| StandardNormal.sample(&mut random))
                    .collect::<Vec<f64>>()
            };
            let (his, apart) = (draw(), draw());
            let mix = |(his, apart): (&f64, f64)| {
                correlation * his + f64::sqrt(1.0 - correlation * correlation) * apart
            };
            let hers: Vec<f64> = his.iter().zip(apart).map(mix).collect();
            for sign in [1.0, -1.0] {
                let signed =
                    |steps: &[f64]| steps.iter().map(|step| sign * step).collect::<Vec<_>>();
                let man = survival_on(&signed(&his), -10.0, 2.0, 68, 1.3);
                let woman = survival_on(&signed(&hers), -10.4, 1.7, 63, 1.0);
                for (sum, (man, woman)) in sums.iter_mut().zip(man.into_iter().zip(woman)) {
                    *sum = [sum[0] + man, sum[1] + woman, sum[2] + man * woman];
                }
            }
        }
        let (mut own, mut covariance) = (0.0, 0.0);
        for (year, sum) in (1..).zip(sums) {
            let [man, woman, both] = sum.map(|sum| sum / (2 * PAIRS) as f64);
            let size = 12000.0 * (-0.03 * f64::from(year)).exp();
            own += size * man;
            covariance += size * (both - man * woman);
        }
        let to_member = each(&reply, "/pensions/pensioner/member")
            .into_iter()
            .zip(each(&reply, "/discount_factor"));
        assert_near(
            to_member
                .map(|(amount, discount)| amount * discount)
                .sum::<f64>()
                / own,
            1.0,
            1e-4,
        );
        // A covariance from 10,000 pairs has an error of 1.6% at 0.8, and of 2.2% at -0.5.
        let lost = independent.number("/floating_leg") - reply.number("/floating_leg");
        assert_near(lost / covariance, 1.0, 0.06);
    }
}

#[test]
fn without_a_correlation_couples_are_independent_and_the_reply_says_so() {
    let at_zero = with_shocks(&on_market(liability(members())), 0.0);
    let (given, absent) = (
        price(&at_zero),
        price(&at_zero.with(json!({"market": {"correlation": null}}))),
    );
    assert_eq!(given["value"], absent["value"]);
    assert!(absent.warns("taken as independent") && !given.warns("independent"));
    assert!(!price(&on_market(liability(members()))).warns("independent"));
}
