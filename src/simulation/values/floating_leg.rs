//! The exact value of a floating leg on a future date, as a function of the path up to then.

use chrono::NaiveDate;

use crate::base::budget::Budget;
use crate::base::calendar::years_between;
use crate::base::error::Result;
use crate::base::work::Work;
use crate::mortality::news::{Annuity, Mark, Payment};
use crate::numerics::dot;
use crate::numerics::lanes::Lanes;
use crate::numerics::vector::vectorised;
use crate::simulation::paths::luck::LuckValuer;
use crate::simulation::paths::mortality::{GroupPaths, MortalityPaths, MortalityScenario};
use crate::simulation::paths::survivors::{Reading, Survivors};

/// About what one cohort's table takes on one date, for each unit of its marking work.
pub const TABLE_BYTES: f64 = 4000.0;

/// A future date at which to value a leg.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    /// News has arrived up to this date, which is one of the paths' looks.
    pub date: NaiveDate,
    /// Years from the valuation date.
    pub wait: f64,
    /// Flows before this one have been paid.
    pub first_flow: usize,
}

/// What a unit alive at one of a group's counts is worth.
#[derive(Debug, Clone, Copy)]
struct Due {
    count: usize,
    weight: f64,
    /// It falls here, which may be before the count.
    reading: Option<Reading>,
}

impl Due {
    /// By the group's flows, whose `weights` these are.
    fn all(group: &GroupPaths, weights: &[f64]) -> Vec<Self> {
        let Some(multiples) = &group.group.multiples else {
            let counted = |(count, weight): (&usize, &f64)| Self {
                count: *count,
                weight: *weight,
                reading: None,
            };
            return group.flow_counts.iter().zip(weights).map(counted).collect();
        };
        let read = |(flow, reading): (usize, &Reading)| Self {
            count: reading.count,
            weight: weights[flow] * multiples[flow],
            reading: Some(*reading),
        };
        group.readings.iter().enumerate().map(read).collect()
    }

    /// For each survivor before scaling.
    fn payment(&self, group: &GroupPaths) -> Payment {
        let (time, scale) = match self.reading {
            Some(reading) => (reading.time, reading.scale),
            None => (
                group.counts.time(self.count),
                group.counts.scale(self.count),
            ),
        };
        Payment {
            time,
            amount: self.weight * scale,
        }
    }
}

/// One group at one moment.
struct Outlook {
    tick: usize,
    /// Unpaid, although their hazards are known.
    known: Vec<Due>,
    /// The last count whose hazards are known.
    last_known: usize,
    /// The last count up to the moment's date.
    last_lived: usize,
    /// Of the other payments, for each survivor at `last_known` before scaling.
    annuity: Annuity,
    /// Undoes that scaling.
    per_scaled: f64,
}

/// The expected sum of some weights times a leg's unpaid amounts, at one moment.
pub struct FloatingValuer {
    leg: usize,
    /// From the cohorts that had been observed past their flows.
    observed: f64,
    groups: Vec<Outlook>,
    luck: LuckValuer,
}

/// A leg on one date of a batch of paths.
#[derive(Debug, Clone, Copy)]
pub struct FloatingValue {
    pub value: Lanes,
    /// The amount alive as far as hazards are known.
    pub alive: Lanes,
}

/// One for each of `moments`, whose `first_flow` counts in `dues`. Those rise in time.
fn outlooks(
    paths: &MortalityPaths,
    index: usize,
    group: &GroupPaths,
    dues: &[Due],
    moments: &[Moment],
    budget: &Budget,
) -> Result<Vec<Outlook>> {
    // What is worth nothing at the end needs no pass of the lattice.
    let dues = &dues[..dues
        .iter()
        .rposition(|due| due.weight != 0.0)
        .map_or(0, |last| last + 1)];
    let mark = |moment: &Moment| Mark {
        tick: paths.tick(moment.date),
        first_payment: moment.first_flow.min(dues.len()),
    };
    let payments: Vec<Payment> = dues.iter().map(|due| due.payment(group)).collect();
    let marks: Vec<Mark> = moments.iter().map(mark).collect();
    let annuities = group.news.annuities(&payments, &marks, budget)?;
    let outlook = |((moment, mark), annuity): ((&Moment, Mark), Annuity)| {
        let last_known = group
            .counts
            .after_periods(group.news.known_periods(mark.tick));
        let unpaid = dues[mark.first_payment..].iter().copied();
        Outlook {
            tick: mark.tick,
            known: unpaid.take_while(|due| due.count <= last_known).collect(),
            last_known,
            last_lived: group
                .counts
                .at(years_between(paths.leg(index).start, moment.date)),
            annuity,
            per_scaled: group.counts.scale(last_known).recip(),
        }
    };
    Ok(moments
        .iter()
        .zip(marks)
        .zip(annuities)
        .map(outlook)
        .collect())
}

impl Outlook {
    /// The amount alive at `count`, with the deaths known on the moment's date.
    #[inline(always)]
    fn alive_at(&self, survivors: &Survivors, count: usize) -> Lanes {
        // Deaths since the last observation are not known at the origin.
        if survivors.drawn.is_empty() || self.tick == 0 {
            return survivors.expected[count];
        }
        // Deaths are known to the day, whichever hazards are, so the luck up to that day carries over.
        let expected = survivors.expected[self.last_lived];
        let luck = survivors.drawn[self.last_lived] / expected;
        expected
            .above(0.0)
            .choose(luck * survivors.expected[count], survivors.drawn[count])
    }

    #[inline(always)]
    fn value(&self, survivors: &Survivors) -> FloatingValue {
        let alive = self.alive_at(survivors, self.last_known);
        let mut value =
            alive * self.per_scaled * self.annuity.at(survivors.cohort.state(self.tick));
        for due in &self.known {
            let is_counted = self.tick > 0 && due.count <= self.last_lived;
            value += due.weight
                * match &due.reading {
                    Some(reading) => survivors.read(reading),
                    None if is_counted => survivors.alive()[due.count],
                    None => self.alive_at(survivors, due.count),
                };
        }
        FloatingValue { value, alive }
    }
}

impl FloatingValuer {
    /// One for each moment, of the leg at `index` with `weights` by flow.
    pub fn each(
        paths: &MortalityPaths,
        index: usize,
        weights: &[f64],
        moments: &[Moment],
        budget: &Budget,
    ) -> Result<Vec<Self>> {
        let leg = paths.leg(index);
        let luck = paths.luck(index);
        let bands = luck.map_or(0, |paths| paths.luck.bands.len());
        budget.spend((bands * moments.len() * weights.len()) as f64 / 2.0)?;
        let luck_at = |moment: &Moment| {
            let time = years_between(leg.start, moment.date);
            Some(luck?.valuer(weights, moment.first_flow, time))
        };
        let valuer = |moment: &Moment| Self {
            leg: index,
            luck: luck_at(moment).unwrap_or_default(),
            observed: dot(
                &weights[moment.first_flow..],
                &leg.known[moment.first_flow..],
            ),
            groups: vec![],
        };
        let mut valuers: Vec<Self> = moments.iter().map(valuer).collect();
        for group in paths.groups(index) {
            let first_flow = group.group.first_flow;
            let dues = Due::all(group, &weights[first_flow..]);
            let in_group = |moment: &Moment| Moment {
                first_flow: moment.first_flow.saturating_sub(first_flow),
                ..*moment
            };
            let moments: Vec<Moment> = moments.iter().map(in_group).collect();
            let outlooks = outlooks(paths, index, group, &dues, &moments, budget)?;
            for (valuer, outlook) in valuers.iter_mut().zip(outlooks) {
                valuer.groups.push(outlook);
            }
        }
        Ok(valuers)
    }

    /// Of the amount alive at `moment`, as it is seen then. That is an anniversary before the first flow.
    pub fn of_survivors(
        paths: &MortalityPaths,
        index: usize,
        moment: Moment,
        budget: &Budget,
    ) -> Result<Self> {
        let time = years_between(paths.leg(index).start, moment.date);
        let mut groups = vec![];
        for group in paths.groups(index) {
            let due = Due {
                count: group.counts.at(time),
                weight: 1.0,
                reading: None,
            };
            groups.extend(outlooks(paths, index, group, &[due], &[moment], budget)?);
        }
        Ok(Self {
            leg: index,
            observed: 0.0,
            groups,
            luck: LuckValuer::default(),
        })
    }

    #[inline(always)]
    pub fn on(&self, scenario: &MortalityScenario) -> FloatingValue {
        let mut sum = FloatingValue {
            value: self.observed + self.luck.on(scenario.luck(self.leg)),
            alive: Lanes::ZERO,
        };
        for (outlook, survivors) in self.groups.iter().zip(scenario.survivors(self.leg)) {
            let of_group = outlook.value(survivors);
            sum.value += of_group.value;
            sum.alive += of_group.alive;
        }
        sum
    }
}

/// The amount alive at each flow of a leg, on whole paths.
pub struct FlowAmounts {
    leg: usize,
    /// The flows that are counted before their hazards are known, each with its valuer.
    early: Vec<(usize, FloatingValuer)>,
}

impl FlowAmounts {
    /// For the leg at `index`, as they turn out. That will do for whatever pays them in proportion.
    pub fn realised(index: usize) -> Self {
        Self {
            leg: index,
            early: vec![],
        }
    }

    /// As each is seen on the date on which it is counted, which is what an option on it pays on: a date in mid-step
    /// has only the news up to then. The dates of the leg's flows must be among the paths' looks.
    pub fn as_seen(paths: &MortalityPaths, index: usize, budget: &Budget) -> Result<Self> {
        let leg = paths.leg(index);
        let mut early = vec![];
        for (flow, due) in leg.flows.iter().map(|flow| flow.due).enumerate() {
            let tick = paths.tick(due.date);
            let is_early = |group: &GroupPaths| {
                let last_known = group.counts.after_periods(group.news.known_periods(tick));
                group.counts.at(due.time) > last_known
            };
            if tick == 0 || paths.groups(index).iter().any(is_early) {
                let mut weights = vec![0.0; leg.flows.len()];
                weights[flow] = 1.0;
                let moment = Moment {
                    date: due.date,
                    wait: due.time - leg.elapsed,
                    first_flow: flow,
                };
                let valuers = FloatingValuer::each(paths, index, &weights, &[moment], budget)?;
                early.extend(valuers.into_iter().map(|valuer| (flow, valuer)));
            }
        }
        Ok(Self { leg: index, early })
    }

    /// What it adds to the cost of a path.
    pub fn work(&self, paths: &MortalityPaths) -> Work {
        let valuing_early = self.early.len() as f64 * paths.leg(self.leg).marking_work();
        Work::added(valuing_early) + paths.amounts_work(self.leg)
    }

    /// By flow.
    pub fn fill(
        &self,
        paths: &MortalityPaths,
        scenario: &MortalityScenario,
        amounts: &mut [Lanes],
    ) {
        paths.amounts(scenario, self.leg, amounts);
        vectorised!(for (flow, valuer) in &self.early {
            amounts[*flow] = valuer.on(scenario).value;
        });
    }
}
