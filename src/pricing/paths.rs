//! Joint paths of the legs of one valuation, and their exact values at future dates.

use rand::RngExt;
use rand_distr::Binomial;

use super::leg::{Flow, Group, Leg};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::market::Market;
use crate::mortality::projection::{Annuity, CohortPath, Draws, Mark, Payment, Sampler};
use crate::numerics::monte_carlo::{self, Stream};
use crate::numerics::{add_scaled, dot};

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
    longest_lead: i32,
    /// Parts of steps, from the earliest clock to the horizon.
    ticks: usize,
    pub draws: usize,
    /// The cost of a path, in path-steps.
    pub work: f64,
}

#[derive(Debug, Default)]
struct StrandPath {
    cohort: CohortPath,
    /// The amount alive at each flow from the group's first, as far as sampled.
    at_flows: Vec<f64>,
    /// The amount alive when last observed, then at each year end.
    at_year_ends: Vec<f64>,
    lives: Vec<u64>,
}

/// One path of every leg. Reused from path to path.
#[derive(Debug)]
pub struct Scenario {
    correlated: Vec<f64>,
    strands: Vec<Vec<StrandPath>>,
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
    groups: Vec<(Mark, usize, Annuity)>,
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
                let population =
                    populations.iter().position(|known| known.name == name).unwrap_or(populations.len());
                if population == populations.len() {
                    let lead = market.state(name)?.lead(market.valuation_date, market.valuation_date)?;
                    populations.push(Population {
                        name,
                        lead,
                        factors: projection.draws().0,
                        cohort_draws: 0,
                        offset: 0,
                    });
                }
                let (span, entry) = (projection.span(), &mut populations[population]);
                let last_year = if let Horizon::Year(year) = horizon { year } else { span.last_year };
                let steps = span.step(last_year);
                entry.cohort_draws = entry.cohort_draws.max(projection.draws().1);
                years_ahead = years_ahead.max(steps as i32 - entry.lead);
                let dates = leg.flows.partition_point(|flow| flow.due.year <= last_year).max(steps) as f64;
                let deaths = if leg.sampling_risk { 3.0 * dates * group.cohorts.len() as f64 } else { 0.0 };
                work += dates.max((steps * cuts.len() * entry.factors) as f64) + deaths;
                let known = if leg.sampling_risk {
                    distinct.iter().position(|other| other.is_same_people(group))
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
        let longest_lead = populations.iter().map(|population| population.lead).max().unwrap_or(0).max(0);
        let (ticks, mut draws) = ((longest_lead + years_ahead.max(1)) as usize * cuts.len(), 0);
        for population in &mut populations {
            population.offset = draws;
            draws += ticks * population.factors + population.cohort_draws;
        }
        let names: Vec<&str> = populations.iter().map(|population| population.name).collect();
        let correlation = (joint == Joint::Correlated && names.len() > 1)
            .then(|| market.data.correlation_factor(&names))
            .transpose()?;
        work = work.max(draws as f64 * (0.5 + 0.05 * names.len() as f64));
        Ok(Self { populations, correlation, strands, cuts: cuts.to_vec(), longest_lead, ticks, draws, work })
    }

    pub fn scenario(&self) -> Scenario {
        let strands = self
            .strands
            .iter()
            .map(|strands| strands.iter().map(|_| StrandPath::default()).collect())
            .collect();
        Scenario { correlated: vec![0.0; self.draws], strands }
    }

    /// Builds the path of the first `self.draws` of `normals`.
    pub fn sample(&self, normals: &[f64], stream: &mut Stream, scenario: &mut Scenario) {
        let normals = &normals[..self.draws];
        if let Some(lower) = &self.correlation {
            scenario.correlated.copy_from_slice(normals);
            let first_factor =
                |population: &Population, tick: usize| population.offset + tick * population.factors;
            for (population, row) in self.populations.iter().zip(lower) {
                for tick in 0..self.ticks {
                    let terms = self
                        .populations
                        .iter()
                        .zip(row)
                        .map(|(other, weight)| weight * normals[first_factor(other, tick)]);
                    scenario.correlated[first_factor(population, tick)] = terms.sum();
                }
            }
        }
        let normals = if self.correlation.is_some() { &scenario.correlated } else { normals };
        let mut deaths_seed = None;
        for (strand, path) in self.strands.iter().flatten().zip(scenario.strands.iter_mut().flatten()) {
            let population = &self.populations[strand.population];
            let (period, cohort) = normals[population.offset..].split_at(self.ticks * population.factors);
            let before_its_clock =
                (self.longest_lead - population.lead) as usize * self.cuts.len() * population.factors;
            (strand.sampler)(Draws { period: &period[before_its_clock..], cohort }, &mut path.cohort);
            if strand.leg.sampling_risk {
                let seed = *deaths_seed.get_or_insert_with(|| stream.random());
                path.count_survivors(strand, &mut monte_carlo::stream(seed, strand.people));
            } else {
                path.count_survivors(strand, stream);
            }
        }
    }

    /// Fills `amounts` with the amount alive at each flow of `leg`, on a whole path.
    pub fn amounts(&self, scenario: &Scenario, index: usize, leg: &Leg, amounts: &mut [f64]) {
        amounts.copy_from_slice(&leg.known);
        for (group, path) in leg.groups.iter().zip(&scenario.strands[index]) {
            add_scaled(&mut amounts[group.first_flow..], 1.0, &path.at_flows);
        }
    }

    /// Parts of steps since the clock of the strand's population.
    fn tick(&self, strand: &Strand, news: News) -> usize {
        let to_year = |year: i32| strand.group.projection().span().step(year) * self.cuts.len();
        match news {
            News::ToYear(year) => to_year(year),
            News::Parts(count, year) => {
                let since_clock =
                    self.populations[strand.population].lead * self.cuts.len() as i32 + count as i32;
                (since_clock.max(0) as usize).max(year.map_or(0, to_year))
            }
        }
    }

    /// The amount of a leg alive at the end of the last year wholly known.
    pub fn alive(&self, scenario: &Scenario, index: usize, news: News) -> f64 {
        let of_group = |(strand, path): (&Strand, &StrandPath)| {
            let span = strand.group.projection().span();
            path.at_year_ends[span.index(span.known_year(self.tick(strand, news) / self.cuts.len()) + 1)]
        };
        self.strands[index].iter().zip(&scenario.strands[index]).map(of_group).sum()
    }

    /// The move in the first population's first factor over some parts of years after the valuation date, as a Brownian motion's.
    pub fn brownian_move(&self, normals: &[f64], parts: std::ops::Range<usize>) -> f64 {
        let of_part = |part: usize| {
            let (cut, tick) = (part % self.cuts.len(), self.longest_lead as usize * self.cuts.len() + part);
            let length = self.cuts[cut] - cut.checked_sub(1).map_or(0.0, |before| self.cuts[before]);
            self.populations
                .first()
                .filter(|_| tick < self.ticks)
                .map_or(0.0, |first| length.sqrt() * normals[tick * first.factors])
        };
        parts.map(of_part).sum()
    }

    /// How that motion moves the log hazard of the first cohort, in each year after the valuation date.
    pub fn hazard_loadings(&self) -> Vec<f64> {
        let Some((strand, first)) = self.strands.iter().flatten().next().zip(self.populations.first()) else {
            return vec![];
        };
        let hazards = |size: f64| {
            let (mut normals, mut scenario) = (vec![0.0; self.draws], self.scenario());
            normals[self.longest_lead as usize * self.cuts.len() * first.factors] = size;
            self.sample(&normals, &mut monte_carlo::stream(0, 0), &mut scenario);
            scenario.strands.into_iter().flatten().next().map(|path| path.cohort.hazards).unwrap_or_default()
        };
        let (span, up, down) = (strand.group.projection().span(), hazards(0.5), hazards(-0.5));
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
            let known = dot(&weights[moment.first_flow..], &leg.known[moment.first_flow..]);
            Marker { leg: index, weights: shared.clone(), known, groups: vec![] }
        };
        let mut markers: Vec<Marker> = moments.iter().map(marker).collect();
        for strand @ Strand { group, .. } in &self.strands[index] {
            let (parts, tick) = (self.cuts.len(), |moment: &Moment| self.tick(strand, moment.news));
            let mark = |moment: &Moment| Mark {
                steps: tick(moment) / parts,
                share: (tick(moment) % parts).checked_sub(1).map_or(0.0, |cut| self.cuts[cut]),
                first_payment: moment.first_flow.saturating_sub(group.first_flow),
            };
            let marks: Vec<Mark> = moments.iter().map(mark).collect();
            let payment = |(flow, weight): (&Flow, &f64)| Payment { time: flow.due.time, amount: *weight };
            let payments: Vec<Payment> =
                leg.flows.iter().zip(weights).skip(group.first_flow).map(payment).collect();
            let annuities = group.projection().annuities(&payments, &marks, budget)?;
            for ((marker, moment), annuity) in markers.iter_mut().zip(moments).zip(annuities) {
                marker.groups.push((mark(moment), tick(moment), annuity));
            }
        }
        Ok(markers)
    }

    /// The marker's value on this path, and the amount alive at the end of the last year wholly known.
    pub fn value(&self, scenario: &Scenario, marker: &Marker) -> (f64, f64) {
        let (mut value, mut alive) = (marker.known, 0.0);
        let strands = self.strands[marker.leg].iter().zip(&scenario.strands[marker.leg]);
        for ((Strand { leg, group, .. }, path), (mark, tick, annuity)) in strands.zip(&marker.groups) {
            let span = group.projection().span();
            let known_year = span.known_year(mark.steps);
            let unpaid = group.first_flow + mark.first_payment..leg.flows.len();
            for flow in unpaid.take_while(|flow| leg.flows[*flow].due.year <= known_year) {
                value += marker.weights[flow] * path.at_flows[flow - group.first_flow];
            }
            let survivors = path.at_year_ends[span.index(known_year + 1)];
            alive += survivors;
            value += path.cohort.states.get(*tick).map_or(0.0, |state| survivors * annuity(state));
        }
        (value, alive)
    }
}

impl StrandPath {
    fn count_survivors(&mut self, Strand { leg, group, .. }: &Strand, stream: &mut Stream) {
        let span = group.projection().span();
        let (mut alive, mut time) = (group.alive(), span.from);
        self.lives.clear();
        if leg.sampling_risk {
            // An observed share need not be a whole number of people; rounding at random keeps its mean.
            self.lives.extend(group.cohorts.iter().map(|(lives, _)| (lives + stream.random::<f64>()) as u64));
        }
        self.at_flows.clear();
        self.at_year_ends.clear();
        self.at_year_ends.push(alive);
        let mut flows = leg.flows[group.first_flow..].iter().peekable();
        for (year, hazard) in span.years().zip(&self.cohort.hazards) {
            let mut advance = |to: f64| {
                if to > time {
                    let survival = (hazard * (time - to)).exp();
                    alive = if leg.sampling_risk {
                        thin(&mut self.lives, group, survival, stream)
                    } else {
                        alive * survival
                    };
                    time = to;
                }
                alive
            };
            while let Some(flow) = flows.next_if(|flow| flow.due.year == year) {
                self.at_flows.push(advance(flow.due.time));
            }
            self.at_year_ends.push(advance(f64::from(year)));
        }
    }
}

/// Draws each cohort's survivors, and returns their amount.
fn thin(lives: &mut [u64], group: &Group, survival: f64, stream: &mut Stream) -> f64 {
    let amounts = lives.iter_mut().zip(&group.cohorts).map(|(lives, (_, payment))| {
        *lives = match *lives {
            0 => 0,
            1 => u64::from(stream.random::<f64>() < survival),
            many => Binomial::new(many, survival).map_or(0, |law| stream.sample(law)),
        };
        *lives as f64 * payment
    });
    amounts.sum()
}
