//! A floating leg as the valuation date sees it: its remaining dates, and the cohorts behind them.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

use chrono::NaiveDate;

use crate::pricing::Pricer;
use crate::pricing::valuation::Cashflow;
use crate::base::calendar::years_between;
use crate::base::error::{Locate, Result, ensure, invalid, segment};
use crate::market::experience::Observed;
use crate::market::projected::Projected;
use crate::mortality::projection::{Projection, Span};
use crate::product::lives::{Cohort, Lives};
use crate::product::schedule::{Instalment, Schedule};

#[derive(Debug, Clone, Copy)]
pub struct Flow {
    pub due: Instalment,
    /// Years from the valuation date to the payment.
    pub wait: f64,
    pub discount: f64,
}

impl Flow {
    /// The value today of a unit of yearly payment alive on this date.
    pub fn weight(&self) -> f64 {
        self.due.size * self.discount
    }
}

/// Cohorts that one projection serves: of one population and age, and last observed at one time.
#[derive(Clone)]
pub struct Group {
    pub population: String,
    pub projected: Arc<Projected>,
    pub wang_lambda: f64,
    /// Each cohort's number alive when last observed, and its payment.
    pub cohorts: Vec<(f64, f64)>,
    /// Their names, where deaths are drawn.
    names: Vec<Option<String>>,
    /// The first flow after the last observation.
    pub first_flow: usize,
}

impl Group {
    pub fn projection(&self) -> &dyn Projection {
        self.projected.projection.as_ref()
    }

    /// Whether two legs that draw deaths describe the same people here.
    pub fn is_same_people(&self, other: &Self) -> bool {
        let people = |group: &Self| {
            (
                group.projection().span().age,
                group.projection().span().from,
                group
                    .cohorts
                    .iter()
                    .map(|cohort| cohort.0)
                    .collect::<Vec<_>>(),
            )
        };
        self.population == other.population
            && self.names == other.names
            && people(self) == people(other)
    }

    /// The yearly payment to those alive when last observed.
    pub fn alive(&self) -> f64 {
        self.cohorts
            .iter()
            .map(|(lives, payment)| lives * payment)
            .sum()
    }
}

/// Amounts here are yearly payments to those alive: lives x payment x survival.
#[derive(Clone)]
pub struct Leg {
    pub currency: String,
    pub start: NaiveDate,
    /// The contract time of the valuation date; negative before the start.
    pub elapsed: f64,
    pub flows: Vec<Flow>,
    pub groups: Vec<Group>,
    /// By flow, the amount of the cohorts already observed past it.
    pub known: Vec<f64>,
    /// The amount at the start.
    pub notional: f64,
    /// The people at the start.
    pub lives: f64,
    /// The first cohort as the trade gives it. `None` for a leg on no people in particular.
    pub first_cohort: Option<Cohort>,
    /// Distinct.
    pub populations: Vec<String>,
    pub sampling_risk: bool,
}

impl Leg {
    fn dated(pricer: &mut Pricer, currency: &str, schedule: &Schedule) -> Result<Self> {
        let market = pricer.market;
        let start = schedule.start(market.valuation_date);
        let elapsed = years_between(start, market.valuation_date);
        let flow = |due: Instalment| {
            let wait = due.payment_time - elapsed;
            Ok(Flow {
                due,
                wait,
                discount: market.discount(currency, wait)?,
            })
        };
        let flows: Vec<Flow> = schedule
            .remaining(market.valuation_date)?
            .into_iter()
            .map(flow)
            .collect::<Result<_>>()?;
        pricer.budget.spend(3.0 * flows.len() as f64)?;
        if let Some(last) = flows.last() {
            market.note_curve(currency, last.wait, &mut pricer.warnings)?;
        }
        let (known, currency) = (vec![0.0; flows.len()], currency.to_owned());
        Ok(Self {
            currency,
            start,
            elapsed,
            flows,
            groups: vec![],
            known,
            notional: 0.0,
            lives: 0.0,
            first_cohort: None,
            populations: vec![],
            sampling_risk: false,
        })
    }

    /// A leg with no flows left needs no experience, and gets no groups.
    pub fn new(pricer: &mut Pricer, lives: &Lives, schedule: &Schedule) -> Result<Self> {
        let mut leg = Self {
            sampling_risk: lives.sampling_risk,
            ..Self::dated(pricer, &lives.currency, schedule)?
        };
        let cohorts = lives.cohorts()?;
        leg.first_cohort = cohorts.first().cloned();
        pricer.budget.spend(10.0 * cohorts.len() as f64)?;
        if leg.flows.is_empty() {
            return Ok(leg);
        }
        let mut groups = BTreeMap::new();
        for (index, cohort) in cohorts.iter().enumerate() {
            leg.observe(pricer, cohort)
                .and_then(|observed| {
                    leg.add(pricer, cohort, cohort.age as i32, &observed, &mut groups)
                })
                .under(lives.pointer(index))?;
        }
        leg.groups = groups.into_values().collect();
        Ok(leg)
    }

    /// A leg on people aged `age` at time 0, with a notional of 1 alive at the time `from`.
    pub fn alive_at(
        pricer: &mut Pricer,
        currency: &str,
        population: &str,
        age: i32,
        schedule: &Schedule,
        from: f64,
    ) -> Result<Self> {
        let mut leg = Self::dated(pricer, currency, schedule)?;
        if !leg.flows.is_empty() {
            let cohort = Cohort {
                population: population.to_owned(),
                age: 0,
                lives: None,
                payment: None,
                name: None,
            };
            let mut groups = BTreeMap::new();
            leg.add(pricer, &cohort, age, &Observed::alive_at(from), &mut groups)?;
            leg.groups = groups.into_values().collect();
        }
        Ok(leg)
    }

    /// What is known of `cohort` on the valuation date.
    fn observe(&self, pricer: &mut Pricer, cohort: &Cohort) -> Result<Observed> {
        let today = pricer.market.valuation_date;
        let given = cohort
            .name
            .as_ref()
            .and_then(|name| pricer.market.data.experience.get_key_value(name));
        let latest = given.and_then(|(_, list)| {
            list.iter()
                .map(|seen| seen.date)
                .filter(|date| (self.start..=today).contains(date))
                .max()
        });
        let (Some((name, observations)), Some(latest)) = (given, latest) else {
            let Cohort {
                population,
                age,
                name,
                ..
            } = cohort;
            let lacking = match name {
                Some(name) => {
                    format!(
                        "market.experience has no observation of cohort {name:?} from then to {today}"
                    )
                }
                None => format!(
                    "the cohort of {population:?} aged {age} has no name by which to find it in market.experience"
                ),
            };
            ensure!(
                self.start >= today,
                "/name",
                "the trade started on {}, so it needs observed survival, but {lacking}",
                self.start
            );
            return Ok(Observed::alive_at(0.0));
        };
        let observed = Observed::new(observations, self.start, today)
            .rooted(format!("/market/experience/{}", segment(name)))?;
        if latest < today {
            pricer.warnings.add(format!(
                "survival since the last observation, on {latest}, is projected by the model"
            ));
        }
        if observations.iter().any(|seen| seen.date > today) {
            pricer
                .warnings
                .add("observations after the valuation date are left out");
        }
        Ok(observed)
    }

    fn add<'a>(
        &mut self,
        pricer: &mut Pricer,
        cohort: &'a Cohort,
        age: i32,
        observed: &Observed,
        groups: &mut BTreeMap<(&'a str, i32, u64), Group>,
    ) -> Result<()> {
        let (from, survival) = observed.last();
        let whole = cohort.lives().fract() == 0.0;
        ensure!(
            whole || !self.sampling_risk,
            "/lives",
            "sampling risk needs a whole number of lives, not {}",
            cohort.lives()
        );
        self.notional += cohort.notional();
        self.lives += cohort.lives();
        if !self.populations.contains(&cohort.population) {
            self.populations.push(cohort.population.clone());
        }
        let first_flow = self.flows.partition_point(|flow| flow.due.time <= from);
        for (flow, known) in self.flows[..first_flow].iter().zip(&mut self.known) {
            *known += cohort.notional() * observed.at(flow.due.time);
            if !observed.includes(flow.due.time) {
                pricer.warnings.add(format!(
                    "survival for the payment on {} is interpolated between observations",
                    flow.due.payment_date
                ));
            }
        }
        if first_flow < self.flows.len() && survival > 0.0 {
            let key = (cohort.population.as_str(), age, from.to_bits());
            let group = match groups.entry(key) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    entry.insert(self.group(pricer, key.0, age, from, first_flow)?)
                }
            };
            group
                .cohorts
                .push((cohort.lives() * survival, cohort.payment()));
            group
                .names
                .extend(self.sampling_risk.then(|| cohort.name.clone()));
        }
        Ok(())
    }

    fn group(
        &self,
        pricer: &mut Pricer,
        population: &str,
        age: i32,
        from: f64,
        first_flow: usize,
    ) -> Result<Group> {
        let state = pricer.market.state(population)?;
        let span = self.span(pricer, population, age, from)?;
        pricer.budget.spend(10.0 * f64::from(span.last_year))?;
        if let Some(note) = state.check_ages(&span)? {
            pricer.warnings.add(format!("{population}: {note}"));
        }
        if self.elapsed > 0.0 && state.clock().is_none() {
            pricer.warnings.add(format!(
                "{population}: the state is undated, so its shocks and trend start on the valuation date, not at the trade's \
                 start; give it a `year` or an `as_of`"
            ));
        } else if span.step(span.first_year()) == 0 {
            pricer.warnings.add(format!(
                "{population}: time before the state's clock is projected without shocks or trend"
            ));
        }
        let projected = pricer.market.project(population, span, state.adjusted())?;
        Ok(Group {
            population: population.to_owned(),
            projected,
            wang_lambda: state.adjusted().wang_lambda,
            cohorts: vec![],
            names: vec![],
            first_flow,
        })
    }

    /// From the time `from` to the last flow.
    pub fn span(&self, pricer: &Pricer, population: &str, age: i32, from: f64) -> Result<Span> {
        let lead = pricer
            .market
            .state(population)?
            .lead(self.start, pricer.market.valuation_date)?;
        Ok(Span {
            age,
            lead,
            from,
            last_year: self.flows.last().map_or(0, |flow| flow.due.year),
        })
    }

    /// When survival is counted, for the flows from `first_flow` on.
    pub fn times(&self, first_flow: usize) -> Vec<f64> {
        self.flows[first_flow..]
            .iter()
            .map(|flow| flow.due.time)
            .collect()
    }

    pub fn present_value(&self, amounts: &[f64]) -> f64 {
        self.flows
            .iter()
            .zip(amounts)
            .fold(0.0, |sum, (flow, amount)| sum + flow.weight() * amount)
    }

    /// The cost in path-steps of valuing the leg once on a path, which grows fast with a model's factors.
    pub fn marking_work(&self) -> f64 {
        let axes =
            |(factors, cohort_draws): (usize, usize)| factors + usize::from(cohort_draws > 0);
        self.groups
            .iter()
            .map(|group| axes(group.projection().draws()).pow(3) as f64)
            .sum()
    }

    /// The only group, if nothing else makes the leg random.
    pub fn sole_group(&self) -> Option<&Group> {
        self.groups
            .first()
            .filter(|_| self.groups.len() == 1 && !self.sampling_risk)
    }

    /// Refuses Wang's transform, which gives no law to a path.
    pub fn check_has_paths(&self) -> Result<()> {
        let Some(group) = self.groups.iter().find(|group| group.wang_lambda != 0.0) else {
            return Ok(());
        };
        let detail = "the wang adjustment fixes the law of each date alone, and this needs whole paths; use an \
                      added_improvement or trend_share adjustment, or for an option a quoted volatility";
        Err(invalid("", detail)).rooted(format!(
            "/market/mortality/{}/risk_adjustment",
            segment(&group.population)
        ))
    }

    /// Rows for the `expected` and `fixed` amounts, where `net` gives the holder's amount by flow.
    pub fn cashflows(
        &self,
        expected: &[f64],
        fixed: Option<&[f64]>,
        net: impl Fn(usize) -> f64,
    ) -> Vec<Cashflow> {
        let row = |(index, flow): (usize, &Flow)| Cashflow {
            year: flow.due.year,
            date: flow.due.payment_date,
            time: flow.wait,
            currency: None,
            discount_factor: flow.discount,
            expected_survival: expected[index] / self.notional,
            fixed_survival: fixed.map(|fixed| fixed[index] / self.notional),
            amount: flow.due.size * net(index),
            present_value: flow.weight() * net(index),
        };
        self.flows.iter().enumerate().map(row).collect()
    }
}
