//! What a workbook's cells hold beside their values: formats and formulas, in both of Excel's formats.

use std::io::{Cursor, Write};

use super::*;

const FORMATS: [&str; 3] = ["General", "0.000%", r#"0.000"%""#];

#[derive(Clone, Copy)]
enum Figure {
    /// With its place in `FORMATS`.
    Styled(f64, u16),
    Uncalculated,
}

/// Ages from 65, under `Age` and `header`. `placeholder` is what its writer stores for a formula.
fn xlsx(header: &str, figures: &[Figure], placeholder: &str) -> Vec<u8> {
    let text = |text: &str| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#);
    let row = |(age, figure): (i32, &Figure)| match figure {
        Figure::Styled(value, style) => {
            format!(r#"<row><c><v>{age}</v></c><c s="{style}"><v>{value}</v></c></row>"#)
        }
        Figure::Uncalculated => {
            format!("<row><c><v>{age}</v></c><c><f>B2*2</f><v>{placeholder}</v></c></row>")
        }
    };
    let rows: String = (65..).zip(figures).map(row).collect();
    let each = |part: &dyn Fn(usize, &str) -> String| {
        (164..)
            .zip(FORMATS)
            .map(|(id, code)| part(id, code))
            .collect::<String>()
    };
    let codes = each(&|id, code| {
        format!(
            r#"<numFmt numFmtId="{id}" formatCode="{}"/>"#,
            code.replace('"', "&quot;")
        )
    });
    let styles = each(&|id, _| format!(r#"<xf numFmtId="{id}"/>"#));
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let parts = [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/s.xml")),
        ("xl/workbook.xml", r#"<workbook xmlns:r="r"><sheets><sheet name="S" sheetId="1" r:id="r"/></sheets><calcPr fullCalcOnLoad="1"/></workbook>"#.to_owned()),
        ("xl/styles.xml", format!("<styleSheet><numFmts>{codes}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>")),
        ("xl/worksheets/s.xml", format!("<worksheet><sheetData><row>{}{}</row>{rows}</sheetData></worksheet>", text("Age"), text(header))),
    ];
    archive(&parts.map(|(name, text)| (name.to_owned(), text)))
}

fn shorts(numbers: &[u16]) -> Vec<u8> {
    numbers
        .iter()
        .flat_map(|number| number.to_le_bytes())
        .collect()
}

fn record(kind: u16, parts: &[&[u8]]) -> Vec<u8> {
    let data = parts.concat();
    [shorts(&[kind, data.len() as u16]), data].concat()
}

/// A workbook of one sheet, with these shared texts and the records of these cells.
fn xls_of(texts: &[&str], cells: &[Vec<u8>]) -> Vec<u8> {
    let string = |text: &str| [shorts(&[text.len() as u16]), vec![0], text.into()].concat();
    let start = |kind: u16| record(0x0809, &[&shorts(&[0x0600, kind, 0, 0, 0, 0, 0, 0])]);
    let mut globals = start(0x0005);
    for (id, code) in (164..).zip(FORMATS) {
        globals.extend(record(0x041E, &[&shorts(&[id]), &string(code)]));
        globals.extend(record(0x00E0, &[&shorts(&[0, id]), &[0; 16]]));
    }
    globals.extend(record(
        0x00FC,
        &[
            &[0; 8],
            &texts
                .iter()
                .flat_map(|text| string(text))
                .collect::<Vec<u8>>(),
        ],
    ));
    let sheet_offset = globals.len() as u32 + 17;
    globals.extend(record(
        0x0085,
        &[&sheet_offset.to_le_bytes(), &[0, 0, 1, 0], b"S"],
    ));
    let end = record(0x000A, &[]);
    let mut file = cfb::CompoundFile::create(Cursor::new(vec![])).unwrap();
    let stream = [globals, end.clone(), start(0x0010), cells.concat(), end].concat();
    file.create_stream("Workbook")
        .unwrap()
        .write_all(&stream)
        .unwrap();
    file.into_inner().into_inner()
}

fn shared_text(row: u16, column: u16, text: u16) -> Vec<u8> {
    record(0x00FD, &[&shorts(&[row, column, 0, text, 0])])
}

fn xls(header: &str, figures: &[Figure]) -> Vec<u8> {
    let number =
        |place: [u16; 3], value: f64| record(0x0203, &[&shorts(&place), &value.to_le_bytes()]);
    let mut cells = vec![shared_text(0, 0, 0), shared_text(0, 1, 1)];
    for (row, figure) in (1..).zip(figures) {
        cells.push(number([row, 0, 0], f64::from(64 + row)));
        cells.push(match figure {
            Figure::Styled(value, style) => number([row, 1, *style], *value),
            Figure::Uncalculated => record(
                0x0006,
                &[&shorts(&[row, 1, 0, 3, 0, 0, 0xFFFF, 0, 0, 0, 0])],
            ),
        });
    }
    xls_of(&["Age", header], &cells)
}

fn both(header: &str, figures: &[Figure]) -> [Vec<u8>; 2] {
    [xlsx(header, figures, ""), xls(header, figures)]
}

#[test]
fn a_cell_is_read_as_it_shows_whatever_its_header_says() {
    use Figure::Styled;
    let cases = [
        ("qx (%)", [Styled(0.0125, 1), Styled(0.5, 1)]),
        ("qx", [Styled(0.0125, 1), Styled(0.5, 0)]),
        ("qx (%)", [Styled(1.25, 0), Styled(50.0, 0)]),
        ("qx", [Styled(1.25, 2), Styled(50.0, 2)]),
    ];
    for (header, figures) in cases {
        for file in both(header, &figures) {
            assert_eq!(
                stored("tables", "", file)["q"],
                json!([0.0125, 0.5]),
                "{header}"
            );
        }
    }
    for file in both("qx (%)", &[Styled(0.0125, 1), Styled(0.5, 0)]) {
        refused("tables", "", &file, &["cell B3", "`unit`"]);
        assert_eq!(
            stored("tables", "unit=decimal", file)["q"],
            json!([0.0125, 0.5])
        );
    }
}

#[test]
fn a_formula_with_no_result_is_refused() {
    let figures = [Figure::Styled(0.01, 0), Figure::Uncalculated];
    for file in both("qx", &figures)
        .into_iter()
        .chain([xlsx("qx", &figures, "0")])
    {
        refused("tables", "", file, &["cell B3", "formula"]);
    }
    assert_eq!(
        stored("tables", "", xlsx("qx", &figures, "0.02"))["q"],
        json!([0.01, 0.02])
    );
}

#[test]
fn an_xls_file_that_is_damaged_or_would_swell_is_refused() {
    let file = xls("qx", &[Figure::Styled(0.01, 0)]);
    refused("tables", "", &file[..600], &["not a readable workbook"]);
    let corners = xls_of(
        &["Age"],
        &[shared_text(0, 0, 0), shared_text(65_535, 255, 0)],
    );
    upload("tables", "", corners)
        .1
        .problem(413, &["4000000 cells"]);
}
