//! Recorded replies that were wrong, and have been corrected since.

use super::comparison::Change;
use super::fixture::{Log, Record};

/// Every entry must explain some change, so one that no longer does has to be taken out.
pub const CORRECTIONS: &[Correction] = &[];

/// Some figures of one release that may differ by any amount. What was stored cannot be corrected.
#[derive(Debug, Clone, Copy)]
pub struct Correction {
    pub release: &'static str,
    /// `Requests` or `QueuedJobs`.
    pub log: Log,
    /// As in the schema: `POST /v1/trades/{id}/valuation`.
    pub route: &'static str,
    /// Of the one record that is meant, from 1. `None` for every record on the route.
    pub line: Option<usize>,
    /// Covers all that is under it, and `*` stands for any one segment. Empty for the whole reply and its status.
    pub pointer: &'static str,
    /// What was wrong.
    pub reason: &'static str,
}

impl Correction {
    fn explains(&self, change: &Change) -> bool {
        let record = &change.record;
        let mut segments = change.pointer.split('/');
        let is_next = |wanted: &str| {
            segments
                .next()
                .is_some_and(|found| wanted == found || wanted == "*")
        };
        self.release == record.release
            && self.log == record.log
            && record.is_on(self.route)
            && self.line.is_none_or(|line| line == record.line)
            && self.pointer.split('/').all(is_next)
            && !record.is_stored()
    }
}

/// The changes that nothing explains, and then the corrections of `log` that explain nothing. `changes` are those of
/// that log in every release.
pub fn complaints(changes: &[Change], log: Log, corrections: &[Correction]) -> Vec<String> {
    let mut complaints = vec![];
    for change in changes {
        if !corrections.iter().any(|listed| listed.explains(change)) {
            complaints.push(change.to_string());
        }
    }
    for listed in corrections.iter().filter(|listed| listed.log == log) {
        if !changes.iter().any(|change| listed.explains(change)) {
            let Correction {
                release,
                route,
                pointer,
                reason,
                ..
            } = listed;
            complaints.push(format!("{release} {route} at {pointer:?} is listed as corrected ({reason}), but no longer differs"));
        }
    }
    complaints
}

#[track_caller]
pub fn assert_explained(changes: &[Change], log: Log) {
    let complaints = complaints(changes, log, CORRECTIONS);
    let first = complaints[..complaints.len().min(60)].join("\n");
    assert!(
        complaints.is_empty(),
        "{} in all:\n{first}",
        complaints.len()
    );
}

#[test]
fn a_correction_excuses_only_what_it_names_and_fails_once_nothing_differs() {
    let records = Record::all("0.2.0", Log::Requests);
    let change = |route: &str, pointer: &str| Change {
        record: records.iter().find(|one| one.is_on(route)).unwrap().clone(),
        pointer: pointer.to_owned(),
        detail: "1 is now 2".to_owned(),
    };
    let listed = Correction {
        release: "0.2.0",
        log: Log::Requests,
        route: "POST /v1/netting-sets/{name}/exposure",
        line: None,
        pointer: "/profile/*/mtm_quantiles",
        reason: "a year of news was counted twice",
    };
    let moved = [change(listed.route, "/profile/3/mtm_quantiles/0")];
    let line = moved[0].record.line;
    let count = |changes: &[Change], listed| complaints(changes, Log::Requests, &[listed]).len();
    assert_eq!(count(&moved, listed), 0);
    assert_eq!(
        count(
            &moved,
            Correction {
                line: Some(line),
                pointer: "",
                ..listed
            }
        ),
        0
    );

    let stale = complaints(&[], Log::Requests, &[listed]);
    assert!(stale.len() == 1 && stale[0].contains("no longer differs"));

    // Each of these leaves the change unexplained, and explains nothing itself.
    for other in [
        Correction {
            release: "0.1.0",
            ..listed
        },
        Correction {
            route: "POST /v1/exposure",
            ..listed
        },
        Correction {
            line: Some(line + 1),
            ..listed
        },
        Correction {
            pointer: "/profile/*/mtm",
            ..listed
        },
    ] {
        assert_eq!(count(&moved, other), 2, "{other:?}");
    }
    let of_stored = Correction {
        route: "GET /v1/trades/{id}",
        pointer: "",
        ..listed
    };
    assert_eq!(
        count(&[change(of_stored.route, "/trade/fixed_rate")], of_stored),
        2
    );
}
