//! Paths of the luck of a scheme's named lives, and what it adds to their payments.

use chrono::NaiveDate;

use crate::base::calendar::years_between;
use crate::base::error::{Result, ensure};
use crate::numerics::lanes::Lanes;
use crate::numerics::random::stream;
use crate::numerics::vector::vectorised;
use crate::simulation::leg::Leg;
use crate::simulation::pensions::luck::{Luck, Thinning};

/// The cost of one step of one band, in path-steps.
const STEP_WORK: f64 = 8.0;

/// Luck is drawn at each count: on the dates of flows, and on those looked at. Count 0 is the origin.
pub struct LuckPaths<'a> {
    pub luck: &'a Luck,
    /// The number of the stream that it is drawn from.
    stream: usize,
    /// Contract times, by count.
    times: Vec<f64>,
    flow_counts: Vec<usize>,
    /// By band, the step after each count.
    steps: Vec<Vec<Thinning>>,
}

/// A batch of paths: luck less 1, by band and then count. A band's last count holds for all later ones.
#[derive(Debug, Clone, Default)]
pub struct LuckScenario(Vec<Vec<Lanes>>);

impl LuckScenario {
    /// The numbers that it holds for each path.
    pub fn size(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    #[inline(always)]
    fn surprise(&self, band: usize, count: usize) -> Lanes {
        let by_count = &self.0[band];
        by_count[count.min(by_count.len() - 1)]
    }
}

struct Term {
    band: usize,
    count: usize,
    weight: f64,
}

/// What luck adds to the expected sum of some weights times a leg's unpaid amounts, at one moment.
#[derive(Default)]
pub struct LuckValuer(Vec<Term>);

impl LuckValuer {
    #[inline(always)]
    pub fn on(&self, scenario: &LuckScenario) -> Lanes {
        let mut sum = Lanes::ZERO;
        for term in &self.0 {
            sum += term.weight * scenario.surprise(term.band, term.count);
        }
        sum
    }
}

fn count_at(times: &[f64], time: f64) -> usize {
    times.partition_point(|other| *other <= time).max(1) - 1
}

impl<'a> LuckPaths<'a> {
    /// By leg. The same people have the same stream, numbered from `first_stream`, and so the same deaths.
    pub fn of_each(
        legs: &[&'a Leg],
        looks: &[NaiveDate],
        first_stream: usize,
    ) -> Result<Vec<Option<Self>>> {
        let mut all: Vec<Option<Self>> = vec![];
        for (index, leg) in legs.iter().enumerate() {
            let Some(luck) = leg.luck.as_deref() else {
                all.push(None);
                continue;
            };
            let earlier = all
                .iter()
                .flatten()
                .find(|other| other.luck.people == luck.people);
            ensure!(
                earlier.is_none_or(|other| other.luck == luck),
                "",
                "trades on the same members with sampling_risk must pay the same pensions on the same dates and \
                 populations, or their deaths cannot be drawn together"
            );
            let stream = earlier.map_or(first_stream + index, |other| other.stream);
            all.push(Some(Self::new(leg, luck, looks, stream)));
        }
        Ok(all)
    }

    fn new(leg: &Leg, luck: &'a Luck, looks: &[NaiveDate], stream: usize) -> Self {
        let looks = looks.iter().map(|date| years_between(leg.start, *date));
        let origin = leg.elapsed.max(0.0);
        let flow_times = leg.times(0);
        let end = flow_times.last().copied().unwrap_or(origin);
        let mut times: Vec<f64> = looks.filter(|time| origin < *time && *time < end).collect();
        times.extend(flow_times.iter().chain([&origin]));
        times.sort_by(f64::total_cmp);
        times.dedup();

        let part_of = |whole_steps: &[Thinning], &[opens, closes]: &[f64; 2]| {
            let flow = flow_times.partition_point(|time| *time < closes);
            let previous = flow
                .checked_sub(1)
                .map_or(origin, |earlier| flow_times[earlier]);
            let share = (closes - opens) / (flow_times[flow] - previous);
            Some(whole_steps.get(flow)?.part(share))
        };
        let steps = luck.bands.iter().map(|band| {
            let stretches = times.array_windows();
            stretches
                .map_while(|stretch| part_of(&band.steps, stretch))
                .collect()
        });
        Self {
            luck,
            stream,
            steps: steps.collect(),
            flow_counts: flow_times
                .iter()
                .map(|time| count_at(&times, *time))
                .collect(),
            times,
        }
    }

    /// The cost of a path, in path-steps.
    pub fn work(&self) -> f64 {
        STEP_WORK * self.steps.iter().map(Vec::len).sum::<usize>() as f64
    }

    pub fn scenario(&self) -> LuckScenario {
        let of_band = |steps: &Vec<Thinning>| vec![Lanes::ZERO; steps.len() + 1];
        LuckScenario(self.steps.iter().map(of_band).collect())
    }

    /// Draws a path for each of `seeds`.
    pub fn draw(&self, scenario: &mut LuckScenario, seeds: &[u64]) {
        for (lane, seed) in seeds.iter().enumerate() {
            let mut stream = stream(*seed, self.stream);
            for (steps, surprises) in self.steps.iter().zip(&mut scenario.0) {
                let mut luck = 1.0;
                for (step, surprise) in steps.iter().zip(&mut surprises[1..]) {
                    luck = step.draw(luck, &mut stream);
                    surprise.0[lane] = luck - 1.0;
                }
            }
        }
    }

    /// `amounts` are by flow.
    pub fn add_to(&self, scenario: &LuckScenario, amounts: &mut [Lanes]) {
        vectorised!(for (index, band) in self.luck.bands.iter().enumerate() {
            for (flow, amount) in amounts.iter_mut().enumerate() {
                *amount += band.expected[flow] * scenario.surprise(index, self.flow_counts[flow]);
            }
        });
    }

    /// With the deaths up to the contract time `time` known, and the flows before `first_flow` paid.
    pub fn valuer(&self, weights: &[f64], first_flow: usize, time: f64) -> LuckValuer {
        let known = count_at(&self.times, time);
        let mut terms: Vec<Term> = vec![];
        for (index, band) in self.luck.bands.iter().enumerate() {
            for (flow, weight) in weights.iter().enumerate().skip(first_flow) {
                let count = self.flow_counts[flow].min(known);
                let weight = weight * band.expected[flow];
                match terms.last_mut() {
                    Some(last) if last.band == index && last.count == count => {
                        last.weight += weight
                    }
                    _ if weight == 0.0 => {}
                    _ => terms.push(Term {
                        band: index,
                        count,
                        weight,
                    }),
                }
            }
        }
        LuckValuer(terms)
    }
}
