//! Use cases: resolve names to versions, compute on the pool, record metrics. Routes and commands call the same ones.
//!
//! An `async fn` is compiled again into each codegen unit that awaits it, and a generic one for each type. So a step
//! that many use cases share returns a `BoxFuture`, and a generic one is a thin shell over a core without types.

pub mod batch;
pub mod book;
pub mod caller;
pub mod counterparty;
pub mod documents;
pub mod error;
pub mod hedging;
pub mod jobs;
mod keys;
pub mod modelling;
pub mod paging;
pub mod pensions;
pub mod polls;
pub mod resolve;
pub mod runtime;
pub mod solvency;
pub mod valuation;
pub mod writer;

pub use self::runtime::Service;
