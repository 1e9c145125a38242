//! Joint paths of the legs of one valuation, and their exact values at future dates.

use rand::RngExt;

use super::survivors::{Headcount, Survivors};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::market::Market;
use crate::mortality::projection::{Annuity, Draws, Mark, Payment, Sampler};
use crate::numerics::dot;
use crate::numerics::lanes::{Lanes, row_by_row};
use crate::numerics::random::{Stream, fill_rows, stream};
use crate::numerics::vector::vectorised;
use crate::simulation::leg::{Flow, Group, Leg};

/// How far paths go.
#[derive(Debug, Clone, Copy)]
pub enum Horizon {
    Whole,
    /// To the end of this contract year.
    Year(i32),
}

/// Whether several populations need the market's correlation. The mean of a linear payoff does not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Joint {
    Correlated,
    Independent,
}

/// A population's place among the draws. All populations run over the same calendar years, so that they can correlate.
#[derive(Debug)]
struct Population<'a> {
    name: &'a str,
    /// Its steps up to the valuation date.
    lead: i32,
    factors: usize,
    cohort_draws: usize,
    offset: usize,
}

struct Strand<'a> {
    leg: &'a Leg,
    group: &'a Group,
    population: usize,
    sampler: Sampler<'a>,
    /// Strands of the same people draw their deaths from the same stream.
    people: usize,
}

pub struct Paths<'a> {
    populations: Vec<Population<'a>>,
    correlation: Option<Vec<Vec<f64>>>,
    /// By leg, then group.
    strands: Vec<Vec<Strand<'a>>>,
    cuts: Vec<f64>,
    draws_deaths: bool,
    longest_lead: i32,
    /// Parts of steps, from the earliest clock to the horizon.
    ticks: usize,
    pub draws: usize,
    /// The cost of a path, in path-steps.
    pub work: f64,
}

/// A batch of paths of every leg. Reused from batch to batch.
#[derive(Debug, Clone)]
pub struct Scenario {
    normals: Vec<Lanes>,
    correlated: Vec<Lanes>,
    /// By path drawn, the seed of its deaths.
    seeds: Vec<u64>,
    strands: Vec<Vec<Survivors>>,
}

impl Scenario {
    /// About how many numbers it holds for each path.
    pub fn size(&self) -> usize {
        let of_strand = |path: &Survivors| {
            path.cohort.states.len() + path.at_flows.len() + 2 * path.at_year_ends.len()
        };
        self.normals.len()
            + self.correlated.len()
            + self.strands.iter().flatten().map(of_strand).sum::<usize>()
    }
}

/// A future date at which to value a leg.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    pub news: News,
    /// Flows before this one have been paid.
    pub first_flow: usize,
}

/// How much mortality news has arrived.
#[derive(Debug, Clone, Copy)]
pub enum News {
    /// All, to the end of this contract year.
    ToYear(i32),
    /// This many parts of years since the valuation date, and at least to the end of this contract year.
    Parts(usize, Option<i32>),
}

/// The value of a leg at one moment, as a function of the path.
pub struct Marker {
    leg: usize,
    /// What a unit of amount is worth on each flow.
    weights: std::sync::Arc<[f64]>,
    known: f64,
    groups: Vec<Outlook>,
}

/// One group at one moment.
struct Outlook {
    /// The flows that are unpaid although their year is known, counted from the group's first flow.
    settled: std::ops::Range<usize>,
    /// The place among the year ends of the last that is known.
    year_end: usize,
    tick: usize,
    annuity: Annuity,
}

impl<'a> Paths<'a> {
    /// A year's news arrives in parts that end at `cuts`.
    pub fn new(
        market: &Market,
        legs: &[&'a Leg],
        cuts: &[f64],
        horizon: Horizon,
        joint: Joint,
        budget: &Budget,
    ) -> Result<Self> {
        let (mut populations, mut strands, mut years_ahead, mut work) =
            (Vec::<Population>::new(), vec![], 0, 1.0);
        let mut distinct: Vec<&Group> = vec![];
        for leg in legs {
            let mut of_leg = vec![];
            for group in &leg.groups {
                let (projection, name) = (group.projection(), group.population.as_str());
                let population = populations
                    .iter()
                    .position(|known| known.name == name)
                    .unwrap_or(populations.len());
                if population == populations.len() {
                    let lead = market
                        .state(name)?
                        .clock_on(market.valuation_date)
                        .lead_today()?;
                    populations.push(Population {
                        name,
                        lead,
                        factors: projection.draws().0,
                        cohort_draws: 0,
                        offset: 0,
                    });
                }
                let (span, entry) = (projection.span(), &mut populations[population]);
                let last_year = if let Horizon::Year(year) = horizon {
                    year
                } else {
                    span.last_year
                };
                let steps = span.step(last_year);
                entry.cohort_draws = entry.cohort_draws.max(projection.draws().1);
                years_ahead = years_ahead.max(steps as i32 - entry.lead);
                let dates = leg
                    .flows
                    .partition_point(|flow| flow.due.year <= last_year)
                    .max(steps) as f64;
                let deaths = if leg.sampling_risk {
                    3.0 * dates * group.cohorts.len() as f64
                } else {
                    0.0
                };
                work += dates.max((steps * cuts.len() * entry.factors) as f64) + deaths;
                let known = if leg.sampling_risk {
                    distinct
                        .iter()
                        .position(|other| other.is_same_people(group))
                } else {
                    Some(0)
                };
                let people = known.unwrap_or(distinct.len());
                distinct.extend(known.is_none().then_some(group));
                of_leg.push(Strand {
                    people,
                    leg,
                    group,
                    population,
                    sampler: projection.sampler(cuts, steps, budget)?,
                });
            }
            strands.push(of_leg);
        }
        let longest_lead = populations
            .iter()
            .map(|population| population.lead)
            .max()
            .unwrap_or(0)
            .max(0);
        let (ticks, mut draws) = ((longest_lead + years_ahead.max(1)) as usize * cuts.len(), 0);
        for population in &mut populations {
            population.offset = draws;
            draws += ticks * population.factors + population.cohort_draws;
        }
        let names: Vec<&str> = populations
            .iter()
            .map(|population| population.name)
            .collect();
        let correlation = (joint == Joint::Correlated && names.len() > 1)
            .then(|| market.data.correlation_factor(&names))
            .transpose()?;
        work = work.max(draws as f64 * (0.5 + 0.05 * names.len() as f64));
        let draws_deaths = strands
            .iter()
            .flatten()
            .any(|strand| strand.leg.sampling_risk);
        Ok(Self {
            populations,
            correlation,
            strands,
            cuts: cuts.to_vec(),
            draws_deaths,
            longest_lead,
            ticks,
            draws,
            work,
        })
    }

    pub fn scenario(&self) -> Scenario {
        let strands = self
            .strands
            .iter()
            .map(|strands| vec![Survivors::default(); strands.len()])
            .collect();
        Scenario {
            normals: vec![Lanes::ZERO; self.draws],
            correlated: vec![],
            seeds: vec![],
            strands,
        }
    }

    /// Draws and builds a path for each of `streams`.
    pub fn draw(&self, scenario: &mut Scenario, streams: &mut [Stream]) {
        fill_rows(streams, &mut scenario.normals);
        self.build_in_place(scenario, streams);
    }

    /// Builds paths from `self.draws` rows of `normals`. Each path's deaths come from its lane of `streams`.
    pub fn build(&self, scenario: &mut Scenario, normals: &[Lanes], streams: &mut [Stream]) {
        scenario.normals.copy_from_slice(normals);
        self.build_in_place(scenario, streams);
    }

    /// From the scenario's own normals.
    fn build_in_place(&self, scenario: &mut Scenario, streams: &mut [Stream]) {
        scenario.seeds.clear();
        if self.draws_deaths {
            scenario
                .seeds
                .extend(streams.iter_mut().map(|stream| stream.random::<u64>()));
        }
        if let Some(lower) = &self.correlation {
            scenario.correlated.clone_from(&scenario.normals);
            let first_factor = |population: &Population, tick: usize| {
                population.offset + tick * population.factors
            };
            vectorised!(
                for (population, row) in self.populations.iter().zip(lower) {
                    for tick in 0..self.ticks {
                        let mut sum = Lanes::ZERO;
                        for (other, weight) in self.populations.iter().zip(row) {
                            sum += *weight * scenario.normals[first_factor(other, tick)];
                        }
                        scenario.correlated[first_factor(population, tick)] = sum;
                    }
                }
            );
        }
        let normals = if self.correlation.is_some() {
            &scenario.correlated
        } else {
            &scenario.normals
        };
        for (strand, path) in self
            .strands
            .iter()
            .flatten()
            .zip(scenario.strands.iter_mut().flatten())
        {
            let population = &self.populations[strand.population];
            let (period, cohort) =
                normals[population.offset..].split_at(self.ticks * population.factors);
            let before_its_clock = (self.longest_lead - population.lead) as usize
                * self.cuts.len()
                * population.factors;
            (strand.sampler)(
                Draws {
                    period: &period[before_its_clock..],
                    cohort,
                },
                &mut path.cohort,
            );
            let seeds = if strand.leg.sampling_risk {
                scenario.seeds.as_slice()
            } else {
                &[]
            };
            let headcount = |seed: &u64| Headcount::new(strand.group, stream(*seed, strand.people));
            path.count(
                strand.leg,
                strand.group,
                &mut seeds.iter().map(headcount).collect::<Vec<_>>(),
            );
        }
    }

    /// Fills `amounts` with the amount alive at each flow of `leg`, on whole paths.
    pub fn amounts(&self, scenario: &Scenario, index: usize, leg: &Leg, amounts: &mut [Lanes]) {
        vectorised!({
            for (amount, known) in amounts.iter_mut().zip(&leg.known) {
                *amount = Lanes::from(*known);
                row_by_row();
            }
            for (group, path) in leg.groups.iter().zip(&scenario.strands[index]) {
                for (amount, alive) in amounts[group.first_flow..].iter_mut().zip(&path.at_flows) {
                    *amount += *alive;
                    row_by_row();
                }
            }
        });
    }

    /// Parts of steps since the clock of the strand's population.
    fn tick(&self, strand: &Strand, news: News) -> usize {
        let to_year = |year: i32| strand.group.projection().span().step(year) * self.cuts.len();
        match news {
            News::ToYear(year) => to_year(year),
            News::Parts(count, year) => {
                let since_clock = self.populations[strand.population].lead * self.cuts.len() as i32
                    + count as i32;
                (since_clock.max(0) as usize).max(year.map_or(0, to_year))
            }
        }
    }

    /// The amount of a leg alive at the end of the last year wholly known.
    pub fn alive(&self, scenario: &Scenario, index: usize, news: News) -> Lanes {
        let of_group = |(strand, path): (&Strand, &Survivors)| {
            let span = strand.group.projection().span();
            path.at_year_ends
                [span.index(span.known_year(self.tick(strand, news) / self.cuts.len()) + 1)]
        };
        self.strands[index]
            .iter()
            .zip(&scenario.strands[index])
            .map(of_group)
            .fold(Lanes::ZERO, |sum, alive| sum + alive)
    }

    /// The move in the first population's first factor over some parts of years after the valuation date, as a Brownian motion's.
    pub fn brownian_move(&self, scenario: &Scenario, parts: std::ops::Range<usize>) -> Lanes {
        let of_part = |part: usize| {
            let (cut, tick) = (
                part % self.cuts.len(),
                self.longest_lead as usize * self.cuts.len() + part,
            );
            let length =
                self.cuts[cut] - cut.checked_sub(1).map_or(0.0, |before| self.cuts[before]);
            self.populations
                .first()
                .filter(|_| tick < self.ticks)
                .map_or(Lanes::ZERO, |first| {
                    length.sqrt() * scenario.normals[tick * first.factors]
                })
        };
        parts.map(of_part).fold(Lanes::ZERO, |sum, part| sum + part)
    }

    /// How that motion moves the log hazard of the first cohort, in each year after the valuation date.
    pub fn hazard_loadings(&self) -> Vec<f64> {
        let Some((strand, first)) = self
            .strands
            .iter()
            .flatten()
            .next()
            .zip(self.populations.first())
        else {
            return vec![];
        };
        let mut scenario = self.scenario();
        scenario.normals[self.longest_lead as usize * self.cuts.len() * first.factors] =
            Lanes::padded(&[0.5, -0.5]);
        self.build_in_place(&mut scenario, &mut []);
        let path = scenario
            .strands
            .into_iter()
            .flatten()
            .next()
            .unwrap_or_default()
            .cohort;
        let (span, up, down) = (
            strand.group.projection().span(),
            path.hazards_of(0),
            path.hazards_of(1),
        );
        let loading = |year: i32| {
            if year < span.first_year() {
                0.0
            } else {
                (up[span.index(year)] / down[span.index(year)]).ln() / self.cuts[0].sqrt()
            }
        };
        (first.lead + 1 - span.lead..=span.last_year)
            .map(loading)
            .map(|loading| if loading.is_finite() { loading } else { 0.0 })
            .collect()
    }

    /// For each moment, the expected sum of `weights` times the leg's amounts on the flows not yet paid.
    pub fn markers(
        &self,
        index: usize,
        leg: &Leg,
        weights: &[f64],
        moments: &[Moment],
        budget: &Budget,
    ) -> Result<Vec<Marker>> {
        let shared: std::sync::Arc<[f64]> = weights.into();
        let marker = |moment: &Moment| {
            let known = dot(
                &weights[moment.first_flow..],
                &leg.known[moment.first_flow..],
            );
            Marker {
                leg: index,
                weights: shared.clone(),
                known,
                groups: vec![],
            }
        };
        let mut markers: Vec<Marker> = moments.iter().map(marker).collect();
        for strand @ Strand { group, .. } in &self.strands[index] {
            let (parts, tick) = (self.cuts.len(), |moment: &Moment| {
                self.tick(strand, moment.news)
            });
            let mark = |moment: &Moment| Mark {
                steps: tick(moment) / parts,
                share: (tick(moment) % parts)
                    .checked_sub(1)
                    .map_or(0.0, |cut| self.cuts[cut]),
                first_payment: moment.first_flow.saturating_sub(group.first_flow),
            };
            let marks: Vec<Mark> = moments.iter().map(mark).collect();
            let payment = |(flow, weight): (&Flow, &f64)| Payment {
                time: flow.due.time,
                amount: *weight,
            };
            let payments: Vec<Payment> = leg
                .flows
                .iter()
                .zip(weights)
                .skip(group.first_flow)
                .map(payment)
                .collect();
            let annuities = group.projection().annuities(&payments, &marks, budget)?;
            for ((marker, moment), annuity) in markers.iter_mut().zip(moments).zip(annuities) {
                let (
                    Mark {
                        steps,
                        first_payment,
                        ..
                    },
                    span,
                ) = (mark(moment), group.projection().span());
                let known = leg.flows[group.first_flow..]
                    .partition_point(|flow| flow.due.year <= span.known_year(steps));
                let year_end = span.index(span.known_year(steps) + 1);
                marker.groups.push(Outlook {
                    settled: first_payment..known,
                    year_end,
                    tick: tick(moment),
                    annuity,
                });
            }
        }
        Ok(markers)
    }

    /// The marker's value on these paths, and the amount alive at the end of the last year wholly known.
    #[inline(always)]
    pub fn value(&self, scenario: &Scenario, marker: &Marker) -> (Lanes, Lanes) {
        let (mut value, mut alive) = (Lanes::from(marker.known), Lanes::ZERO);
        let strands = self.strands[marker.leg]
            .iter()
            .zip(&scenario.strands[marker.leg]);
        for ((strand, path), outlook) in strands.zip(&marker.groups) {
            for flow in outlook.settled.clone() {
                value += marker.weights[strand.group.first_flow + flow] * path.at_flows[flow];
            }
            let survivors = path.at_year_ends[outlook.year_end];
            alive += survivors;
            if let Some(state) = path.cohort.state(outlook.tick) {
                value += survivors * (outlook.annuity)(state);
            }
        }
        (value, alive)
    }
}
