//! Drives the real binary over HTTP, on a real Postgres.

mod architecture;
mod calibration;
mod consistency;
mod curves;
mod documentation;
mod errors;
mod every_model;
mod exposure;
mod linear;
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
