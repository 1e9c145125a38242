//! Holds today's reply to a recorded one.

use std::f64::consts::SQRT_2;

use super::corrections::CORRECTIONS;
use super::differences::{Precision, at};
use super::fixture::{Log, Record, Release};
use super::noise::{
    ERRORS_ALLOWED, deviation, error_of_mark, estimated_errors_allowed, stated_error,
};
use crate::support::*;

/// Seeds are tried this many at a time, for as long as some figure seems far out.
const SEEDS_AT_ONCE: usize = 8;
/// A figure is refused only on this many.
const MOST_SEEDS: usize = 48;
/// Past any seed that is recorded.
const FIRST_SEED: usize = 1000;

/// A difference from a record that the rule does not allow.
pub struct Change {
    pub record: Record,
    /// Empty for the whole reply.
    pub pointer: String,
    pub detail: String,
    /// A number was there, and still is.
    pub is_of_figure: bool,
}

impl std::fmt::Display for Change {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "{} at {:?}: {}",
            self.record, self.pointer, self.detail
        )
    }
}

/// How `reply` breaks the rule against `record`, with whatever has moved and is listed as corrected. `client` is asked
/// for whatever shows the errors of its figures.
pub fn changes(client: &Client, record: &Record, reply: &Reply) -> Vec<Change> {
    let status = &record.fields["status"];
    if reply.status != *status {
        return vec![Change {
            record: record.clone(),
            pointer: String::new(),
            detail: format!("{status} is now {}: {:.300}", reply.status, reply.text),
            is_of_figure: false,
        }];
    }
    let now: Value = serde_json::from_str(&reply.text).unwrap();

    let describe = |pointer: String| {
        let [then, now] = [record.reply(), &now].map(|reply| at(reply, &pointer));
        Change {
            record: record.clone(),
            detail: format!("{:.200} is now {:.200}", then.to_string(), now.to_string()),
            is_of_figure: then.is_number() && now.is_number(),
            pointer,
        }
    };
    let is_corrected = |change: &Change| CORRECTIONS.iter().any(|listed| listed.explains(change));
    let moved = differences(record, &now).into_iter().map(describe);
    let (mut found, others): (Vec<_>, Vec<_>) = moved.partition(is_corrected);
    let others = others.into_iter().map(|change| change.pointer).collect();
    found.extend(
        beyond_noise(client, record, &now, others)
            .into_iter()
            .map(describe),
    );
    found
}

fn differences(record: &Record, now: &Value) -> Vec<String> {
    let precision = if record.is_stored() {
        Precision::Stored
    } else {
        Precision::six_digits_of(record.reply())
    };
    precision.differences(record.reply(), now)
}

/// Those of the pointers that have `moved` which other random numbers do not explain.
fn beyond_noise(
    client: &Client,
    record: &Record,
    now: &Value,
    mut moved: Vec<String>,
) -> Vec<String> {
    let then = record.reply();
    if record.is_stored() {
        return moved;
    }
    let pair = Pair {
        then,
        now,
        precision: Precision::six_digits_of(then),
    };
    moved.retain(|pointer| !pair.is_on_a_sample_path(pointer));
    if moved.is_empty() {
        return moved;
    }
    if let Some(marks) = FromMarks::of(client, record) {
        let is_noise = |pointer: &str| {
            marks.figures.contains(&pointer)
                && pair.is_within(pointer, ERRORS_ALLOWED * SQRT_2 * marks.error)
        };
        moved.retain(|pointer| !is_noise(pointer));
    } else if record.fields["body"].is_object() && then["inputs"]["seed"].is_u64() {
        let figures = moved.len();
        let mut others = vec![];
        while !moved.is_empty() && others.len() < MOST_SEEDS {
            let seeds = others.len()..others.len() + SEEDS_AT_ONCE;
            others.extend(on_other_seeds(client, record, seeds));
            let allowed = match others.len() {
                MOST_SEEDS => estimated_errors_allowed(MOST_SEEDS, figures),
                _ => ERRORS_ALLOWED,
            };
            moved.retain(|pointer| !pair.is_noise(pointer, &others, allowed));
        }
    }
    moved
}

fn on_other_seeds(client: &Client, record: &Record, seeds: std::ops::Range<usize>) -> Vec<Value> {
    let reply = |seed| {
        let body = record.fields["body"].with(json!({"simulation": {"seed": FIRST_SEED + seed}}));
        client.post(record.text("path"), &body).ok()
    };
    seeds.map(reply).collect()
}

/// A recorded reply, and today's.
struct Pair<'a> {
    then: &'a Value,
    now: &'a Value,
    precision: Precision,
}

impl Pair<'_> {
    /// A sample path keeps only its shape: a number wherever there was one.
    fn is_on_a_sample_path(&self, pointer: &str) -> bool {
        pointer.starts_with("/paths/") && self.is_within(pointer, f64::INFINITY)
    }

    fn is_within(&self, pointer: &str, distance: f64) -> bool {
        let then = at(self.then, pointer).as_f64();
        let now = at(self.now, pointer).as_f64();
        then.zip(now)
            .is_some_and(|(then, now)| (then - now).abs() <= distance)
    }

    /// Whether other random numbers explain the move at `pointer`. `others` are today's replies on other seeds, and a
    /// figure may move by `estimated_allowed` of the errors that they show.
    fn is_noise(&self, pointer: &str, others: &[Value], estimated_allowed: f64) -> bool {
        let then = at(self.then, pointer);
        let mut on_others = others.iter().map(|other| at(other, pointer));
        if !then.is_f64() {
            // Such as the date of a peak, or the number of paths that met a target.
            return on_others.any(|other| other == then);
        }
        let first = at(&others[0], pointer);
        let is_fixed = on_others.all(|other| self.precision.agrees(pointer, first, other));
        let stated = stated_error(self.then, pointer).hypot(stated_error(self.now, pointer));
        // A swap struck at par is worth 0 on every seed, whatever the error stated beside it. A rare loss can be 0 on
        // every seed too, but then its error is.
        let is_rare = stated > 0.0 && stated_error(&others[0], pointer) == 0.0;
        if is_fixed && !is_rare {
            return false;
        }
        if stated > 0.0 {
            return self.is_within(pointer, ERRORS_ALLOWED * stated);
        }
        // The recorded figure is taken to have had the error that today's has.
        deviation(others, pointer)
            .is_some_and(|error| self.is_within(pointer, estimated_allowed * SQRT_2 * error))
    }
}

/// The figures of a reply that values stored marks again. It runs on their seeds, so no other can be tried, and it
/// has their errors.
struct FromMarks {
    figures: &'static [&'static str],
    error: f64,
}

impl FromMarks {
    fn of(client: &Client, record: &Record) -> Option<Self> {
        let path = record.text("path");
        let error_at = |mark: &str| error_of_mark(&client.get(mark).ok());
        if record.is_on("POST /v1/netting-sets/{name}/marks/{date}/replay") {
            return Some(Self {
                figures: &["/value", "/margin_call"],
                error: error_at(path.strip_suffix("/replay")?),
            });
        }
        let (set, query) = path.split_once("/explanation?")?;
        let dates = query
            .split('&')
            .filter_map(|pair| Some(pair.split_once('=')?.1));
        let errors = dates.map(|date| error_at(&format!("{set}/marks/{date}")));
        Some(Self {
            figures: &[
                "/time",
                "/experience",
                "/mortality_state",
                "/curve",
                "/rest",
            ],
            // Each part is the difference of two values.
            error: errors.fold(0.0, f64::hypot),
        })
    }
}

fn refused(client: &Client, record: &Record, now: &Value) -> Vec<String> {
    beyond_noise(client, record, now, differences(record, now))
}

/// A reply of today's, to be held to altered copies of itself.
struct Trial<'a> {
    client: &'a Client,
    record: Record,
}

impl<'a> Trial<'a> {
    fn of(client: &'a Client, release: &Release, route: &str) -> Self {
        let mut records = release.records(Log::Requests).into_iter();
        let mut record = records.find(|record| record.is_on(route)).unwrap();
        record.fields["reply"] = record.send(client, &[]).ok();
        Self { client, record }
    }

    fn number(&self, pointer: &str) -> f64 {
        self.record.reply().number(pointer)
    }

    /// What is refused once each figure has moved by its distance.
    fn refuses(&self, moves: &[(&str, f64)]) -> Vec<String> {
        let mut now = self.record.reply().clone();
        for (pointer, distance) in moves {
            *now.pointer_mut(pointer).unwrap() = json!(self.number(pointer) + distance);
        }
        let mut pointers = refused(self.client, &self.record, &now);
        pointers.sort();
        pointers
    }
}

#[test]
fn a_simulated_figure_may_move_by_two_errors_but_not_ten_and_an_exact_one_not_in_its_fifth_digit() {
    let release = Release::restore("0.2.0");
    let api = release.postgres.api();
    let client = release.client(&api);

    let exposure = Trial::of(&client, &release, "POST /v1/exposure");
    let stated = "/cva/value";
    let unstated = "/peak_exposure";
    let exact = "/profile/3/time";
    let others = on_other_seeds(&client, &exposure.record, 0..MOST_SEEDS);
    let moved_by = |errors: f64, share: f64| {
        exposure.refuses(&[
            (stated, errors * exposure.number("/cva/standard_error")),
            (unstated, errors * deviation(&others, unstated).unwrap()),
            (exact, share * exposure.number(exact)),
            ("/paths/0/mtm/3", 1e9),
        ])
    };
    assert_eq!(moved_by(2.0, 1e-7), [""; 0]);
    assert_eq!(moved_by(10.0, 1e-4 / 3.0), [stated, unstated, exact]);

    let mut cut_short = others[0].clone();
    cut_short["inputs"] = exposure.record.reply()["inputs"].clone();
    cut_short["paths"][0]["mtm"].as_array_mut().unwrap().pop();
    assert_eq!(
        refused(&client, &exposure.record, &cut_short),
        ["/paths/0/mtm"]
    );

    let at_par = Trial::of(&client, &release, "POST /v1/price");
    assert_eq!(
        at_par.refuses(&[("/value", at_par.number("/standard_error"))]),
        ["/value"]
    );

    let mark = Trial::of(
        &client,
        &release,
        "GET /v1/netting-sets/{name}/marks/{date}",
    );
    assert_eq!(mark.refuses(&[("/value", 1e-6)]), ["/value"]);

    let error = error_of_mark(mark.record.reply());
    let explanation = Trial::of(&client, &release, "GET /v1/netting-sets/{name}/explanation");
    let moves = [
        ("/time", 2.0 * error),
        ("/curve", 20.0 * error),
        ("/from_value", error),
    ];
    assert_eq!(explanation.refuses(&moves), ["/curve", "/from_value"]);
}
