//! Validates requests against the served schema, and then parses them.

use std::collections::HashMap;
use std::sync::OnceLock;

use jsonschema::{ValidationError, Validator};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::faults::refuse;
use super::walk::PREFIX;
use super::{conditions, strict_json};
use crate::api::problem::Outcome;
use crate::base::error::Result;
use crate::product::Trade;
use crate::service::batch::BatchRequest;
use crate::store::json::from_tree;

/// The OpenAPI document that is served, committed, and validated against.
pub struct Schema {
    document: Value,
    /// The components as the validators use them.
    conditional: OnceLock<Value>,
    /// By component, each compiled when it is first needed.
    validators: HashMap<String, OnceLock<Validator>>,
}

impl Schema {
    pub fn new(document: Value) -> Self {
        let components = document["components"]["schemas"].as_object();
        let names = components.into_iter().flat_map(Map::keys);
        let validators = names.map(|name| (name.clone(), OnceLock::new())).collect();
        Self {
            document,
            conditional: OnceLock::new(),
            validators,
        }
    }

    pub fn document(&self) -> &Value {
        &self.document
    }

    fn validator(&self, component: &str) -> &Validator {
        self.validators[component].get_or_init(|| {
            let components = self
                .conditional
                .get_or_init(|| conditions::components(&self.document));
            let root = json!({"$ref": format!("{PREFIX}{component}"), "components": components});
            jsonschema::draft202012::options()
                .should_validate_formats(true)
                .build(&root)
                .expect("the service's own schema compiles")
        })
    }

    fn validate(&self, component: &str, tree: &Value) -> Result<()> {
        let validator = self.validator(component);
        // Much quicker than finding that there are no errors.
        if validator.is_valid(tree) {
            return Ok(());
        }
        refuse(validator.iter_errors(tree))
    }

    fn read<T: ToSchema + DeserializeOwned>(&self, tree: &Value) -> Result<T> {
        self.validate(&T::name(), tree)?;
        from_tree(tree)
    }

    pub fn parse<T: ToSchema + DeserializeOwned>(&self, bytes: &[u8]) -> Outcome<T> {
        Ok(self.read(&strict_json::parse(bytes)?)?)
    }

    /// The faults of one trade stay with that trade.
    pub fn parse_batch(&self, bytes: &[u8]) -> Outcome<BatchRequest> {
        let mut tree = strict_json::parse(bytes)?;
        let listed = tree.get_mut("trades").and_then(Value::as_array_mut);
        let trades: Vec<Value> = listed.into_iter().flatten().map(Value::take).collect();
        let of_the_batch =
            |error: &ValidationError| !error.instance_path().as_str().starts_with("/trades/");
        let errors = self.validator(&BatchRequest::name()).iter_errors(&tree);
        refuse(errors.filter(of_the_batch))?;
        Ok(BatchRequest {
            trades: trades
                .iter()
                .map(|trade| self.read::<Trade>(trade))
                .collect(),
            ..from_tree(&tree)?
        })
    }
}
