//! Bands, blocks, sections, languages and pivot tables.

use super::*;

/// Women's rates are half of men's in these files.
fn half(age: i32) -> f64 {
    q(age) / 2.0
}

#[test]
fn each_languages_headers_give_the_same_table() {
    let wide = |header: &str, unit: &str| {
        header.to_owned() + "\n" + &lines(|age| format!("{age}{unit},{},{}", q(age), half(age)))
    };
    let long = |header: &str, [man, woman]: [&str; 2]| {
        let rows = lines(|age| format!("{man},{age},{}\n{woman},{age},{}", q(age), half(age)));
        format!("{header}\n{rows}")
    };
    let files = [
        wide("Alter,Männer,Frauen", ""),
        wide(
            ",männlich,weiblich\n,Sterbewahrscheinlichkeit [q(x)],Sterbewahrscheinlichkeit [q(x)]",
            " Jahre",
        ),
        wide(
            ",Sexe masculin,Sexe féminin\nÂge x,Quotient de mortalité,Quotient de mortalité",
            "",
        ),
        wide("Edad,H,M", " años"),
        wide("Leeftijd (op 31 december),Mannen,Vrouwen", " jaar"),
        wide("ANB,qx(2012),qy(2012)", ""),
        long("Sexo,Edad,qx", ["H", "M"]),
        long(
            "Geslacht,Leeftijd,Sterftekans (aantal)",
            ["Mannen", "Vrouwen"],
        ),
        format!(
            "Males\nAge,qx\n{}Females\nAge,qx\n{}",
            lines(|age| format!("{age},{}", q(age))),
            lines(|age| format!("{age},{}", half(age)))
        ),
    ];
    for file in files {
        println!("{file}");
        assert_table(&stored("tables", "sex=male", &file), 1.0);
        assert_table(&stored("tables", "sex=female", &file), 0.5);
        refused("tables", "", &file, &["more than one sex"]);
    }
    let per_100_000 = "Âge,Quotient de mortalité pour 100 000\n".to_owned()
        + &lines(|age| format!("{age},{:.1}", 1e5 * q(age)));
    assert_table(&stored("tables", "", per_100_000), 1.0);
}

#[test]
fn of_two_blocks_neither_is_taken_unasked_and_each_keeps_its_own_ages() {
    let rows = lines(|age| format!("{},{},,{age},{}", age - 10, q(age - 10), half(age)));
    for header in [
        "Age,qx,,Age,qx",
        "Age,qx,,Age,Loaded",
        "ANB,qx(2012),,Age,qx",
        "x,qx,,y,q",
        "Alter,Rate,,Edad,Rate",
    ] {
        let file = format!("{header}\n{rows}");
        refused("tables", "", &file, &["several columns", "`column`"]);
        assert_table(&stored("tables", "column=E", &file), 0.5);
    }
    refused(
        "tables",
        "",
        format!("Wiek,qx,,Age,qx\n{rows}"),
        &["another table", "`columns`"],
    );
    let banded = ",Basic,,Loaded\nAge,Male,Female,Male,Female\n".to_owned()
        + &lines(|age| format!("{age},{0},{0},{0},{1}", q(age), half(age)));
    refused(
        "tables",
        "sex=female",
        &banded,
        &["C \"Basic", "E \"Loaded"],
    );
    assert_table(&stored("tables", "sex=female&column=Loaded", &banded), 0.5);
}

#[test]
fn a_table_folded_to_fit_a_page_is_one_table() {
    let row = |age: i32| match age {
        72 => format!("72,{}\n", q(72)),
        _ => format!("{age},{},,{},{}\n", q(age), age + 13, q(age + 13)),
    };
    let file = "Age,qx,,Age,qx\n".to_owned() + &(60..=72).map(row).collect::<String>();
    assert_table(&stored("tables", "", file), 1.0);
}

#[test]
fn a_second_table_below_is_picked_by_its_header_row() {
    let file = format!(
        "Age,qx\n{}Age,Loaded qx\n{}",
        lines(|age| format!("{age},{}", q(age))),
        lines(|age| format!("{age},{}", half(age)))
    );
    refused("tables", "", &file, &["row 27", "`header_row`"]);
    assert_table(&stored("tables", "header_row=1", &file), 1.0);
    assert_table(&stored("tables", "header_row=27", &file), 0.5);
}

#[test]
fn the_caller_can_say_an_unknown_layout() {
    let rows = lines(|age| format!("{},{age},{:.3},{}", age - 59, 1000.0 * q(age), half(age)));
    let file = format!("Tábua 2020\nLinha,Wiek,\"Taxa, por mil\",Outra\n{rows}");
    refused(
        "tables",
        "",
        &file,
        &["`columns`", "row 2 has the columns", "B \"Wiek"],
    );
    for query in [
        "columns=age:Wiek,q:Taxa,%20por%20mil",
        "header_row=2&columns=age:B,q:C",
        "columns=age:2&column=C",
    ] {
        assert_table(&stored("tables", query, &file), 1.0);
    }
    assert_table(
        &stored(
            "tables",
            "header_row=0&columns=age:B,q:C&unit=per_thousand",
            &rows,
        ),
        1.0,
    );
    assert_table(&stored("tables", "columns=age:B,q:D", &rows), 0.5);
    refused(
        "tables",
        "columns=age:B,q:Z",
        &file,
        &["neither a header nor"],
    );
    refused("tables", "columns=pension:B", &file, &["fields here are"]);
    refused("tables", "columns=age:B,q:B", &file, &["twice"]);
    refused("tables", "header_row=99", &file, &["row 99 is blank"]);
    refused(
        "tables",
        "",
        workbook(&[("One", "a,b\n1,2"), ("Two", "c")]),
        &["sheets \"One\", \"Two", "A \"a"],
    );
    let counts = "Ano,Wiek,Mortes,Vidas\n2020,65,3,100\n2021,65,4,200\n";
    let history = stored(
        "histories",
        "columns=year:A,age:B,deaths:Mortes,exposures:Vidas",
        counts,
    );
    assert_eq!(
        (&history["deaths"], &history["exposures"]),
        (&json!([[3.0], [4.0]]), &json!([[100.0], [200.0]]))
    );
}

#[test]
fn a_pivot_tables_totals_are_no_sex_year_or_age() {
    let expected = json!({"first_year": 2020, "first_age": 65, "deaths": [[1.0, 2.0], [3.0, 4.0]], "exposures": [[100.0, 200.0], [300.0, 400.0]], "missing": []});
    let compact = "Row Labels,Sum of deaths,Sum of exposure\n2020,3,300\n65,1,100\n66,2,200\n2021,7,700\n65,3,300\n66,4,400\nGrand Total,10,1000";
    let tabular = "Year,Age,Sum of deaths,Sum of exposure\n2020,65,1,100\n,66,2,200\n2020 Total,,3,300\n2021,65,3,300\n,66,4,400\n2021 Total,,7,700\nGrand Total,,10,1000";
    for file in [compact, tabular] {
        assert_eq!(stored("histories", "", file), expected, "{file}");
    }
    let ages_across = "Summe von deaths,Spaltenbeschriftungen\nZeilenbeschriftungen,65,66,Gesamtergebnis\n2020,1,2,3\n2021,3,4,7\nGesamtergebnis,4,6,10";
    let by_sex = "Sum of exposure,Column Labels\n,Female,,Female Total,Male,,Male Total,Grand Total\nRow Labels,2020,2021,,2020,2021\n65,1,1,2,100,300,400,402\n66,1,1,2,200,400,600,602";
    app()
        .upload_form(
            "/v1/histories/pivots?sex=male",
            &[
                ("deaths", ages_across.as_bytes()),
                ("exposures", by_sex.as_bytes()),
            ],
        )
        .ok();
    assert_eq!(
        app()
            .get("/v1/histories/pivots")
            .ok()
            .with(json!({"name": null, "version": null})),
        expected
    );

    let summed = |header: &str| {
        header.to_owned()
            + "\n"
            + &lines(|age| format!("{age},{},{},{}", half(age), q(age), 1.5 * q(age)))
    };
    refused(
        "tables",
        "sex=total",
        summed("Sum of qx,Sex\nAge,Female,Male,Total"),
        &["grand total"],
    );
    refused(
        "tables",
        "sex=total",
        summed("Age,Female,Male,Total"),
        &["sum of the men's"],
    );
    let alone = "Sum of qx\nAge,Total\n".to_owned() + &lines(|age| format!("{age},{}", q(age)));
    assert_table(&stored("tables", "sex=male", alone), 1.0);
    refused(
        "tables",
        "",
        "Row Labels,Count of qx\n65,1\n66,1",
        &["counts a pivot"],
    );
}

#[test]
fn a_year_split_by_a_change_of_territory_is_read_as_it_was_after() {
    let file = |title: &str, [before, after]: [u32; 2]| {
        format!(
            "Utopia, {title} (period 1x1)\n\n Year Age Female Male Total\n 1958 65 1 {after} 1\n 1959- 65 1 {before} 1\n 1959+ 65 1 {after} 1\n 1960 65 1 {after} 1\n"
        )
    };
    let (deaths, exposures) = (file("Deaths", [7, 9]), file("Exposure to risk", [700, 900]));
    let reply = app()
        .upload_form(
            "/v1/histories/territory?sex=male",
            &[
                ("deaths", deaths.as_bytes()),
                ("exposures", exposures.as_bytes()),
            ],
        )
        .ok();
    assert!(
        reply["read"]["left_out"]
            .to_string()
            .contains("before it changed")
    );
    let history = app().get("/v1/histories/territory").ok();
    assert_eq!(
        (&history["deaths"], &history["exposures"]),
        (
            &json!([[9.0], [9.0], [9.0]]),
            &json!([[900.0], [900.0], [900.0]])
        )
    );
    let rates = "Death rates\nAge,1958,1959-,1959+\n65,0.01,0.02,0.03";
    assert_eq!(
        stored("histories", "", rates)["rates"],
        json!([[0.01], [0.03]])
    );
}

#[test]
fn a_column_of_functions_is_split_into_them() {
    let file = "indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,DECIMALS\n".to_owned()
        + &lines(|age| {
            format!(
                "LIFEXP,M,Y{age},NL,2020,20,1\nPROBDEATH,M,Y{age},NL,2020,{},5",
                q(age)
            )
        });
    assert_table(&stored("tables", "", file), 1.0);
}

#[test]
fn a_scales_first_age_and_last_year_can_be_open() {
    let scale = stored(
        "scales",
        "",
        "Scale MP\n,2031,2032+\n≤ 20,0.01,0.02\n21,0.03,0.04",
    );
    assert_eq!(
        scale,
        json!({"first_age": 20, "first_year": 2031, "improvement": [[0.01, 0.03], [0.02, 0.04]]})
    );
    refused(
        "histories",
        "",
        "year,age,deaths,exposure\n2020,≤ 20,5,100",
        &["groups"],
    );
}

#[test]
fn a_second_block_is_a_choice_whichever_function_it_gives() {
    let rows = lines(|age| format!("{age},{},,{age},{}", q(age), 2.0 * q(age)));
    let file = format!("Age,qx,,Age,mx\n{rows}");
    refused("tables", "", &file, &["several columns", "mx"]);
    for query in ["column=B", "quantity=q"] {
        assert_table(&stored("tables", query, &file), 1.0);
    }
}
