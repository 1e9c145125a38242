//! What cannot be reached from outside: a pricer that panics, and the schema's own completeness.

use std::collections::BTreeSet;

use axum::body::Body;
use axum::extract::State;
use axum::http::{Request, StatusCode};
use axum::routing::post;
use serde_json::json;
use tower::ServiceExt;

use super::openapi::{each_schema, operations, reach, target};
use super::*;
use crate::service::pool::PoolSettings;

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
                .pool
                .run(pricer)
                .await
                .map(drop)
                .map_err(problem::Problem::from)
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
        Router::from(routes())
            .route("/quick", panic_after(0.0))
            .route("/long", panic_after(1e7)),
        service,
        &Settings::default(),
    );
    let mut request = SCHEMA["components"]["schemas"]["PriceRequest"]["examples"][0].clone();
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
fn everything_a_caller_sends_has_a_description_and_a_valid_example() {
    let (mut sent, mut lacking) = (BTreeSet::new(), vec![]);
    for operation in operations(&SCHEMA) {
        reach(&SCHEMA, &operation["requestBody"], &mut sent);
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
            &mut json!({"it": SCHEMA["components"]["schemas"][&name]}),
            &mut |schema| {
                for (field, property) in schema
                    .get("properties")
                    .and_then(Value::as_object)
                    .into_iter()
                    .flatten()
                {
                    let inner = target(&SCHEMA, property.get("items").unwrap_or(property));
                    // An object is shown by its fields' examples, and a choice by its list.
                    let shown_inside = ["properties", "oneOf", "enum"]
                        .iter()
                        .any(|key| inner.get(key).is_some())
                        || inner["format"] == "binary";
                    let root = json!({"allOf": [property], "components": SCHEMA["components"]});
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
