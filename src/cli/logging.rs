//! Logs, on standard error.

use std::io::IsTerminal;

use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

use super::output::Failure;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum LogFormat {
    Json,
    Text,
}

pub fn start(filter: &str, format: Option<LogFormat>) -> Result<(), Failure> {
    let is_terminal = std::io::stderr().is_terminal();
    let usual = if is_terminal {
        LogFormat::Text
    } else {
        LogFormat::Json
    };
    let logs = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_new(filter)?)
        .with_writer(std::io::stderr)
        .with_ansi(is_terminal);
    match format.unwrap_or(usual) {
        LogFormat::Json => logs
            .json()
            .flatten_event(true)
            .with_span_list(false)
            .try_init(),
        LogFormat::Text => logs.try_init(),
    }
}
