//! The Human Mortality Database's text files: a long sheet under a title such as "Sweden, Deaths (period 1x1)".

use crate::ingest::cells::words::key;

pub const FORMAT: &str = "hmd";

pub fn recognises(title: &str) -> bool {
    let title = key(title);
    title.contains("period1x") || title.contains("period5x")
}

/// The country that a title starts with, as a key to compare.
pub fn country(title: &str) -> Option<String> {
    title.split(',').next().map(key)
}
