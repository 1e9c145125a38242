//! Parts of the messages that tell a caller what to set.

use std::fmt::Display;

use serde::Serialize;

use crate::base::error::{Error, invalid};

const MOST_LISTED: usize = 12;

/// A fault of the file as a whole, which has no place in a request to point at.
pub fn refusal(detail: impl Into<String>) -> Error {
    invalid("", detail)
}

/// The first few distinct choices.
pub fn listed(choices: impl IntoIterator<Item = impl Display>) -> String {
    let mut distinct: Vec<String> = vec![];
    for choice in choices {
        let choice = choice.to_string();
        if distinct.contains(&choice) {
            continue;
        }
        if distinct.len() == MOST_LISTED {
            return format!("{}, and more", distinct.join(", "));
        }
        distinct.push(choice);
    }
    distinct.join(", ")
}

/// Rising whole numbers, with each run as its ends: "0 to 17, 81".
pub fn in_runs(numbers: &[i32]) -> String {
    let runs = numbers.chunk_by(|one, next| *next == one + 1);
    listed(runs.map(|run| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    }))
}

/// The word for a choice, as a query writes it.
pub fn word(choice: impl Serialize) -> String {
    serde_json::to_string(&choice)
        .unwrap_or_default()
        .replace('"', "")
}
