//! A caller's own tables, through `POST /v1/exports`.

use calamine::{Data, DataType};

use super::files::{columns, numbers, sheets, text};
use crate::support::*;

fn table(name: &str, columns: Value, rows: Value) -> Value {
    json!({"name": name, "columns": columns, "rows": rows})
}

fn export(format: &str, tables: &[Value]) -> Reply {
    let body = json!({"name": "cashflows", "tables": tables});
    app().post(&format!("/v1/exports?format={format}"), &body)
}

fn one_column(cells: Value) -> [Value; 1] {
    let rows = cells.as_array().unwrap().iter().map(|cell| json!([cell]));
    [table("Only", json!(["Cell"]), rows.collect())]
}

#[test]
fn each_kind_of_cell_keeps_its_kind() {
    let rows = json!([
        ["2027-01-01", 12.5, true, "2027-01-01"],
        ["x", null, false, "Zoë"]
    ]);
    let tables = [table(
        "Cash flows",
        json!(["Date", "Amount", "Paid", "Trade id"]),
        rows,
    )];
    let csv = export("csv", &tables);
    assert_eq!(
        csv.text,
        "\u{feff}\"Date\",\"Amount\",\"Paid\",\"Trade id\"\n\"2027-01-01\",12.5,\"true\",\"'2027-01-01\"\n\"x\",\"\",\"false\",\"Zoë\"\n"
    );
    assert_eq!(
        csv.headers["content-disposition"],
        "attachment; filename=\"cashflows.csv\""
    );

    let sheet = &sheets(&export("xlsx", &tables))["Cash flows"];
    assert!(sheet[1][0].is_datetime());
    assert_eq!(sheet[1][0].as_date().unwrap().to_string(), "2027-01-01");
    assert_eq!(
        sheet[1][1..],
        [Data::Float(12.5), Data::Bool(true), text("2027-01-01")]
    );
    assert_eq!(
        sheet[2],
        [text("x"), Data::Empty, Data::Bool(false), text("Zoë")]
    );
}

#[test]
fn numbers_keep_every_digit() {
    let sent = [0.1 + 0.2, -1411647994.2912345, 1.234e-300, f64::MAX, 1e17];
    let tables = one_column(json!(sent));
    assert_eq!(numbers(&columns(&export("csv", &tables))["Cell"]), sent);
    let cells = sheets(&export("xlsx", &tables))["Only"][1..].concat();
    assert_eq!(cells, sent.map(Data::Float));

    let seed = sheets(&export("xlsx", &one_column(json!([u64::MAX]))));
    assert_eq!(seed["Only"][1], [text("18446744073709551615")]);
}

#[test]
fn text_that_looks_like_something_else_stays_text() {
    let risky = [
        "=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", "007", "1E5", "MAR1", "true", "<r>x</r>",
        "_x0041_",
    ];
    let plain = ["a,\"b\";=c", "two\nlines"];
    let sent = [&risky[..], &plain].concat();
    let tables = one_column(json!(sent));
    let cells = sheets(&export("xlsx", &tables))["Only"][1..].concat();
    assert_eq!(
        cells,
        sent.iter().map(|sent| text(sent)).collect::<Vec<_>>()
    );

    let cells = &columns(&export("csv", &tables))["Cell"];
    assert_eq!(cells[..risky.len()], risky.map(|sent| format!("'{sent}")));
    assert_eq!(cells[risky.len()..], plain);
    let heading = export("csv", &[table("t", json!(["=A1"]), json!([]))]);
    assert_eq!(heading.text, "\u{feff}\"'=A1\"\n");
}

#[test]
fn names_are_fitted_to_headers_and_to_excel() {
    let long = "Sensitivities to mortality by age band";
    let names = ["a/b: [c]", "Same", "same", "History", "'?'", long, long];
    let tables = names.map(|name| table(name, json!(["x"]), json!([[1]])));
    let body = json!({"name": "../Zoë's \"book\"\r\n2027", "tables": tables});
    let reply = app().post("/v1/exports?format=xlsx", &body);
    assert_eq!(
        reply.headers["content-disposition"],
        "attachment; filename=\"Zo-s-book-2027.xlsx\""
    );
    assert_eq!(
        sheets(&reply).keys().collect::<Vec<_>>(),
        [
            "a b   c",
            "Same",
            "same (2)",
            "History (2)",
            "Table",
            "Sensitivities to mortality by a",
            "Sensitivities to mortality (2)"
        ]
    );
}

#[test]
fn a_bad_table_is_refused_with_its_place() {
    let good = table("t", json!(["a", "b"]), json!([[1, 2]]));
    let with_rows = |rows: Value| [good.clone(), good.with(json!({"rows": rows}))];
    export("xlsx", &with_rows(json!([[1, 2], [1]])))
        .refused("/tables/1/rows/1", &["1 cells", "2 columns"]);
    export("xlsx", &with_rows(json!([[1, [2]]]))).refused("/tables/1/rows/0/1", &["a cell is"]);
    export("csv", &with_rows(json!([]))).refused("/tables", &["one table"]);
    export("xlsx", &[]).refused("/tables", &[]);
    export("xlsx", &vec![good.clone(); 201]).refused("/tables", &["200"]);
    export("pdf", std::slice::from_ref(&good)).problem(422, &["pdf", "xlsx"]);
    app()
        .post("/v1/exports", &json!({"name": "x", "tables": [good]}))
        .problem(422, &["format"]);

    let long = one_column(json!(["x".repeat(32_768)]));
    export("xlsx", &long).problem(422, &["row 2, column 1", "32767"]);
    assert_eq!(columns(&export("csv", &long))["Cell"][0].len(), 32_768);
}

#[test]
fn a_workbook_that_cannot_fit_in_memory_is_refused_and_the_service_goes_on() {
    let folder = folder();
    let server = Server::start(folder.path(), &["--memory", "256MiB"]);
    let body = json!({"name": "x", "tables": one_column(json!(vec![1; 165_000]))});
    let export = |format: &str| {
        server
            .client
            .post(&format!("/v1/exports?format={format}"), &body)
    };
    export("xlsx").problem(422, &["writing the workbook", "--memory"]);
    assert_eq!(columns(&export("csv"))["Cell"].len(), 165_000);
}
