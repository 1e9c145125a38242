//! What a careful reader of a result must know.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Sentences about the result that a careful reader must know, each once.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Warnings(Vec<String>);

impl Warnings {
    pub fn extend(&mut self, more: Self) {
        more.0.into_iter().for_each(|warning| self.add(warning));
    }

    pub fn add(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }
}

impl std::fmt::Display for Warnings {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0.join("; "))
    }
}
