//! A file of deaths gives the same notices however it was saved, or is refused with the cause.

use std::sync::atomic::{AtomicU32, Ordering};

use super::deal::*;
use crate::support::*;

/// The reply, and the notices that were stored.
fn send(query: &str, file: impl AsRef<[u8]>) -> (Reply, Value) {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let name = format!("death-file-{}", NEXT.fetch_add(1, Ordering::Relaxed));
    let deal = Deal {
        client: app(),
        name: &name,
    };
    deal.store(&members(3));
    let reply = app().send(
        "POST",
        &format!("{}{query}", deal.deaths_path()),
        &[],
        file.as_ref(),
    );
    (reply, app().get(&deal.deaths_path()).ok()["items"].clone())
}

#[test]
fn files_as_people_save_them_read_alike() {
    let expected = json!([
        death("M0", "2013-03-04", "2013-03-19"),
        death("M2", "2013-05-06", "2013-06-07")
    ]);
    for (query, file) in [
        (
            "",
            "id,date,notified\nM0,2013-03-04,2013-03-19\nM2,2013-05-06,2013-06-07\n",
        ),
        (
            "",
            "\u{feff}Deaths to June 2013;;;\r\n\r\nMember Ref;Surname;Date Notified;Date of Death\r\nM0;Total;19/03/2013;04/03/2013\r\nM2;Roe;07/06/2013;06/05/2013\r\nTotal;2;;\r\n",
        ),
        (
            "",
            "Participant ID\tDOD\tReported\tReported by\nM0\t3/4/2013\t3/19/2013\tJo\nM2\t5/6/2013\t6/7/2013\tJo\n",
        ),
        (
            "",
            "id,died,notified\nM0,4 March 2013,19-Mar-2013\nM2,41400,41432\n",
        ),
        (
            "?columns=id:Nr,date:B,notified:Gemeldet",
            "Nr,Tod,Gemeldet\nM0,04.03.2013,19.03.2013\nM2,06.05.2013,07.06.2013\n",
        ),
    ] {
        let (reply, stored) = send(query, file);
        assert!(!reply.ok().to_string().contains("Roe"));
        assert_eq!(stored, expected, "{file}");
    }
}

#[test]
fn a_file_can_name_a_spouse_and_correct_or_withdraw_a_death() {
    let file = "id,life,kind,date,notified,married,spouse_sex,spouse_birth_date\n\
                M1,,,2013-03-04,2013-03-19,yes,F,1944-01-02\n\
                M1,Spouse,,2013-08-01,2013-08-02,,,\n\
                M0,,,2013-03-04,2013-03-19,no,,\n\
                M0,,Withdrawn,,2013-04-01,,,\n";
    let expected = json!([
        death("M1", "2013-03-04", "2013-03-19").with(json!({"spouse": {"sex": "female", "birth_date": "1944-01-02"}})),
        death("M1", "2013-08-01", "2013-08-02").with(json!({"life": "spouse"})),
        death("M0", "2013-03-04", "2013-03-19").with(json!({"spouse": "none"})),
        {"id": "M0", "notified": "2013-04-01", "kind": "withdrawal"},
    ]);
    assert_eq!(send("", file).1, expected);
}

#[test]
fn a_bad_file_gets_its_row_and_cause_and_stores_nothing() {
    let first = "id,date,notified\nM0,2013-03-04,2013-03-19";
    for (file, words) in [
        (
            format!("{first}\nZ99,2013-03-04,2013-03-19"),
            ["row 3", "Z99"],
        ),
        (format!("{first}\nM1,2013-03-04,"), ["row 3", "missing"]),
        (
            format!("{first}\nM1,2013-03-24,2013-03-19"),
            ["row 3", "notified before"],
        ),
        (format!("{first}\nM1,#N/A,2013-03-19"), ["row 3", "error"]),
        (format!("{first}\nM1"), ["row 3", "missing"]),
        (
            "id,date,notified,Relationship\nM1,2013-03-04,2013-03-19,Wife".to_owned(),
            ["row 2", "columns=life"],
        ),
        (
            "id,date,notified,Status\nM1,2013-03-04,2013-03-19,Withdrawn".to_owned(),
            ["row 2", "columns=kind"],
        ),
        (
            "id,date,notified\nM0,04/03/2013,05/03/2013".to_owned(),
            ["row 2", "date_order"],
        ),
        ("id,date\nM0,2013-03-04".to_owned(), ["notified", "columns"]),
        (
            "id,date,notified,Spouse date of death\nM0,2013-03-04,2013-03-19,".to_owned(),
            ["column D", "own"],
        ),
    ] {
        let (reply, stored) = send("", &file);
        reply.problem(422, &words);
        assert_eq!(stored, json!([]), "{file}");
    }
}

#[test]
fn a_month_with_no_deaths_is_a_header_alone_and_no_error_repeats_a_name() {
    assert_eq!(send("", "id,date,notified\n").0.ok()["recorded"], 0);
    let informed = "id,date,notified,Informant\nM1,2013-03-04,2013-03-19,Wife";
    assert_eq!(
        send("?overrule=wording", informed).1,
        json!([death("M1", "2013-03-04", "2013-03-19")])
    );
    for personal in ["John Smith", "QQ123456C"] {
        let (reply, _) = send(
            "",
            format!("id,date,notified\n{personal},2013-03-04,2013-03-19"),
        );
        assert!(
            !reply
                .problem(422, &["row 2"])
                .to_string()
                .contains(personal)
        );
    }
}
