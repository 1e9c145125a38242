//! Capital, its run-off and the risk margin, against sums worked here.

use chrono::{Datelike, Months, NaiveDate};

use crate::pensions::scheme::{self, date, liability, members, on_market, pension_swap, pensioner};
use crate::support::*;

fn solvency(request: &Value, trades: Value, terms: Value) -> Reply {
    let asked = request.with(json!({"trade": null, "trades": trades, "regime": "eu_2027"}));
    app().post("/v1/solvency", &asked.with(terms))
}

fn sold_bond() -> Value {
    swap(1, 20).with(json!({"type": "longevity_bond", "side": "sell"}))
}

#[test]
fn the_run_off_of_a_level_hazard_is_a_sum_of_geometric_series_under_each_regime() {
    let (survival, discount) = ((-0.02f64).exp(), (-0.03f64).exp());
    let shocked = 1.0 - 0.8 * (1.0 - survival);
    let capital = |year: i32| {
        let loss = |later: i32| discount.powi(later) * (shocked.powi(later) - survival.powi(later));
        1e8 * survival.powi(year) * (1..=20 - year).map(loss).sum::<f64>()
    };
    for (terms, [cost, taper, floor]) in [
        (json!({"regime": "eu_2016"}), [0.06, 1.0, 0.0]),
        (json!({}), [0.0475, 0.96, 0.5]),
        (json!({"regime": "uk"}), [0.04, 0.9, 0.25]),
        (
            json!({"cost": 0.05, "taper": 0.975, "floor": 0.7}),
            [0.05, 0.975, 0.7],
        ),
    ] {
        let reply = solvency(
            &request(json!({}), certain(0.0)),
            json!([sold_bond()]),
            terms,
        )
        .ok();
        assert_eq!(
            ["/cost", "/taper", "/floor"].map(|field| reply.number(field)),
            [cost, taper, floor]
        );
        assert_eq!(reply.column("/run_off", "capital").len(), 20);
        for (year, found) in (0..).zip(reply.column("/run_off", "capital")) {
            assert_near(found / capital(year), 1.0, 1e-10);
        }
        let costs = (0..20).map(|year| {
            cost * f64::powi(taper, year).max(floor) * capital(year) * discount.powi(year + 1)
        });
        assert_near(
            reply.number("/risk_margin") / costs.sum::<f64>(),
            1.0,
            1e-10,
        );
        assert!(
            reply["scope"]
                .as_str()
                .unwrap()
                .contains("longevity module")
        );
    }
}

#[test]
fn a_members_capital_in_mid_year_is_shocked_from_the_very_day() {
    let (today, born) = (date(scheme::START), date("1941-05-09"));
    let q = |age: u32| 0.05 + 0.01 * f64::from(age - 80);
    let basis = json!({"model": "generational", "year": 2020, "table": {"first_age": 80, "q": (80..120).map(q).collect::<Vec<_>>()}});
    let trade = liability(json!([
        pensioner("A", "1941-05-09").with(json!({"spouse": "none"}))
    ]))
    .with(json!({"last_year": 6}));
    let mut asked = on_market(json!({}));
    asked["market"]["mortality"] = json!({"men": basis, "women": basis});
    let reply = solvency(&asked, json!([trade]), json!({})).ok();
    let discounts = scheme::each(&price(&with_trade(&asked, trade)), "/discount_factor");
    let value = |onset: NaiveDate| {
        let of_day = |day: NaiveDate| {
            let q = q(day.years_since(born).unwrap()) * if day >= onset { 0.8 } else { 1.0 };
            (1.0 - q).ln() / f64::from(day.with_month(12).unwrap().with_day(31).unwrap().ordinal())
        };
        let alive = |month: u32| {
            today
                .iter_days()
                .take_while(|day| *day < today + Months::new(month))
                .map(of_day)
                .sum::<f64>()
                .exp()
        };
        (1..)
            .zip(&discounts)
            .map(|(month, discount)| 1000.0 * discount * alive(month))
            .sum::<f64>()
    };
    for (year, found) in (0..).zip(reply.column("/run_off", "capital")) {
        let loss = value(today + Months::new(12 * year)) - value(NaiveDate::MAX);
        assert_near(found * (-0.03 * f64::from(year)).exp() / loss, 1.0, 1e-9);
    }
}

#[test]
fn on_every_model_capital_is_the_solvency_shock_and_moves_little_in_a_day() {
    for state in MODELS
        .map(fitted)
        .into_iter()
        .chain([li_lee(0), generational()])
    {
        let trade = sold_bond().with(json!({"start_date": "2025-04-01", "frequency": "quarterly", "cohort": {"name": "seen"}}));
        let on = |date: &str| {
            let seen = json!({"seen": [{"date": "2026-12-31", "survival": 0.97}]});
            request(trade.clone(), state.clone())
                .with(json!({"valuation_date": date, "market": {"experience": seen}}))
        };
        let [before, after] = ["2027-02-10", "2027-02-11"]
            .map(|date| solvency(&on(date), json!([trade]), json!({})).ok());
        let shock = price(&on("2027-02-10").with(json!({"measures": ["solvency_shock"]})));
        assert_near(
            before.number("/capital") / -shock.number("/solvency_shock/change"),
            1.0,
            1e-12,
        );
        assert_near(
            after.number("/risk_margin") / before.number("/risk_margin"),
            1.0,
            1e-3,
        );
    }
}

#[test]
fn a_swap_releases_its_liabilitys_capital_and_pays_for_itself_at_the_break_even_fee() {
    let asked = scheme::with_shocks(&on_market(json!({})), 0.8);
    let hedged = |swap: Value| {
        solvency(
            &asked,
            json!([liability(members())]),
            json!({"hedges": [swap]}),
        )
        .ok()
    };
    let whole = hedged(pension_swap(members()));
    assert!(whole.number("/capital") > 1e4);
    assert_eq!(
        (
            whole.number("/hedged/capital"),
            whole.number("/hedged/risk_margin")
        ),
        (0.0, 0.0)
    );
    assert_eq!(whole["hedged"]["capital_released"], whole["capital"]);

    let short = pension_swap(members()).with(json!({"last_year": 15}));
    let partial = hedged(short.clone());
    assert!((0.1..0.9).contains(&(partial.number("/hedged/capital") / partial.number("/capital"))));
    let at_that_fee =
        hedged(short.with(json!({"fixed_rate": partial["hedged"]["break_even_fee"]})));
    assert_near(
        at_that_fee.number("/hedged/hedge_value"),
        -at_that_fee.number("/hedged/risk_margin_released"),
        1e-6,
    );
    let together = solvency(&asked, json!([liability(members()), short]), json!({})).ok();
    assert_near(
        together.number("/risk_margin"),
        partial.number("/hedged/risk_margin"),
        1e-6,
    );
}

#[test]
fn a_gain_needs_no_capital_an_option_none_after_it_ends_and_faults_point_at_their_trade() {
    let asked = request(json!({}), dawson());
    let gaining = solvency(&asked, json!([swap(1, 20)]), json!({})).ok();
    assert_eq!(
        (gaining.number("/capital"), gaining.number("/risk_margin")),
        (0.0, 0.0)
    );
    let sold = option(
        "future_option",
        json!({"right": "payer", "side": "sell", "notional": 1e8}),
    );
    let quoted = json!({"market": {"volatility": 0.01}});
    let reply = solvency(&asked, json!([sold]), quoted).ok();
    assert!(reply.number("/capital") > 0.0 && reply["run_off"].as_array().unwrap().len() == 5);
    let in_euros = json!({"hedges": [swap(1, 5).with(json!({"currency": "EUR"}))], "market": {"curves": {"EUR": flat(0.02)}}});
    solvency(&asked, json!([sold_bond()]), in_euros).refused("/currency", &["EUR", "USD"]);
    let too_old = swap(1, 20).with(json!({"cohort": {"age": 140}}));
    solvency(
        &asked,
        json!([sold_bond()]),
        json!({"hedges": [swap(1, 5), too_old]}),
    )
    .refused("/hedges/1/cohort", &["ages"]);
}
