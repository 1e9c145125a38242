//! The recorded requests, which reach every route that computes, sent again as jobs.

use std::collections::BTreeSet;

use super::fixture::{Log, Release};
use crate::support::*;

/// Those that the schema says can answer 202.
fn deferrable_routes() -> BTreeSet<String> {
    let schema = app().get("/openapi.json").ok();
    let mut routes = BTreeSet::new();
    for (path, item) in schema["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            if operation["responses"]["202"].is_object() {
                routes.insert(format!("{} {path}", method.to_uppercase()));
            }
        }
    }
    routes
}

#[test]
fn every_route_that_computes_gives_the_same_bytes_as_a_job() {
    let deferrable = deferrable_routes();
    // No release has recorded these. `desk::records::restatements` and `populations::joint_fit` run them as jobs.
    let mut covered = BTreeSet::from([
        "PUT /v1/netting-sets/{name}/marks/{date}/restatement".to_owned(),
        "POST /v1/joint-calibrations".to_owned(),
    ]);
    // Nor these, whose examples in the schema stand in.
    let schemas = app().get("/openapi.json").ok()["components"]["schemas"].clone();
    for (path, request) in [
        ("/v1/annuity-factors", "AnnuityFactorRequest"),
        ("/v1/solvency", "SolvencyRequest"),
        ("/v1/model-comparisons", "ModelComparisonRequest"),
        ("/v1/member-values", "MemberValuesRequest"),
    ] {
        let mut example = schemas[request]["examples"][0].clone();
        if let Some(history) = example.get_mut("history") {
            *history = made_up_history();
        }
        let example = &example;
        assert_eq!(
            app().result(&app().submit(path, example).job()).ok(),
            app().post(path, example).ok()
        );
        covered.insert(format!("POST {path}"));
    }
    // Its requests include those of the release before.
    let release = Release::restore("0.2.0");
    let server = release.postgres.serve(&[]);
    let client = release.client(&server);
    // Some of these write to the book.
    for record in release.records(Log::QueuedJobs) {
        client.ended(&record.job());
    }
    let records = release.records(Log::Requests);
    for record in records.iter().filter(|one| one.fields["status"] == 200) {
        let Some(route) = deferrable.iter().find(|route| record.is_on(route)) else {
            continue;
        };
        let csv = route.ends_with("exposure").then_some("text/csv");
        for accept in ["*/*"].into_iter().chain(csv) {
            let direct = record.send(&client, &[("accept", accept)]);
            let job = record.send(&client, &[ASYNC, ("accept", accept)]).job();
            let later = client.result(&job);
            assert!(later.text == direct.text, "{record}: {:.300}", later.text);
            assert_eq!(
                later.headers["content-type"],
                direct.headers["content-type"]
            );
        }
        covered.insert(route.clone());
    }
    assert_eq!(covered, deferrable);
}
