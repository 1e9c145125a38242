//! What cannot be reached from outside: a pricer that panics, and the schema's own completeness.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::State;
use axum::http::{Method, Request, StatusCode};
use axum::routing::post;
use serde_json::{Value, json};
use tower::ServiceExt;

use super::access::{Access, Declarations, Deferral, NO_KEY};
use super::catalogue;
use super::problem::Problem;
use super::router::{Settings, with_layers};
use super::schema::walk::{each_schema, operations, reach, target};
use crate::service::Service;
use crate::service::runtime::PoolSettings;

async fn send(router: &Router, path: &str, body: Value) -> (StatusCode, Value) {
    let request = Request::post(path)
        .header("host", "localhost")
        .body(Body::from(body.to_string()))
        .unwrap();
    let (parts, body) = router.clone().oneshot(request).await.unwrap().into_parts();
    (
        parts.status,
        serde_json::from_slice(&axum::body::to_bytes(body, usize::MAX).await.unwrap()).unwrap(),
    )
}

#[tokio::test]
async fn a_panic_on_either_lane_fails_that_request_alone() {
    let panic_after = |work: f64| {
        post(move |State(service): State<Arc<Service>>| async move {
            let pricer = move |budget: &crate::base::budget::Budget| {
                budget.spend(work)?;
                budget.map(4, |_| -> crate::base::error::Result<()> {
                    panic!("secret detail")
                })
            };
            service
                .pool()
                .run(pricer)
                .await
                .map(drop)
                .map_err(Problem::from)
        })
    };
    let service = Arc::new(
        Service::new(
            None,
            PoolSettings {
                threads: 1,
                queue: 0,
            },
        )
        .unwrap(),
    );
    let router = with_layers(
        catalogue::bare_router()
            .route("/quick", panic_after(0.0))
            .route("/long", panic_after(1e7)),
        service,
        &Settings::default(),
    );
    let document = catalogue::schema().document();
    let mut request = document["components"]["schemas"]["PriceRequest"]["examples"][0].clone();
    request["method"] = json!("monte_carlo");
    for path in ["/quick", "/long", "/quick", "/long"] {
        let (status, problem) = send(&router, path, json!({})).await;
        assert_eq!((status.as_u16(), &problem["status"]), (500, &json!(500)));
        assert!(
            !problem.to_string().contains("secret")
                && problem["request_id"]
                    .as_str()
                    .is_some_and(|id| !id.is_empty())
        );
        assert_eq!(
            send(&router, "/v1/price", request.clone()).await.0,
            StatusCode::OK
        );
    }
}

#[test]
#[should_panic(expected = "POST /v1/new: a route has roles")]
fn a_route_under_v1_without_roles_stops_the_start() {
    let access = Access {
        roles: NO_KEY,
        deferral: Deferral::NeverJob,
    };
    Declarations::default().add("/v1/new", Method::POST, access, None);
}

#[test]
fn every_route_has_its_roles_and_deferral_and_head_is_a_get_that_is_never_a_job() {
    let declared = catalogue::declarations();
    let mut found = String::new();
    for (path, item) in catalogue::schema().document()["paths"].as_object().unwrap() {
        for method in item.as_object().unwrap().keys() {
            let roles = declared.roles(method, path);
            let job = if declared.can_be_job(method, path) {
                " job"
            } else {
                ""
            };
            found += &format!("{method} {path} {roles:?}{job}\n");
        }
        assert_eq!(declared.roles("HEAD", path), declared.roles("GET", path));
        assert!(!declared.can_be_job("HEAD", path));
    }
    assert_eq!(found, include_str!("pinned_access.txt"));
}

#[test]
fn a_wrong_method_is_told_only_to_roles_that_could_use_it() {
    let readers = "[Reader, Trader, Admin]";
    let writers = "[Trader, Admin]";
    let everyone = "[Reader, Trader, Dealer, Admin]";
    for (method, path, expected) in [
        ("GET", "/v1/price", readers),
        ("DELETE", "/v1/price", writers),
        ("POST", "/v1/polls", readers),
        ("DELETE", "/v1/credit/{name}", writers),
        ("POST", "/v1/keys", "[Admin]"),
        ("PUT", "/v1/charts/{chart}", everyone),
        ("GET", "/v1/polls/{name}/close", everyone),
        ("HEAD", "/v1/polls/{name}/quotes/{dealer}", everyone),
        ("GET", "/v1/experience/{name}/observations", writers),
    ] {
        let roles = catalogue::declarations().roles(method, path);
        assert_eq!(format!("{roles:?}"), expected, "{method} {path}");
    }
}

#[test]
fn everything_a_caller_sends_has_a_description_and_a_valid_example() {
    let document = catalogue::schema().document();
    let mut sent = BTreeSet::new();
    let mut lacking = vec![];
    for operation in operations(document) {
        reach(document, &operation["requestBody"], &mut sent);
        let bare = |parameter: &&Value| {
            parameter["description"].is_null() || parameter["example"].is_null()
        };
        lacking.extend(
            operation["parameters"]
                .as_array()
                .into_iter()
                .flatten()
                .filter(bare)
                .map(Value::to_string),
        );
    }
    assert!(sent.len() > 50);
    for name in sent {
        each_schema(
            &mut json!({"it": document["components"]["schemas"][&name]}),
            &mut |schema| {
                for (field, property) in schema
                    .get("properties")
                    .and_then(Value::as_object)
                    .into_iter()
                    .flatten()
                {
                    let inner = target(document, property.get("items").unwrap_or(property));
                    // An object is shown by its fields' examples, and a choice by its list.
                    let shown_inside = ["properties", "oneOf", "enum"]
                        .iter()
                        .any(|key| inner.get(key).is_some())
                        || inner["format"] == "binary";
                    let root = json!({"allOf": [property], "components": document["components"]});
                    let valid = |example: &Value| jsonschema::draft202012::is_valid(&root, example);
                    if property["description"].is_null()
                        || !property["examples"].get(0).map_or(shown_inside, valid)
                    {
                        lacking.push(format!("{name}.{field}"));
                    }
                }
            },
        );
    }
    assert_eq!(lacking, [""; 0]);
}
