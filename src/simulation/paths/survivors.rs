//! Who is left of a group of cohorts, on each of a batch of paths of its hazards.

use rand::RngExt;
use rand_distr::Binomial;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::mortality::clock::{Period, period_at};
use crate::mortality::news::{CohortNews, CohortPath};
use crate::numerics::lanes::{Lanes, row_by_row};
use crate::numerics::random::Stream;
use crate::numerics::vector::{decay_in_place, vectorised};
use crate::simulation::leg::Group;

/// Below this a mean of survival is mostly rounding, and says nothing of how to scale paths.
const SMALLEST_MEAN: f64 = 1e-14;

/// The way from one count to the next, which lies within one period.
#[derive(Debug, Clone, Copy)]
struct Stretch {
    period: usize,
    length: f64,
    /// The logarithm of what it adds to the scale.
    rescaling: f64,
}

/// A time at which a group's survivors are not counted, but worked out when they are wanted.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub time: f64,
    pub scale: f64,
    /// The first count that is not before it.
    pub count: usize,
    /// From the count before that one. `None` where it falls on a count.
    stretch: Option<Stretch>,
}

/// The times at which a group's survivors are counted. Count 0 is their last observation.
///
/// A path carries only the news after its origin. It is scaled at each count so that its mean is expected survival,
/// which also holds the uncertainty of the years before.
pub struct Counts {
    times: Vec<f64>,
    scales: Vec<f64>,
    stretches: Vec<Stretch>,
}

impl Counts {
    /// At the close of each period, and at those of `wanted` that lie in the group's span.
    pub fn new(
        group: &Group,
        news: &dyn CohortNews,
        wanted: impl Iterator<Item = f64>,
        budget: &Budget,
    ) -> Result<Self> {
        let periods = news.periods();
        let from = periods[0].opens;
        let end = periods[periods.len() - 1].closes;
        let mut times: Vec<f64> = wanted.filter(|time| from < *time && *time < end).collect();
        times.extend(periods.iter().map(|period| period.closes).chain([from]));
        times.sort_by(f64::total_cmp);
        times.dedup();

        let mut scales = vec![1.0; times.len()];
        if let Some(means) = news.mean_survival(&times[1..], budget)? {
            let expected = group.projected.expected_survival(&times[1..], budget)?;
            for (before, (expected, mean)) in expected.iter().zip(means).enumerate() {
                let is_measured = expected.min(mean) > SMALLEST_MEAN;
                scales[before + 1] = if is_measured {
                    expected / mean
                } else {
                    scales[before]
                };
            }
        }
        Ok(Self::of(periods, times, scales))
    }

    fn of(periods: &[Period], times: Vec<f64>, scales: Vec<f64>) -> Self {
        let stretch = |count: usize| Stretch {
            period: period_at(periods, times[count]),
            length: times[count] - times[count - 1],
            rescaling: (scales[count] / scales[count - 1]).ln(),
        };
        Self {
            stretches: (1..times.len()).map(stretch).collect(),
            times,
            scales,
        }
    }

    /// Only the counts that close a period, with a reading in place of each of `counts`. Most uses of a path need no
    /// more, and a group that is paid monthly then costs a sixth as much.
    pub fn thinned(&self, periods: &[Period], counts: &[usize]) -> (Self, Vec<Reading>) {
        let mut kept = vec![0];
        kept.extend(periods.iter().map(|period| self.at(period.closes)));
        let keep = |values: &[f64]| kept.iter().map(|count| values[*count]).collect();
        let thinned = Self::of(periods, keep(&self.times), keep(&self.scales));
        let reading = |wanted: &usize| {
            let (time, scale) = (self.times[*wanted], self.scales[*wanted]);
            let count = kept.partition_point(|other| other < wanted);
            let stretch = (kept[count] != *wanted).then(|| Stretch {
                period: count - 1,
                length: time - thinned.times[count - 1],
                rescaling: (scale / thinned.scales[count - 1]).ln(),
            });
            Reading {
                time,
                scale,
                count,
                stretch,
            }
        };
        let readings = counts.iter().map(reading).collect();
        (thinned, readings)
    }

    /// The last count that is not after `time`, or else count 0.
    pub fn at(&self, time: f64) -> usize {
        self.times.partition_point(|other| *other <= time).max(1) - 1
    }

    /// The last count in the first `periods` periods.
    pub fn after_periods(&self, periods: usize) -> usize {
        self.stretches
            .partition_point(|stretch| stretch.period < periods)
    }

    pub fn time(&self, count: usize) -> f64 {
        self.times[count]
    }

    pub fn scale(&self, count: usize) -> f64 {
        self.scales[count]
    }
}

/// Amounts alive are by count, as far as hazards are sampled.
#[derive(Debug, Clone, Default)]
pub struct Survivors {
    pub cohort: CohortPath,
    /// Given the hazards.
    pub expected: Vec<Lanes>,
    /// With each death drawn. Empty without sampling risk.
    pub drawn: Vec<Lanes>,
}

/// The people alive in each cohort on one path, and the stream that their deaths come from.
pub struct Headcount {
    lives: Vec<u64>,
    stream: Stream,
}

impl Headcount {
    pub fn new(group: &Group, mut stream: Stream) -> Self {
        // An observed share need not be a whole number of people; rounding at random keeps its mean.
        let rounded = |lives: f64| (lives + stream.random::<f64>()) as u64;
        let lives = group
            .cohorts
            .iter()
            .map(|cohort| cohort.lives)
            .map(rounded)
            .collect();
        Self { lives, stream }
    }

    /// Draws each cohort's survivors, and returns their amount.
    fn thin(&mut self, group: &Group, survival: f64) -> f64 {
        let mut amount = 0.0;
        for (lives, cohort) in self.lives.iter_mut().zip(&group.cohorts) {
            *lives = match *lives {
                0 => 0,
                1 => u64::from(self.stream.random::<f64>() < survival),
                many => Binomial::new(many, survival).map_or(0, |law| self.stream.sample(law)),
            };
            amount += *lives as f64 * cohort.payment;
        }
        amount
    }
}

impl Stretch {
    #[inline(always)]
    fn survival(&self, hazards: &[Lanes]) -> Lanes {
        (self.rescaling - hazards[self.period] * self.length).exp()
    }
}

impl Survivors {
    /// What the group pays on, by count.
    #[inline(always)]
    pub fn alive(&self) -> &[Lanes] {
        if self.drawn.is_empty() {
            &self.expected
        } else {
            &self.drawn
        }
    }

    /// The amount alive given the hazards, which must be known up to the reading's count.
    #[inline(always)]
    pub fn read(&self, reading: &Reading) -> Lanes {
        match &reading.stretch {
            Some(stretch) => {
                self.expected[reading.count - 1] * stretch.survival(&self.cohort.hazards)
            }
            None => self.expected[reading.count],
        }
    }

    /// Fills the amounts from the hazards. Deaths are drawn on the paths that have a headcount.
    pub fn count(&mut self, group: &Group, counts: &Counts, headcounts: &mut [Headcount]) {
        let hazards = &self.cohort.hazards;
        let stretches = &counts.stretches[..counts.after_periods(hazards.len())];
        let observed = Lanes::from(group.alive());
        self.expected.resize(stretches.len() + 1, observed);
        vectorised!({
            // Each row is minus the logarithm of the amount alive, until it is decayed.
            let rows = &mut self.expected[1..];
            let mut cumulative = Lanes::from(-group.alive().ln());
            for (stretch, at_its_end) in stretches.iter().zip(rows.iter_mut()) {
                cumulative += hazards[stretch.period] * stretch.length - stretch.rescaling;
                *at_its_end = cumulative;
                row_by_row();
            }
            decay_in_place(rows);
        });
        if headcounts.is_empty() {
            return;
        }
        self.drawn.resize(stretches.len() + 1, observed);
        for (stretch, at_its_end) in stretches.iter().zip(&mut self.drawn[1..]) {
            // Scaling can outweigh a path's own hazard only where that is next to nothing.
            let chances = vectorised!(stretch.survival(hazards).min(1.0));
            for (lane, headcount) in headcounts.iter_mut().enumerate() {
                at_its_end.0[lane] = headcount.thin(group, chances.0[lane]);
            }
        }
    }
}
