//! How the liability grows over the year after each date, along paths of mortality and the six factors.

use super::terms::CapitalTerms;
use crate::base::budget::Budget;
use crate::base::calendar::anniversary;
use crate::base::error::{Locate, Result, ensure};
use crate::base::limits::STORED_STATES;
use crate::market::six_factor::{Affine, RATE_INTEGRAL, SixFactorModel, States};
use crate::numerics::lanes::{Lanes, batches};
use crate::numerics::random::Stream;
use crate::pricing::Pricer;
use crate::product::schedule::{Frequency, Schedule, Timing};
use crate::simulation::blocks::block_sizes;
use crate::simulation::context::StreamKind;
use crate::simulation::leg::Leg;
use crate::simulation::paths::mortality::{MortalityPaths, MortalityScenario, PathPlan};
use crate::simulation::paths::six_factor::{SixFactorPaths, SixFactorScenario};
use crate::simulation::timeline::Timeline;
use crate::simulation::values::floating_leg::{FloatingValuer, Moment};

/// In a year: the paper's grid is half-yearly.
pub const STEPS: usize = 2;
/// The factors that the cost of capital is pulled by, beside mortality: X1 to X4.
pub const MARKET_FACTORS: usize = 4;
/// The curve of the liability's leg. Any will do, since rates come from the model.
pub const CURRENCY: &str = "XXX";

/// One date of one path.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    /// In the model's order.
    pub factors: [f64; MARKET_FACTORS],
    /// In the log hazard.
    pub mortality_surprise: f64,
    /// The log of expected survival to the liability's date.
    pub outlook: f64,
    /// The log change in the liability over the next year, against cash.
    pub growth: f64,
}

/// Something on a date, and a year after it.
struct OverYear<T> {
    start: T,
    end: T,
}

struct LiabilityPaths<'a> {
    mortality: &'a MortalityPaths<'a>,
    walk: SixFactorPaths,
    /// By year: how far the log hazard moves with mortality's factor.
    hazard_loadings: Vec<f64>,
    /// By date: the survival expected to the payment of that date's liability.
    survival: Vec<OverYear<FloatingValuer>>,
    /// The log price of a bond to that payment.
    log_bond: OverYear<Affine>,
}

impl LiabilityPaths<'_> {
    /// By path, then date.
    fn block(&self, streams: &mut [Stream], size: usize) -> Vec<Vec<Sample>> {
        let mut scenario = self.mortality.scenario();
        let mut factors = SixFactorScenario::default();
        let mut samples = Vec::with_capacity(size);
        for lanes in batches(size) {
            let streams = &mut streams[..lanes];
            self.mortality.draw(&mut scenario, streams);
            self.walk.draw(&mut factors, &scenario, streams);
            let first = samples.len();
            samples.resize_with(first + lanes, || Vec::with_capacity(self.survival.len()));
            self.sample(&scenario, &factors.states, &mut samples[first..]);
        }
        samples
    }

    /// Adds every date to each of a batch's `paths`.
    fn sample(&self, scenario: &MortalityScenario, states: &[States], paths: &mut [Vec<Sample>]) {
        let log_survival = |valuer: &FloatingValuer| valuer.on(scenario).value.map(f64::ln);
        let against_cash = |log_bond: &Affine, state: &States| -> Lanes {
            log_bond.of_factors(&state[1..]) - state[RATE_INTEGRAL]
        };
        for (date, survival) in self.survival.iter().enumerate() {
            let state = &states[date];
            let outlook = log_survival(&survival.start);
            let revision = log_survival(&survival.end) - outlook;
            let bond_at_start = against_cash(&self.log_bond.start, state);
            let bond_at_end = against_cash(&self.log_bond.end, &states[date + STEPS]);
            let growth = revision + bond_at_end - bond_at_start;
            for (lane, path) in paths.iter_mut().enumerate() {
                path.push(Sample {
                    factors: std::array::from_fn(|factor| state[1 + factor].0[lane]),
                    mortality_surprise: self.hazard_loadings[date / STEPS] * state[0].0[lane],
                    outlook: outlook.0[lane],
                    growth: growth.0[lane],
                });
            }
        }
    }
}

/// The cohort's survival to every date on which a liability is paid.
fn survival_leg(pricer: &mut Pricer, terms: &CapitalTerms) -> Result<Leg> {
    let last_year = terms.horizon_years() + terms.liability_years();
    let schedule = Schedule {
        frequency: Frequency::HalfYearly,
        ..Schedule::yearly(Timing::default(), 1, last_year)
    };
    let cohort = &terms.cohort;
    let leg = pricer
        .legs()
        .alive_at(
            CURRENCY,
            &cohort.population,
            cohort.age as i32,
            &schedule,
            0.0,
        )
        .under("/cohort")?;
    leg.check_has_paths()?;
    Ok(leg)
}

/// The survival to `years` after `date`, as expected over the year from that date.
fn expected_survival(
    mortality: &MortalityPaths,
    timeline: &Timeline,
    date: usize,
    years: u32,
    budget: &Budget,
) -> Result<OverYear<FloatingValuer>> {
    let mut weights = vec![0.0; mortality.leg(0).flows.len()];
    weights[date + STEPS * years as usize - 1] = 1.0;
    let moment = |point: usize| Moment {
        date: timeline.points[point].date,
        wait: timeline.points[point].time,
        first_flow: 0,
    };
    let moments = [moment(date), moment(date + STEPS)];
    let mut valuers = FloatingValuer::each(mortality, 0, &weights, &moments, budget)?;
    let end = valuers.remove(1);
    let start = valuers.remove(0);
    Ok(OverYear { start, end })
}

/// By date, then for each of `count` paths.
pub fn simulate(
    pricer: &mut Pricer,
    terms: &CapitalTerms,
    model: &SixFactorModel,
    count: usize,
) -> Result<Vec<Vec<Sample>>> {
    let market = pricer.market;
    let budget = pricer.budget;
    let context = pricer.context();
    let years = terms.liability_years();
    let horizon = terms.horizon_years();
    let leg = survival_leg(pricer, terms)?;
    let end = anniversary(market.valuation_date, horizon as i32 + 1);
    let timeline = Timeline::regular(market.valuation_date, end, 12 / STEPS, &[])?;
    let dates = STEPS * horizon as usize + 1;
    // By path, and then again by date.
    let _room = budget.room_to_store(count, dates, STORED_STATES, 2 * size_of::<Sample>())?;
    let mortality = MortalityPaths::new(
        market,
        &[&leg],
        PathPlan::whole(market, &timeline.dates),
        budget,
    )?;
    let work_for_a_date = 2.0 * leg.marking_work() + 2.0 * SixFactorPaths::WORK;
    budget.spend(count as f64 * (mortality.work() + dates as f64 * work_for_a_date))?;

    let survival_on = |date| expected_survival(&mortality, &timeline, date, years, budget);
    let log_bond = |years: u32| model.transition(years.into(), 0.0).log_bond();
    let paths = LiabilityPaths {
        mortality: &mortality,
        survival: (0..dates).map(survival_on).collect::<Result<_>>()?,
        walk: SixFactorPaths::new(model, &mortality, &timeline)?,
        hazard_loadings: mortality.hazard_loadings(),
        log_bond: OverYear {
            start: log_bond(years),
            end: log_bond(years - 1),
        },
    };
    let sizes = block_sizes(count);
    let blocks = budget.map_stage(1.0, sizes.len(), |block| {
        let mut streams = context.streams(StreamKind::Reported, block);
        Ok(paths.block(&mut streams, sizes[block]))
    })?;
    let each_path = || blocks.iter().flatten();
    ensure!(
        each_path()
            .flatten()
            .all(|sample| sample.growth.is_finite()),
        "/horizon_years",
        "nobody lives to age {}, so there is no liability; shorten the horizon",
        terms.cohort.age + horizon + years
    );
    let on_date = |date: usize| each_path().map(|path| path[date]).collect();
    Ok((0..dates).map(on_date).collect())
}
