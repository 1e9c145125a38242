//! What has been observed of a cohort's survival.

use chrono::{Days, NaiveDate};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::calendar::years_between;
use crate::base::document::{Document, Kind, Stamp, stamped};
use crate::base::error::{Locate, Result, ensure};

/// The name of a member's experience that no other scheme can share.
pub fn qualified_name(scheme: &str, member: &str) -> String {
    format!("{scheme}:{member}")
}

/// The share of a cohort seen alive on a date.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
pub struct Observation {
    /// When it was observed. Dates may come in any order; those after the valuation date are left out.
    #[schema(example = "2026-12-18")]
    pub date: NaiveDate,
    /// The share alive, as a decimal, of those alive at the trade's start.
    #[schema(example = 0.96, minimum = 0, maximum = 1)]
    pub survival: f64,
}

/// All that has been observed of one cohort, stored under its `name`.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Experience {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The date from which survival is counted. A trade on the cohort must start then.
    #[schema(example = "2025-12-18")]
    pub start_date: NaiveDate,
    /// Default: none yet.
    #[serde(default)]
    #[schema(max_items = 100000)]
    pub observations: Vec<Observation>,
}

impl Experience {
    /// With everyone alive at the start.
    pub fn since_start(&self) -> Vec<Observation> {
        self.observations
            .iter()
            .copied()
            .chain([Observation {
                date: self.start_date,
                survival: 1.0,
            }])
            .collect()
    }
}

impl Document for Experience {
    const KIND: Kind = Kind::Experience;

    stamped!();

    fn validate(&self) -> Result<()> {
        for (index, seen) in self.observations.iter().enumerate() {
            ensure!(
                seen.date > self.start_date,
                format!("/observations/{index}/date"),
                "{} is not after the start_date, {}",
                seen.date,
                self.start_date
            );
        }
        check_observations(&self.observations).under("/observations")
    }
}

pub fn check_observations(observations: &[Observation]) -> Result<()> {
    let mut ordered: Vec<_> = observations.iter().enumerate().collect();
    ordered.sort_by_key(|(_, observation)| observation.date);
    for pair in ordered.windows(2) {
        let ((_, earlier), (index, later)) = (pair[0], pair[1]);
        ensure!(
            earlier.date < later.date,
            format!("/{index}/date"),
            "{} is observed twice",
            later.date
        );
        ensure!(
            later.survival <= earlier.survival,
            format!("/{index}/survival"),
            "survival rises from {} on {} to {} on {}",
            earlier.survival,
            earlier.date,
            later.survival,
            later.date
        );
    }
    Ok(())
}

/// Survival by contract time, from 1 at the start to the last observation.
#[derive(Debug, Clone)]
pub struct Observed {
    points: Vec<(f64, f64)>,
    /// Survival is known on every date between the points, and not only on theirs.
    is_complete: bool,
}

impl Observed {
    fn at_points(points: Vec<(f64, f64)>) -> Self {
        Self {
            points,
            is_complete: false,
        }
    }

    /// One person, who `died` or else is alive on `known_to`. One who dies on a payment date is paid on it.
    pub fn of_person(start: NaiveDate, died: Option<NaiveDate>, known_to: NaiveDate) -> Self {
        let time = |date: NaiveDate| years_between(start, date).max(0.0);
        let mut points = vec![(0.0, 1.0), (time(died.unwrap_or(known_to)), 1.0)];
        points.dedup();
        points.extend(died.map(|died| (time(died.max(start) + Days::new(1)), 0.0)));
        Self {
            points,
            is_complete: true,
        }
    }

    /// All alive at `time`, with nothing known after it.
    pub fn alive_at(time: f64) -> Self {
        Self::at_points(vec![(time, 1.0)])
    }

    pub fn new(
        observations: &[Observation],
        start: NaiveDate,
        valuation_date: NaiveDate,
    ) -> Result<Self> {
        let mut points = vec![(0.0, 1.0)];
        for (index, Observation { date, survival }) in observations.iter().enumerate() {
            ensure!(
                *date > start || *survival == 1.0,
                format!("/{index}"),
                "survival counts from the trade's start on {start}, so it cannot be {survival} on {date}"
            );
            if *date > start && *date <= valuation_date {
                points.push((years_between(start, *date), *survival));
            }
        }
        points.sort_by(|one, other| one.0.total_cmp(&other.0));
        Ok(Self::at_points(points))
    }

    /// Yearly survival, as a fixed basis gives it.
    pub fn yearly(survival: &[f64]) -> Self {
        Self::at_points(
            (0..)
                .map(f64::from)
                .zip(std::iter::once(1.0).chain(survival.iter().copied()))
                .collect(),
        )
    }

    /// The time and survival of the last observation.
    pub fn last(&self) -> (f64, f64) {
        self.points[self.points.len() - 1]
    }

    pub fn includes(&self, time: f64) -> bool {
        self.is_complete
            || self
                .points
                .binary_search_by(|point| point.0.total_cmp(&time))
                .is_ok()
    }

    /// With a constant hazard between observations. `time` is after the first and not after the last.
    pub fn at(&self, time: f64) -> f64 {
        let after = self.points.partition_point(|point| point.0 < time);
        let (left, right) = (self.points[after - 1], self.points[after]);
        if time == right.0 {
            return right.1;
        }
        let share = (time - left.0) / (right.0 - left.0);
        left.1.powf(1.0 - share) * right.1.powf(share)
    }
}
