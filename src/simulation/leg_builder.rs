//! Makes a floating leg from a trade's people and schedule, and from what the market has observed of them.

use std::collections::HashMap;
use std::collections::btree_map::{BTreeMap, Entry};
use std::rc::Rc;

use super::death_list::DeathList;
use super::leg::{Flow, Group, Leg, LivingCohort};
use crate::base::budget::Budget;
use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure, invalid, segment};
use crate::base::warnings::Warnings;
use crate::market::Market;
use crate::market::experience::{Observed, qualified_name};
use crate::product::lives::{Cohort, Lives};
use crate::product::schedule::Schedule;

/// In path-steps, for each cohort of a leg.
pub const WORK_OF_A_COHORT: f64 = 10.0;

pub struct LegBuilder<'a> {
    pub market: &'a Market,
    pub budget: &'a Budget,
    pub warnings: &'a mut Warnings,
}

/// What the cohorts of a group have in common. A leg's groups are in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct GroupKey<'a> {
    population: &'a str,
    age: i32,
    /// The bits of the contract time of the last observation.
    observed_at: u64,
}

type Groups<'a> = BTreeMap<GroupKey<'a>, Group>;

impl LegBuilder<'_> {
    /// A leg with no flows left needs no experience, and gets no groups.
    pub fn on_lives(&mut self, lives: &Lives, schedule: &Schedule) -> Result<Leg> {
        let mut leg = self.without_people(&lives.currency, schedule)?;
        let cohorts = lives.cohorts()?;
        leg.sampling_risk = lives.sampling_risk;
        leg.first_cohort = cohorts.first().cloned();
        self.budget.spend(WORK_OF_A_COHORT * cohorts.len() as f64)?;
        if leg.flows.is_empty() {
            return Ok(leg);
        }
        let mut groups = Groups::new();
        let mut by_name = HashMap::new();
        let deaths = DeathList::of(self.market, lives, leg.start, self.budget, self.warnings)?;
        if deaths.is_none() && lives.cohort.is_none() {
            self.check_all_are_observed(&leg, lives)?;
        }
        for (index, cohort) in cohorts.iter().enumerate() {
            let age = cohort.age as i32;
            let listed = deaths
                .as_ref()
                .and_then(|deaths| deaths.observe(index, cohort));
            let observed = match listed {
                Some(observed) => Ok(Rc::new(observed)),
                None => self.observe_once(&leg, lives.scheme_name(), cohort, &mut by_name),
            };
            observed
                .and_then(|observed| self.add(&mut leg, &mut groups, cohort, age, &observed))
                .under(std::fmt::from_fn(|out| {
                    out.write_str(&lives.pointer(index))
                }))?;
        }
        leg.groups = groups.into_values().collect();
        if let Some(scheme) = lives.scheme_name() {
            // Members of two schemes are other people, and die apart, whatever their names.
            for name in leg.groups.iter_mut().flat_map(|group| &mut group.names) {
                *name = Some(qualified_name(scheme, name.as_deref().unwrap_or_default()));
            }
        }
        Ok(leg)
    }

    /// A leg on people aged `age` at time 0, with a notional of 1 alive at the time `from`.
    pub fn alive_at(
        &mut self,
        currency: &str,
        population: &str,
        age: i32,
        schedule: &Schedule,
        from: f64,
    ) -> Result<Leg> {
        let mut leg = self.without_people(currency, schedule)?;
        if leg.flows.is_empty() {
            return Ok(leg);
        }
        // The age goes beside the cohort, since people not yet born at time 0 have a negative one.
        let cohort = Cohort {
            population: population.to_owned(),
            age: 0,
            lives: None,
            payment: None,
            name: None,
        };
        let observed = Observed::alive_at(from);
        let mut groups = Groups::new();
        self.add(&mut leg, &mut groups, &cohort, age, &observed)?;
        leg.groups = groups.into_values().collect();
        Ok(leg)
    }

    /// The flows that remain of `schedule`, discounted.
    fn without_people(&mut self, currency: &str, schedule: &Schedule) -> Result<Leg> {
        let today = self.market.valuation_date;
        let start = schedule.start(today);
        let elapsed = years_between(start, today);
        let mut flows = vec![];
        for due in schedule.remaining(today)? {
            let wait = due.payment_time - elapsed;
            let discount = self.market.discount(currency, wait)?;
            flows.push(Flow {
                due,
                wait,
                discount,
            });
        }
        self.budget.spend(3.0 * flows.len() as f64)?;
        if let Some(last) = flows.last() {
            self.market.note_curve(currency, last.wait, self.warnings)?;
        }
        Ok(Leg {
            currency: currency.to_owned(),
            start,
            elapsed,
            known: vec![0.0; flows.len()],
            flows,
            groups: vec![],
            notional: 0.0,
            lives: 0.0,
            first_cohort: None,
            populations: vec![],
            sampling_risk: false,
            is_on_named_lives: false,
            luck: None,
        })
    }

    /// To record only those who died is to count their deaths twice, since the rest are projected as if nothing were known.
    fn check_all_are_observed(&mut self, leg: &Leg, lives: &Lives) -> Result<()> {
        let (scheme, members) = (lives.scheme_name(), lives.cohorts()?);
        let today = self.market.valuation_date;
        if leg.start >= today {
            return Ok(());
        }
        let mut by_name = HashMap::new();
        let mut last_seen = |member: &'_ Cohort| {
            let (name, observations) = self
                .market
                .data
                .experience_of(scheme, member.name.as_ref()?)?;
            *by_name.entry(name).or_insert_with(|| {
                let since_start = observations
                    .iter()
                    .filter(|seen| (leg.start..=today).contains(&seen.date));
                since_start.max_by_key(|seen| seen.date)
            })
        };
        let last_seen: Vec<_> = members.iter().map(&mut last_seen).collect();
        let count = members.len();
        let observed = last_seen.iter().flatten().count();
        let remedy = "a list of deaths, in market.deaths or stored with the scheme, says that everyone else is alive";
        if let Some(first) = last_seen
            .iter()
            .position(Option::is_none)
            .filter(|_| observed > 0)
        {
            let name = members[first].name.as_deref().unwrap_or_default();
            let detail = format!(
                "the trade started on {}, so it needs observed survival, but only {observed} of its {count} members have any: \
                 market.experience has no observation of cohort {name:?}; {remedy}",
                leg.start
            );
            return Err(invalid(format!("{}/name", lives.pointer(first)), detail));
        }
        let Some(last_death) = last_seen
            .iter()
            .flatten()
            .filter(|seen| seen.survival == 0.0)
            .map(|seen| seen.date)
            .max()
        else {
            return Ok(());
        };
        let behind = last_seen
            .iter()
            .flatten()
            .filter(|seen| seen.survival > 0.0 && seen.date < last_death)
            .count();
        if behind > 0 {
            self.warnings.add(format!(
                "experience covers only some members: deaths are recorded up to {last_death}, but {behind} of the {count} were \
                 last seen before that and are projected from then. If they are alive, the value counts deaths twice; {remedy}"
            ));
        }
        Ok(())
    }

    /// Members who share a name share its observations, of which there may be thousands.
    fn observe_once<'c>(
        &mut self,
        leg: &Leg,
        scheme: Option<&str>,
        cohort: &'c Cohort,
        by_name: &mut HashMap<Option<&'c str>, Rc<Observed>>,
    ) -> Result<Rc<Observed>> {
        let name = cohort.name.as_deref();
        if let Some(observed) = by_name.get(&name) {
            return Ok(observed.clone());
        }
        let observed = Rc::new(self.observe(leg, scheme, cohort)?);
        by_name.insert(name, observed.clone());
        Ok(observed)
    }

    /// What is known of `cohort` on the valuation date.
    fn observe(&mut self, leg: &Leg, scheme: Option<&str>, cohort: &Cohort) -> Result<Observed> {
        let today = self.market.valuation_date;
        let given = cohort
            .name
            .as_ref()
            .and_then(|name| self.market.data.experience_of(scheme, name));
        let count = given.map_or(0, |(_, observations)| observations.len());
        self.budget.spend(10.0 * count as f64)?;
        let latest = given.and_then(|(_, observations)| {
            let dates = observations.iter().map(|observation| observation.date);
            dates
                .filter(|date| (leg.start..=today).contains(date))
                .max()
        });
        let (Some((name, observations)), Some(latest)) = (given, latest) else {
            return self.unobserved(leg, cohort);
        };
        let observed = Observed::new(observations, leg.start, today)
            .rooted(format!("/market/experience/{}", segment(name)))?;
        if latest < today {
            self.warnings.add(format!(
                "survival since the last observation, on {latest}, is projected by the model"
            ));
        }
        if observations
            .iter()
            .any(|observation| observation.date > today)
        {
            self.warnings
                .add("observations after the valuation date are left out");
        }
        Ok(observed)
    }

    /// A cohort with no observation is all alive at the start, which will do only until the trade has started.
    fn unobserved(&self, leg: &Leg, cohort: &Cohort) -> Result<Observed> {
        let today = self.market.valuation_date;
        let lacking = match &cohort.name {
            Some(name) => format!(
                "market.experience has no observation of cohort {name:?} from then to {today}"
            ),
            None => format!(
                "the cohort of {:?} aged {} has no name by which to find it in market.experience",
                cohort.population, cohort.age
            ),
        };
        ensure!(
            leg.start >= today,
            "/name",
            "the trade started on {}, so it needs observed survival, but {lacking}",
            leg.start
        );
        Ok(Observed::alive_at(0.0))
    }

    /// Adds the cohort's past to the leg's known amounts, and its survivors to their group.
    fn add<'c>(
        &mut self,
        leg: &mut Leg,
        groups: &mut Groups<'c>,
        cohort: &'c Cohort,
        age: i32,
        observed: &Observed,
    ) -> Result<()> {
        ensure!(
            cohort.lives().fract() == 0.0 || !leg.sampling_risk,
            "/lives",
            "sampling risk needs a whole number of lives, not {}",
            cohort.lives()
        );
        leg.notional += cohort.notional();
        leg.lives += cohort.lives();
        if !leg.populations.contains(&cohort.population) {
            leg.populations.push(cohort.population.clone());
        }

        let (observed_at, survival) = observed.last();
        let first_flow = leg
            .flows
            .partition_point(|flow| flow.due.time <= observed_at);
        self.budget.spend(30.0 * first_flow as f64)?;
        for (flow, known) in leg.flows[..first_flow].iter().zip(&mut leg.known) {
            *known += cohort.notional() * observed.at(flow.due.time);
            if !observed.includes(flow.due.time) {
                self.warnings.add(format!(
                    "survival for the payment on {} is interpolated between observations",
                    flow.due.payment_date
                ));
            }
        }

        if first_flow < leg.flows.len() && survival > 0.0 {
            let key = GroupKey {
                population: &cohort.population,
                age,
                observed_at: observed_at.to_bits(),
            };
            let group = match groups.entry(key) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(self.empty_group(leg, key, first_flow)?),
            };
            group.cohorts.push(LivingCohort {
                lives: cohort.lives() * survival,
                payment: cohort.payment(),
            });
            if leg.sampling_risk {
                group.names.push(cohort.name.clone());
            }
        }
        Ok(())
    }

    /// A group with its projection, and no cohorts yet.
    fn empty_group(&mut self, leg: &Leg, key: GroupKey, first_flow: usize) -> Result<Group> {
        let population = key.population;
        let state = self.market.state(population)?;
        let observed_at = f64::from_bits(key.observed_at);
        let span = leg.span(self.market, population, key.age, observed_at)?;
        self.budget.spend(10.0 * f64::from(span.last_year))?;
        if let Some(note) = state.check_ages(&span)? {
            self.warnings.add(format!("{population}: {note}"));
        }
        self.market.note_state(population, self.warnings)?;
        if leg.elapsed > 0.0 && state.clock_start().is_none() {
            self.warnings.add(format!(
                "{population}: the state is undated, so its shocks and trend start on the valuation date, not at the trade's \
                 start; give it a `year` or an `as_of`"
            ));
        } else if span.from < span.time_of(span.clock().start()) {
            self.warnings.add(format!(
                "{population}: time before the state's clock is projected without shocks or trend"
            ));
        }
        let adjusted = self.market.adjusted(population)?;
        Ok(Group {
            population: population.to_owned(),
            projected: self.market.project(population, span, adjusted)?,
            wang_lambda: adjusted.wang_lambda,
            cohorts: vec![],
            names: vec![],
            first_flow,
            multiples: None,
        })
    }
}
