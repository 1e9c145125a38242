//! What a careful reader of a result must know.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Sentences about the result that a careful reader must know, each once.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
#[schema(value_type = Vec<String>)]
pub struct Warnings(IndexSet<String>);

impl Warnings {
    pub fn extend(&mut self, more: Self) {
        self.0.extend(more.0);
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub fn add(&mut self, warning: impl Into<String>) {
        self.0.insert(warning.into());
    }
}

impl std::fmt::Display for Warnings {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let sentences: Vec<&str> = self.iter().collect();
        formatter.write_str(&sentences.join("; "))
    }
}
