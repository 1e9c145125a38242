//! Drives the real binary over HTTP, on a real Postgres.

mod architecture;
mod backtests;
mod calibration;
mod collateral;
mod consistency;
mod counterparty_rates;
mod curves;
mod documentation;
mod errors;
mod every_model;
mod exposure;
mod labelled_files;
mod linear;
mod netting_sets;
mod operations;
mod options;
mod processes;
mod published_data;
mod risk_adjustments;
mod schedules;
mod schemes;
mod seasoned;
mod support;
mod uploads;
mod versions;
