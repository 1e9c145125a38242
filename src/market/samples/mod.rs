//! Market data built into the binary. `docs/data.md` credits its sources.

use std::sync::LazyLock;

use chrono::NaiveDate;
use serde_json::{Value, json};

use crate::base::calendar::day_after;
use crate::base::document::Kind;

/// Kept for samples, so that a later release can add one without meeting a user's name.
pub const RESERVED_PREFIX: &str = "sample-";

#[derive(Debug)]
pub struct Sample {
    pub kind: Kind,
    pub name: &'static str,
    pub as_of: Option<NaiveDate>,
    /// JSON, as the database holds it.
    pub content: String,
}

impl Sample {
    pub fn is(&self, as_of: Option<NaiveDate>, content: &str) -> bool {
        as_of == self.as_of && content.parse::<Value>().ok() == self.content.parse().ok()
    }
}

/// Each has the one version 1. Never change one: prices that name it must replay.
pub static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let sample = |kind, name, as_of, content: &str| Sample {
        kind,
        name,
        as_of,
        content: content.to_owned(),
    };
    let documents = [
        sample(
            Kind::Mortality,
            "sample-us-male",
            None,
            include_str!("sample-us-male.json"),
        ),
        sample(
            Kind::Mortality,
            "sample-ew-male",
            Some(day_after(2011)),
            include_str!("sample-ew-male.json"),
        ),
        sample(
            Kind::Scales,
            "sample-improvement",
            None,
            include_str!("sample-improvement.json"),
        ),
        sample(
            Kind::Mortality,
            "sample-basis-male",
            None,
            include_str!("sample-basis-male.json"),
        ),
        sample(
            Kind::Mortality,
            "sample-basis-female",
            None,
            include_str!("sample-basis-female.json"),
        ),
        sample(
            Kind::Curves,
            "sample-flat-3",
            None,
            include_str!("sample-flat-3.json"),
        ),
        sample(
            Kind::Indices,
            "sample-inflation",
            None,
            include_str!("sample-inflation.json"),
        ),
        // The members of `examples/members.csv`, packed as `lives::packed` describes.
        sample(
            Kind::Memberships,
            "sample-members",
            NaiveDate::from_ymd_opt(2026, 6, 30),
            &json!({"lines": include_str!("sample-members.tsv")}).to_string(),
        ),
    ];
    annuity_tables().chain(documents).collect()
});

fn annuity_tables() -> impl Iterator<Item = Sample> {
    let rows: Vec<Vec<&str>> = include_str!("annuity-2000.csv")
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    (1..rows[0].len()).map(move |column| {
        let q: Vec<f64> = rows[1..]
            .iter()
            .map(|row| row[column].parse().expect("the sample table holds numbers"))
            .collect();
        let first_age: u32 = rows[1][0]
            .parse()
            .expect("the sample table starts with an age");
        Sample {
            kind: Kind::Tables,
            name: rows[0][column],
            as_of: None,
            content: json!({"first_age": first_age, "q": q}).to_string(),
        }
    })
}

pub fn find(kind: Kind, name: &str) -> Option<&'static Sample> {
    SAMPLES
        .iter()
        .find(|sample| sample.kind == kind && sample.name == name)
}
