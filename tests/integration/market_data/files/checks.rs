//! Numbers that are not what they are sent as, and the overruling of a check.

use super::*;

fn table(header: &str, value: impl Fn(i32) -> f64) -> String {
    format!("{header}\n{}", lines(|age| format!("{age},{}", value(age))))
}

/// Of 100,000 alive at 60.
fn survivors(age: i32) -> f64 {
    (60..age).fold(1e5, |alive, earlier| alive * (1.0 - q(earlier)))
}

#[test]
fn survivors_are_converted_when_named_or_plain_and_never_taken_for_q() {
    let file = |header: &str, scale: f64| {
        table(header, |age| scale * survivors(age)) + &format!("85,{}\n", scale * survivors(85))
    };
    for (header, scale, query) in [
        ("Age,lx", 0.9, ""),
        ("Alter,Überlebende", 1.0, ""),
        ("Age,Males", 1.0, ""),
        ("Age,Value", 1e-5, ""),
        ("Number of survivors\nAge,Males", 0.9, ""),
        ("Age,Value", 0.9, "quantity=survivors"),
        ("Age,qx", 0.9, "columns=survivors:B"),
    ] {
        println!("{header}");
        assert_table(&stored("tables", query, file(header, scale)), 1.0);
    }
    for (header, scale) in [
        ("Age,qx", 1e-5),
        ("Age,qx", 1.0),
        ("Age,Value", 0.9),
        ("Age,Value", 0.9e-5),
    ] {
        refused("tables", "", file(header, scale), &["survivors"]);
    }
    refused(
        "tables",
        "",
        "age,lx\n60,100\n61,90\n62,95\n63,80",
        &["row 3", "never rise"],
    );
    assert_eq!(
        stored(
            "tables",
            "",
            "age,lx,Lx\n108,4,3\n109,2,1\n110,0,0\n111,0,0"
        )["q"],
        json!([0.5, 1.0])
    );
}

#[test]
fn rates_must_rise_broadly_unless_that_is_overruled() {
    let dipping = table("Age,qx", |age| {
        q(age) * if age % 4 == 0 { 0.6 } else { 1.0 }
    });
    stored("tables", "", dipping);
    let sparse = table(
        "Age,qx",
        |age| if age == 70 || age > 81 { 0.1 } else { 0.0 },
    );
    stored("tables", "", sparse);
    let odd: [&dyn Fn(i32) -> f64; 4] = [
        &|_| 0.02,
        &|age| q(144 - age),
        &|age| 1.0 - q(age),
        &|age| q(age) / 100.0,
    ];
    for value in odd {
        let file = table("Age,qx", value);
        refused("tables", "", &file, &["overrule=shape"]);
        assert!(
            account("tables", "overrule=shape", &file)["notes"]
                .to_string()
                .contains("overruled")
        );
        refused("tables", "overrule=wording", &file, &["overrule=shape"]);
    }
    let level =
        "year,age,deaths,exposure\n".to_owned() + &lines(|age| format!("2020,{age},90,100"));
    refused("histories", "", level, &["rise broadly"]);
    refused("scales", "", table("Age,Rate", q), &["as death rates do"]);
}

#[test]
fn a_word_counts_where_it_names_the_numbers_and_not_in_a_remark_or_label() {
    for header in [
        "Age,Adjustment factor",
        "Selection factors\nAge,Male",
        "Type: selection factors\nAge,Rate",
    ] {
        refused(
            "tables",
            "",
            table(header, q),
            &["factor", "overrule=wording"],
        );
        assert_table(&stored("tables", "overrule=wording", table(header, q)), 1.0);
    }
    for title in [
        "Population: England",
        "Mortality of the general population",
        "Note: no selection factors or cohort effects",
        "Base table, before improvement factors",
        "Cohort: all pensioners",
        "Factors: none",
        "These rates were graduated from the experience of one cohort of members.",
        "Base table for generational projection",
    ] {
        println!("{title}");
        assert_table(
            &stored("tables", "", table(&format!("{title}\nAge,qx"), q)),
            1.0,
        );
    }
    assert_table(
        &stored(
            "tables",
            "",
            table("Source: population survey, with factors\nAge,Male", q),
        ),
        1.0,
    );
    stored("scales", "", table("Age,Improvement factor", |_| 0.01));
    refused("scales", "", table("x+t,λx+t", |_| 0.01), &["exp(-trend)"]);
}

#[test]
fn a_head_count_is_exposure_only_in_the_middle_of_the_year() {
    let form = |exposures: &str| {
        let parts = [
            ("deaths", "age,2020\n65,3".as_bytes()),
            ("exposures", exposures.as_bytes()),
        ];
        app().upload_form("/v1/histories/head-count", &parts)
    };
    for exposures in [
        "Utopia, Population size (1-year)\nage,2020\n65,100",
        "Population on 1 January\nage,2020\n65,100",
        "year,age,population\n2020,65,100",
    ] {
        form(exposures).problem(422, &["count of the population"]);
    }
    form("Mid-year population estimates\nage,2020\n65,100").ok();
    form("France, Total Population, Exposure to risk (period 1x1)\nage,2020\n65,100").ok();
    let beside = "year,age,deaths,population\n2020,65,3,100";
    assert!(
        account("histories", "", beside)["notes"]
            .to_string()
            .contains("middle of each year")
    );
    refused(
        "histories",
        "",
        format!("As at 1 January\n{beside}"),
        &["count of the population"],
    );
}

#[test]
fn errors_do_not_vanish() {
    let file = |tail: &str| table("Age,qx", q) + tail;
    for tail in ["#N/A,#N/A", "#NV,#NV", "#REF!,0.5", "85,#N/A"] {
        refused("tables", "", file(tail), &["row 27", "overrule=errors"]);
        assert_table(&stored("tables", "overrule=errors", file(tail)), 1.0);
    }
    refused(
        "tables",
        "",
        file("=A26+1,=B26*1.1"),
        &["row 27", "formula"],
    );
    refused("tables", "", file("85,#DIV/0!"), &["row 27", "#DIV/0!"]);
    refused("curves", "", "Tenor,Rate\n1,3\n30,#N/A", &["row 3", "#N/A"]);
}
