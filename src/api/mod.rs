//! The HTTP service: routes, their schema, and the errors of every layer.

mod access;
mod catalogue;
mod console;
mod downloads;
mod extract;
mod headers;
mod job_replay;
mod middleware;
mod problem;
mod reply;
mod route;
mod router;
mod routes;
mod schema;
mod server;
mod state;
#[cfg(test)]
mod tests;

pub use self::catalogue::schema;
pub use self::job_replay::{ANSWERER, replay};
pub use self::reply::to_json;
pub use self::router::{Settings, probes, router};
pub use self::server::{Clients, serve};
