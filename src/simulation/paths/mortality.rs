//! Joint paths of the survival behind the legs of one valuation.

use std::ops::Range;

use chrono::NaiveDate;
use rand::RngExt;

use super::luck::{LuckPaths, LuckScenario};
pub use super::plan::{Horizon, PathPlan};
use super::populations::Populations;
use super::survivors::{Counts, Headcount, Reading, Survivors};
use crate::base::budget::Budget;
use crate::base::calendar::{anniversary, years_between};
use crate::base::error::Result;
use crate::base::work::Work;
use crate::market::Market;
use crate::mortality::clock::period_at;
use crate::mortality::news::{CohortNews, NewsDates};
use crate::numerics::lanes::{Lanes, row_by_row};
use crate::numerics::random::{Stream, fill_rows, stream};
use crate::numerics::vector::vectorised;
use crate::simulation::leg::{Group, Leg};

/// One group of one leg, as it is simulated.
pub struct GroupPaths<'a> {
    pub group: &'a Group,
    pub news: Box<dyn CohortNews + 'a>,
    pub counts: Counts,
    /// The count of each flow from the group's first. Empty for a group with multiples.
    pub flow_counts: Vec<usize>,
    /// For such a group, one for each multiple.
    pub readings: Vec<Reading>,
    population: usize,
    /// With sampling risk, the number of the stream that its deaths come from. The same people have the same one.
    people: Option<usize>,
}

impl<'a> GroupPaths<'a> {
    fn new(
        leg: &Leg,
        group: &'a Group,
        dates: &NewsDates,
        looks: &[NaiveDate],
        budget: &Budget,
    ) -> Result<Self> {
        let news = group.projection().news(dates, budget)?;
        let flow_times = leg.times(group.first_flow);
        // Drawn deaths are news on each date looked at.
        let look_times = looks
            .iter()
            .filter(|_| leg.sampling_risk)
            .map(|date| years_between(leg.start, *date));
        let mut counts = Counts::new(
            group,
            news.as_ref(),
            flow_times.iter().copied().chain(look_times),
            budget,
        )?;
        let mut flow_counts: Vec<usize> = flow_times.iter().map(|time| counts.at(*time)).collect();
        let mut readings = vec![];
        if let Some(multiples) = &group.multiples {
            (counts, readings) = counts.thinned(news.periods(), &flow_counts[..multiples.len()]);
            flow_counts.clear();
        }
        Ok(Self {
            flow_counts,
            readings,
            group,
            news,
            counts,
            population: 0,
            people: None,
        })
    }

    /// The whole years that its hazards are drawn for.
    fn years(&self) -> usize {
        let drawn = &self.news.periods()[..self.news.known_periods(usize::MAX)];
        let ends = drawn.first().zip(drawn.last());
        ends.map_or(0, |(first, last)| {
            (last.closes - first.opens).ceil() as usize
        })
    }

    /// The cost of a path. A request states its years and its payments.
    fn work(&self) -> Work {
        let of = |counts: usize, ticks: usize| {
            let deaths = if self.people.is_some() {
                3 * counts * self.group.cohorts.len()
            } else {
                0
            };
            (counts.max(ticks * self.news.factors()) + deaths) as f64
        };
        let counts = self
            .counts
            .after_periods(self.news.known_periods(usize::MAX));
        let payments = self.flow_counts.partition_point(|count| *count <= counts);
        Work {
            stated: of(payments.max(self.years()), self.years()),
            in_all: of(counts, self.news.ticks()),
        }
    }
}

/// The position of `item` among `known`, to which it is added if none `is_same`.
fn place_among<T>(known: &mut Vec<T>, item: T, is_same: impl Fn(&T, &T) -> bool) -> usize {
    let found = known.iter().position(|other| is_same(other, &item));
    found.unwrap_or_else(|| {
        known.push(item);
        known.len() - 1
    })
}

pub struct MortalityPaths<'a> {
    legs: Vec<&'a Leg>,
    /// By leg.
    groups: Vec<Vec<GroupPaths<'a>>>,
    /// By leg.
    luck: Vec<Option<LuckPaths<'a>>>,
    dates: NewsDates,
    /// Of the populations, in their order.
    names: Vec<&'a str>,
    populations: Populations,
    draws_deaths: bool,
    work: Work,
}

/// A batch of paths of every leg. Reused from batch to batch.
#[derive(Debug, Clone)]
pub struct MortalityScenario {
    normals: Vec<Lanes>,
    /// By leg, then group.
    survivors: Vec<Vec<Survivors>>,
    /// By leg.
    luck: Vec<LuckScenario>,
}

impl MortalityScenario {
    /// About how many numbers it holds for each path.
    pub fn size(&self) -> usize {
        let of_group = |path: &Survivors| {
            path.cohort.states.len()
                + path.cohort.hazards.len()
                + path.expected.len()
                + path.drawn.len()
        };
        let luck: usize = self.luck.iter().map(LuckScenario::size).sum();
        self.normals.len() + luck + self.survivors.iter().flatten().map(of_group).sum::<usize>()
    }

    #[inline(always)]
    pub fn luck(&self, index: usize) -> &LuckScenario {
        &self.luck[index]
    }

    /// By group, of the leg at `index`.
    #[inline(always)]
    pub fn survivors(&self, index: usize) -> &[Survivors] {
        &self.survivors[index]
    }
}

impl<'a> MortalityPaths<'a> {
    pub fn new(market: &Market, legs: &[&'a Leg], plan: PathPlan, budget: &Budget) -> Result<Self> {
        let dates = plan.news_dates(legs);
        let mut names: Vec<&'a str> = vec![];
        let mut factors = vec![];
        let mut people: Vec<&Group> = vec![];
        let mut groups = vec![];
        for leg in legs {
            let mut of_leg = vec![];
            for group in &leg.groups {
                let mut paths = GroupPaths::new(leg, group, &dates, plan.looks, budget)?;
                paths.population =
                    place_among(&mut names, &group.population, |one, other| one == other);
                factors.resize(names.len(), 0);
                factors[paths.population] = paths.news.factors().max(factors[paths.population]);
                if leg.sampling_risk {
                    paths.people = Some(place_among(&mut people, group, |one, other| {
                        one.is_same_people(other)
                    }));
                }
                of_leg.push(paths);
            }
            groups.push(of_leg);
        }
        let populations = Populations::new(
            market,
            &names,
            &factors,
            dates.last_tick().max(1),
            plan.dependence.among(market, legs, &names),
        )?;
        let luck = LuckPaths::of_each(legs, plan.looks, people.len())?;
        let drawing_luck: f64 = luck.iter().flatten().map(LuckPaths::work).sum();
        let every_group = || groups.iter().flatten();
        let building = every_group().fold(Work::from(1.0), |sum, paths| sum + paths.work());
        let years = every_group().map(GroupPaths::years).max().unwrap_or(0);
        let of_a_draw = 0.5 + 0.05 * names.len() as f64;
        let drawing = of_a_draw
            * Work {
                stated: (years * factors.iter().sum::<usize>()) as f64,
                in_all: populations.draws() as f64,
            };
        Ok(Self {
            legs: legs.to_vec(),
            groups,
            dates,
            names,
            populations,
            draws_deaths: !people.is_empty() || luck.iter().any(Option::is_some),
            luck,
            work: drawing.max(building) + drawing_luck,
        })
    }

    /// The normals of one path.
    pub fn draws(&self) -> usize {
        self.populations.draws()
    }

    /// The cost of one path.
    pub fn work(&self) -> Work {
        self.work
    }

    /// What `amounts` adds to that, for the leg at `index`.
    pub fn amounts_work(&self, index: usize) -> f64 {
        self.groups[index]
            .iter()
            .map(|paths| paths.readings.len() as f64)
            .sum()
    }

    pub fn leg(&self, index: usize) -> &'a Leg {
        self.legs[index]
    }

    /// Of the leg at `index`.
    pub fn groups(&self, index: usize) -> &[GroupPaths<'a>] {
        &self.groups[index]
    }

    /// Of the leg at `index`.
    pub fn luck(&self, index: usize) -> Option<&LuckPaths<'a>> {
        self.luck[index].as_ref()
    }

    /// For one of the plan's looks. Any date up to the origin is tick 0.
    pub fn tick(&self, date: NaiveDate) -> usize {
        self.dates.tick(date)
    }

    pub fn scenario(&self) -> MortalityScenario {
        let of_leg = |groups: &Vec<GroupPaths>| vec![Survivors::default(); groups.len()];
        let luck = |index: usize| {
            self.luck(index)
                .map(LuckPaths::scenario)
                .unwrap_or_default()
        };
        MortalityScenario {
            luck: (0..self.legs.len()).map(luck).collect(),
            normals: vec![Lanes::ZERO; self.draws()],
            survivors: self.groups.iter().map(of_leg).collect(),
        }
    }

    /// Draws and builds a path for each of `streams`.
    pub fn draw(&self, scenario: &mut MortalityScenario, streams: &mut [Stream]) {
        fill_rows(streams, &mut scenario.normals);
        self.follow_normals(scenario, streams);
    }

    /// Builds a path for each of `streams`, from the first `self.draws()` of `normals`.
    pub fn build(
        &self,
        scenario: &mut MortalityScenario,
        normals: &[Lanes],
        streams: &mut [Stream],
    ) {
        scenario.normals.copy_from_slice(&normals[..self.draws()]);
        self.follow_normals(scenario, streams);
    }

    fn follow_normals(&self, scenario: &mut MortalityScenario, streams: &mut [Stream]) {
        let streams = streams.iter_mut().filter(|_| self.draws_deaths);
        let seeds: Vec<u64> = streams.map(|stream| stream.random()).collect();
        self.populations.correlate(&mut scenario.normals);
        for (paths, survivors) in self
            .groups
            .iter()
            .flatten()
            .zip(scenario.survivors.iter_mut().flatten())
        {
            let normals = self
                .populations
                .normals(paths.population, &scenario.normals);
            paths.news.sample(normals, &mut survivors.cohort);
            let headcounts = |people: usize| {
                seeds
                    .iter()
                    .map(|seed| Headcount::new(paths.group, stream(*seed, people)))
                    .collect()
            };
            let mut headcounts: Vec<Headcount> = paths.people.map_or(vec![], headcounts);
            survivors.count(paths.group, &paths.counts, &mut headcounts);
        }
        for (paths, luck) in self.luck.iter().zip(&mut scenario.luck) {
            if let Some(paths) = paths {
                paths.draw(luck, &seeds);
            }
        }
    }

    /// Fills `amounts` with the amount alive at each flow of the leg at `index`, on whole paths.
    pub fn amounts(&self, scenario: &MortalityScenario, index: usize, amounts: &mut [Lanes]) {
        vectorised!({
            for (amount, known) in amounts.iter_mut().zip(&self.legs[index].known) {
                *amount = Lanes::from(*known);
                row_by_row();
            }
            for (paths, survivors) in self.groups[index].iter().zip(&scenario.survivors[index]) {
                let alive = survivors.alive();
                let amounts = &mut amounts[paths.group.first_flow..];
                for (amount, count) in amounts.iter_mut().zip(&paths.flow_counts) {
                    *amount += alive[*count];
                    row_by_row();
                }
                let multiples = paths.group.multiples.as_deref().unwrap_or_default();
                for ((amount, reading), multiple) in
                    amounts.iter_mut().zip(&paths.readings).zip(multiples)
                {
                    *amount += *multiple * survivors.read(reading);
                    row_by_row();
                }
            }
        });
        if let Some(luck) = self.luck(index) {
            luck.add_to(scenario.luck(index), amounts);
        }
    }

    /// The amount of the leg at `index` alive on its last anniversary up to `date`, on whole paths. At the origin it
    /// is the amount last observed.
    pub fn alive_on_anniversary(
        &self,
        scenario: &MortalityScenario,
        index: usize,
        date: NaiveDate,
    ) -> Lanes {
        let time = match date > self.dates.origin() {
            true => years_between(self.legs[index].start, date).floor(),
            false => 0.0,
        };
        let groups = self.groups[index].iter().zip(&scenario.survivors[index]);
        groups.fold(Lanes::ZERO, |sum, (paths, survivors)| {
            sum + survivors.alive()[paths.counts.at(time)]
        })
    }

    /// The move in the first population's first factor over `ticks`, as weights that make a standard normal.
    pub fn leading_move(&self, ticks: Range<usize>) -> LeadingMove {
        let dates = self.dates.dates();
        let days = |from: usize, to: usize| (dates[to] - dates[from]).num_days() as f64;
        let term = |tick: usize| {
            let share = days(tick, tick + 1) / days(ticks.start, ticks.end);
            Some((self.populations.leading_row(tick)?, share.sqrt()))
        };
        LeadingMove(ticks.clone().filter_map(term).collect())
    }

    /// By population, the standard move of each of its factors from the origin to `date`, which is one of the looks.
    pub fn moves_to(
        &self,
        scenario: &MortalityScenario,
        date: NaiveDate,
    ) -> Vec<(&'a str, Vec<Lanes>)> {
        let (dates, ticks) = (self.dates.dates(), self.tick(date));
        let days = |from: usize, to: usize| (dates[to] - dates[from]).num_days() as f64;
        let of_population = |(population, name): (usize, &&'a str)| {
            let mut moves = vec![Lanes::ZERO; self.populations.rows_after(population, 0).len()];
            for tick in 0..ticks {
                let weight = (days(tick, tick + 1) / days(0, ticks)).sqrt();
                let normals = &scenario.normals[self.populations.rows_after(population, tick)];
                for (sum, normal) in moves.iter_mut().zip(normals) {
                    *sum += weight * *normal;
                }
            }
            (*name, moves)
        };
        self.names.iter().enumerate().map(of_population).collect()
    }

    /// How a year's move of 1 in the leading factor moves the log hazard of the first cohort, by year from the origin.
    pub fn hazard_loadings(&self) -> Vec<f64> {
        let Some(paths) = self.groups.iter().flatten().next() else {
            return vec![];
        };
        let origin = self.dates.origin();
        let ticks = self.tick(anniversary(origin, 1));
        let mut scenario = self.scenario();
        for (row, weight) in self.leading_move(0..ticks).0 {
            scenario.normals[row] = Lanes::padded(&[0.5, -0.5]) * weight;
        }
        self.follow_normals(&mut scenario, &mut []);
        let path = scenario
            .survivors
            .into_iter()
            .flatten()
            .next()
            .unwrap_or_default();
        let [up, down] = [0, 1].map(|lane| path.cohort.hazards_of(lane));

        let moved = years_between(origin, self.dates.dates()[ticks]).sqrt();
        let span = paths.group.projection().span();
        let time_after = |years: i32| span.time_of(anniversary(origin, years));
        let loading = |year: i32| {
            let time = time_after(year + 1);
            let period = period_at(paths.news.periods(), time).min(up.len() - 1);
            let loading = (up[period] / down[period]).ln() / moved;
            if time > span.from && loading.is_finite() {
                loading
            } else {
                0.0
            }
        };
        (0..)
            .take_while(|year| time_after(*year) < f64::from(span.last_year))
            .map(loading)
            .collect()
    }
}

/// Rows of a path's normals, each with its weight.
pub struct LeadingMove(Vec<(usize, f64)>);

impl LeadingMove {
    #[inline(always)]
    pub fn on(&self, scenario: &MortalityScenario) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (row, weight) in &self.0 {
            sum += *weight * scenario.normals[*row];
        }
        sum
    }
}
