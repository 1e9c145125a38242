//! What must hold as time passes, for every model, on any date and at any age of its state.

mod booking;
mod cases;
mod credit;
mod expected_survival;
mod no_jumps;
mod options;
mod paths;
