//! Files in other publishers' layouts: each is read correctly, or refused with its cause.

mod accounts;
mod checks;
mod curves;
mod excel;
mod generations;
mod layouts;
mod members;
mod pivots;
mod publishers;
mod select;
mod wording;

use crate::support::*;

/// A Gompertz table, to six places.
fn q(age: i32) -> f64 {
    (10_000.0 * 1.1f64.powi(age - 65)).round() / 1e6
}

/// One line for each age from 60 to 84.
fn lines(line: impl Fn(i32) -> String) -> String {
    (60..85).map(|age| line(age) + "\n").collect()
}

/// The table that those lines hold, times `factor`.
#[track_caller]
fn assert_table(table: &Value, factor: f64) {
    assert_eq!(table["first_age"], 60);
    let found = table.numbers("/q");
    assert_eq!(found.len(), 25);
    for (age, found) in (60..).zip(found) {
        assert_near(found, factor * q(age), 1e-12);
    }
}

/// The reply's account of a file that is stored.
#[track_caller]
fn account(kind: &str, query: &str, file: impl AsRef<[u8]>) -> Value {
    upload(kind, query, file).1.ok()["read"].clone()
}
