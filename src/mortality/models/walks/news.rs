//! Paths of a cohort whose hazard is a function of random walks.
//!
//! A step's shock arrives in parts, one between each two news dates. The hazard of a period is known once its step ends.

use std::collections::HashMap;

use super::survival::{KnownAt, WalkSurvival};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::mortality::clock::{Clock, Period, Position};
use crate::mortality::lattice::{AXES, COHORT_AXIS, FADING_AXIS, Part};
use crate::mortality::models::hazard::Hazard;
use crate::mortality::news::{Annuity, CohortNews, CohortPath, Mark, NewsDates, Normals, Payment};
use crate::numerics::lanes::{Lanes, combine, row_by_row};
use crate::numerics::vector::{decay_in_place, vectorised};

/// The news between one tick and the next.
struct Instalment {
    /// Its place among the distinct parts of steps.
    part: usize,
    /// The deviation of the cohort axis over it.
    cohort_deviation: f64,
    /// What multiplies its part on the period axes.
    size: f64,
    /// The share of an autoregression that lasts through it. That fades as each step opens.
    kept: f64,
}

pub struct WalkNews<'a> {
    since_clock: &'a WalkSurvival,
    /// `None` if no shock comes before the origin.
    since_origin: Option<WalkSurvival>,
    directions: &'a [Vec<f64>],
    /// By tick, with steps numbered from the one that holds the origin.
    positions: Vec<Position>,
    parts: Vec<Part>,
    /// After each tick, until the last period is known.
    instalments: Vec<Instalment>,
    /// For each period that is sampled, the tick at which its step ends.
    known_ticks: Vec<usize>,
    /// By period, the log hazard before any shock, if every one is linear in its shocks. Those are quicker by the row.
    log_levels: Option<Vec<f64>>,
}

impl<'a> WalkNews<'a> {
    pub fn new(
        since_clock: &'a WalkSurvival,
        directions: &'a [Vec<f64>],
        clock: Clock,
        dates: &NewsDates,
        budget: &Budget,
    ) -> Result<Self> {
        // No news arrives before the clock starts.
        let position = |date| clock.position(clock.start().max(date));
        let origin = position(dates.origin());
        let since_origin = (origin != Position::START).then(|| since_clock.after(origin));
        let walks = since_origin.as_ref().unwrap_or(since_clock);

        let mut positions = vec![];
        for date in dates.dates() {
            let Position { whole_steps, share } = position(*date);
            let whole_steps = whole_steps - origin.whole_steps;
            positions.push(Position { whole_steps, share });
            if whole_steps as usize >= walks.last_step() {
                break;
            }
        }
        budget.spend(10.0 * positions.len() as f64)?;

        let mut parts = vec![];
        let mut places = HashMap::new();
        let mut instalments = vec![];
        for [from, to] in positions.array_windows() {
            let end_share = if to.whole_steps > from.whole_steps {
                1.0
            } else {
                to.share
            };
            let place = places.entry([from.share, end_share].map(f64::to_bits));
            let part = *place.or_insert(parts.len());
            if part == parts.len() {
                budget.spend(walks.step().part_work())?;
                parts.push(walks.step().part(from.share, end_share));
            }
            let arrival = walks.arrival();
            let size_on = |axis: usize| arrival.step_size(axis, from.whole_steps as usize);
            let opens_step = from.share == 0.0 && end_share > 0.0;
            let fading = arrival.reversion.filter(|_| opens_step);
            instalments.push(Instalment {
                part,
                cohort_deviation: size_on(COHORT_AXIS) * (end_share - from.share).sqrt(),
                size: size_on(0),
                kept: fading.map_or(1.0, |reversion| reversion.persistence),
            });
        }

        let known_tick =
            |period: &Period| positions.partition_point(|at| at.whole_steps < period.step);
        let known_ticks = walks
            .periods()
            .iter()
            .map(known_tick)
            .take_while(|tick| *tick < positions.len())
            .collect();
        let log_level = |(_, hazard): (_, &Hazard)| hazard.log_level();
        Ok(Self {
            log_levels: walks.by_period().map(log_level).collect(),
            since_clock,
            since_origin,
            directions,
            positions,
            parts,
            instalments,
            known_ticks,
        })
    }

    fn walks(&self) -> &WalkSurvival {
        self.since_origin.as_ref().unwrap_or(self.since_clock)
    }

    fn has_cohort_news(&self) -> bool {
        !self.walks().arrival().cohort_weights.is_empty()
    }

    fn position(&self, tick: usize) -> Position {
        self.positions[tick.min(self.instalments.len())]
    }
}

impl CohortNews for WalkNews<'_> {
    fn factors(&self) -> usize {
        self.directions.len() + usize::from(self.has_cohort_news())
    }

    fn ticks(&self) -> usize {
        self.instalments.len()
    }

    fn periods(&self) -> &[Period] {
        self.since_clock.periods()
    }

    fn known_periods(&self, tick: usize) -> usize {
        self.walks()
            .periods_to(self.position(tick).whole_steps as usize)
    }

    fn sample(&self, normals: Normals, path: &mut CohortPath) {
        let factors = self.directions.len();
        let axes = if self.has_cohort_news() {
            AXES
        } else {
            factors
        };
        path.prepare(self.instalments.len(), axes, self.known_ticks.len());
        vectorised!({
            for (axis, direction) in self.directions.iter().enumerate() {
                let mut walk = Lanes::ZERO;
                for (tick, instalment) in self.instalments.iter().enumerate() {
                    let z = match factors {
                        1 => normals.after(tick)[0],
                        _ => combine(direction, normals.after(tick)),
                    };
                    if axis == FADING_AXIS {
                        walk = instalment.kept * walk;
                    }
                    walk += instalment.size * self.parts[instalment.part].at(z);
                    path.states[(tick + 1) * axes + axis] = walk;
                }
            }
            if axes == AXES {
                let mut effect = Lanes::ZERO;
                for (tick, instalment) in self.instalments.iter().enumerate() {
                    effect += instalment.cohort_deviation * normals.after(tick)[factors];
                    path.states[(tick + 1) * AXES + COHORT_AXIS] = effect;
                }
            }
            let states = &path.states;
            let known = self.walks().by_period().zip(&self.known_ticks);
            let rows = known.zip(&mut path.hazards);
            if let Some(levels) = &self.log_levels {
                for ((((_, hazard), tick), sampled), level) in rows.zip(levels) {
                    *sampled = -level - combine(&hazard.loadings, &states[tick * axes..][..axes]);
                    row_by_row();
                }
                decay_in_place(&mut path.hazards);
            } else {
                for (((_, hazard), tick), sampled) in rows {
                    *sampled = hazard
                        .after_each(combine(&hazard.loadings, &states[tick * axes..][..axes]));
                }
            }
        });
    }

    fn mean_survival(&self, times: &[f64], budget: &Budget) -> Result<Option<Vec<f64>>> {
        let of_news = |walks: &WalkSurvival| walks.expected_survival(times, budget);
        self.since_origin.as_ref().map(of_news).transpose()
    }

    fn annuities(
        &self,
        payments: &[Payment],
        marks: &[Mark],
        budget: &Budget,
    ) -> Result<Vec<Annuity>> {
        let known_at = |mark: &Mark| {
            let Position { whole_steps, share } = self.position(mark.tick);
            KnownAt {
                steps: whole_steps as usize,
                share,
                first_payment: mark.first_payment,
            }
        };
        let marks: Vec<KnownAt> = marks.iter().map(known_at).collect();
        self.walks().annuities(payments, &marks, budget)
    }
}
