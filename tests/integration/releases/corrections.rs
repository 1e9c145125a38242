//! Recorded replies that were wrong, and have been corrected since.

use super::comparison::Change;
use super::fixture::{Log, Record};

const STEPS_BY_DAYS: &str = "a contract year took one of the state's steps whole";
const NEWS: &str =
    "paths carried all the news since the state's clock, and default came at a step's start";
const BOTH: &str =
    "a contract year took one step whole, and paths carried all the news since the clock";

/// Every entry must explain some change, so one that no longer does has to be taken out.
pub const CORRECTIONS: &[Correction] = &[
    // The fitted states' clocks start on 1 January, and these trades on other days.
    Correction::new("0.2.0", &[56, 82, 86, 88], "/results", STEPS_BY_DAYS),
    Correction::new("0.2.0", &[76, 78, 100], "", STEPS_BY_DAYS),
    // The state `men` is a year old on the valuation date.
    Correction::new("0.2.0", &[58, 59, 60, 66, 67, 73, 74, 75, 84, 85], "", NEWS),
    Correction::new("0.2.0", &[83], "/results/1", NEWS),
    Correction::new(
        "0.2.0",
        &[69, 70, 71, 72, 77, 79, 80, 81, 87, 89, 106],
        "",
        BOTH,
    ),
    Correction::new("0.2.0", &[72], "/matches", BOTH),
    Correction::new("0.2.0", &[80], "/peak_exposure_date", BOTH),
    Correction::new("0.2.0", &[58, 70, 74, 77, 80, 87, 89], "/warnings", NEWS),
    // The same requests, as far as the first release has them.
    Correction::new("0.1.0", &[38], "/results", STEPS_BY_DAYS),
    Correction::new("0.1.0", &[58, 60, 74], "", STEPS_BY_DAYS),
    Correction::new("0.1.0", &[40, 41, 42, 48, 49, 55, 56, 57], "", NEWS),
    Correction::new("0.1.0", &[51, 52, 53, 54, 59, 61, 62, 63, 80], "", BOTH),
    Correction::new("0.1.0", &[54], "/matches", BOTH),
    Correction::new("0.1.0", &[62], "/peak_exposure_date", BOTH),
    Correction::new("0.1.0", &[40, 52, 56, 59, 62], "/warnings", NEWS),
];

/// Some figures in a release's `requests.jsonl` that may differ by any amount. What was stored cannot be corrected.
#[derive(Debug, Clone, Copy)]
pub struct Correction {
    release: &'static str,
    /// From 1.
    lines: &'static [usize],
    /// Covers every number under it. Anything else, such as a warning, must be named exactly.
    pointer: &'static str,
    /// What was wrong.
    reason: &'static str,
}

impl Correction {
    const fn new(
        release: &'static str,
        lines: &'static [usize],
        pointer: &'static str,
        reason: &'static str,
    ) -> Self {
        Self {
            release,
            lines,
            pointer,
            reason,
        }
    }

    pub fn explains(&self, change: &Change) -> bool {
        let record = &change.record;
        let is_under = change.pointer.starts_with(&format!("{}/", self.pointer));
        let is_named = change.pointer == self.pointer && !self.pointer.is_empty();
        self.release == record.release
            && record.log == Log::Requests
            && self.lines.contains(&record.line)
            && (is_named || (is_under && change.is_of_figure))
            && !record.is_stored()
    }
}

/// The changes that nothing explains, and then each listed line that has nothing to explain.
fn complaints(changes: &[Change], corrections: &[Correction]) -> Vec<String> {
    let is_explained = |change: &&Change| corrections.iter().any(|listed| listed.explains(change));
    let unexplained = changes.iter().filter(|change| !is_explained(change));
    let mut complaints: Vec<String> = unexplained.map(Change::to_string).collect();
    for listed in corrections {
        let Correction {
            release,
            pointer,
            reason,
            ..
        } = listed;
        for line in listed.lines {
            if !changes
                .iter()
                .any(|change| change.record.line == *line && listed.explains(change))
            {
                complaints.push(format!("{release}:{line} at {pointer:?} is listed as corrected ({reason}), but no longer differs"));
            }
        }
    }
    complaints
}

#[track_caller]
pub fn assert_explained(changes: &[Change], corrections: &[Correction]) {
    let complaints = complaints(changes, corrections);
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
    let count = |line: usize, pointer: &str, is_of_figure: bool, listed: Correction| {
        let change = Change {
            record: records[line - 1].clone(),
            pointer: pointer.to_owned(),
            detail: String::new(),
            is_of_figure,
        };
        complaints(&[change], &[listed]).len()
    };
    let listed = Correction::new("0.2.0", &[58], "/profile", "a reason");
    assert_eq!(count(58, "/profile/1/time", true, listed), 0);
    assert_eq!(count(58, "/profile", false, listed), 0);
    assert_eq!(complaints(&[], &[listed]).len(), 1);

    // Each of these is unexplained, and leaves the correction with nothing to explain.
    assert_eq!(count(58, "/profile/1/date", false, listed), 2);
    assert_eq!(count(58, "/profiles/1", true, listed), 2);
    assert_eq!(count(59, "/profile/1/time", true, listed), 2);
    assert_eq!(
        count(
            58,
            "/profile/1/time",
            true,
            Correction {
                release: "0.1.0",
                ..listed
            }
        ),
        2
    );
    assert_eq!(
        count(
            58,
            "",
            false,
            Correction {
                pointer: "",
                ..listed
            }
        ),
        2
    );
    assert!(records[0].is_stored());
    assert_eq!(
        count(
            1,
            "/profile/1",
            true,
            Correction {
                lines: &[1],
                ..listed
            }
        ),
        2
    );
}
