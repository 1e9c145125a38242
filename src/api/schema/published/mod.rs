//! The document as it is served: the one that requests are checked against, restated in forms from which
//! openapi-generator makes working clients. Each restatement allows exactly the same requests.

mod bodies;
mod choices;
mod merged;

use serde_json::{Map, Value};

pub fn restate(exact: &Value) -> Value {
    let mut document = exact.clone();
    let components = exact["components"]["schemas"].as_object();
    let mut schemas = Map::new();
    for (name, schema) in components.into_iter().flatten() {
        let mut restated = choices::restate(exact, schema, &mut schemas);
        bodies::inline_files(exact, &mut restated);
        schemas.insert(name.clone(), restated);
    }
    schemas.sort_keys();
    document["components"]["schemas"] = schemas.into();
    let paths = document["paths"].as_object_mut();
    for item in paths.into_iter().flat_map(Map::values_mut) {
        let operations = item.as_object_mut().into_iter().flat_map(Map::values_mut);
        operations.for_each(|operation| bodies::restate(exact, operation));
    }
    document
}
