//! Validates requests against the schema, and then parses them.

use std::collections::HashMap;
use std::sync::OnceLock;

use jsonschema::Validator;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::faults::refuse;
use super::walk::PREFIX;
use super::{conditions, published, strict_json};
use crate::api::problem::Outcome;
use crate::base::error::{Result, ensure};
use crate::product::Trade;
use crate::service::batch::BatchRequest;
use crate::store::json::from_tree;

/// The validator builds every error before it gives any, and each holds its whole pointer. This is how many bytes of
/// them one request may risk. Past that, it gets only the first fault of what is checked.
const BYTES_OF_ERRORS: usize = 24 << 20;
/// Of one error, beside its pointer.
const BYTES_OF_AN_ERROR: usize = 1000;
const MOST_IN_A_BATCH: usize = 10_000;

/// What an error at every value of `tree` would take, where its own pointer is `pointer_bytes` long.
fn worst_errors(tree: &Value, pointer_bytes: usize) -> usize {
    let inner: usize = match tree {
        Value::Array(items) => items
            .iter()
            .map(|item| worst_errors(item, pointer_bytes + 8))
            .sum(),
        Value::Object(fields) => fields
            .iter()
            .map(|(key, field)| worst_errors(field, pointer_bytes + key.len()))
            .sum(),
        _ => 0,
    };
    BYTES_OF_AN_ERROR + 2 * pointer_bytes + inner
}

/// The OpenAPI document that requests are validated against.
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

    /// What is served and committed: the same document, restated for client generators.
    pub fn published(&self) -> Value {
        published::restate(&self.document)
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

    /// `bytes_left` is what remains of the request's `BYTES_OF_ERRORS`.
    fn validate(&self, component: &str, tree: &Value, bytes_left: &mut usize) -> Result<()> {
        let validator = self.validator(component);
        // Much quicker than finding that there are no errors.
        if validator.is_valid(tree) {
            return Ok(());
        }
        let Some(left) = bytes_left.checked_sub(worst_errors(tree, 0)) else {
            return refuse(validator.validate(tree).err().into_iter());
        };
        *bytes_left = left;
        refuse(validator.iter_errors(tree))
    }

    fn read<T: ToSchema + DeserializeOwned>(
        &self,
        tree: &Value,
        bytes_left: &mut usize,
    ) -> Result<T> {
        self.validate(&T::name(), tree, bytes_left)?;
        from_tree(tree)
    }

    pub fn parse<T: ToSchema + DeserializeOwned>(&self, bytes: &[u8]) -> Outcome<T> {
        let (tree, _room) = strict_json::parse(bytes)?;
        let mut bytes_left = BYTES_OF_ERRORS;
        Ok(self.read(&tree, &mut bytes_left)?)
    }

    /// The faults of one trade stay with that trade.
    pub fn parse_batch(&self, bytes: &[u8]) -> Outcome<BatchRequest> {
        let (mut tree, _room) = strict_json::parse(bytes)?;
        let mut trades = vec![];
        if let Some(Value::Array(listed)) = tree
            .get_mut("trades")
            .filter(|listed| listed.get(0).is_some())
        {
            // The rest of the request is checked with the schema's own example in their place.
            let schema = &self.document["components"]["schemas"][&*BatchRequest::name()];
            trades = std::mem::replace(listed, vec![schema["examples"][0]["trades"][0].clone()]);
        }
        let count = trades.len();
        ensure!(
            count <= MOST_IN_A_BATCH,
            "/trades",
            "this list of {count} is over the limit of {MOST_IN_A_BATCH} entries"
        );
        let mut bytes_left = BYTES_OF_ERRORS;
        let mut batch: BatchRequest = self.read(&tree, &mut bytes_left)?;
        batch.trades = trades
            .into_iter()
            .map(|trade| self.read::<Trade>(&trade, &mut bytes_left))
            .collect();
        Ok(batch)
    }
}
