//! Who may call a route, and whether it can be a job, as each route has declared.

use std::collections::HashMap;

use axum::http::Method;

pub use crate::service::caller::WRITERS;
use crate::store::keys::Role;

pub type Roles = &'static [Role];

/// For a route outside `/v1`, where no key is asked for.
pub const NO_KEY: Roles = &[];
/// All but a scheme's administrator, who may only report deaths.
pub const EVERYONE: Roles = &[Role::Reader, Role::Trader, Role::Dealer, Role::Admin];
/// The desk's own keys, which leaves out the dealers that it polls.
pub const READERS: Roles = &[Role::Reader, Role::Trader, Role::Admin];
pub const DEALERS: Roles = &[Role::Dealer];
pub const ADMINS: Roles = &[Role::Admin];
pub const REPORTERS_OF_DEATHS: Roles = &[Role::Trader, Role::Admin, Role::Administrator];

/// Whether `Prefer: respond-async` makes a request a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deferral {
    CanBeJob,
    /// The preference is ignored.
    NeverJob,
}

#[derive(Debug, Clone, Copy)]
pub struct Access {
    pub roles: Roles,
    pub deferral: Deferral,
}

/// For a method that a path does not take, the roles that are told so with 405. Any other gets 403.
#[derive(Debug, Clone, Copy)]
pub struct WrongMethod {
    /// HEAD too.
    pub get: Roles,
    pub post: Roles,
    pub other: Roles,
}

impl WrongMethod {
    pub const USUAL: Self = Self {
        get: READERS,
        post: READERS,
        other: WRITERS,
    };

    pub const fn all(roles: Roles) -> Self {
        Self {
            get: roles,
            post: roles,
            other: roles,
        }
    }
}

#[derive(Default)]
struct PathAccess {
    methods: Vec<(Method, Access)>,
    wrong_method: Option<WrongMethod>,
}

impl PathAccess {
    /// `method` is in any case, since the schema writes it in lower case.
    fn of(&self, method: &str) -> Option<Access> {
        let mut methods = self.methods.iter();
        let (_, access) = methods.find(|(known, _)| known.as_str().eq_ignore_ascii_case(method))?;
        Some(*access)
    }
}

/// The declarations of all routes, by the path that the router matches.
#[derive(Default)]
pub struct Declarations(HashMap<String, PathAccess>);

impl Declarations {
    /// Panics, and so stops the service from starting, if the roles would be missing or would not be checked.
    pub fn add(
        &mut self,
        path: &str,
        method: Method,
        access: Access,
        wrong_method: Option<WrongMethod>,
    ) {
        assert!(
            needs_key(path) != access.roles.is_empty(),
            "{method} {path}: a route has roles if, and only if, it is under /v1"
        );
        let of_path = self.0.entry(path.to_owned()).or_default();
        of_path.methods.push((method, access));
        of_path.wrong_method = wrong_method.or(of_path.wrong_method);
    }

    pub fn roles(&self, method: &str, path: &str) -> Roles {
        let is = |name: &str| method.eq_ignore_ascii_case(name);
        let is_get = is("GET") || is("HEAD");
        let of_path = self.0.get(path);
        let declared = of_path.and_then(|of_path| of_path.of(if is_get { "GET" } else { method }));
        if let Some(access) = declared {
            return access.roles;
        }
        let wrong_method = of_path
            .and_then(|of_path| of_path.wrong_method)
            .unwrap_or(WrongMethod::USUAL);
        if is_get {
            wrong_method.get
        } else if is("POST") {
            wrong_method.post
        } else {
            wrong_method.other
        }
    }

    /// A HEAD never can.
    pub fn can_be_job(&self, method: &str, path: &str) -> bool {
        let declared = self.0.get(path).and_then(|of_path| of_path.of(method));
        declared.is_some_and(|access| access.deferral == Deferral::CanBeJob)
    }
}

/// Once the service has any key. It holds for a path that has no route, too.
pub fn needs_key(path: &str) -> bool {
    path.starts_with("/v1")
}
