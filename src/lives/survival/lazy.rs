//! A table whose entries are worked out when first needed, by whichever thread needs them.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use crate::base::error::Result;

pub struct Lazy<T> {
    first: i32,
    entries: Vec<OnceLock<Result<T>>>,
}

impl<T> Lazy<T> {
    pub fn new(keys: RangeInclusive<i32>) -> Self {
        Self {
            first: *keys.start(),
            entries: keys.map(|_| OnceLock::new()).collect(),
        }
    }

    /// Other threads wait for `compute`, so it must not itself run in parallel.
    pub fn get(&self, key: i32, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
        let entry = self.entries[(key - self.first) as usize].get_or_init(compute);
        entry.as_ref().map_err(Clone::clone)
    }
}
