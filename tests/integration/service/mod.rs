//! The service as a process: access, errors, jobs, load and faults.

mod access;
mod compression;
mod demo;
mod errors;
mod faults;
mod jobs;
mod memory;
mod operations;
mod overload;
mod postgres;
mod processes;
mod rights;
mod stalls;
