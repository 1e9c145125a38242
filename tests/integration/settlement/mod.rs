//! Deaths, true-ups, statements and experience studies.

mod collateral;
mod deal;
mod files;
mod measure;
mod notices;
mod schemes;
mod statements;
mod studies;
mod ten_years;
