//! What every handler is given.

use std::sync::Arc;

use axum::extract::FromRef;

use super::schema::Schema;
use crate::service::Service;

#[derive(Clone)]
pub struct Api {
    pub service: Arc<Service>,
    /// Made from the routes, which therefore cannot import it.
    pub schema: &'static Schema,
}

impl FromRef<Api> for Arc<Service> {
    fn from_ref(api: &Api) -> Self {
        api.service.clone()
    }
}
