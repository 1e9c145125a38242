//! An option holds only the news between today and its expiry.

use chrono::{Days, NaiveDate};
use proptest::prelude::*;

use super::cases::*;
use crate::support::*;

/// Each is struck at par on the day, and expires on the first anniversary of `start`.
fn options(start: NaiveDate) -> [Value; 3] {
    let underlying = swap_from(start, 2, 25);
    [
        json!({"type": "swaption", "right": "payer", "expiry_year": 1, "underlying": underlying}),
        json!({"type": "future_option", "right": "receiver", "expiry_year": 1, "underlying": underlying, "notional": 1e8}),
        swap_from(start, 1, 1).with(json!({"type": "cap"})),
    ]
}

proptest! {
    #![proptest_config(seeded(6))]

    /// Whether or not the cohort has been observed since the start. A day is a nineteenth of a year's deviation.
    #[test]
    fn time_value_falls_to_nothing(start in dates(), is_observed: bool) {
        let eve = start + chrono::Months::new(12) - Days::new(1);
        for state in states() {
            for option in options(start) {
                let value = |today: NaiveDate| {
                    let observed = if is_observed { today } else { start };
                    price(&request_on(today, option.clone(), &state, observed)).number("/value")
                };
                let values = [start, eve - Days::new(90), eve, day_after(eve)].map(value);
                prop_assert!(values.is_sorted_by(|earlier, later| earlier > later), "{values:?}");
                prop_assert!(values[2] < 0.08 * values[0] && values[3].abs() < 1e-6, "{values:?}");
            }
        }
    }

    #[test]
    fn a_bought_option_cannot_lose_more_than_its_value(start in dates(), days in 0..360u64, moneyness in -0.002..0.004f64) {
        let today = start + Days::new(days);
        for state in states() {
            let par = price(&request_on(today, swap_from(start, 4, 25), &state, today)).number("/swap_rate");
            for expiry_year in [1, 3] {
                let option = json!({"type": "swaption", "right": "payer", "expiry_year": expiry_year, "strike": par + moneyness,
                                    "underlying": swap_from(start, 4, 25)});
                let reply = price(&request_on(today, option, &state, today).with(json!({"measures": ["value_at_risk"]})));
                let worst = reply.number("/value_at_risk/expected_shortfall");
                prop_assert!(worst <= reply.number("/value") * (1.0 + 1e-9), "{worst} of {}", reply["value"]);
            }
        }
    }

    /// The gamma model's closed forms share no code with its paths.
    #[test]
    fn closed_forms_match_simulation_in_mid_year(start in dates(), days in 0..300u64, wang: bool) {
        let state = fitted("gamma").with(json!({"theta": 0.002, "risk_adjustment": wang.then(|| json!({"type": "wang", "lambda": 0.3}))}));
        let [swaption, ..] = options(start);
        let cap = swap_from(start, 1, 3).with(json!({"type": "cap", "frequency": "quarterly"}));
        for option in [cap].into_iter().chain((!wang).then_some(swaption)) {
            let asked = request_on(start + Days::new(days), option, &state, start);
            let exact = price(&asked);
            prop_assert_eq!(&exact["method"], "closed_form");
            let simulated = price(&by_monte_carlo(&asked.with(json!({"trade": {"strike": exact["strike"]}})), 32_768));
            assert_balanced(&[(1.0, &exact), (-1.0, &simulated)]);
        }
    }
}

proptest! {
    #![proptest_config(seeded(3))]

    /// A rate with a quoted volatility of a hundredth of its moves loses the whole premium on half the paths.
    #[test]
    fn nor_can_one_on_a_quoted_volatility(start in dates(), days in 0..360u64) {
        let today = start + Days::new(days);
        let underlying = swap_from(start, 4, 25);
        let bought = [
            json!({"type": "swaption", "right": "payer", "expiry_year": 3, "underlying": underlying}),
            json!({"type": "future_option", "right": "receiver", "expiry_year": 3, "underlying": underlying, "notional": 1e8}),
            underlying.with(json!({"type": "cap", "first_year": 10, "last_year": 10})),
        ];
        for option in bought {
            let share_lost = |volatility: f64| {
                let quoted = json!({"measures": ["value_at_risk"], "market": {"volatility": volatility}});
                let reply = price(&request_on(today, option.clone(), &fitted("cbd"), today).with(quoted));
                reply.number("/value_at_risk/expected_shortfall") / reply.number("/value")
            };
            assert_near(share_lost(1e-5), 1.0, 1e-9);
            // With so high a volatility the rate's move is nothing, and the loss is the decay of a year.
            let expiry = if option["type"] == "cap" { 10.0 } else { 3.0 } - days as f64 / 365.25;
            assert_near(share_lost(5.0), 1.0 - ((expiry - 1.0) / expiry).sqrt(), 0.005);
        }
    }

    /// The premium of a caplet at the money is 0.399 deviations of its payment, and the 99.5% quantile is 2.576.
    #[test]
    fn a_payment_within_the_year_has_only_the_news_before_it_at_risk(start in dates(), days_left in 1..200u64) {
        let today = start + chrono::Months::new(12) - Days::new(days_left);
        for model in ["lee_carter", "cbd", "apc"] {
            let at_risk = |terms: Value| {
                let asked = request_on(today, swap_from(start, 1, 1).with(terms), &fitted(model), today);
                price(&asked.with(json!({"measures": ["value_at_risk"], "simulation": {"paths": 20_000}})))
            };
            let sold_cap = at_risk(json!({"type": "cap", "side": "sell"}));
            let deviation = -sold_cap.number("/value") / 0.3989;
            assert_near(sold_cap.number("/value_at_risk/value") / deviation, 2.576 - 0.3989, 0.2);
            assert_near(at_risk(json!({})).number("/value_at_risk/value") / deviation, 2.576, 0.2);
        }
    }
}

/// With the same level today and no drift, the years since a state's clock are all that differ.
#[test]
fn an_old_state_gives_an_option_the_value_that_a_fresh_one_does() {
    let today = date("2036-01-01");
    let value = |year: i32, adjustment: &Value, option: &Value| {
        let state = fitted("lee_carter")
            .with(json!({"year": year, "drift": 0, "risk_adjustment": adjustment}));
        price(
            &request_on(today, option.clone(), &state, today)
                .with(json!({"simulation": {"paths": 32_768}})),
        )
        .number("/value")
    };
    let wang = json!({"type": "wang", "lambda": 0.05});
    let [swaption, _, cap] = options(today);
    for (adjustment, option) in [
        (&Value::Null, &swaption),
        (&Value::Null, &cap),
        (&wang, &cap),
    ] {
        assert_near(
            value(2020, adjustment, option) / value(2035, adjustment, option),
            1.0,
            0.02,
        );
    }
}
