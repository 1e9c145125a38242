//! Where one reply differs from another, before any allowance for simulation.

use crate::support::*;

/// Fields that say who replied, and not what.
const IGNORED: [&str; 2] = ["program_version", "request_id"];

/// How far a number may move and still be the same.
#[derive(Clone, Copy)]
pub enum Precision {
    /// Not at all.
    Stored,
    /// In its seventh digit, or by what is left when the reply's largest sums cancel.
    SixDigits { rounding: f64 },
}

fn largest(value: &Value) -> f64 {
    match value {
        Value::Array(items) => items.iter().map(largest).fold(0.0, f64::max),
        Value::Object(fields) => fields.values().map(largest).fold(0.0, f64::max),
        _ if value.is_f64() => value.number("").abs(),
        _ => 0.0,
    }
}

/// Null where there is nothing.
pub fn at<'a>(reply: &'a Value, pointer: &str) -> &'a Value {
    reply.pointer(pointer).unwrap_or(&Value::Null)
}

impl Precision {
    pub fn six_digits_of(reply: &Value) -> Self {
        Self::SixDigits {
            rounding: 1e-11 * largest(reply),
        }
    }

    pub fn agrees(self, pointer: &str, then: &Value, now: &Value) -> bool {
        match (self, now.as_f64()) {
            (Self::SixDigits { rounding }, Some(now)) if then.is_f64() => {
                let then = then.number("");
                let is_error = pointer.ends_with("error_bp");
                let rounding = if is_error { 1e-7 } else { rounding };
                (then - now).abs() <= 1e-6 * then.abs() + rounding
            }
            _ => then == now,
        }
    }

    /// The pointers at which `now` differs from `then`. A reply may gain fields.
    pub fn differences(self, then: &Value, now: &Value) -> Vec<String> {
        let mut found = vec![];
        self.descend(String::new(), then, now, &mut found);
        found
    }

    fn descend(self, pointer: String, then: &Value, now: &Value, found: &mut Vec<String>) {
        match (then, now) {
            (Value::Object(fields), Value::Object(_)) => {
                for (name, field) in fields {
                    if !IGNORED.contains(&name.as_str()) {
                        let segment = name.replace('~', "~0").replace('/', "~1");
                        self.descend(format!("{pointer}/{segment}"), field, &now[name], found);
                    }
                }
            }
            (Value::Array(items), Value::Array(others)) if items.len() == others.len() => {
                for (index, (item, other)) in items.iter().zip(others).enumerate() {
                    self.descend(format!("{pointer}/{index}"), item, other, found);
                }
            }
            _ if self.agrees(&pointer, then, now) => {}
            _ => found.push(pointer),
        }
    }
}
