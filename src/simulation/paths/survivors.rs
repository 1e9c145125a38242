//! Who is left of a group of cohorts, on each of a batch of paths of its hazards.

use rand::RngExt;
use rand_distr::Binomial;

use crate::mortality::projection::CohortPath;
use crate::numerics::lanes::Lanes;
use crate::numerics::random::Stream;
use crate::numerics::vector::vectorised;
use crate::simulation::leg::{Group, Leg};

#[derive(Debug, Clone, Default)]
pub struct Survivors {
    pub cohort: CohortPath,
    /// The amount alive at each flow from the group's first, as far as sampled.
    pub at_flows: Vec<Lanes>,
    /// The amount alive when last observed, then at each year end.
    pub at_year_ends: Vec<Lanes>,
}

/// The people alive in each cohort on one path, and the stream that their deaths come from.
pub struct Headcount {
    lives: Vec<u64>,
    stream: Stream,
}

impl Headcount {
    pub fn new(group: &Group, mut stream: Stream) -> Self {
        // An observed share need not be a whole number of people; rounding at random keeps its mean.
        let lives = group
            .cohorts
            .iter()
            .map(|cohort| (cohort.lives + stream.random::<f64>()) as u64)
            .collect();
        Self { lives, stream }
    }

    /// Draws each cohort's survivors, and returns their amount.
    fn thin(&mut self, group: &Group, survival: f64) -> f64 {
        let amounts = self
            .lives
            .iter_mut()
            .zip(&group.cohorts)
            .map(|(lives, cohort)| {
                *lives = match *lives {
                    0 => 0,
                    1 => u64::from(self.stream.random::<f64>() < survival),
                    many => Binomial::new(many, survival).map_or(0, |law| self.stream.sample(law)),
                };
                *lives as f64 * cohort.payment
            });
        amounts.sum()
    }
}

impl Survivors {
    /// Fills the amounts from the hazards. Deaths are drawn on the paths that have a headcount, and expected on others.
    pub fn count(&mut self, leg: &Leg, group: &Group, headcounts: &mut [Headcount]) {
        // Apart, so that the usual loop holds no call, and keeps its numbers in registers.
        if headcounts.is_empty() {
            self.follow(
                leg,
                group,
                #[inline(always)]
                |alive, survival| alive * survival,
            );
        } else {
            self.follow(leg, group, |_, survival| {
                thin_each(headcounts, group, survival)
            });
        }
    }

    /// `thin` takes the amount alive and its chance of survival, and gives the amount left.
    fn follow(&mut self, leg: &Leg, group: &Group, mut thin: impl FnMut(Lanes, Lanes) -> Lanes) {
        let (span, hazards, flows) = (
            group.projection().span(),
            &self.cohort.hazards,
            &leg.flows[group.first_flow..],
        );
        let unsampled = span.first_year() + hazards.len() as i32;
        self.at_flows.resize(
            flows.partition_point(|flow| flow.due.year < unsampled),
            Lanes::ZERO,
        );
        self.at_year_ends.resize(hazards.len() + 1, Lanes::ZERO);
        self.at_year_ends[0] = group.alive().into();
        vectorised!({
            let (mut alive, mut time) = (self.at_year_ends[0], span.from);
            let mut flows = flows.iter().zip(&mut self.at_flows).peekable();
            for ((year, hazard), at_end) in
                span.years().zip(hazards).zip(&mut self.at_year_ends[1..])
            {
                loop {
                    let flow = flows.next_if(|(flow, _)| flow.due.year == year);
                    let to = flow
                        .as_ref()
                        .map_or(f64::from(year), |(flow, _)| flow.due.time);
                    if to > time {
                        (alive, time) = (thin(alive, (*hazard * (time - to)).exp()), to);
                    }
                    let Some((_, at_flow)) = flow else { break };
                    *at_flow = alive;
                }
                *at_end = alive;
            }
        });
    }
}

#[inline(never)]
fn thin_each(headcounts: &mut [Headcount], group: &Group, mut survival: Lanes) -> Lanes {
    for (lane, headcount) in survival.0.iter_mut().zip(headcounts) {
        *lane = headcount.thin(group, *lane);
    }
    survival
}
