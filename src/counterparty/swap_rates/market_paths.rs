//! Paths of mortality, interest rates and credit, simulated once for every contract of a quote.

use super::market_state::{BatchState, DRIVERS, DateState, StepCosts};
use super::sobol_layout::Layout;
use crate::base::error::Result;
use crate::base::limits::STORED_STATES;
use crate::base::memo::Memo;
use crate::base::party::{BySide, Party};
use crate::collateral::call::Rule;
use crate::collateral::triggers::Readings;
use crate::counterparty::trigger_readings::Signals;
use crate::market::six_factor::{Affine, RATE_INTEGRAL, SixFactorModel};
use crate::numerics::bridge::{self, Bridge, Points};
use crate::numerics::lanes::{LANES, Lanes, batches};
use crate::numerics::random::{Stream, fill_rows};
use crate::numerics::vector::vectorised;
use crate::pricing::Pricer;
use crate::simulation::blocks::block_sizes;
use crate::simulation::context::StreamKind;
use crate::simulation::leg::Leg;
use crate::simulation::paths::credit::CreditPaths;
use crate::simulation::paths::interest_rates::RatePaths;
use crate::simulation::paths::mortality::{MortalityPaths, MortalityScenario};
use crate::simulation::paths::six_factor::{SixFactorPaths, SixFactorScenario};
use crate::simulation::timeline::Timeline;

/// What is to be simulated.
pub struct Setup<'a> {
    pub pricer: &'a Pricer<'a>,
    /// The trade's leg is the first of these.
    pub mortality: &'a MortalityPaths<'a>,
    pub timeline: &'a Timeline,
    pub rates: RatePaths,
    pub model: Option<&'a SixFactorModel>,
    /// By date.
    pub rules: Vec<BySide<Rule>>,
    /// `None` for independent paths.
    pub layout: Option<Layout>,
    /// The number of paths.
    pub count: usize,
}

impl Setup<'_> {
    /// How many rate and credit factors vary.
    pub fn drivers(&self) -> usize {
        if self.model.is_some() {
            DRIVERS
        } else {
            usize::from(self.rates.model.is_some())
        }
    }

    /// Paths are independent in blocks of this many.
    pub fn independent_block(&self) -> usize {
        match self.layout {
            Some(_) => bridge::block_size(self.count),
            None => 1,
        }
    }

    /// Every bridge is scrambled alike, so that their points are even together.
    fn points<'b>(&self, bridge: &'b Bridge) -> Points<'b> {
        let scrambles = self.pricer.context().stream(StreamKind::Scrambling, 0);
        bridge.points(scrambles, self.count)
    }

    /// The credit terms and triggers of a batch on `date`, with nothing yet of its interest rates.
    #[inline(always)]
    fn credit_state(
        &self,
        credit: &CreditPaths,
        factors: &SixFactorScenario,
        readings: &Readings,
        date: usize,
    ) -> BatchState {
        let starts_a_step = date + 1 < self.rules.len();
        let mut state = BatchState::default();
        for party in Party::BOTH {
            state.triggered[party] = self.rules[date][party].is_triggered(readings, party);
            if starts_a_step {
                let step = credit.over(factors, date, party);
                state.credit[party] = StepCosts {
                    loss_rate: step.loss,
                    collateral_cost: step.cost,
                };
            }
        }
        state
    }
}

pub struct MarketPaths<'a> {
    setup: Setup<'a>,
    dates: Vec<DateState>,
    /// Mortality by batch, or none if it would take too much room, and is drawn again instead.
    scenarios: Vec<MortalityScenario>,
    /// The six-factor model's log bond, by the bits of its term.
    log_bonds: Memo<u64, Affine>,
}

impl<'a> MarketPaths<'a> {
    /// `legs` are those of the setup's mortality.
    pub fn simulate(
        setup: Setup<'a>,
        credit: &CreditPaths,
        signals: &Signals,
        legs: &[&Leg],
    ) -> Result<Self> {
        let mut paths = Self {
            setup,
            dates: vec![],
            scenarios: vec![],
            log_bonds: Memo::default(),
        };
        let mut scenarios = vec![];
        let states = paths.draw_states(credit, signals, legs, &mut scenarios)?;
        let on_date = |batches| DateState::new(batches, paths.setup.drivers(), paths.setup.count);
        paths.dates = states.into_iter().map(on_date).collect();
        paths.scenarios = scenarios;
        Ok(paths)
    }

    pub fn setup(&self) -> &Setup<'a> {
        &self.setup
    }

    #[inline(always)]
    pub fn dates(&self) -> &[DateState] {
        &self.dates
    }

    /// The log price of a bond with `term` years to run, in the model's factors.
    pub fn log_bond(&self, model: &SixFactorModel, term: f64) -> Result<Affine> {
        let work_out = || Ok(model.transition(term, 0.0).log_bond());
        Ok(*self.log_bonds.get(term.to_bits(), work_out)?)
    }

    pub fn log_bond_today(&self, model: &SixFactorModel, term: f64) -> Result<f64> {
        Ok(self.log_bond(model, term)?.at(&model.start()))
    }

    /// Shows `visit` the mortality of each batch of paths, and their number. Every call gives the same paths.
    pub fn each_batch(&self, mut visit: impl FnMut(&MortalityScenario, usize)) -> Result<()> {
        let Setup {
            pricer,
            mortality,
            layout,
            count,
            ..
        } = &self.setup;
        let context = pricer.context();
        let mut scenario = mortality.scenario();
        let mut normals = vec![Lanes::ZERO; mortality.draws()];
        let mut kept = self.scenarios.iter();
        let mut points = layout
            .as_ref()
            .map(|layout| self.setup.points(&layout.mortality));
        for (block, size) in block_sizes(*count).into_iter().enumerate() {
            pricer.budget.check()?;
            let mut streams = context.streams(StreamKind::Reported, block);
            for lanes in batches(size) {
                if let Some(scenario) = kept.next() {
                    visit(scenario, lanes);
                    continue;
                }
                let streams = &mut streams[..lanes];
                fill_normals(points.as_mut(), streams, &mut normals);
                mortality.build(&mut scenario, &normals, streams);
                visit(&scenario, lanes);
            }
        }
        Ok(())
    }

    /// By date, then batch. Each batch's mortality is added to `kept`, if there is room for them all.
    fn draw_states(
        &self,
        credit: &CreditPaths,
        signals: &Signals,
        legs: &[&Leg],
        kept: &mut Vec<MortalityScenario>,
    ) -> Result<Vec<Vec<BatchState>>> {
        let setup = &self.setup;

        let times = setup.timeline.times();
        // The model's own bond prices are divided out, so that it discounts by the market's curve on average.
        let mut log_bonds_today = vec![];
        if let Some(model) = setup.model {
            for time in &times {
                log_bonds_today.push(self.log_bond_today(model, *time)?);
            }
        }
        let batches = setup.count.div_ceil(LANES);
        let mut states: Vec<Vec<BatchState>> =
            times.iter().map(|_| Vec::with_capacity(batches)).collect();
        let mut streams = setup.pricer.context().streams(StreamKind::Credit, 0);
        let mut rates = setup.rates.scenario();
        let mut factors = SixFactorScenario::default();
        let layout = setup.layout.as_ref();
        let bridge = layout.and_then(|layout| layout.factors.as_ref());
        let mut points = bridge.map(|bridge| setup.points(bridge));
        let factor_draws = credit.factors.as_ref().map_or(0, SixFactorPaths::draws);
        let mut normals = vec![Lanes::ZERO; factor_draws];

        self.each_batch(|scenario, lanes| {
            let streams = &mut streams[..lanes];
            setup.rates.draw(&mut rates, streams);
            let mut log_weights = None;
            if let Some(paths) = &credit.factors {
                fill_normals(points.as_mut(), streams, &mut normals);
                log_weights = layout.map(|layout| layout.shift(&mut normals));
                paths.build(&mut factors, scenario, &normals);
            }
            vectorised!(for (date, states) in states.iter_mut().enumerate() {
                let intensities = credit.intensities(&factors, date);
                let day = setup.timeline.dates[date];
                let readings = signals.read(setup.mortality, scenario, legs, day, intensities);
                let mut state = setup.credit_state(credit, &factors, &readings, date);
                state.deflator = rates[date].deflator;
                state.drivers = [rates[date].factor; DRIVERS];
                if let Some(modelled) = factors.states.get(date) {
                    let log_weight = match &log_weights {
                        Some(log_weights) => log_weights[date],
                        None => Lanes::ZERO,
                    };
                    state.deflator *=
                        (log_weight - modelled[RATE_INTEGRAL] - log_bonds_today[date]).exp();
                    state.drivers.copy_from_slice(&modelled[1..=DRIVERS]);
                }
                states.push(state);
            });
            if scenario.size() * setup.count <= STORED_STATES {
                kept.push(scenario.clone());
            }
        })?;
        Ok(states)
    }
}

/// As the next Sobol `points`, or without them independently.
fn fill_normals(points: Option<&mut Points>, streams: &mut [Stream], normals: &mut [Lanes]) {
    match points {
        Some(points) => points.fill(streams, normals),
        None => fill_rows(streams, normals),
    }
}
