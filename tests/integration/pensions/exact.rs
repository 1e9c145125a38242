//! Cash flows and values on certain mortality, against sums over days.

use chrono::{Days, NaiveDate};
use proptest::prelude::*;

use super::by_day;
use super::scheme::*;
use crate::support::*;

/// Every cash flow by status, member and spouse, the fixed leg, and the values.
fn assert_is_the_sum_over_days(request: &Value) {
    let reply = price(request);
    let (dates, discounts) = by_day::payments(request);
    let rows = reply["cashflows"].as_array().unwrap();
    let paid_on: Vec<NaiveDate> = rows
        .iter()
        .map(|row| date(row["date"].as_str().unwrap()))
        .collect();
    assert_eq!(paid_on, dates);
    let members = request["trade"]["membership"]["members"]
        .as_array()
        .unwrap();
    let (mut floating_leg, mut annuity) = (0.0, 0.0);
    let mut fixed = vec![0.0; dates.len()];
    for status in ["pensioner", "dependant", "deferred"] {
        let mut sums = vec![[0.0; 2]; dates.len()];
        for member in members.iter().filter(|member| member["status"] == status) {
            let agreed = by_day::expected(request, member, true);
            for (place, paid) in by_day::expected(request, member, false)
                .into_iter()
                .enumerate()
            {
                sums[place] = [sums[place][0] + paid[0], sums[place][1] + paid[1]];
                fixed[place] += agreed[place][0] + agreed[place][1];
            }
        }
        for ((row, sum), discount) in rows.iter().zip(sums).zip(&discounts) {
            assert_near(row["pensions"][status].number("/member"), sum[0], 1e-5);
            assert_near(row["pensions"][status].number("/spouse"), sum[1], 1e-5);
            floating_leg += discount * (sum[0] + sum[1]);
        }
    }
    for ((row, fixed), discount) in rows.iter().zip(fixed).zip(discounts) {
        assert_near(row.number("/fixed"), 1.045 * fixed, 1e-5);
        annuity += discount * fixed;
    }
    assert_near(reply.number("/floating_leg"), floating_leg, 1e-4);
    assert_near(reply.number("/annuity"), annuity, 1e-4);
    assert_near(reply.number("/value"), floating_leg - 1.045 * annuity, 1e-4);
    assert_near(
        reply.number("/experience_value"),
        floating_leg - annuity,
        1e-4,
    );
    assert_near(reply.number("/fee_leg"), 0.045 * annuity, 1e-4);
}

#[test]
fn a_scheme_is_the_sum_over_days_before_its_start_in_mid_year_and_near_its_end() {
    for today in ["2024-03-15", START, "2031-11-17", "2084-04-30"] {
        assert_is_the_sum_over_days(
            &on_market(pension_swap(members())).with(json!({"valuation_date": today})),
        );
    }
}

/// Days from a leap day, so that birthdays, clocks and starts often fall on or beside one.
fn near_a_leap_day(year: i32, days: u64) -> impl Strategy<Value = NaiveDate> {
    let eve = date(&format!("{year}-02-28"));
    prop_oneof![0..3u64, 365..368u64, 0..days, 0..days].prop_map(move |days| eve + Days::new(days))
}

prop_compose! {
    fn any_member()(
        born in prop_oneof![near_a_leap_day(1904, 9000), near_a_leap_day(1944, 9000), near_a_leap_day(1968, 6000)],
        spouse_born in near_a_leap_day(1948, 12000),
        kinds in (0..3usize, 0..5usize, any::<bool>()),
        rating in prop::option::of(0.1..10.0),
        retirement in near_a_leap_day(2024, 5000),
        guarantee_end in prop::option::of(near_a_leap_day(2024, 3000)),
    ) -> Value {
        let (status, spouse, is_male) = kinds;
        let spouses = [json!(null), json!("none"), json!({}), json!({"birth_date": spouse_born}), json!({"sex": "male", "birth_date": spouse_born})];
        let spouse_amount = (status != 1).then_some(5000);
        let pension = |increase| json!({"amount": 8000}).with(json!({"spouse_amount": spouse_amount, "increase": increase}));
        let retirement = [Some(date("2023-08-20")), None, Some(retirement)][status];
        let status = ["pensioner", "dependant", "deferred"][status];
        pensioner("", &born.to_string()).with(json!({
            "status": status, "sex": if is_male { "male" } else { "female" }, "rating": rating, "spouse": spouses[spouse],
            "pensions": [pension(Some("lpi5")), pension(Some("Fixed3")), pension(None)],
            "retirement_date": retirement, "guarantee_end": guarantee_end,
        }))
    }
}

prop_compose! {
    fn any_rules()(months in (1..=12, 1..=12, 1..=12), choices in any::<[bool; 5]>(), cap in 0.02..0.05) -> Value {
        let [is_advance, waits, is_proportionate, is_revalued, is_whole_period] = choices;
        let limits = if is_whole_period { "whole_period" } else { "each_year" };
        let terms = json!({
            "first_increase": is_proportionate.then_some("proportionate"),
            "in_deferment": is_revalued.then_some("revaluation"),
        });
        json!({
            "timing": if is_advance { "advance" } else { "arrears" }, "spouse_waits_for_guarantee": waits,
            "increases": {
                "lpi5": terms.with(json!({"month": months.0, "index_month": months.1, "cap": cap, "floor": 0.02})),
                "fixed3": terms,
                "revaluation": {"index": "rpi", "month": months.2, "index_month": 9, "cap": 0.033, "limits": limits},
            },
        })
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_members_dates_and_rules_give_the_sum_over_days(
        mut members in prop::collection::vec(any_member(), 1..4),
        rules in any_rules(),
        frequency in prop::sample::select(&["monthly", "quarterly", "annual"]),
        start in near_a_leap_day(2024, 700),
        days_on in prop_oneof![Just(0), 0..3000u64],
        clock in prop::option::of(near_a_leap_day(2020, 700)),
    ) {
        for (id, member) in members.iter_mut().enumerate() {
            member["id"] = id.to_string().into();
        }
        let trade = pension_swap(members.into()).with(rules);
        let trade = trade.with(json!({"start_date": start, "frequency": frequency, "last_year": 30}));
        // A state with an as_of and no year takes its steps in mid-year.
        let dating = clock.map_or(json!({}), |clock| json!({"year": null, "as_of": clock}));
        let today = start.max(date("2024-03-01")) + Days::new(days_on);
        let changes = json!({"valuation_date": today, "market": {"mortality": {"men": dating}}});
        assert_is_the_sum_over_days(&on_market(trade).with(changes));
    }
}

#[test]
fn without_news_a_value_moves_by_about_a_days_worth_each_day() {
    let request = with_shocks(&on_market(pension_swap(members())), 0.8);
    let with_payment = |today: NaiveDate| {
        let reply = price(&request.with(json!({"valuation_date": today})));
        let next = &reply["cashflows"][0];
        let due_tomorrow = date(next["date"].as_str().unwrap()) == today + Days::new(1);
        let payment = f64::from(due_tomorrow) * next.number("/pensions/total");
        (reply.number("/floating_leg"), payment)
    };
    // The start, a birthday, a turn of the year and of the steps, an increase, and the end of a guarantee.
    for eve in [
        "2024-05-30",
        START,
        "2024-09-06",
        "2024-12-31",
        "2025-03-31",
        "2027-02-15",
    ] {
        let (before, paid) = with_payment(date(eve));
        let (after, _) = with_payment(date(eve) + Days::new(1));
        // Interest of 3% a year, and staying alive, which is worth less than 4%.
        let yearly_rate = 365.0 * ((after + paid) / before - 1.0);
        assert!((0.025..0.07).contains(&yearly_rate), "{eve}: {yearly_rate}");
    }
}

#[test]
fn a_swap_on_its_own_basis_is_at_par_with_no_fee_and_its_sides_are_opposite() {
    let request = on_market(pension_swap(members()));
    let states = &request["market"]["mortality"];
    let own = json!({"fixed_basis": {"male": states["men"], "female": states["women"]}, "fixed_rate": null});
    let par = price(&request.with(json!({"trade": own})));
    assert_eq!([par.number("/swap_rate"), par.number("/value")], [0.0; 2]);

    let payer = price(&request);
    let receiver = price(&request.with(json!({"trade": {"side": "receive_fixed"}})));
    for field in [
        "/value",
        "/experience_value",
        "/fee_leg",
        "/cashflows/7/amount",
    ] {
        assert_eq!(payer.number(field), -receiver.number(field));
    }
    let owed = price(&on_market(liability(members())));
    assert_eq!(owed.number("/value"), -payer.number("/floating_leg"));
    let ended = price(&request.with(json!({"valuation_date": "2084-05-31"})));
    assert!(ended.number("/value") == 0.0 && ended.warns("has ended"));
}

#[test]
fn one_thread_a_job_and_the_command_line_give_the_same_numbers() {
    let born = |number: u64| (date("1935-01-01") + Days::new(number * 7919 % 12000)).to_string();
    let member = |number: u64| {
        members()[1].with(json!({"id": number.to_string(), "birth_date": born(number)}))
    };
    let trade = pension_swap((0..2500).map(member).collect())
        .with(json!({"frequency": "annual", "last_year": 16}));
    let request = with_shocks(&on_market(trade), 0.8);
    let expected = price(&request);
    assert_eq!(
        app()
            .result(&app().submit("/v1/price", &request).job())
            .ok(),
        expected
    );

    let folder = folder();
    let file = folder.path().join("request.json");
    std::fs::write(&file, request.to_string()).unwrap();
    let printed = isolated(BINARY)
        .arg("price")
        .arg(file)
        .args(["--threads", "1"])
        .output()
        .unwrap();
    assert_eq!(
        serde_json::from_slice::<Value>(&printed.stdout).unwrap(),
        expected
    );
}
