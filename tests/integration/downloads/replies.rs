//! Other routes' replies, through `?format=`.

use calamine::Data;

use super::files::{columns, numbers, sheets, text};
use crate::support::*;

fn quote() -> Value {
    request(swap(1, 5), dawson())
}

#[test]
fn a_price_gives_its_cash_flows_and_a_summary() {
    let asked = quote().with(json!({"measures": ["cashflows", "sensitivities"]}));
    let priced = price(&asked);
    let amounts = priced.column("/cashflows", "amount");
    let csv = columns(&app().post("/v1/price?format=csv", &asked));
    assert_eq!(numbers(&csv["amount"]), amounts);
    assert_eq!(csv["date"][0], "2027-12-18");
    let buckets = app().post(
        "/v1/price?format=csv&table=/sensitivities/pv01_by_tenor",
        &asked,
    );
    let expected = priced["sensitivities"]["pv01_by_tenor"].as_array().unwrap();
    assert_eq!(columns(&buckets)[0].len(), expected.len());

    let reply = app().post("/v1/price?format=xlsx", &asked);
    assert_eq!(
        reply.headers["content-disposition"],
        "attachment; filename=\"price.xlsx\""
    );
    let sheets = sheets(&reply);
    assert_eq!(
        sheets.keys().collect::<Vec<_>>(),
        [
            "summary",
            "cashflows",
            "sensitivities.pv01_by_tenor",
            "sensitivities.mortality_by_age"
        ]
    );
    let rate = vec![text("swap_rate"), Data::Float(priced.number("/swap_rate"))];
    let version = vec![
        text("inputs.program_version"),
        text(env!("CARGO_PKG_VERSION")),
    ];
    assert!(sheets["summary"].contains(&rate) && sheets["summary"].contains(&version));
    let amount = csv.get_index_of("amount").unwrap();
    assert_eq!(sheets["cashflows"][5][amount], Data::Float(amounts[4]));
    assert_eq!(app().post("/v1/price?format=json", &asked).ok(), priced);
}

#[test]
fn warnings_are_in_both_kinds_of_file() {
    let asked = request(swap(1, 60), dawson()).with(json!({"measures": ["cashflows"]}));
    let warning = price(&asked)["warnings"][0].as_str().unwrap().to_owned();
    let csv = columns(&app().post("/v1/price?format=csv", &asked));
    assert!(csv["warnings"][0].contains(&warning) && csv["warnings"][1].is_empty());
    let sheets = sheets(&app().post("/v1/price?format=xlsx", &asked));
    assert!(sheets["summary"].contains(&vec![text("warnings.0"), text(&warning)]));
}

#[test]
fn a_batch_has_a_row_for_each_trade_and_one_table_of_all_cash_flows() {
    let trades = [swap(1, 2), swap(3, 1), swap(1, 3)];
    let asked = quote().with(json!({"trade": null, "trades": trades, "measures": ["cashflows"]}));
    let csv =
        |table: &str| columns(&app().post(&format!("/v1/price/batch?format=csv{table}"), &asked));
    let results = csv("");
    let is_blank = |heading: &str| {
        results[heading]
            .iter()
            .map(String::is_empty)
            .collect::<Vec<_>>()
    };
    assert_eq!(is_blank("result.swap_rate"), [false, true, false]);
    assert_eq!(is_blank("errors"), [true, false, true]);
    assert_eq!(
        csv("&table=/results/*/result/cashflows")["results.index"],
        ["0", "0", "2", "2", "2"]
    );
    assert_eq!(
        csv("&table=/results/2/result/cashflows")["year"],
        ["1", "2", "3"]
    );
}

#[test]
fn a_forecast_has_a_row_for_each_age_and_year() {
    let asked = json!({"mortality": "sample-ew-male", "ages": [85, 88], "years": 3, "simulation": {"paths": 200}});
    let forecast = app().post("/v1/forecasts", &asked).ok();
    let csv = columns(&app().post("/v1/forecasts?format=csv", &asked));
    let first = csv["ages.age"].iter().position(|age| age == "88").unwrap();
    let of_88 = |heading: &str| numbers(&csv[heading][first..first + 3]);
    assert_eq!(of_88("year"), forecast.numbers("/years"));
    assert_eq!(of_88("hazard"), forecast.numbers("/ages/1/hazard"));
    assert_eq!(
        of_88("q.quantile_0.95"),
        forecast.numbers("/ages/1/q/quantiles/2")
    );
}

#[test]
fn stored_data_is_labelled_by_age_year_and_tenor() {
    let history = json!({"first_year": 2010, "first_age": 65, "deaths": [[1, 2, 3], [4, 5, 6]], "exposures": [[90, 91, 92], [93, 94, 95]]});
    app().put("/v1/histories/download", &history).ok();
    let csv = columns(&app().get("/v1/histories/download?format=csv"));
    let fourth: Vec<f64> = csv.values().map(|column| numbers(column)[3]).collect();
    assert_eq!(
        csv.keys().collect::<Vec<_>>(),
        ["year", "age", "deaths", "exposures"]
    );
    assert_eq!(fourth, [2011.0, 65.0, 4.0, 93.0]);

    let table = columns(&app().get("/v1/tables/annuity-2000-male?format=csv"));
    assert_eq!((&*table["age"][60], &*table["q"][60]), ("65", "0.00994"));
    let scale = columns(&app().get("/v1/scales/sample-improvement?format=csv"));
    assert_eq!(
        (&*scale["age"][1], &*scale["improvement"][1]),
        ("86", "0.012")
    );

    let index = "/v1/indices/sample-inflation";
    app()
        .get(&format!("{index}?format=csv"))
        .problem(422, &["several tables", "/fixings, /tenors, summary"]);
    let curve = columns(&app().get(&format!("{index}?format=csv&table=/rates")));
    assert_eq!(numbers(&curve["tenors"]), [1.0, 10.0, 30.0, 70.0]);
    let flat = columns(&app().get("/v1/curves/sample-flat-3?format=csv"));
    assert!(flat["field"].contains(&"rate".to_owned()));
}

#[test]
fn a_list_comes_whole_unless_a_page_is_asked_for() {
    for version in 1..=103 {
        app()
            .put(
                "/v1/curves/download-pages",
                &flat(1e-4 * f64::from(version)),
            )
            .ok();
    }
    let versions = |query: &str| {
        let reply = app().get(&format!(
            "/v1/curves/download-pages/versions?format=csv{query}"
        ));
        let mut versions = numbers(&columns(&reply)["version"]);
        versions.sort_by(f64::total_cmp);
        versions
    };
    assert_eq!(versions(""), (1..=103).map(f64::from).collect::<Vec<_>>());
    assert_eq!(versions("&limit=2").len(), 2);
}

#[test]
fn members_values_come_whole_in_a_workbook_with_their_ids_as_text() {
    let member = |number| json!({"id": format!("{number:03}"), "status": "pensioner", "sex": "male", "birth_date": "1950-05-17", "pensions": [{"amount": 1000}]});
    let members: Vec<Value> = (1..=120).map(member).collect();
    let trade = json!({"type": "pension_liability", "currency": "USD", "last_year": 5, "populations": {"male": "lives", "female": "lives"},
        "membership": {"as_of": TODAY, "members": members}});
    let sheets = sheets(&app().post(
        "/v1/member-values?format=xlsx",
        &request(trade, certain(0.0)),
    ));
    assert_eq!(sheets["items"].len(), 121);
    assert_eq!(sheets["items"][7][0], text("007"));
}

#[test]
fn an_exposure_keeps_its_own_csv_and_gains_the_rest() {
    let asked = exposure_of(json!([swap(1, 3)]), dawson())
        .with(json!({"sample_paths": 2, "simulation": {"paths": 200}}));
    let exposure = simulate(&asked);
    let own = app().post("/v1/exposure?format=csv", &asked);
    assert!(own.text.starts_with("\u{feff}\"name\",\"currency\","));
    assert!(!own.headers.contains_key("content-disposition"));

    let profile = columns(&app().post("/v1/exposure?format=csv&table=/profile", &asked));
    assert_eq!(
        profile["mtm_quantile_0.95"],
        columns(&own)["mtm_quantile_0.95"]
    );
    let paths = columns(&app().post("/v1/exposure?format=csv&table=/paths/1", &asked));
    assert_eq!(numbers(&paths["mtm"]), exposure.numbers("/paths/1/mtm"));
    assert_eq!(paths["date"], profile["date"]);
    let accepting_csv = [("accept", "text/csv")];
    let workbook = app().send(
        "POST",
        "/v1/exposure?format=xlsx",
        &accepting_csv,
        asked.to_string().as_bytes(),
    );
    assert_eq!(sheets(&workbook)["profile"].len(), 5);
}

#[test]
fn a_job_gives_a_file_whenever_it_is_asked_for_one() {
    let direct = app().post("/v1/price?format=xlsx", &quote());
    let job = app().submit("/v1/price", &quote()).job();
    app().ended(&job);
    assert_eq!(
        sheets(&app().get(&format!("{job}/result?format=xlsx"))),
        sheets(&direct)
    );

    let job = app().submit("/v1/price?format=xlsx", &quote()).job();
    assert_eq!(app().result(&job).bytes, direct.bytes);
    app()
        .get(&format!("{job}/result?format=csv"))
        .problem(422, &["cannot be converted"]);
}

#[test]
fn a_write_that_asks_for_a_file_is_refused_before_it_is_made() {
    app()
        .put("/v1/curves/download-write?format=csv", &flat(0.01))
        .problem(422, &["format"]);
    assert_eq!(app().get("/v1/curves/download-write").status, 404);

    let fit = json!({"history": made_up_history(), "model": "lee_carter", "ages": [80, 89], "years": [2015, 2024]});
    let storing = fit.with(json!({"name": "download-write"}));
    app()
        .post("/v1/calibrations?format=xlsx", &storing)
        .refused("/name", &["stores"]);
    app()
        .submit("/v1/calibrations?format=xlsx", &storing)
        .refused("/name", &["stores"]);
    assert_eq!(app().get("/v1/mortality/download-write").status, 404);
    let sheets = sheets(&app().post("/v1/calibrations?format=xlsx", &fit));
    assert_eq!(sheets["state.a"].len(), 11);
}

#[test]
fn a_wrong_format_or_table_is_named_and_a_route_keeps_its_errors() {
    let asking = |query: &str| app().post(&format!("/v1/price?{query}"), &quote());
    asking("format=pdf").problem(422, &["pdf", "xlsx"]);
    asking("table=/cashflows").problem(422, &["needs `format"]);
    asking("format=csv&table=cashflows").problem(422, &["JSON pointer"]);
    asking("format=csv&table=/value").problem(422, &["/value", "/cashflows, summary"]);
    asking("format=csv&table=/cashflows/99").problem(422, &["/cashflows/99"]);
    app()
        .get("/v1/curves/download-none?format=xlsx")
        .problem(404, &["download-none"]);
    app()
        .post("/v1/price?format=csv", &json!({}))
        .refused("/trade", &["required"]);
}

#[test]
fn the_schema_offers_files_on_every_route_that_only_reads_or_computes() {
    let schema = app().get("/openapi.json").ok();
    let mut without = vec![];
    for (path, item) in schema["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            let parameters = operation["parameters"].as_array().into_iter().flatten();
            let formats = parameters
                .filter(|parameter| parameter["name"] == "format")
                .count();
            if formats == 1 {
                let content = &operation["responses"]["200"]["content"];
                assert!(content["text/csv"].is_object(), "{path}");
            }
            match method.as_str() {
                "get" | "post" if formats == 0 && path.starts_with("/v1") => {
                    without.push(&path[4..])
                }
                "get" | "post" => assert!(formats <= 1, "{path}"),
                _ => assert_eq!(formats, 0, "{path}"),
            }
        }
    }
    without.sort_unstable();
    let expected = [
        "charts/{chart}",
        "experience/{name}/observations",
        "implied-volatility",
        "jobs/{id}",
        "jobs/{id}/cancel",
        "jobs/{id}/events",
        "joint-calibrations",
        "memberships/{name}/deaths",
        "memberships/{name}/deaths/file",
        "netting-sets/{name}/marks/{date}/replay",
        "netting-sets/{name}/marks/{date}/transfer",
        "polls/{name}/close",
        "schemes/{name}/deaths",
        "schemes/{name}/deaths/file",
    ];
    assert_eq!(without, expected);
}
