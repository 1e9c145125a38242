//! The service on somebody else's Postgres: its locks, failovers, settings, poolers and certificates.

mod failover;
mod locks;
mod pooler;
mod start_up;
mod tls;
mod unwritable;
