//! The handlers. Each file's `routes` declares, for each of its handlers, who may call it and whether it can be a job.

pub mod book;
pub mod charts;
pub mod counterparty;
pub mod documents;
pub mod exports;
pub mod hedging;
pub mod jobs;
pub mod keys;
pub mod marks;
pub mod modelling;
pub mod pensions;
pub mod polls;
pub mod probes;
pub mod uploads;
pub mod valuation;
