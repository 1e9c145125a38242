//! A Postgres of our own: on a Unix socket in a private folder, with fsync on, and stopping when we do.

mod error;
mod folders;
mod installation;
mod server;

pub use self::folders::has_data;
pub use self::server::{PrivateServer, running_in};
