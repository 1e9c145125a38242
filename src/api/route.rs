//! A route: its handler, its place in the schema, and its access.

use axum::extract::Request;
use axum::handler::Handler;
use axum::http::Method;
use axum::response::Response;
use futures_util::future::BoxFuture;
use utoipa_axum::router::{OpenApiRouter, UtoipaMethodRouter};

use super::access::{Access, Declarations, WrongMethod};
use super::downloads;
use super::schema::file_operations::file_operations;
use super::state::Api;

/// Declares a handler that has a `#[utoipa::path]`, the roles that may call it, and its `Deferral`.
/// It is the only way to a `Route`, so one without roles does not compile.
macro_rules! route {
    ($handler:ident, $roles:expr, $deferral:ident) => {{
        // `routes!` finds the schema by the handler's name, so the endpoint takes that name.
        let $handler = $crate::api::route::Endpoint(|request, api| {
            axum::handler::Handler::call($handler, request, api)
        });
        let access = $crate::api::access::Access {
            roles: $roles,
            deferral: $crate::api::access::Deferral::$deferral,
        };
        $crate::api::route::Route::new(utoipa_axum::routes!($handler), access)
    }};
}
pub(super) use route;

/// A handler without its type, so that axum's services around it are compiled once and not for each.
#[derive(Clone, Copy)]
pub struct Endpoint(pub fn(Request, Api) -> BoxFuture<'static, Response>);

impl Handler<(), Api> for Endpoint {
    type Future = BoxFuture<'static, Response>;

    fn call(self, request: Request, api: Api) -> Self::Future {
        // Not a layer, which every quote would pay for and a job would not pass.
        if downloads::may_be_asked(&request) {
            return downloads::serve(self.0, request, api);
        }
        (self.0)(request, api)
    }
}

pub struct Route {
    described: UtoipaMethodRouter<Api>,
    access: Access,
    wrong_method: Option<WrongMethod>,
}

impl Route {
    pub fn new(mut described: UtoipaMethodRouter<Api>, access: Access) -> Self {
        let (_, paths, _) = &mut described;
        for (path, item) in &mut paths.paths {
            for (method, operation) in
                [(Method::GET, &mut item.get), (Method::POST, &mut item.post)]
            {
                if let Some(operation) = operation {
                    downloads::describe(&method, path, operation);
                }
            }
        }
        Self {
            described,
            access,
            wrong_method: None,
        }
    }

    /// In place of `WrongMethod::USUAL`, for this route's path.
    pub fn on_wrong_method(self, roles: WrongMethod) -> Self {
        Self {
            wrong_method: Some(roles),
            ..self
        }
    }

    /// This route, and then the same handler and access at a path for each kind of file that it takes beside JSON.
    pub fn with_file_routes(self) -> Vec<Self> {
        let (schemas, paths, handler) = &self.described;
        let at = |paths| Self {
            described: (schemas.clone(), paths, handler.clone()),
            access: self.access,
            wrong_method: self.wrong_method,
        };
        let for_files: Vec<Self> = file_operations(paths).into_iter().map(at).collect();
        std::iter::once(self).chain(for_files).collect()
    }

    pub fn declare_in(&self, declarations: &mut Declarations) {
        let (_, paths, _) = &self.described;
        for (path, item) in &paths.paths {
            let operations = [
                (Method::GET, &item.get),
                (Method::POST, &item.post),
                (Method::PUT, &item.put),
                (Method::PATCH, &item.patch),
                (Method::DELETE, &item.delete),
            ];
            let mut taken = operations
                .into_iter()
                .filter(|(_, operation)| operation.is_some());
            let (Some((method, _)), None) = (taken.next(), taken.next()) else {
                panic!("{path}: a handler takes one of GET, POST, PUT, PATCH and DELETE");
            };
            declarations.add(path, method, self.access, self.wrong_method);
        }
    }

    pub fn add_to(self, router: OpenApiRouter<Api>) -> OpenApiRouter<Api> {
        router.routes(self.described)
    }
}
