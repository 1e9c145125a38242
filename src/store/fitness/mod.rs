//! Whether a database can do what the service needs: at start-up, and while it runs.

mod pooler;
mod requirements;
mod writable;
