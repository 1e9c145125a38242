//! The CMI's ways of writing select and ultimate rates in XTbML.

use super::*;

fn table(description: &str, axes: &[&str], values: &str) -> String {
    let axes: String = axes
        .iter()
        .map(|axis| format!(r#"<AxisDef id="{axis}"/>"#))
        .collect();
    format!(
        "<Table><MetaData><TableDescription>{description}</TableDescription>{axes}</MetaData><Values>{values}</Values></Table>"
    )
}

fn by_age(first: i32, rates: &[f64]) -> String {
    let values: String = (first..)
        .zip(rates)
        .map(|(age, q)| format!(r#"<Y t="{age}">{q}</Y>"#))
        .collect();
    format!("<Axis>{values}</Axis>")
}

fn file(content_type: &str, name: &str, tables: &[String]) -> String {
    format!(
        "<XTbML><ContentType>{content_type}</ContentType><TableName>{name}</TableName>{}</XTbML>",
        tables.concat()
    )
}

#[test]
fn a_life_selected_at_sixty_has_its_own_rates_however_the_rows_run() {
    let row = |age: i32, rates: [&str; 2]| {
        format!(
            r#"<Axis t="{age}"><Axis><Y t="1">{}</Y><Y t="2">{}</Y></Axis></Axis>"#,
            rates[0], rates[1]
        )
    };
    let both = ["Age", "Duration"];
    let ultimate = table("Ultimate", &both, &by_age(61, &[0.015, 0.016, 0.017]));
    let by_selection = table(
        "",
        &both,
        &[row(60, ["0.005", "0.008"]), row(61, ["0.006", "0.009"])].concat(),
    );
    let by_attained = table(
        "",
        &both,
        &[
            row(60, ["0.005", "0.007"]),
            row(61, ["0.006", "0.008"]),
            row(62, ["", "0.009"]),
        ]
        .concat(),
    );
    for select in [by_selection, by_attained] {
        let file = file("Mortality", "T", &[select, ultimate.clone()]);
        assert_eq!(
            stored("tables", "", &file)["q"],
            json!([0.015, 0.016, 0.017])
        );
        assert_eq!(
            stored("tables", "issue_age=60", &file),
            json!({"first_age": 60, "q": [0.005, 0.008, 0.016, 0.017]})
        );
    }
    let one_year = [
        table(
            "Minimum Select Age: 60",
            &["Age"],
            &by_age(60, &[0.005, 0.006]),
        ),
        table(
            "Minimum Ultimate Age: 61",
            &["Age"],
            &by_age(61, &[0.015, 0.016]),
        ),
    ];
    assert_eq!(
        stored("tables", "issue_age=60", file("Mortality", "T", &one_year))["q"],
        json!([0.005, 0.015, 0.016])
    );
}

#[test]
fn an_soa_files_name_and_content_type_can_disown_its_numbers() {
    let tables = [table("", &["Age"], &by_age(60, &[0.5, 0.6]))];
    for (content_type, name) in [
        ("Group Life", "Adjustment Factors"),
        ("Selection Factors", "T"),
        ("ADB, AD&amp;D", "T"),
    ] {
        refused(
            "tables",
            "",
            file(content_type, name, &tables),
            &["overrule=wording"],
        );
    }
    stored(
        "tables",
        "",
        file(
            "Population Mortality",
            "Survival Probability, with factors",
            &tables,
        ),
    );
}
