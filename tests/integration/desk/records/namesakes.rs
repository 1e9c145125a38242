//! Members of two schemes who have one name.

use super::set::*;
use crate::support::*;

fn member(name: &str, age: u32) -> Value {
    json!({"name": name, "population": "lives", "age": age, "payment": 1000})
}

/// Each member is worth 500 alive, and -500 dead.
fn on(people: Value) -> Value {
    forward("").with(json!({"cohort": null})).with(people)
}

fn store_scheme(name: &str, members: Value) {
    app()
        .put(&format!("/v1/schemes/{name}"), &json!({"members": members}))
        .ok();
}

fn record(name: &str, survival: f64) -> Reply {
    let seen =
        json!({"start_date": START, "observations": [{"date": DAYS[0], "survival": survival}]});
    app().put(&format!("/v1/experience/{name}"), &seen)
}

fn priced(people: Value) -> Reply {
    try_price(&json!({"trade": on(people), "valuation_date": DAYS[1], "market": still_market()}))
}

fn book(id: &str, people: Value, date: &str, more: Value) -> Reply {
    let request = json!({"trade": on(people), "valuation_date": date, "market": still_market()});
    app().put(&format!("/v1/trades/{id}"), &request.with(more))
}

#[test]
fn a_death_in_one_scheme_never_moves_anothers_trade() {
    let set = Set {
        client: app(),
        name: "two-schemes",
    };
    let in_set = json!({"netting_set": set.name});
    app().put(&set.path(""), &json!({"currency": "USD"})).ok();
    store_scheme("north", json!([member("1001", 65), member("1002", 70)]));
    book("north", json!({"scheme": "north"}), START, in_set.clone()).ok();
    record("1001", 1.0).ok();
    record("1002", 1.0).ok();
    // A new version of a scheme is the same scheme.
    store_scheme("north", json!([member("1001", 66), member("1002", 71)]));
    assert_figures(&set.mark(DAYS[0]).column("/trades", "value"), &[1000.0]);

    store_scheme("south", json!([member("1001", 65)]));
    book("south", json!({"scheme": "south"}), START, in_set).ok();
    let words = ["\"north\"", "\"south\"", "\"north:1001\""];
    record("1001", 0.0).problem(422, &words);
    let death = json!({"date": DAYS[1], "survival": 0});
    app()
        .post("/v1/experience/1001/observations", &death)
        .problem(422, &words);
    priced(json!({"scheme": "south"})).problem(422, &words);
    priced(json!({"cohort": member("1001", 65)})).problem(422, &words);
    let mark = set.path(&format!("/marks/{}", DAYS[1]));
    let request = json!({"market": still_market()});
    app().put(&mark, &request).problem(422, &words);
    set.assert_replays("", DAYS[0]);

    record("north:1001", 1.0).ok();
    app()
        .put(&mark, &request)
        .problem(422, &["trade \"south\""]);
    record("south:1001", 1.0).ok();
    app()
        .post("/v1/experience/south:1001/observations", &death)
        .ok();
    let marked = app()
        .result(&put_with(app(), &mark, &[ASYNC], &request).job())
        .ok();
    assert_figures(&marked.column("/trades", "value"), &[1000.0, -500.0]);
    set.assert_replays("", DAYS[1]);
    app()
        .post(
            "/v1/experience/north:1001/observations",
            &json!({"date": DAYS[2], "survival": 0}),
        )
        .ok();
    set.mark(DAYS[2]);
    let between = format!("/explanation?from={}&to={}", DAYS[0], DAYS[2]);
    let explained = app().get(&set.path(&between)).ok();
    let parts = ["/time", "/experience", "/trade_changes"].map(|part| explained.number(part));
    assert_figures(&parts, &[0.0, -1000.0, -500.0]);

    assert_eq!(
        app().get("/v1/experience/south:1001@1").ok()["name"],
        "south:1001"
    );
    app().get("/v1/experience/south:1001/versions").ok();
    app().get("/v1/experience?cursor=north:1001").ok();
    record("a:b:c", 1.0).problem(422, &["cannot name"]);
    app()
        .put("/v1/curves/a:b", &flat(0.01))
        .problem(422, &["cannot name"]);
}

#[test]
fn a_bare_name_is_closed_once_its_scheme_has_its_own() {
    store_scheme("alone", json!([member("4001", 65)]));
    record("4001", 1.0).ok();
    record("alone:4001", 0.0).ok();
    assert_near(
        priced(json!({"scheme": "alone"})).ok().number("/value"),
        -500.0,
        1e-9,
    );
    // Either would miss the other's deaths.
    record("4001", 0.0).problem(422, &["\"alone:4001\""]);
    priced(json!({"members": [member("4001", 65)]})).problem(422, &["\"alone:4001\""]);
}

#[test]
fn experience_in_a_request_is_not_shared_by_its_schemes_either() {
    store_scheme("east", json!([member("2001", 65)]));
    store_scheme("west", json!([member("2001", 65)]));
    let seen = |survival: f64| json!([{"date": DAYS[0], "survival": survival}]);
    let together = |schemes: &[&str], experience: Value| {
        let trades: Vec<Value> = schemes
            .iter()
            .map(|name| on(json!({"scheme": name})))
            .collect();
        let market = still_market().with(json!({"experience": experience}));
        let request = json!({"trades": trades, "valuation_date": DAYS[1], "market": market, "simulation": {"paths": 2}});
        app().post("/v1/exposure", &request)
    };
    let value = |reply: Reply| reply.ok().number("/profile/0/expected_mtm");
    together(&["east", "west"], json!({"2001": seen(0.0)}))
        .refused("/trades/1", &["\"east:2001\""]);
    let told = json!({"east:2001": seen(0.0), "west:2001": seen(1.0)});
    assert_near(
        value(together(&["east", "west", "west"], told)),
        500.0,
        1e-9,
    );
    // What the request gives comes before what is stored.
    record("east:2001", 1.0).ok();
    assert_near(
        value(together(&["east", "east"], json!({"2001": seen(0.0)}))),
        -1000.0,
        1e-9,
    );
}

#[test]
fn lists_of_members_share_a_name_only_for_the_same_person() {
    let list = |name: &str, age: u32| json!({"members": [member(name, age)]});
    book("listed", list("3001", 64), START, json!({})).ok();
    record("3001", 0.0).ok();
    // An amendment can correct an age.
    book("listed", list("3001", 65), DAYS[1], json!({})).ok();
    book("listed-again", list("3001", 65), DAYS[1], json!({})).ok();
    assert_near(priced(list("3001", 65)).ok().number("/value"), -500.0, 1e-9);
    book("stranger", list("3001", 80), DAYS[1], json!({}))
        .problem(422, &["the trade \"listed", "`name`"]);

    // Booked on its start date, it needs no experience yet.
    book(
        "stranger",
        json!({"scheme": {"members": [member("3001", 80)]}}),
        START,
        json!({}),
    )
    .ok();
    priced(list("3001", 65)).problem(422, &["\"stranger\""]);
    record("theirs:3001", 1.0).ok();
    assert_near(
        priced(list("theirs:3001", 80)).ok().number("/value"),
        500.0,
        1e-9,
    );
}

#[test]
fn schemes_stored_before_the_index_of_names_are_in_it() {
    let postgres = Postgres::start();
    let api = postgres.api();
    for name in ["north", "south"] {
        let scheme = json!({"members": [member("1001", 65)]});
        api.client.put(&format!("/v1/schemes/{name}"), &scheme).ok();
    }
    postgres.sql(
        "DROP TABLE member_names; DROP FUNCTION index_member_names, index_new_member_names CASCADE;
         ALTER TABLE jobs DROP if_match, DROP if_absent, DROP last_written; DELETE FROM _sqlx_migrations WHERE version = 6",
    );
    let migrated = postgres.api();
    let start = json!({"start_date": START});
    migrated
        .client
        .put("/v1/experience/1001", &start)
        .problem(422, &["north", "south"]);
}

#[test]
fn a_large_scheme_is_linked_without_a_query_for_each_member() {
    const MEMBERS: usize = 20_000;
    let postgres = Postgres::start();
    let api = postgres.api();
    let members: Vec<Value> = (1..=MEMBERS)
        .map(|number| member(&number.to_string(), 65))
        .collect();
    api.client
        .put("/v1/schemes/large", &json!({"members": members}))
        .ok();
    // Half under each kind of name.
    postgres.sql(&format!(
        "INSERT INTO documents (kind, name, version, content)
         SELECT 'experience', CASE WHEN number % 2 = 0 THEN 'large:' ELSE '' END || number, 1, '{{\"start_date\": \"{START}\"}}'
         FROM generate_series(1, {MEMBERS}) AS number"
    ));
    let commits = || {
        let query = "SELECT sum(xact_commit) FROM pg_stat_database";
        postgres.sql(query).trim().parse::<usize>().unwrap()
    };
    let before = commits();
    let request = json!({"trade": on(json!({"scheme": "large"})), "valuation_date": DAYS[1], "market": still_market()});
    let value = api.client.post("/v1/price", &request).ok().number("/value");
    assert_near(value, 500.0 * MEMBERS as f64, 1e-3);
    // A connection reports its count at the latest when it closes.
    drop(api);
    assert!(commits() - before < MEMBERS / 10);
}

#[test]
fn lists_share_a_namesake_of_one_age_only_on_one_pension_or_with_all_the_same_names() {
    let list = |name: &str, payment: f64, other: &str| json!({"members": [member(name, 65).with(json!({"payment": payment})), member(other, 70)]});
    let cases = [
        ("tranche", 1000.1, "tranche-c", true),
        ("share", 500.0, "share-b", true),
        ("stranger", 777_000.0, "stranger-c", false),
    ];
    for (name, payment, other, is_shared) in cases {
        let first = list(name, 1000.1, &format!("{name}-b"));
        let second = list(name, payment, other);
        book(&format!("{name}-1"), first, START, json!({})).ok();
        book(&format!("{name}-2"), second.clone(), START, json!({})).ok();
        record(other, 1.0).ok();
        if is_shared {
            record(name, 0.0).ok();
            assert_near(
                priced(second).ok().number("/value"),
                500.0 - payment / 2.0,
                1e-9,
            );
        } else {
            record(name, 0.0).problem(422, &["stranger-1", "stranger-2"]);
        }
    }
}

#[test]
fn a_trades_id_is_not_taken_for_a_members_name() {
    let unnamed = json!({"cohort": {"population": "lives", "age": 65, "payment": 1000}});
    book("8001", unnamed, START, json!({})).ok();
    record("8001", 1.0).ok();
    store_scheme("with-8001", json!([member("8001", 65)]));
    record("8001", 0.0).problem(422, &["trade \"8001\"", "\"with-8001:8001\""]);
}

#[test]
fn a_schemes_own_experience_warns_when_it_hides_a_death() {
    record("9001", 0.8).ok();
    assert!(record("hiding:9001", 1.0).ok().warns("survival was 0.8"));
    assert_eq!(record("hiding:9001", 0.8).ok()["warnings"], json!([]));
}
