//! Limits that code enforces. Limits on single fields are in the schema; `docs/operations.md` lists both.

pub const BODY_BYTES: usize = 16 << 20;
/// Of all the bodies that a process holds at once.
pub const BUFFERED_BYTES: usize = 256 << 20;
/// The slowest that a body may come, beyond the client timeout.
pub const BYTES_A_SECOND: usize = 4 << 10;
pub const INFLATED_BYTES: u64 = 64 << 20;
pub const SHEET_CELLS: usize = 4_000_000;
/// A member file is read as a stream, so it has limits of its own.
pub const MEMBERSHIP_BYTES: usize = 512 << 20;
pub const MEMBERSHIP_INFLATED_BYTES: u64 = 1 << 30;
pub const MEMBERSHIP_CELLS: usize = 100_000_000;
pub const MEMBERSHIP_ROWS: usize = 4_000_000;
/// Postgres takes 256 MiB in one JSON value.
pub const STORED_MEMBERSHIP_BYTES: usize = 240 << 20;
pub const MARKET_ENTRIES: usize = 200;
pub const CASHFLOW_ROWS: usize = 1_000_000;
/// Numbers, strings, lists and objects in one JSON body.
pub const JSON_VALUES: usize = 4_000_000;
/// As many as Excel has.
pub const SHEET_COLUMNS: usize = 16_384;
pub const SHEET_ROWS: usize = 1_048_576;
/// In a workbook that is written.
pub const SHEETS: usize = 200;
pub const NESTING: usize = 32;
pub const OLDEST_AGE: u32 = 150;
/// Years between a mortality state's clock and a trade's start.
pub const CLOCK_YEARS: i32 = 200;
/// Path-steps in one request: paths x steps x trades, with other work counted at what it costs. See `Work`.
pub const WORK: f64 = 3.5e9;
/// The same in a job, or in one part of a job that is split.
pub const JOB_WORK: f64 = 100.0 * WORK;
pub const UNFINISHED_JOBS: i64 = 10_000;
/// How often a part of a job is started again after losing its worker.
pub const JOB_RESTARTS: i32 = 4;
/// Path-steps that the quick lane takes: a few milliseconds.
pub const QUICK_WORK: f64 = 250_000.0;
/// Simulated values held in memory to take quantiles: paths x dates.
pub const STORED_VALUES: usize = 64_000_000;
/// The same for a regression run backward, which keeps a dozen numbers for each.
pub const STORED_STATES: usize = 8_000_000;
/// Where a simulation without `paths` stops if it has not met its error target.
pub const AUTOMATIC_PATHS: usize = 1 << 20;
pub const AUTOMATIC_WORK: f64 = 2e8;
