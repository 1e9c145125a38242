//! An administrator's file gives the same members however it was saved, or is refused with the cause.

use chrono::NaiveDate;

use super::scheme::date;
use crate::support::*;

const AS_OF: &str = "as_of=2026-06-30";
const HEADER: &str = "id,status,sex,birth_date,pension,spouse_pension,increase,married,spouse_sex,spouse_birth_date,retirement_date,guarantee_end,rating";

/// The members of `expected`, with each date spelled by `spell`.
fn rows(spell: impl Fn(NaiveDate) -> String) -> String {
    let on = |text| spell(date(text));
    let first = format!("yes,female,{},,{},1.1", on("1962-09-02"), on("2029-05-31"));
    [
        format!(
            "007,pensioner,male,{},12000.5,6000,lpi5,{first}",
            on("1959-05-07")
        ),
        format!("B,dependant,female,{},4000,,,,,,,,", on("1944-02-29")),
        format!(
            "007,pensioner,male,{},900,,fixed3,{first}",
            on("1959-05-07")
        ),
        format!(
            "C,deferred,female,{},7000,3500,lpi5,no,,,{},,",
            on("1971-10-26"),
            on("2036-10-26")
        ),
    ]
    .join("\n")
}

fn plain() -> String {
    format!("{HEADER}\n{}\n", rows(|date| date.to_string()))
}

fn spelled(format: &str) -> String {
    format!(
        "{HEADER}\n{}\n",
        rows(|date| date.format(format).to_string())
    )
}

fn expected() -> Value {
    json!([
        {"id": "007", "status": "pensioner", "sex": "male", "birth_date": "1959-05-07", "rating": 1.1,
         "pensions": [{"amount": 12000.5, "spouse_amount": 6000.0, "increase": "lpi5"}, {"amount": 900.0, "increase": "fixed3"}],
         "spouse": {"sex": "female", "birth_date": "1962-09-02"}, "guarantee_end": "2029-05-31"},
        {"id": "B", "status": "dependant", "sex": "female", "birth_date": "1944-02-29", "pensions": [{"amount": 4000.0}]},
        {"id": "C", "status": "deferred", "sex": "female", "birth_date": "1971-10-26", "retirement_date": "2036-10-26",
         "pensions": [{"amount": 7000.0, "spouse_amount": 3500.0, "increase": "lpi5"}], "spouse": "none"},
    ])
}

#[track_caller]
fn members_of(file: impl AsRef<[u8]>) -> Value {
    stored("memberships", AS_OF, file)["members"].clone()
}

#[test]
fn a_file_and_json_store_the_same_members() {
    assert_eq!(members_of(plain()), expected());
    assert_eq!(
        members_of(json!({"members": expected()}).to_string()),
        expected()
    );
}

#[test]
fn every_spelling_of_a_date_reads_the_same() {
    for format in [
        "%d/%m/%Y",
        "%-m/%-d/%Y",
        "%d.%m.%Y",
        "%d-%b-%Y",
        "%Y%m%d",
        "%e %B %Y",
        "%F 00:00:00",
    ] {
        assert_eq!(members_of(spelled(format)), expected(), "{format}");
    }
    let counted = rows(|day| (day - date("1899-12-30")).num_days().to_string());
    assert_eq!(members_of(format!("{HEADER}\n{counted}")), expected());
    refused(
        "memberships",
        AS_OF,
        spelled("%d/%m/%y"),
        &["row 2, column D", "century"],
    );
}

#[test]
fn a_file_saved_by_windows_or_excel_reads_the_same() {
    let windows = format!("\u{feff}{}", plain().replace('\n', "\r\n"));
    let unicode_text = windows.replace(',', "\t");
    let files = [
        windows.clone().into_bytes(),
        unicode_text
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        plain().replace(',', ";").replace('.', ",").into_bytes(),
        format!(
            "Extract for pricing\n\n{},,,,,,,,,,,,\nTotal,,,,23900.5,,,,,,,,\n",
            plain()
        )
        .into_bytes(),
    ];
    for file in files {
        assert_eq!(members_of(file), expected());
    }
    let sheets = [
        ("Notes", "Prepared for the trustees"),
        ("Data", &plain().replace("007", "A")),
    ];
    assert_eq!(
        members_of(workbook(&sheets)),
        members_of(plain().replace("007", "A"))
    );
}

#[test]
fn an_order_of_day_and_month_is_never_guessed() {
    let file = "id,status,sex,dob,pension\nA,pensioner,m,03/04/1950,100\n";
    refused("memberships", AS_OF, file, &["date_order"]);
    for (order, born) in [("day_first", "1950-04-03"), ("month_first", "1950-03-04")] {
        let membership = stored("memberships", &format!("{AS_OF}&date_order={order}"), file);
        assert_eq!(membership["members"][0]["birth_date"], born);
    }
    let mixed = format!("{file}B,pensioner,m,13/04/1950,100\nC,pensioner,m,04/13/1950,100\n");
    refused("memberships", AS_OF, mixed, &["row 4", "row 3 shows"]);
}

#[test]
fn american_words_and_monthly_amounts_are_read() {
    let file = "Participant ID,Participant Status,Gender,DOB,Monthly Benefit,NRD\n\
                1,Retired,M,4/23/1950,\"$1,000.10\",5/1/2015\n\
                2,Terminated Vested,F,7/4/1970,$250.00,8/1/2035\n\
                3,Beneficiary,F,1/2/1941,$80.00,\n";
    let members = members_of(file);
    let statuses = [0, 1, 2].map(|index| members[index]["status"].clone());
    assert_eq!(statuses, ["pensioner", "deferred", "dependant"]);
    assert_eq!(members[0]["pensions"], json!([{"amount": 12001.2}]));
    assert_eq!(members[1]["birth_date"], "1970-07-04");
    assert_eq!(members[1]["retirement_date"], "2035-08-01");
}

#[test]
fn a_query_maps_a_header_that_is_not_known() {
    let file = plain().replacen("birth_date", "Geboren", 1);
    refused("memberships", AS_OF, &file, &["birth_date", "Geboren"]);
    let membership = stored(
        "memberships",
        &format!("{AS_OF}&columns=birth_date:Geboren"),
        &file,
    );
    assert_eq!(membership["members"], expected());
}

#[test]
fn faults_come_by_row_column_and_cause_up_to_a_hundred() {
    let file = "id,status,sex,dob,pension\nA,pensioner,m,1950-02-30,100\nB,pensioner,x,1950-02-20,#N/A\n\
                C,pensioner,m,1950-01-20,100\nC,pensioner,f,1950-01-20,50\n";
    let (path, reply) = upload("memberships", AS_OF, file);
    let errors = reply.problem(422, &[])["errors"].clone();
    let wanted = [
        ["row 2, column D", "no such day"],
        ["row 3, column C", "male or female"],
        ["row 3, column E", "error"],
        ["row 5, column C", "differs from row 4"],
    ];
    assert_eq!(errors.as_array().unwrap().len(), wanted.len());
    for (index, words) in wanted.iter().enumerate() {
        let detail = errors[index]["detail"].as_str().unwrap();
        assert!(words.iter().all(|word| detail.contains(word)), "{detail}");
    }
    assert_eq!(app().get(&path).status, 404);

    let bad: String = (0..150)
        .map(|id| format!("{id},pensioner,x,1950-02-20,1\n"))
        .collect();
    let (_, reply) = upload(
        "memberships",
        AS_OF,
        format!("id,status,sex,dob,pension\n{bad}"),
    );
    let errors = reply.problem(422, &[])["errors"].clone();
    assert_eq!(errors.as_array().unwrap().len(), 101);
    assert!(errors[100].to_string().contains("150 faults"));
}

#[test]
fn the_reply_reconciles_and_says_what_looks_odd() {
    let file = format!(
        "{}D,pensioner,male,1919-01-15,99.5,,,,,,,,\nTotal,,,,25000,,,,,,,,\n",
        plain()
    );
    let reply = upload("memberships", AS_OF, file).1.ok();
    let found = &reply["reconciliation"];
    assert_eq!(
        (&found["members"], &found["pensions"]),
        (&json!(4), &json!(5))
    );
    assert_eq!(found["amount"], 24000.0);
    let men = json!({"status": "pensioner", "sex": "male", "members": 2, "pensions": 3, "amount": 13000.0, "spouse_amount": 6000.0});
    assert_eq!(found["groups"][0], men);
    assert_eq!(
        found.column("/groups", "amount").iter().sum::<f64>(),
        24000.0
    );
    assert_eq!(
        found["oddities"],
        json!([{"finding": "an age over 105", "members": 1, "ids": ["D"]}])
    );
    assert!(reply.warns("the total in row 7 is 25000.00"));
}

#[test]
fn the_sample_is_the_example_file() {
    let sample = app().get("/v1/memberships/sample-members").ok();
    assert_eq!(members_of(read("examples/members.csv")), sample["members"]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_file_as_an_administrator_saves_it_reads_as_the_plain_one() {
    let [plain, saved] = ["members", "members_as_saved"].map(|name| {
        stored(
            "memberships",
            "as_of=2026-12-18",
            data_file(&format!("made_up/{name}.csv")),
        )
    });
    assert!(plain == saved);
}

#[test]
fn what_could_be_misread_as_something_else_is_refused() {
    let header = "id,status,sex,birth_date,pension";
    let member = "A,pensioner,M,1950-03-02,10000";
    for (file, words) in [
        (
            format!("Forename,{header}\nAnn,{member}\nMax,B,pensioner,M,,100"),
            "row 3",
        ),
        (format!("{header},spouse_pension\n{member},0.5"), "a share"),
        (format!("{header},rating\n{member},+3"), "years of age"),
    ] {
        refused("memberships", AS_OF, file, &[words]);
    }
    let by_surname = "Surname,status,sex,birth_date,pension\nSmith,pensioner,M,1950-03-02,100";
    refused(
        "memberships",
        &format!("{AS_OF}&columns=id:Surname"),
        by_surname,
        &["names"],
    );
    assert_eq!(
        members_of(format!("Jane Smith,Pension,Status\n{header}\n{member}"))[0]["id"],
        "A"
    );
    let odd = upload(
        "memberships",
        AS_OF,
        format!("{header},spouse_pension,rating\n{member},50,3"),
    )
    .1
    .ok();
    assert!(odd.warns("as a percentage would be") && odd.warns("not years of age"));
}
