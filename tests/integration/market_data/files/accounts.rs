//! What a reply says of a file, and dry runs.

use super::*;

#[test]
fn the_reply_says_what_was_read_and_what_was_not() {
    let file = "Title\nAge,Male,Female,,Weight\n64,,0.1,1,1\n65,0.2,0.1,1,1\n66,0.3,0.2,1,1\nTotal,0.5,0.4\nSource: us";
    let account = account("tables", "sex=male&column=Male", file);
    assert_eq!(account["header_row"], 2);
    assert_eq!(
        account["columns"],
        json!(["age: A \"Age\"", "q: B \"Male\""])
    );
    let places: Vec<&Value> = account["left_out"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| &entry["place"])
        .collect();
    assert_eq!(
        json!(places),
        json!([
            "row 6",
            "row 7",
            "columns D",
            "columns E \"Weight\"",
            "columns C \"Female\"",
            "ages 64"
        ])
    );
}

#[test]
fn a_long_account_says_how_much_it_leaves_unlisted() {
    let rows: String = (0..150)
        .map(|member| format!("M{member},65,{}\nchecked\n", 100 + member))
        .collect();
    let account = account(
        "schemes",
        "population=a",
        format!("Name,Age,Pension\n{rows}"),
    );
    assert_eq!(
        (
            account["left_out"].as_array().unwrap().len(),
            &account["left_out_unlisted"]
        ),
        (100, &json!(50))
    );
}

#[test]
fn a_dry_run_shows_what_would_be_stored_and_stores_nothing() {
    let bodies = [
        ("tables", "age,qx\n65,0.01".to_owned()),
        ("tables", json!({"first_age": 65, "q": [0.01]}).to_string()),
        ("scales", "age,improvement\n65,0.01".to_owned()),
        ("histories", "year,age,mx\n2020,65,0.01".to_owned()),
        ("curves", "tenor,rate\n1,3".to_owned()),
        ("schemes", "age,pension,population\n65,100,a".to_owned()),
        ("mortality", json!({"model": "beta_shock", "table": "annuity-2000-male", "shock": {"nu": 1000, "omega": 1000}}).to_string()),
    ];
    for (number, (kind, body)) in bodies.iter().enumerate() {
        let path = format!("/v1/{kind}/dry-{number}");
        let reply = app().upload(&format!("{path}?dry_run=true"), body);
        assert_eq!((reply.status, app().get(&path).status), (200, 404));
        let preview = reply.ok();
        assert_eq!(
            (&preview["created"], &preview["version"]),
            (&json!(false), &json!(1))
        );
        assert_eq!(
            app().upload(&format!("{path}?dry_run=false"), body).status,
            201
        );
        assert_eq!(
            preview["would_store"],
            app()
                .get(&path)
                .ok()
                .with(json!({"name": null, "version": null}))
        );
    }
    app()
        .upload("/v1/curves/dry-dated?as_of=2020-01-01", "tenor,rate\n1,3")
        .ok();
    app()
        .upload("/v1/curves/dry-dated?dry_run=true", "tenor,rate\n1,4")
        .problem(409, &["as_of"]);
}
