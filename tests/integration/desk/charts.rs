//! Charts of replies.

use proptest::prelude::*;
use quick_xml::events::Event;

use crate::support::*;

/// The text of a chart, which must be well-formed XML made of plain shapes.
#[track_caller]
fn texts(chart: &str, reply: &Value) -> Vec<String> {
    let drawn = app().post(&format!("/v1/charts/{chart}"), reply);
    assert_eq!(
        (
            drawn.status,
            drawn.headers["content-type"].to_str().unwrap()
        ),
        (200, "image/svg+xml"),
        "{}",
        drawn.text
    );
    let (mut reader, mut texts) = (quick_xml::Reader::from_str(&drawn.text), vec![]);
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) if tag.name().as_ref() == "text" => {
                texts.push(
                    quick_xml::escape::unescape(&reader.read_text(tag.name()).unwrap())
                        .unwrap()
                        .trim()
                        .to_owned(),
                );
            }
            Event::Start(tag) | Event::Empty(tag) => {
                assert!(
                    ["svg", "rect", "line", "polyline", "polygon", "circle"]
                        .contains(&tag.name().as_ref())
                );
            }
            Event::Eof => return texts,
            _ => {}
        }
    }
}

#[test]
fn every_chart_draws_its_routes_reply_with_both_axes_labelled() {
    let market = setting(&request(json!({}), dawson()), TODAY);
    let priced = price(&request(swap(1, 50), dawson()));
    let basis = price(&serde_json::from_str(&read("examples/basis_swap.json")).unwrap());
    let fitted = app()
        .post(
            "/v1/calibrations",
            &json!({"history": made_up_history(), "model": "cbd"}),
        )
        .ok();
    let forecast = json!({"mortality": "sample-ew-male", "ages": [65], "years": 20, "simulation": {"paths": 500}});
    let forecast = app().post("/v1/forecasts", &forecast).ok();
    let exposure =
        simulate(&exposure_of(json!([swap(1, 50)]), dawson()).with(json!({"csa": {"own": {}}})));
    let liability = swap(1, 50).with(json!({"type": null}));
    let hedges = app()
        .post(
            "/v1/hedges/compare",
            &market.with(json!({"liability": liability, "expiry_year": 5})),
        )
        .ok();
    app()
        .put(
            "/v1/polls/charted",
            &poll(swap(1, 25), 3, json!({"type": "market_quotation"})),
        )
        .ok();
    app()
        .put(
            "/v1/polls/charted/quotes/dealer-1",
            &json!({"bid": 0.05, "offer": 0.06}),
        )
        .ok();
    let mark = |date: &str, value: f64| json!({"as_of": date, "currency": "GBP", "value": value, "collateral": 0});
    let ahead = "Years from the valuation date";
    for (chart, reply, labels) in [
        (
            "cashflows",
            &priced,
            [ahead, "Amount (USD million)", "Received"],
        ),
        ("survival", &priced, [ahead, "Share alive (%)", "80"]),
        ("survival", &basis, [ahead, "Paid leg", "Received leg"]),
        (
            "cashflows",
            &basis,
            [ahead, "Amount (USD million)", "The USD leg alone"],
        ),
        (
            "residuals",
            &fitted,
            ["Calendar year", "Age (years)", "2000"],
        ),
        (
            "survival-fan",
            &forecast,
            ["Age (years)", "Share alive (%)", "100"],
        ),
        (
            "life-expectancy",
            &forecast,
            ["Calendar year", "Life still to live (years)", "2020"],
        ),
        (
            "mtm",
            &exposure,
            [ahead, "Value (USD million)", "5% to 95%"],
        ),
        (
            "exposure",
            &exposure,
            [ahead, "Exposure (USD million)", "PFE at 95%"],
        ),
        (
            "collateral",
            &exposure,
            [ahead, "Held (USD million)", "Sample paths"],
        ),
        (
            "hedges",
            &hedges,
            [
                "Present value of all paid (USD million)",
                "Strategy",
                "forward swap",
            ],
        ),
        (
            "ladder",
            &app().get("/v1/polls/charted").ok(),
            ["Rate (%)", "dealer-1", "5.5"],
        ),
        (
            "marks",
            &json!({"items": [mark("2026-01-02", 0.0), mark("2026-01-04", 5e3)]}),
            ["2026-01-03", "Amount (GBP thousand)", "5"],
        ),
    ] {
        let found = texts(chart, reply);
        assert!(
            labels
                .iter()
                .all(|label| found.contains(&(*label).to_owned())),
            "{chart}: {found:?}"
        );
    }
}

#[test]
fn a_name_stays_text_and_a_reply_of_another_route_is_refused() {
    let name = "</text><script>alert(1)</script>&\"";
    let exposure = simulate(
        &exposure_of(json!([swap(1, 5)]), dawson()).with(json!({"name": format!("{name}\u{7}")})),
    );
    assert_eq!(
        texts("mtm", &exposure)[0],
        format!("Mark to market: {name}")
    );
    app()
        .post("/v1/charts/cashflows", &exposure)
        .refused("/cashflows", &["needs a list"]);
    app()
        .post("/v1/charts/pie", &exposure)
        .problem(404, &["mtm", "ladder"]);
    app()
        .post("/v1/charts/mtm?width=5", &exposure)
        .problem(422, &["280"]);
    let page = app().get("/");
    let policy = page.headers["content-security-policy"].to_str().unwrap();
    assert!(
        policy.starts_with("default-src 'none'")
            && !policy.contains("unsafe")
            && !page.text.contains("//")
    );
}

proptest! {
    #![proptest_config(seeded(150))]
    #[test]
    fn any_numbers_are_drawn_or_refused(first in any::<f64>(), powers in (-30..30, -30..30), days in 0..3000u32) {
        let (level, gap) = (10f64.powi(powers.0), 10f64.powi(powers.1));
        let quote = |bid: f64, offer: f64| json!({"name": "", "quotes": [{"dealer": "", "bid": bid, "offer": offer}]});
        let flow = |time: f64| json!({"time": time, "amount": -time});
        let later = chrono::NaiveDate::default() + chrono::Days::new(u64::from(days).pow(2) / 4);
        let marks = [chrono::NaiveDate::default(), later].map(|date| json!({"as_of": date, "currency": "", "value": level, "collateral": level + gap}));
        for (chart, reply) in [
            ("ladder", quote(first, level)),
            ("ladder", quote(level, level + gap)),
            ("cashflows", json!({"currency": "USD", "cashflows": [flow(level), flow(level + gap)]})),
            ("marks", json!({"items": marks})),
        ] {
            let drawn = app().post(&format!("/v1/charts/{chart}"), &reply);
            prop_assert!(drawn.text.starts_with("<svg") || drawn.text.contains("too large to draw"), "{reply}: {}", drawn.text);
        }
    }
}
