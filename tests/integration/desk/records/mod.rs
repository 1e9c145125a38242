//! The book's records under two writers, mistakes, unmet calls and shared names.

mod isda;
mod namesakes;
mod preconditions;
mod restatements;
mod set;
mod transfers;
mod withdrawals;
