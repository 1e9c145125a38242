//! CVA, DVA and the cost of collateral: default and funding, integrated against exposure over a netting set's life.

use chrono::{Days, NaiveDate};

use super::default_dates::{Jumps, Window, windows};
use super::set_paths::{Call, CloseOut, NettingSet, SetPaths, SetScenario};
use crate::base::calendar::add_months;
use crate::base::error::Result;
use crate::base::party::{BySide, Party};
use crate::collateral::agreement::CallFrequency;
use crate::market::credit::Credit;
use crate::numerics::lanes::{Lanes, batches};
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;
use crate::simulation::blocks::block_sizes;
use crate::simulation::paths::credit::CreditPaths;
use crate::simulation::timeline::Timeline;

/// Exposure grows as the root of the time since a call, so over a week its mean is reached after four ninths of it.
const DAYS_SINCE_WEEKLY_CALL: Days = Days::new(3);

/// Values today.
#[derive(Debug, Clone, Copy, Default)]
pub struct Adjustments<T> {
    pub cva: T,
    pub dva: T,
    pub collateral_cost: T,
}

/// A date on which some sides are called.
struct CallDate {
    date: NaiveDate,
    is_called: BySide<bool>,
}

/// A window, with the calls that come before its default.
struct Step {
    calls: Vec<Call>,
    close_out: CloseOut,
}

pub struct CreditIntegral<'a> {
    set: &'a NettingSet<'a>,
    credit: &'a Credit,
    windows: Vec<Window>,
    /// By window.
    calls: Vec<Vec<CallDate>>,
    timeline: Timeline,
}

/// The dates from `today` on which a side is called, if that is monthly or less often.
fn periodic_calls(frequency: CallFrequency, today: NaiveDate, end: NaiveDate) -> Vec<NaiveDate> {
    match frequency.months() {
        0 => vec![],
        months => {
            let dates = (0..)
                .step_by(months)
                .map(|months| add_months(today, months));
            dates.take_while(|date| *date < end).collect()
        }
    }
}

impl<'a> CreditIntegral<'a> {
    pub fn new(set: &'a NettingSet<'a>, credit: &'a Credit) -> Result<Self> {
        let today = set.today();
        let frequencies =
            BySide::from_fn(|party| set.csa.terms(party).map(|terms| terms.call_frequency));
        let periodic = frequencies
            .map(|frequency| periodic_calls(frequency.unwrap_or_default(), today, set.end));
        let claims = set.portfolio.claims();
        let jumps = Jumps {
            calls: [periodic.own.as_slice(), &periodic.counterparty].concat(),
            payments: claims
                .iter()
                .flat_map(|claim| claim.payment_dates())
                .collect(),
            ends: claims.iter().map(|claim| claim.end()).collect(),
        };
        let windows = windows(today, set.end, jumps);

        let calls_in = |window: &Window| {
            let on_opening = CallDate {
                date: window.opens,
                is_called: BySide::from_fn(|party| {
                    window.opens == today || periodic[party].binary_search(&window.opens).is_ok()
                }),
            };
            let called =
                |wanted: CallFrequency| frequencies.map(|frequency| frequency == Some(wanted));
            let weekly = CallDate {
                date: window
                    .opens
                    .max(window.default_date - DAYS_SINCE_WEEKLY_CALL),
                is_called: called(CallFrequency::Weekly),
            };
            let daily = CallDate {
                date: window.default_date,
                is_called: called(CallFrequency::Daily),
            };
            let calls = [on_opening, weekly, daily].into_iter();
            calls
                .filter(|call| call.is_called.own || call.is_called.counterparty)
                .collect()
        };
        let calls: Vec<Vec<CallDate>> = windows.iter().map(calls_in).collect();

        let BySide { own, counterparty } = set.margin_periods();
        let close_outs = windows
            .iter()
            .flat_map(|window| [0, own, counterparty].map(|days| (window.default_date, days)));
        let wanted = calls
            .iter()
            .flatten()
            .map(|call| (call.date, 0))
            .chain(close_outs);
        let dates = windows.iter().map(|window| window.opens).chain([set.end]);
        let timeline = Timeline::new(dates.collect(), wanted).added();
        Ok(Self {
            set,
            credit,
            windows,
            calls,
            timeline,
        })
    }

    pub fn simulate(&self) -> Result<Adjustments<Moments>> {
        self.set
            .simulate(&self.timeline, Some(self.credit), |paths| {
                let steps = self.steps(paths)?;
                let sizes = block_sizes(self.set.count);
                let budget = self.set.context.budget;
                let blocks = budget.map_stage(1.0, sizes.len(), |index| {
                    block(paths, &steps, index, sizes[index])
                })?;
                Ok(Adjustments {
                    cva: Moments::merged(blocks.iter().map(|block| &block.cva)),
                    dva: Moments::merged(blocks.iter().map(|block| &block.dva)),
                    collateral_cost: Moments::merged(
                        blocks.iter().map(|block| &block.collateral_cost),
                    ),
                })
            })
    }

    fn steps(&self, paths: &SetPaths) -> Result<Vec<Step>> {
        let mut steps = vec![];
        for (step, (window, calls)) in self.windows.iter().zip(&self.calls).enumerate() {
            let call = |CallDate { date, is_called }: &CallDate| {
                Ok(Call {
                    point: self.timeline.point(*date, 0),
                    step,
                    rules: self.set.csa.rules_on(*date, *is_called)?,
                })
            };
            steps.push(Step {
                calls: calls.iter().map(call).collect::<Result<_>>()?,
                close_out: paths.close_out(window.default_date),
            });
        }
        Ok(steps)
    }
}

fn block(
    paths: &SetPaths,
    steps: &[Step],
    index: usize,
    size: usize,
) -> Result<Adjustments<Moments>> {
    let mut totals = Adjustments::<Moments>::default();
    let Some(credit) = &paths.credit else {
        return Ok(totals);
    };
    let mut scenario = paths.scenario(index);
    for count in batches(size) {
        paths.set.context.budget.check()?;
        paths.draw(&mut scenario, count);
        let found = vectorised!(integrate(paths, credit, steps, &scenario));
        let of_batch = |lanes: Lanes| Moments::of_slice(&lanes.0[..count]);
        totals.cva.merge(&of_batch(found.cva));
        totals.dva.merge(&of_batch(found.dva));
        totals
            .collateral_cost
            .merge(&of_batch(found.collateral_cost));
    }
    Ok(totals)
}

/// Only the first default counts, and collateral costs nothing after it.
#[inline(always)]
fn integrate(
    paths: &SetPaths,
    credit: &CreditPaths,
    steps: &[Step],
    scenario: &SetScenario,
) -> Adjustments<Lanes> {
    let mut totals = Adjustments::<Lanes>::default();
    let mut account = paths.set.opening;
    let mut both_alive = Lanes::ONE;
    for (index, Step { calls, close_out }) in steps.iter().enumerate() {
        for call in calls {
            paths.call(scenario, call, &mut account);
        }
        let own = credit.over(&scenario.factors, index, Party::Own);
        let other = credit.over(&scenario.factors, index, Party::Counterparty);
        let either = own.intensity + other.intensity;
        let share_defaulting = -(-either).exp_m1();
        // The mean, over the step, of the chance that neither has defaulted.
        let alive = both_alive
            * either
                .abs()
                .below(1e-12)
                .choose(1.0, share_defaulting / either);

        let exposures = paths.exposures(scenario, close_out, &account);
        let our_loss = other.loss * exposures.counterparty;
        let their_loss = -own.loss * exposures.own;
        let posted = account.all_posted();
        let funding = own.cost * posted.own - other.cost * posted.counterparty;
        totals.cva += alive * paths.deflator(scenario, close_out.points.counterparty) * our_loss;
        totals.dva += alive * paths.deflator(scenario, close_out.points.own) * their_loss;
        totals.collateral_cost +=
            alive * paths.deflator(scenario, close_out.default_point) * funding;
        both_alive *= 1.0 - share_defaulting;
    }
    totals
}
