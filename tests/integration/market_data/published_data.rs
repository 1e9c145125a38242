//! Real published files, read in place from `../shared/data`. `make test` runs these where that folder exists.

use std::sync::LazyLock;

use crate::support::*;

/// The rows of one of StMoMo's results, without the header.
fn stmomo(name: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8(data_file(&format!("stmomo/{name}.csv"))).unwrap();
    text.lines()
        .skip(1)
        .map(|line| line.split(',').map(str::to_owned).collect())
        .collect()
}

fn number(text: &str) -> f64 {
    text.parse().unwrap()
}

fn england_and_wales(settings: Value) -> Value {
    static UPLOADED: LazyLock<Value> = LazyLock::new(|| {
        app()
            .upload(
                "/v1/histories/england-wales",
                data_file("ew_male_1961_2011.csv"),
            )
            .ok()
    });
    app()
        .post(
            "/v1/calibrations",
            &json!({"history": UPLOADED["name"], "ages": [55, 89]}).with(settings),
        )
        .ok()
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_file_loads_or_is_refused_for_a_stated_reason() {
    // The file, with any exposures; its route and query; and the format read, or words of the refusal.
    let outcomes = [
        ("ew_male_1961_2011.csv", "histories?", Ok("csv")),
        (
            "hmd/GBR/Deaths_1x1.txt hmd/GBR/Exposures_1x1.txt",
            "histories?sex=male",
            Ok("hmd"),
        ),
        (
            "hmd/USA/Deaths_1x1.txt hmd/USA/Exposures_1x1.txt",
            "histories?sex=total",
            Ok("hmd"),
        ),
        (
            "hmd/USA/Deaths_1x1.txt hmd/GBR/Exposures_1x1.txt",
            "histories?sex=male",
            Err("do not match"),
        ),
        (
            "hmd/USA/Deaths_5x1.txt",
            "histories?sex=male",
            Err("five-year"),
        ),
        ("hmd/USA/Mx_1x1.txt", "histories?sex=female", Ok("hmd")),
        (
            "hmd/USA/cMx_1x1.txt",
            "histories?sex=male",
            Err("cohort data"),
        ),
        ("hmd/USA/mltper_1x1.txt", "histories?", Ok("hmd")),
        ("hmd/USA/mltper_1x1.txt", "tables?period=2019", Ok("hmd")),
        ("ons/nltuk198020213.xlsx", "histories?sex=female", Ok("ons")),
        ("soa/t17.csv", "tables?", Ok("soa_csv")),
        ("soa/t1152.csv", "tables?", Ok("soa_csv")),
        ("soa/t217.xml", "tables?", Ok("xtbml")),
        ("soa/t520.xml", "tables?", Ok("xtbml")),
        ("soa/t885.xml", "tables?", Ok("xtbml")),
        ("soa/t887.xml", "tables?", Ok("xtbml")),
        ("soa/t1076.xml", "tables?", Ok("xtbml")),
        ("soa/t2975.xml", "tables?", Err("five-year")),
        ("soa/t924.xml", "scales?", Ok("xtbml")),
        ("soa/t3610.xml", "scales?", Ok("xtbml")),
        ("soa/t3610.xml", "tables?", Err("improvement scale")),
        (
            "curves/ust_par_2023.csv",
            "curves?date=2023-01-03",
            Ok("treasury_par"),
        ),
        (
            "curves/ust_par_2025_resaved.csv",
            "curves?date=2025-01-02",
            Ok("treasury_par"),
        ),
        (
            "curves/boe_nominal_2025_10.xlsx",
            "curves?date=2025-10-02",
            Ok("bank_of_england"),
        ),
        (
            "curves/EIOPA_RFR_20251231_Term_Structures.xlsx",
            "curves?column=United%20Kingdom",
            Ok("eiopa"),
        ),
    ];
    for (index, (files, route, outcome)) in outcomes.iter().enumerate() {
        let path = format!(
            "/v1/{}",
            route.replace('?', &format!("/published-{index}?"))
        );
        let reply = match files.split_once(' ') {
            Some((deaths, exposures)) => app().upload_form(
                &path,
                &[
                    ("deaths", &data_file(deaths)),
                    ("exposures", &data_file(exposures)),
                ],
            ),
            None => app().upload(&path, data_file(files)),
        };
        match outcome {
            Ok(format) => assert_eq!(reply.ok()["read"]["format"], *format, "{files}"),
            Err(words) => drop(reply.problem(422, &[words])),
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_built_in_samples_are_what_their_sources_give() {
    for (source, sample) in [
        ("soa/t887.xml", "annuity-2000-male"),
        ("soa/t885.xml", "annuity-2000-basic-male"),
    ] {
        assert_eq!(
            app()
                .upload(&format!("/v1/tables/{sample}"), data_file(source))
                .ok()["created"],
            false
        );
    }
    let (refit, sample) = (
        england_and_wales(json!({"model": "lee_carter"}))["state"].clone(),
        app().get("/v1/mortality/sample-ew-male").ok(),
    );
    let all = |state: &Value| {
        [
            state.numbers("/a"),
            state.numbers("/b"),
            ["/k", "/drift", "/volatility", "/year"]
                .map(|field| state.number(field))
                .to_vec(),
        ]
        .concat()
    };
    all(&refit)
        .into_iter()
        .zip(all(&sample))
        .for_each(|(refit, sample)| assert_near(refit, sample, 1e-9));
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_select_table_gives_the_rates_of_one_issue_age() {
    app()
        .upload(
            "/v1/tables/selected?issue_age=95",
            data_file("soa/t1152.csv"),
        )
        .ok();
    let table = app().get("/v1/tables/selected").ok();
    assert_eq!(
        (
            table.number("/first_age"),
            &table.numbers("/q")[..2],
            table.numbers("/q").len()
        ),
        (95.0, &[0.13026, 0.14391][..], 26)
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn fits_match_stmomo() {
    for row in stmomo("fits") {
        let short = row[0].split('_').next().unwrap();
        let model = [("lc", "lee_carter"), ("rh", "renshaw_haberman")]
            .into_iter()
            .find(|names| names.0 == short)
            .map_or(short, |names| names.1);
        let fit = england_and_wales(
            json!({"model": model, "link": row[1], "clip_cohorts": number(&row[3])}),
        )["fit"]
            .clone();
        for (field, expected) in [
            "/log_likelihood",
            "/deviance",
            "/parameters",
            "/observations",
            "/aic",
            "/bic",
        ]
        .into_iter()
        .zip(&row[4..])
        {
            assert_near(fit.number(field), number(expected), 1e-6);
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn forecasts_match_stmomo() {
    let forecast = |state: &Value, terms: Value| {
        app()
            .post("/v1/forecasts", &json!({"mortality": state}).with(terms))
            .ok()
    };
    for (model, name, series) in [
        ("lee_carter", "lc_log_clip0", "hazard"),
        ("cbd", "cbd_logit_clip0", "q/central"),
    ] {
        let reply = forecast(
            &england_and_wales(json!({"model": model}))["state"],
            json!({"ages": (55..=89).collect::<Vec<_>>(), "simulation": {"paths": 2}}),
        );
        let rows = stmomo(&format!("forecast_{name}"));
        assert_eq!(rows.len(), 35 * 50);
        for row in rows {
            let found = reply.number(&format!(
                "/ages/{}/{series}/{}",
                number(&row[1]) - 55.0,
                number(&row[0]) - 2012.0
            ));
            assert_near(found / number(&row[2]), 1.0, 1e-7);
        }
    }
    // StMoMo's figures are simulated too, so the tolerance is a share of the deviation.
    let reply = forecast(
        &json!("sample-ew-male"),
        json!({"ages": [65], "years": 1, "quantiles": [0.025, 0.5, 0.975]}),
    );
    for (year, row) in stmomo("lc_log_clip0_sim_survival_age65_2012")
        .iter()
        .enumerate()
    {
        let series = [
            "expected_survival",
            "cohort_survival/quantiles/0",
            "cohort_survival/quantiles/1",
            "cohort_survival/quantiles/2",
        ];
        for (series, column) in series.into_iter().zip([1, 3, 4, 5]) {
            assert_near(
                reply.number(&format!("/ages/0/{series}/{year}")),
                number(&row[column]),
                0.15 * number(&row[2]),
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn smith_wilson_gives_eiopas_euro_curve_within_a_basis_point() {
    let receipt = app()
        .upload(
            "/v1/curves/euro?column=EUR",
            data_file("curves/EIOPA_RFR_20251231_Term_Structures.xlsx"),
        )
        .ok();
    assert!(
        receipt["as_of"] == "2025-12-31"
            && receipt["read"]["notes"]
                .to_string()
                .contains("without the volatility adjustment")
    );
    let published = app().get("/v1/curves/euro").ok().numbers("/rates");
    // The liquid tenors, ultimate forward rate and alpha of that month's euro curve.
    let liquid: Vec<usize> = (1..=13).chain([15, 20]).collect();
    let rates: Vec<f64> = liquid.iter().map(|tenor| published[tenor - 1]).collect();
    let curve = json!({"type": "smith_wilson", "tenors": liquid, "rates": rates, "compounding": "annual", "ultimate_forward_rate": 0.033, "alpha": 0.073632});
    app().put("/v1/curves/euro-rebuilt", &curve).ok();
    let years: Vec<String> = (1..=150).map(|year| year.to_string()).collect();
    let factors = app()
        .get(&format!(
            "/v1/curves/euro-rebuilt/discount-factors?years={}",
            years.join(",")
        ))
        .ok()
        .numbers("/discount_factors");
    (1..=150).for_each(|year| {
        assert_near(
            factors[year - 1].powf(-1.0 / year as f64) - 1.0,
            published[year - 1],
            1e-4,
        )
    });
}

#[test]
#[ignore = "needs ../shared/data"]
fn m7_converges_over_wide_ranges_of_age() {
    for ages in [[20, 89], [50, 100], [0, 100]] {
        let deviance = |model: &str| {
            england_and_wales(json!({"model": model, "ages": ages})).number("/fit/deviance")
        };
        assert!(deviance("m7") < deviance("cbd"));
    }
}
