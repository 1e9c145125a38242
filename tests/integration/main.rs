//! Drives the real binary over HTTP, on a real Postgres.

mod architecture;
mod capital;
mod counterparty;
mod desk;
mod documentation;
mod downloads;
mod market_data;
mod pensions;
mod populations;
mod pricing;
mod releases;
mod service;
mod settlement;
mod support;
mod time;
