//! A member's name reaches no table, job, log or reply, whether the request is taken or refused.

use super::scheme::*;
use crate::support::*;

const NAME: &str = "Quillfeather";

#[test]
fn a_name_is_kept_nowhere() {
    let postgres = Postgres::start();
    let server = postgres.serve(&[]);
    let client = &server.client;
    let path = "/v1/memberships/scheme?as_of=2023-12-31";
    let header = "Member Ref,Surname,Status,Sex,DOB,Pension";
    let good = format!("{header}\nA,{NAME},Pensioner,M,23/04/1950,100\n");
    let mut replies = vec![client.upload(path, &good)];
    assert_eq!(
        replies[0].ok()["read"]["dropped_columns"],
        json!(["Surname"])
    );
    replies.push(client.send("PUT", path, &[ASYNC], good.as_bytes()));
    replies.push(client.upload(&format!("{path}&dry_run=true"), &good));

    let bad_files = [
        format!("A,{NAME},Pensioner,M,23/04/1950,100\nB,{NAME},Pensioner,F,23/04/1951,100\n"),
        format!("{header}\nA,Ann,{NAME},Pensioner,M,23/04/1950,100\n"),
        format!("{header}\nA,Ann,{NAME},{NAME},{NAME} 1,{NAME}\n"),
        format!("{header}\nA,\"{NAME},Pensioner,M,23/04/1950,100\n"),
    ];
    let mut refusals = Vec::from(bad_files.map(|file| client.upload(path, file)));
    for change in [
        json!({"surname": NAME}),
        json!({"sex": NAME}),
        json!({"birth_date": NAME}),
        json!({"spouse": NAME}),
        json!({"pensions": NAME}),
    ] {
        let members = json!([pensioner("A", "1950-04-23").with(change)]);
        refusals.push(client.put(path, &json!({"members": members})));
        let request = on_market(liability(members));
        refusals.push(client.post("/v1/price", &request));
        refusals.push(client.submit("/v1/price", &request));
    }
    assert!(refusals.iter().all(|reply| reply.status == 422));
    for reply in replies.iter().chain(&refusals) {
        assert!(!reply.text.contains(NAME), "{}", reply.text);
    }

    let tables = postgres.sql("SELECT database_to_xml(true, false, '')");
    assert!(tables.contains("1950-04-23") && !tables.contains(NAME));
    assert_eq!(postgres.sql("SELECT count(*) FROM jobs"), "0");
    assert_eq!(server.logged(NAME) + server.logged("1950-04-23"), 0);
}

#[test]
fn national_numbers_are_not_taken_as_ids() {
    let file = "id,status,sex,dob,pension\nQQ123456C,pensioner,m,1950-04-23,100\n";
    let (_, reply) = upload("memberships", "as_of=2023-12-31", file);
    reply.problem(422, &["national numbers"]);
    assert!(!reply.text.contains("QQ123456C"));
}
