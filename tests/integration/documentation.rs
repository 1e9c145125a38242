//! Runs the commands in the README and the manual, and every example.

use std::path::Path;

use crate::support::*;

/// The fenced blocks of a page, each with its language.
fn blocks(page: &str) -> Vec<(String, String)> {
    read(page)
        .split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
        .map(|(language, text)| (language.to_owned(), text.to_owned()))
        .collect()
}

/// Each field shown is in the reply, and a number agrees to the digits shown.
fn assert_shows(shown: &Value, reply: &Value) {
    match shown {
        Value::Object(fields) => fields.iter().for_each(|(key, field)| assert_shows(field, &reply[key])),
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(index, item)| assert_shows(item, &reply[index]))
        }
        Value::Number(number) => {
            let decimals = number.to_string().split_once('.').map_or(0, |parts| parts.1.len());
            assert_near(
                reply.as_f64().unwrap(),
                number.as_f64().unwrap(),
                0.5 * 0.1f64.powi(decimals as i32),
            );
        }
        other => assert_eq!(other, reply),
    }
}

/// Runs the blocks of commands that `wanted` picks, in `folder`. A JSON block after one shows its last reply.
fn run_blocks(folder: &Path, wanted: impl Fn(&str) -> bool) -> usize {
    let pages = std::fs::read_dir(repository("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let mut count = 0;
    for page in pages.filter(|page| page.ends_with(".md")).chain(["README.md".to_owned()]) {
        let blocks = blocks(&page);
        for (index, (_, text)) in
            blocks.iter().enumerate().filter(|(_, (language, text))| language == "sh" && wanted(text))
        {
            let script =
                format!(r#"curl() {{ echo; command curl --fail-with-body --noproxy '*' "$@"; }}; {text}"#)
                    .replace("http://127.0.0.1:8080", &app().url);
            let output = isolated("bash")
                .args(["-e", "-c", &script.replace("target/release/survivor-pricer", BINARY)])
                .current_dir(folder)
                .output()
                .unwrap();
            assert!(
                output.status.success(),
                "{page}: {text}\n{}",
                String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
            );
            if let Some((_, shown)) = blocks.get(index + 1).filter(|(language, _)| language == "json") {
                let last = serde_json::Deserializer::from_slice(&output.stdout)
                    .into_iter::<Value>()
                    .last()
                    .unwrap()
                    .unwrap();
                assert_shows(&serde_json::from_str(shown).unwrap(), &last);
            }
            count += 1;
        }
    }
    count
}

const DOWNLOADED: &str = "# With the files downloaded";

#[test]
fn the_commands_in_the_manual_give_what_it_shows() {
    assert!(
        run_blocks(&repository(""), |text| text.starts_with("curl")
            || text.starts_with("for date")
            || text.starts_with("target/release"))
            >= 6
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn so_do_those_that_need_downloaded_files() {
    assert!(run_blocks(&repository("../shared/data/hmd/GBR"), |text| text.starts_with(DOWNLOADED)) >= 1);
}

#[test]
fn every_product_has_an_example_and_every_example_prices() {
    let examples = std::fs::read_dir(repository("examples"))
        .unwrap()
        .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap());
    let requests: Vec<Value> = examples.map(|text| serde_json::from_str(&text).unwrap()).collect();
    requests
        .iter()
        .filter(|request| request.get("trade").is_some())
        .for_each(|request| assert!(price(request)["value"].is_f64()));
    let schemas = app().get("/openapi.json").ok()["components"]["schemas"].clone();
    for product in schemas["Trade"]["discriminator"]["mapping"].as_object().unwrap().keys() {
        assert!(requests.iter().any(|request| request["trade"]["type"] == *product), "{product}");
    }
    for (path, name) in [
        ("price", "Price"),
        ("price/batch", "Batch"),
        ("exposure", "Exposure"),
        ("counterparty-rates", "Rates"),
        ("forecasts", "Forecast"),
        ("hedges/basis-risk", "BasisRisk"),
        ("hedges/compare", "Compare"),
        ("hedges/q-forwards", "QForward"),
        ("risk-adjustments", "Adjustment"),
    ] {
        app().post(&format!("/v1/{path}"), &schemas[format!("{name}Request")]["examples"][0]).ok();
    }
}
