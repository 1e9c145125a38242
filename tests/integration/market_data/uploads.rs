//! Files as people save them.

use crate::support::*;

/// A comma-separated file saved again in ways that change no value.
fn resavings(clean: &str) -> Vec<Vec<u8>> {
    let (header, rows) = clean.split_once('\n').unwrap();
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let texts = [
        clean.to_owned(),
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(',', ";").replace('.', ","),
        clean.replace(',', "\t"),
        clean.replace(',', " , "),
        clean.replace('\n', ",,\n\n"),
        format!("Prepared for the trustees, draft 3\n,,\n{clean}\nSource: our own records\n"),
        format!("{}\n{rows}", header.to_uppercase().replace("QX", " q_x ")),
        format!(
            "{header}\n{}",
            rows.lines().rev().collect::<Vec<_>>().join("\n")
        ),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        [b"Caf\xe9 \x96 r\xe9sum\xe9\n", clean.as_bytes()].concat(),
        workbook(&[("Read me", "Nothing here"), ("Data", clean)]),
    ];
    texts
        .into_iter()
        .map(String::into_bytes)
        .chain(encoded)
        .collect()
}

const TABLE: &str = "age,qx\n108,0.01145\n109,0.25\n110,1\n";
const LONG: &str = "year,age,deaths,exposure\n2000,109,1200.5,403002.61\n2000,110,0,12\n2001,109,3,1500\n2001,110,0,0\n";

fn xtbml(content_type: &str, values: &str) -> String {
    format!(
        r#"<?xml version="1.0"?><XTbML><ContentClassification><TableReference/><ContentType>{content_type}</ContentType><TableName>A &amp; B</TableName>
        </ContentClassification><Table><MetaData><ScalingFactor>0</ScalingFactor><AxisDef id="Age"/></MetaData><Values><Axis>{values}</Axis></Values></Table></XTbML>"#
    )
}

#[test]
fn a_table_is_the_same_however_it_was_saved() {
    let others = [
        TABLE.replace("110", "110+"),
        "Age,q(x)\n108,1.145%\n109,25 %\n110,100%\n".to_owned(),
        "x,qx\nyears,per cent\n108,1.145\n109,25\n110,100\n".to_owned(),
        "age,1000qx,lx\n107,.,\n108,11.45,5\n109,250,4\n110,\"1,000\",3\n".to_owned(),
        xtbml("Mortality", r#"<Y t="107"/><Y t="108">0.01145</Y><Y t="110">1</Y><Y t="109"> 0.25 </Y><Y t="111"></Y>"#),
        "Table Name:,T,,\nContent Type:,Annuitant Mortality,,\nRow\\Column,1,,\n108,0.01145,,\n109,0.25,,\n110,1,,\n".to_owned(),
        json!({"first_age": 108, "q": [0.01145, 0.25, 1]}).to_string(),
    ];
    for file in resavings(TABLE)
        .into_iter()
        .chain(others.map(String::into_bytes))
    {
        assert_eq!(
            stored("tables", "", &file),
            json!({"first_age": 108, "q": [0.01145, 0.25, 1.0]}),
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
    assert_eq!(
        stored("tables", "unit=percent", "age,qx\n65,1.145\n")["q"][0],
        0.01145
    );
}

#[test]
fn a_history_is_the_same_long_wide_or_in_two_files() {
    let clean = json!({"first_year": 2000, "first_age": 109, "deaths": [[1200.5, 0.0], [3.0, 0.0]], "exposures": [[403_002.61, 12.0], [1500.0, 0.0]], "missing": []});
    let thousands = LONG
        .replace("403002.61", "\"403,002.61\"")
        .replace("1500", "\"1,500\"");
    let continental = LONG
        .replace(',', ";")
        .replace('.', ",")
        .replace("403002", "403.002")
        .replace("1500", "1 500");
    for file in resavings(LONG)
        .into_iter()
        .chain([thousands, continental].map(String::into_bytes))
    {
        assert_eq!(
            stored("histories", "", &file),
            clean,
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
    let hmd = "Utopia, Deaths (period 1x1), \tLast modified: 1 Jan 2025\n\n  Year   Age   Female   Male   Total\n  2000   109   1   1200.50   2\n  2000   110+  .   0.00   2\n  2001   109   1   3.00   2\n  2001   110+  1   0.00   2\n";
    for (deaths, exposures) in [
        (hmd, "age,2000,2001\n109,403002.61,1500\n110,12,0\n"),
        (
            ",2000,2001\n109,1200.5,3\n110,0,0\n",
            "Year,109,110+\n2000,403002.61,12\n2001,1500,0\n",
        ),
    ] {
        let read = app()
            .upload_form(
                "/v1/histories/two-files?sex=male",
                &[
                    ("deaths", deaths.as_bytes()),
                    ("exposures", exposures.as_bytes()),
                ],
            )
            .ok()["read"]
            .clone();
        assert_eq!(
            (&read["ages"], &read["years"], &read["cells_skipped"]),
            (&json!([109, 110]), &json!([2000, 2001]), &json!(1))
        );
        assert_eq!(
            app()
                .get("/v1/histories/two-files")
                .ok()
                .with(json!({"name": null, "version": null})),
            clean
        );
    }
    assert_eq!(
        stored("histories", "", LONG.replace(",3,", ",.,"))["missing"],
        json!([[2001, 109]])
    );
    let by_sex = "sex,year,age,mx\nM,2000,65,0.02\nF,2000,65,0.01\n";
    assert_eq!(
        stored("histories", "sex=female", by_sex)["rates"],
        json!([[0.01]])
    );
}

#[test]
fn national_life_tables_are_found_in_each_layout() {
    let recent = "National Life Tables\nMales,,,,Females\nage,mx,qx,,age,mx,qx\n0,0.11,0.1,,0,0.21,0.2\n1,0.31,0.3,,1,0.41,0.4";
    let older = "Interim Life Tables\nPeriod expectation of life\nAge,,Males,,,Females\nx,mx,qx,,mx,qx\n\n0,0.11,0.1,,0.21,0.2\n1,0.31,0.3,,0.41,0.4";
    let without_x = older
        .replace("\nx,", "\n,")
        .replace(",,Males,,,Females", ",Males,,,Females");
    for layout in [recent, older, &without_x] {
        let file = workbook(&[
            ("Contents", "1981-83"),
            ("1981-83", layout),
            ("1980-82", layout),
        ]);
        assert_eq!(
            stored("tables", "sex=female&period=1980-1982", &file)["q"],
            json!([0.2, 0.4])
        );
        let history = stored("histories", "sex=male", &file);
        assert_eq!(
            (
                &history["first_year"],
                &history["period_length"],
                &history["q"][1]
            ),
            (&json!(1981), &json!(3), &json!([0.1, 0.3]))
        );
        refused(
            "tables",
            "sex=male",
            &file,
            &["1980-1982 to 1981-1983", "`period`"],
        );
    }
}

#[test]
fn a_curve_is_the_same_however_it_was_saved() {
    let clean = json!({"type": "zero", "tenors": [0.5, 10.0], "rates": [0.0215, 0.031], "compounding": "annual"});
    let others = [
        "Maturity,Rate\n6M,2.15%\n10 Yr,3.1%\n",
        "term (months),spot (bp)\n6,215\n120,310\n",
        "tenor,rate\nyears,%\n0.5,2.15\n10,3.1\n",
        "tenor,rate\n0.5,2.15\n10,3.1\n",
    ];
    for file in resavings("tenor,zero rate\n0.5,0.0215\n10,0.031\n")
        .into_iter()
        .chain(others.map(|text| text.as_bytes().to_vec()))
    {
        assert_eq!(
            stored("curves", "", &file),
            clean,
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
    let treasury = |first: &str, second: &str| {
        stored(
            "curves",
            "date=2023-10-02",
            format!("Date,1 Mo,30 Yr\n{first},5.55,4.81\n{second},5.6,\n"),
        )
    };
    for (first, second) in [
        ("10/02/2023", "10/13/2023"),
        ("2/10/23", "13/10/23"),
        ("02.10.2023", "13.10.2023"),
        ("2 Oct 2023", "\"October 13, 2023\""),
        ("45201", "45212"),
    ] {
        assert_eq!(
            treasury(first, second),
            treasury("2023-10-02", "2023-10-13")
        );
    }
    let told = stored(
        "curves",
        "compounding=continuous&extrapolation=flat_zero&unit=percent",
        "tenor,rate\n1,0.5\n",
    );
    assert_eq!(
        told,
        json!({"type": "zero", "tenors": [1.0], "rates": [0.005], "compounding": "continuous", "extrapolation": "flat_zero"})
    );
}

#[test]
fn nothing_that_matters_is_guessed() {
    refused(
        "tables",
        "",
        "age,male,female\n65,0.02,0.01\n",
        &["more than one sex", "`sex`"],
    );
    refused(
        "tables",
        "sex=female",
        "age,male qx\n65,0.02\n",
        &["sex is male"],
    );
    refused(
        "curves",
        "",
        "tenor,rate\n1,0.5\n2,0.75\n",
        &["row 3, column 2", "per cent or decimal", "`unit`"],
    );
    refused(
        "tables",
        "",
        "age,qx\n65,1%\n66,0.02\n",
        &["row 3", "per cent or decimal", "`unit`"],
    );
    refused(
        "curves",
        "date=2023-10-02",
        "Date,1 Mo,1 Yr\n10/02/2023,5.5,5.4\n",
        &["row 2", "day or the month", "`date_order`"],
    );
    refused(
        "curves",
        "",
        "Date,1Y,2Y\n2023-10-02,5.5,5.4\n",
        &["`rate_type`"],
    );
    refused(
        "histories",
        "",
        "year;age;deaths;exposure\n2000;65;1.250;90.500\n",
        &["row 2, column 3", "`decimal`"],
    );
    refused(
        "tables",
        "",
        "age,qx\n60-64,0.05\n65-69,0.08\n",
        &["row 2", "five-year"],
    );
    refused(
        "tables",
        "",
        "age,qx\n60,0.05\n65,0.08\n70,0.1\n",
        &["five-year"],
    );
    refused(
        "histories",
        "",
        "cohort,age,mx\n1950,65,0.01\n",
        &["cohort data"],
    );
    refused(
        "tables",
        "",
        xtbml("Projection Scale", r#"<Y t="65">0.01</Y>"#),
        &["improvement scale", "/v1/scales"],
    );
    refused(
        "tables",
        "",
        format!(
            "age,rate\n{}",
            (85..100)
                .map(|age| format!("{age},0.004\n"))
                .collect::<String>()
        ),
        &["improvement scale"],
    );
    refused(
        "tables",
        "",
        "age,qx\n65,0.01\n\n66,0.02\n65,0.03\n",
        &["row 5", "duplicate age 65", "row 2"],
    );
    refused(
        "tables",
        "",
        "age,qx\n65,0.01\n67,0.02\n",
        &["row 3", "age 66 is missing"],
    );
    refused(
        "tables",
        "",
        "age,qx\n65,0.01\n66,\n67,0.02\n",
        &["age 66 is missing"],
    );
    refused(
        "tables",
        "",
        workbook(&[("Q", "age,qx\n65,0.9\n66,1.2")]),
        &["cell B3", "outside 0 to 1", "`unit`"],
    );
    refused(
        "tables",
        "",
        "age,qx\n65,0.01\nsixty-six,0.02\n",
        &["row 3", "not an age"],
    );
    refused(
        "tables",
        "",
        "age,qx\n65,0.01\n\"66,0.02\n67,0.03\n",
        &["row 3", "quotation mark"],
    );
    refused(
        "histories",
        "",
        LONG.replace("403002", "403,002"),
        &["row 2", "no header"],
    );
    refused(
        "histories",
        "",
        LONG.replace("2001", "2002"),
        &["year is missing", "`period`"],
    );
    refused("histories", "", "age,2000\n65,0.01\n", &["`quantity`"]);
    refused(
        "tables",
        "sex=male",
        json!({"first_age": 65, "q": [0.1]}).to_string(),
        &["only `as_of`"],
    );
    refused("tables", "sx=male", TABLE, &["unknown query parameter"]);
    refused(
        "tables",
        "",
        xtbml("Mortality", r#"<Y t="65">0.01</Y>"#).replace("</XTbML>", ""),
        &["ends inside"],
    );
    let form = |deaths: &str, exposures: &str| {
        app().upload_form(
            "/v1/histories/unmatched",
            &[
                ("deaths", deaths.as_bytes()),
                ("exposures", exposures.as_bytes()),
            ],
        )
    };
    form("age,2000,2001\n65,1,2\n", "age,2000\n65,100\n")
        .problem(422, &["do not match", "2000 to 2001", "`period`"]);
    form("age,2000\n65,100\n", "age,2000\n65,1\n").problem(422, &["do not match", "swapped"]);
}

#[test]
fn files_that_would_swell_are_refused() {
    let entities = xtbml("Mortality", r#"<Y t="65">&a;</Y>"#)
        .replace("<XTbML>", r#"<!DOCTYPE XTbML [<!ENTITY a "0.01">]><XTbML>"#);
    refused("tables", "", entities, &["entity declarations"]);
    let bomb = archive(&[("xl/sharedStrings.xml".to_owned(), " ".repeat(65 << 20))]);
    upload("tables", "", bomb)
        .1
        .problem(413, &["inflates", "67108864"]);
    refused(
        "tables",
        "",
        archive(&[(
            "xl/workbook.xml".to_owned(),
            "<!DOCTYPE x [<!ENTITY a 'b'>]>".to_owned(),
        )]),
        &["entity declarations"],
    );
}

#[test]
fn tables_come_from_a_period_of_a_history_and_from_scales() {
    let q = |source: Value| stored("tables", "", source.to_string());
    app().upload("/v1/histories/for-tables", LONG).ok();
    assert_near(
        q(json!({"history": "for-tables", "year": 2001})).number("/q/0"),
        1.0 - (-0.002f64).exp(),
        1e-15,
    );
    assert_eq!(
        stored("tables", "period=2001", LONG),
        q(json!({"history": "for-tables", "year": 2001}))
    );
    let base = json!({"table": {"first_age": 65, "q": [0.1, 0.2, 1]}, "base_year": 2000});
    app()
        .upload(
            "/v1/scales/by-age",
            "age,improvement\n65,2%\n66,1%\n67,1%\n",
        )
        .ok();
    app()
        .upload(
            "/v1/scales/by-year",
            "age,2001,2002+\n65,0.1,0.2\n66,0.3,-0.1\n",
        )
        .ok();
    let expect = |terms: Value, expected: &[f64]| {
        let found = q(base.with(terms)).numbers("/q");
        assert_eq!(found.len(), expected.len());
        found
            .iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_near(*found, *expected, 1e-15));
    };
    expect(
        json!({"scale": "by-age", "year": 2010}),
        &[0.1 * 0.98f64.powi(10), 0.2 * 0.99f64.powi(10), 1.0],
    );
    expect(
        json!({"scale": "by-year", "year": 2003}),
        &[0.1 * 0.9 * 0.8 * 0.8, 0.2 * 0.7 * 1.1 * 1.1],
    );
    expect(
        json!({"scale": "by-year", "birth_year": 1936}),
        &[0.1 * 0.9, 0.2 * 0.7 * 1.1],
    );
    refused(
        "tables",
        "",
        base.with(json!({"scale": "by-year", "base_year": 1990, "year": 2003}))
            .to_string(),
        &["starts in 2001"],
    );
}
