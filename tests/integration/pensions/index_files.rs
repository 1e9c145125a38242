//! A price index from a file of levels and a file of rates, sent together or apart.

use crate::support::*;

const LEVELS: &str = "month,index\n2024-01,100\n2024-02,100.4\n2024-03,100.9\n";
const RATES: &str = "tenor,inflation zero rate (%)\n1,3.1\n10,3.3\n";

#[test]
fn the_two_halves_give_one_index_together_or_apart() {
    let query = "as_of=2024-04-20&compounding=annual&volatility=0.01";
    let parts = [("fixings", LEVELS.as_bytes()), ("curve", RATES.as_bytes())];
    app()
        .upload_form(&format!("/v1/indices/together?{query}"), &parts)
        .ok();
    app()
        .upload(&format!("/v1/indices/apart?{query}"), RATES)
        .problem(422, &["no fixings"]);
    let first = app()
        .upload("/v1/indices/apart?as_of=2024-04-20", LEVELS)
        .ok();
    assert!(first.warns("no rates yet"));
    let second = app()
        .upload(&format!("/v1/indices/apart?{query}"), RATES)
        .ok();
    assert!(second.warns("the fixings are kept from apart@1"));
    for name in ["together", "apart"] {
        let index = app().get(&format!("/v1/indices/{name}")).ok();
        assert_eq!(index.column("/fixings", "value"), [100.0, 100.4, 100.9]);
        assert_eq!(index.numbers("/tenors"), [1.0, 10.0]);
        assert_near(index.number("/rates/1"), 0.033, 1e-15);
        assert_eq!(index["volatility"], 0.01);
    }
}

#[test]
fn a_level_that_was_not_yet_published_is_left_out_and_listed() {
    let (path, reply) = upload("indices", "as_of=2024-03-10", LEVELS);
    assert!(
        reply.ok()["read"]["left_out"]
            .to_string()
            .contains("2024-03")
    );
    assert_eq!(
        app().get(&path).ok().column("/fixings", "value"),
        [100.0, 100.4]
    );
}

#[test]
fn rates_of_change_and_yields_are_not_taken_for_an_index() {
    refused(
        "indices",
        "",
        "month,index\n2024-01,4.9\n2024-02,3.5\n2024-03,4.3\n",
        &["rates of change"],
    );
    refused(
        "indices",
        "",
        RATES.replace("inflation", "nominal"),
        &["inflation"],
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_published_rpi_and_its_curve_are_read() {
    let [levels, curve] = [
        "uk_rpi_monthly_1987_2018.csv",
        "boe_inflation_daily_2018_07.xlsx",
    ]
    .map(|name| data_file(&format!("inflation/{name}")));
    let path = "/v1/indices/published-rpi";
    let parts = [("fixings", &levels[..]), ("curve", &curve[..])];
    app()
        .upload_form(&format!("{path}?date=2018-07-09"), &parts)
        .ok();
    let index = app().get(path).ok();
    assert_eq!(index["as_of"], "2018-07-09");
    assert_eq!(
        index["fixings"][0],
        json!({"month": "1987-01", "value": 100.0})
    );
    // The Bank's spot rates are in per cent, and compounded continuously.
    let place = index
        .numbers("/tenors")
        .iter()
        .position(|tenor| *tenor == 10.0);
    assert_near(
        index.numbers("/rates")[place.unwrap()],
        (3.1288201988991444f64 / 100.0).exp_m1(),
        1e-9,
    );
}

#[test]
fn the_month_is_not_the_day_of_publication_and_a_bad_first_level_is_no_header() {
    let file = "published,rpi,month\n2016-01-19,260.6,2015-12-01\n2016-02-16,258.8,2016-01-01";
    assert_eq!(
        stored("indices", "as_of=2026-06-30", file)["fixings"],
        json!([{"month": "2015-12", "value": 260.6}, {"month": "2016-01", "value": 258.8}])
    );
    let file = "month,rpi\n2015-12-01,about 260.6\n2016-01-01,258.8\n2016-02-01,260";
    refused("indices", "as_of=2026-06-30", file, &["row 2"]);
}
