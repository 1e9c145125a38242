//! The `demo` command: a throwaway desk with made-up data.

mod book;
mod command;
mod deal;
mod desk;
mod market;
mod polls;

pub use self::command::{DemoSettings, demonstrate};
