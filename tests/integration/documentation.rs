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
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, field)| assert_shows(field, &reply[key])),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(index, item)| assert_shows(item, &reply[index])),
        Value::Number(number) => {
            let decimals = number
                .to_string()
                .split_once('.')
                .map_or(0, |parts| parts.1.len());
            assert_near(
                reply.as_f64().unwrap(),
                number.as_f64().unwrap(),
                0.5 * 0.1f64.powi(decimals as i32),
            );
        }
        other => assert_eq!(other, reply),
    }
}

/// Runs a page's commands in one shell in `folder`, and returns how many blocks there were. A JSON block after one
/// shows its last reply.
fn run_page(page: &str, folder: &Path) -> usize {
    const MARK: &str = "end of a block";
    let blocks = blocks(page);
    let is_run = |index: &usize| blocks[*index].0 == "sh" && blocks[*index].1 != "make run\n";
    let commands: Vec<usize> = (0..blocks.len()).filter(is_run).collect();
    let script: String = commands
        .iter()
        .map(|index| format!("{}echo '{MARK}'\n", blocks[*index].1))
        .collect();
    let script =
        format!(r#"curl() {{ command curl --fail-with-body --noproxy '*' "$@"; }}; {script}"#)
            .replace("http://127.0.0.1:8080", &app().url)
            .replace("target/release/survivor-pricer", BINARY);
    let output = isolated("bash")
        .args(["-e", "-o", "pipefail", "-c", &script])
        .current_dir(folder)
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success(),
        "{page}: {:.2000}",
        printed.rsplit(MARK).next().unwrap()
    );
    for (index, printed) in commands.iter().zip(printed.split(MARK)) {
        if let Some((_, shown)) = blocks
            .get(index + 1)
            .filter(|(language, _)| language == "json")
        {
            let last = serde_json::Deserializer::from_str(printed)
                .into_iter::<Value>()
                .last()
                .unwrap()
                .unwrap();
            assert_shows(&serde_json::from_str(shown).unwrap(), &last);
        }
    }
    commands.len()
}

#[test]
fn the_commands_in_the_manual_give_what_it_shows() {
    // The first needs downloads, and the second Docker and Kubernetes.
    let pages = std::fs::read_dir(repository("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()))
        .filter(|page| {
            page.ends_with(".md")
                && !["docs/tutorial.md", "docs/deployment.md"].contains(&page.as_str())
        });
    let run: usize = pages
        .chain(["README.md".to_owned()])
        .map(|page| run_page(&page, &repository("")))
        .sum();
    assert!(run >= 15);
}

#[test]
#[ignore = "needs ../shared/data"]
fn so_do_those_of_the_tutorial() {
    let downloads = folder();
    for name in ["Deaths_1x1.txt", "Exposures_1x1.txt"] {
        std::fs::copy(
            repository("../shared/data/hmd/GBR").join(name),
            downloads.path().join(name),
        )
        .unwrap();
    }
    assert_eq!(run_page("docs/tutorial.md", downloads.path()), 6);
    assert!(
        std::fs::read_to_string(downloads.path().join("collateral.svg"))
            .unwrap()
            .contains("Collateral held")
    );
}

#[test]
fn every_product_has_an_example_and_every_example_prices() {
    let examples = std::fs::read_dir(repository("examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "json")
        })
        .map(|path| std::fs::read_to_string(path).unwrap());
    let requests: Vec<Value> = examples
        .map(|text| serde_json::from_str(&text).unwrap())
        .collect();
    requests
        .iter()
        .filter(|request| request.get("trade").is_some())
        .for_each(|request| assert!(price(request)["value"].is_f64()));
    let schemas = app().get("/openapi.json").ok()["components"]["schemas"].clone();
    for product in schemas["Trade"]["discriminator"]["mapping"]
        .as_object()
        .unwrap()
        .keys()
    {
        assert!(
            requests
                .iter()
                .any(|request| request["trade"]["type"] == *product),
            "{product}"
        );
    }
    for (path, name) in [
        ("price", "Price"),
        ("price/batch", "Batch"),
        ("exposure", "Exposure"),
        ("counterparty-rates", "Rates"),
        ("forecasts", "Forecast"),
        ("annuity-factors", "AnnuityFactor"),
        ("hedges/basis-risk", "BasisRisk"),
        ("hedges/compare", "Compare"),
        ("hedges/q-forwards", "QForward"),
        ("risk-adjustments", "Adjustment"),
    ] {
        app()
            .post(
                &format!("/v1/{path}"),
                &schemas[format!("{name}Request")]["examples"][0],
            )
            .ok();
    }
}
