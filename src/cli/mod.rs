//! Commands and their settings.

mod commands;
mod compute;
mod database;
mod demo;
mod descriptors;
mod kernels;
mod keys;
mod logging;
mod memory_limit;
mod output;
mod price;
mod process;
mod serve;
mod worker;

pub use self::commands::run;
