//! No file, however damaged, panics a parser: each is read, or refused with a cause.

use std::io::{Cursor, Write};

use chrono::NaiveDate;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::mortality::{history, scale, table};
use super::options::*;
use super::price_index::IndexFiles;
use super::*;
use crate::base::budget::Budget;
use crate::base::document::Document;
use crate::numerics::seeded;

const FILES: [&str; 17] = [
    "age,qx\n65,0.01\n66,0.02\n67,0.03\n",
    "year;age;sex;deaths;exposure\n2000;65;m;10,5;1 000\n2000;66;m;12;900\n2001;65;m;9;1000\n2001;66;m;.;0\n",
    "age\t2000\t2001\n65\t1%\t2%\n66+\t3%\t4%\n",
    "year,65,66\n2000,0.01,0.02\n2001,0.01,0.02\n",
    "Land, Death rates (period 1x1)\n\n Year  Age  Female  Male\n 2000  109  0.5  0.6\n 2000  110+  .  0.7\n",
    "Table Name:,T\nContent Type:,Mortality\nTable # ,1\n\"Row, Column (if applicable)->id:\",Age,Duration\nRow\\Column,1,2\n0,0.1,0.2\nTable # ,2\nRow\\Column,1\n2,0.3\n3,1\n",
    "<XTbML><ContentType>Scale</ContentType><Table><AxisDef id=\"Age\"/><AxisDef id=\"Year\"/><Axis t=\"1\"><Axis><Y t=\"2000\">0.01</Y><Y t=\"2001\">0.02</Y></Axis></Axis></Table></XTbML>",
    "Date,1 Mo,1 Yr,30 Yr\n10/13/2023,5.6,5.3,4.8\n",
    "tenor,zero rate (%)\n6M,2.1\n1,2.2\n10,3\n",
    "name,age,population,pension\nA,65,men,100\nB,70,women,200.5\n",
    "age,lx\n65,100000\n66,99000\n67,97000\n68,94000\n",
    "Life table 1999-2001\n,Male,Female\nAge,qx,qx\n65,0.01,0.008\n66,0.02,0.009\nTotal,0.03,0.017\n",
    "Alter;qx\n65;0,01\n66;0,02\n",
    "Extract\nMember Ref,Surname,Status,Sex,DOB,Pension p.a.,Married?,Spouse DOB\nA,Ash,Retired,M,23/04/1950,\"£1,200.50\",Y,01/02/1953\nB,Oak,Widow,F,02/03/1941,£80,,\nTotal,,,,,1280.5,,\n",
    "id;status;sex;birth_date;monthly pension;nrd\n1;deferred;f;26-Oct-1971;70,5;2036-10-26\n",
    "month,index\n2020-01,100\n2020-02,100.4\n2020-03,100.9\n",
    "tenor,inflation zero rate (%)\n1,3.1\n10,3.3\n",
];

const SPLICES: [&str; 24] = [
    "",
    "\n",
    ",",
    ";",
    "\t",
    " ",
    "\"",
    "-",
    ".",
    "%",
    "+",
    "/",
    "0",
    "9",
    "1e308",
    "2147483647",
    "-2147483648",
    "1-4",
    "é",
    "€",
    "<Y t=\"",
    "age",
    "male",
    "2299",
];

fn read_as_everything(bytes: &[u8]) -> usize {
    let sheet = SheetOptions::default();
    let budget = Budget::long();
    let as_of = NaiveDate::from_ymd_opt(2026, 6, 30);
    let mut accepted = 0;
    for (sex, period, quantity) in [
        (None, None, None),
        (Some(Sex::Male), Some("2000".to_owned()), None),
        (None, None, Some(Quantity::Rates)),
    ] {
        let options = MortalityOptions {
            sex,
            period,
            quantity,
            ..MortalityOptions::default()
        };
        let select = SelectOptions {
            issue_age: quantity.map(|_| 0),
        };
        let parts = [history::Part {
            quantity: None,
            bytes: bytes.to_vec(),
        }];
        let outcomes = [
            table::read(bytes, &sheet, &options, &select, &budget)
                .and_then(|read| read.0.validate()),
            history::read(&parts, &sheet, &options, &budget).and_then(|read| read.0.validate()),
            scale::read(bytes, &sheet, &options, &budget).and_then(|read| read.0.validate()),
            curve::read(bytes, &sheet, &CurveOptions::default(), &budget)
                .and_then(|read| read.0.validate()),
            scheme::read(bytes, &sheet, &SchemeOptions::default(), &budget)
                .and_then(|read| read.0.validate()),
            membership::read(bytes, as_of, &MembershipOptions::default(), &budget)
                .and_then(|read| read.0.validate()),
            price_index::read(
                &IndexFiles::One(bytes),
                as_of,
                &sheet,
                &IndexOptions::default(),
                &budget,
            )
            .map(drop),
        ];
        for outcome in outcomes {
            assert!(
                outcome
                    .as_ref()
                    .err()
                    .is_none_or(|error| error.to_string().len() > 10),
                "{outcome:?}"
            );
            accepted += usize::from(outcome.is_ok());
        }
    }
    accepted
}

fn damaged(text: &str, edits: &[(Index, usize, &str)]) -> Vec<u8> {
    edits.iter().fold(
        text.as_bytes().to_vec(),
        |mut bytes, (at, length, splice)| {
            let from = at.index(bytes.len() + 1);
            bytes.splice(from..(from + length).min(bytes.len()), splice.bytes());
            bytes
        },
    )
}

const SHEET: &str = r#"<worksheet><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>age</t></is></c><c r="B1" t="inlineStr"><is><t>qx</t></is></c></row><row r="2"><c r="A2"><v>65</v></c><c r="B2"><v>0.01</v></c></row></sheetData></worksheet>"#;

fn workbook(sheet: &[u8]) -> Vec<u8> {
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let parts = [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").into_bytes()),
        (
            "xl/workbook.xml",
            br#"<workbook xmlns:r="r"><sheets><sheet name="S" sheetId="1" r:id="r"/></sheets></workbook>"#
                .to_vec(),
        ),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/s.xml").into_bytes()),
        ("xl/worksheets/s.xml", sheet.to_vec()),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(vec![]));
    for (name, bytes) in parts {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(&bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn the_undamaged_files_are_read() {
    FILES
        .iter()
        .for_each(|file| assert!(read_as_everything(file.as_bytes()) > 0, "{file}"));
    assert!(read_as_everything(&workbook(SHEET.as_bytes())) > 0);
}

fn edits() -> impl Strategy<Value = Vec<(Index, usize, &'static str)>> {
    prop::collection::vec(
        (
            any::<Index>(),
            prop_oneof![0..3usize, 0..30usize],
            select(&SPLICES[..]),
        ),
        1..5,
    )
}

proptest! {
    #![proptest_config(seeded(4000))]
    #[test]
    fn damaged_text_is_read_or_refused_with_a_cause(file in select(&FILES[..]), edits in edits()) {
        read_as_everything(&damaged(file, &edits));
    }
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn damaged_workbooks_and_noise_are_read_or_refused_with_a_cause(edits in edits(), at: Index, noise: Vec<u8>) {
        let mut bytes = workbook(&damaged(SHEET, &edits));
        read_as_everything(&bytes);
        let from = at.index(bytes.len());
        bytes[from..].iter_mut().zip(&noise).take(3).for_each(|(byte, noise)| *byte = *noise);
        read_as_everything(&bytes);
        prop_assert_eq!(read_as_everything(&noise), 0);
    }
}
