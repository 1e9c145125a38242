//! Prices longevity risk: survivor swaps, their options and their exposure.
//!
//! The product's interface is its HTTP API and its command line; the library exposes only [`run`], and the
//! [`Allocator`] that a binary must install for its limit on memory to see all that is allocated.
//! `docs/architecture.md` describes the modules, lowest first.

mod api;
mod base;
mod book;
mod calibration;
mod charts;
mod cli;
mod collateral;
mod counterparty;
mod hedging;
mod ingest;
mod lives;
mod market;
mod mortality;
mod numerics;
mod polls;
mod pricing;
mod product;
mod rates;
mod risk;
mod service;
mod simulation;
mod store;

pub use base::allocator::Allocator;
pub use cli::run;
