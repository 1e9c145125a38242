//! Paths of mortality, rates and credit, and the contracts whose par rates are solved on them.

use std::ops::Range;

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::block_sizes;
use super::collateral::Rule;
use super::credit_walk::CreditWalk;
use super::lsm::{Backward, Cell, Contract, DRIVERS, Par};
use super::rate_walk::RateWalk;
use super::signals::Signals;
use super::timeline::Timeline;
use crate::base::error::Result;
use crate::market::six_factor::{RATE_INTEGRAL, SixFactorModel, State};
use crate::numerics::monte_carlo::{fill_normal, stream};
use crate::pricing::Pricer;
use crate::pricing::leg::Leg;
use crate::pricing::paths::{Paths, Scenario};
use crate::pricing::swap::Legs;

/// One payment, as if it were a contract of its own.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct ForwardRate {
    pub year: i32,
    pub date: NaiveDate,
    pub expected_survival: f64,
    /// The fixed survival that makes it worth nothing.
    pub forward_survival: f64,
    /// The second less the first, in basis points of survival.
    pub spread_bp: f64,
    pub standard_error_bp: f64,
    /// The second over the first, less 1.
    pub margin: f64,
}

/// A forward on the interbank rate, with the same side, credit terms and collateral.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct InterestForward {
    pub year: i32,
    pub futures_rate: f64,
    pub risk_free_forward_rate: f64,
    pub forward_rate: f64,
    /// The forward rate less the futures rate, in basis points.
    pub spread_bp: f64,
    pub standard_error_bp: f64,
}

/// The price, on a date of a path, of a payment that is worth 1 today, discounted along the path.
type Bond<'a> = Box<dyn Fn(&Cell) -> f64 + Sync + 'a>;

pub struct Economy<'a> {
    pub pricer: &'a Pricer<'a>,
    pub legs: &'a Legs,
    pub paths: &'a Paths<'a>,
    pub timeline: &'a Timeline,
    pub rates: RateWalk,
    pub model: Option<&'a SixFactorModel>,
    pub rules: Vec<[Rule; 2]>,
    /// By date, then path.
    pub cells: Vec<Vec<Cell>>,
    pub count: usize,
    pub sign: f64,
}

fn state_of(model: &SixFactorModel, cell: &Cell) -> State {
    let mut state = model.start();
    state.as_mut_slice()[1..=DRIVERS].copy_from_slice(&cell.drivers);
    state
}

impl Economy<'_> {
    pub fn drivers(&self) -> usize {
        if self.model.is_some() { DRIVERS } else { usize::from(self.rates.model.is_some()) }
    }

    /// Shows `visit` the draws and the mortality of each path. Every call gives the same paths.
    fn each_path(&self, mut visit: impl FnMut(&[f64], &Scenario)) -> Result<()> {
        let (mut normals, mut scenario) = (vec![0.0; self.paths.draws], self.paths.scenario());
        for (block, size) in block_sizes(self.count).into_iter().enumerate() {
            self.pricer.budget.check()?;
            let mut random = stream(self.pricer.simulation.seed, 2 * block);
            for _ in 0..size {
                fill_normal(&mut random, &mut normals);
                self.paths.sample(&normals, &mut random, &mut scenario);
                visit(&normals, &scenario);
            }
        }
        Ok(())
    }

    pub fn simulate(&self, credit: &CreditWalk, signals: &Signals, legs: &[&Leg]) -> Result<Vec<Vec<Cell>>> {
        let times = self.timeline.times();
        // The model's own bond prices are divided out, so that it discounts by the market's curve on average.
        let fitted: Vec<f64> = self
            .model
            .iter()
            .flat_map(|model| times.iter().map(|time| model.transition(*time, 0.0).log_bond(&model.start())))
            .collect();
        let mut cells: Vec<Vec<Cell>> = times.iter().map(|_| Vec::with_capacity(self.count)).collect();
        let (mut random, mut rates, mut states) = (stream(self.pricer.simulation.seed, 1), vec![], vec![]);
        self.each_path(|normals, scenario| {
            self.rates.sample(&mut random, &mut rates);
            credit.sample(normals, &mut random, &mut states);
            for (date, cells) in cells.iter_mut().enumerate() {
                let readings =
                    signals.read(self.paths, scenario, legs, date, credit.intensities(&states, date));
                let triggered =
                    std::array::from_fn(|side| self.rules[date][side].is_triggered(&readings, side));
                let mut cell = Cell {
                    deflator: rates[date].deflator,
                    drivers: [rates[date].factor; DRIVERS],
                    credit: if date + 1 < times.len() {
                        credit.over(&states, date)
                    } else {
                        Default::default()
                    },
                    triggered,
                };
                if let Some(state) = states.get(date) {
                    cell.deflator *= (-state[RATE_INTEGRAL] - fitted[date]).exp();
                    cell.drivers.copy_from_slice(&state.as_slice()[1..=DRIVERS]);
                }
                cells.push(cell);
            }
        })?;
        Ok(cells)
    }

    /// For each of the first `dates`, of a payment after `wait`. From then on it is rolled in cash.
    fn bonds(&self, wait: f64, dates: usize) -> Result<Vec<Bond<'_>>> {
        let today = |model: &SixFactorModel, time: f64| model.transition(time, 0.0).log_bond(&model.start());
        let at_maturity = self.model.map_or(0.0, |model| today(model, wait));
        let bond = |time: f64| {
            let (discount, term) =
                (self.pricer.market.discount(&self.legs.leg.currency, time)?, (wait - time).max(0.0));
            Ok(if let Some(model) = self.model {
                let (rest, shift) = (
                    model.transition(term, 0.0),
                    if term > 0.0 { today(model, time) - at_maturity } else { 0.0 },
                );
                Box::new(move |cell: &Cell| {
                    cell.deflator / discount * (shift + rest.log_bond(&state_of(model, cell))).exp()
                }) as Bond
            } else {
                let (level, duration) = self.rates.model.map_or((0.0, 0.0), |model| model.bond(time, term));
                Box::new(move |cell: &Cell| {
                    cell.deflator / discount * (level - duration * cell.drivers[0]).exp()
                })
            })
        };
        self.timeline.times().into_iter().take(dates).map(bond).collect()
    }

    /// The swap's `flows`, against `fixed` amounts by flow.
    pub fn survivor_contract(&self, flows: Range<usize>, fixed: &[f64]) -> Result<Contract> {
        let (leg, budget, certain) = (&self.legs.leg, self.pricer.budget, self.drivers() == 0);
        let moments_to = |flow: usize| {
            self.timeline
                .moments(leg, leg.flows[flow].due.payment_date, None)
                .into_iter()
                .map(|(moment, _)| moment)
                .collect::<Vec<_>>()
        };
        let moments = moments_to(flows.end - 1);
        let value = |amounts: &[f64], flows: Range<usize>| {
            flows.map(|flow| leg.flows[flow].weight() * amounts[flow]).sum::<f64>()
        };
        let unpaid = |flows: &Range<usize>, date: usize| flows.start.max(moments[date].first_flow)..flows.end;
        // With certain rates all the flows have one bond; otherwise each has its own.
        let slices: Vec<Range<usize>> =
            if certain { vec![flows.clone()] } else { flows.clone().map(|flow| flow..flow + 1).collect() };
        let mut parts = vec![];
        for slice in slices {
            let weights: Vec<f64> = leg
                .flows
                .iter()
                .enumerate()
                .map(|(index, flow)| if slice.contains(&index) { flow.weight() } else { 0.0 })
                .collect();
            let markers = self.paths.markers(0, leg, &weights, &moments_to(slice.end - 1), budget)?;
            budget.spend(
                markers.len() as f64
                    * (self.count as f64 * (leg.marking_work() + 0.4 * self.drivers() as f64)
                        + 2000.0 * self.drivers() as f64),
            )?;
            let annuities: Vec<f64> =
                (0..markers.len()).map(|date| value(fixed, unpaid(&slice, date))).collect();
            parts.push((
                slice.start,
                self.bonds(leg.flows[slice.start].wait, markers.len() + 1)?,
                markers,
                annuities,
            ));
        }
        let means: Vec<_> = (0..moments.len())
            .map(|date| {
                (value(&self.legs.floating.amounts, unpaid(&flows, date)), value(fixed, unpaid(&flows, date)))
            })
            .collect();
        let (mut legs, mut path) = (vec![vec![(0.0, 0.0); self.count]; moments.len()], 0);
        let (mut paid, mut amounts) = (self.model.map(|_| vec![vec![]; moments.len()]), leg.known.clone());
        self.each_path(|_, scenario| {
            self.paths.amounts(scenario, 0, leg, &mut amounts);
            for (flow, bonds, markers, annuities) in &parts {
                let end = markers.len();
                if let Some(paid) = paid.as_mut().map(|paid| &mut paid[end - 1]) {
                    let weight = leg.flows[*flow].weight() * bonds[end](&self.cells[end][path]);
                    paid.resize(self.count, (0.0, 0.0));
                    paid[path] =
                        (paid[path].0 + weight * amounts[*flow], paid[path].1 + weight * fixed[*flow]);
                }
                for (date, marker) in markers.iter().enumerate().skip(1) {
                    let (bond, total) = (
                        if certain { 1.0 } else { bonds[date](&self.cells[date][path]) },
                        &mut legs[date][path],
                    );
                    *total = (
                        total.0 + bond * self.paths.value(scenario, marker).0,
                        total.1 + bond * annuities[date],
                    );
                }
            }
            path += 1;
        })?;
        legs[0].fill(means[0]);
        // Once the fixed leg is spent there is no rate to regress on, and a floating leg that outlives it is negligible.
        let live = means.iter().take_while(|(_, annuity)| *annuity > 0.0).count();
        legs.truncate(live);
        Ok(Contract { legs, paid, means, sign: self.sign })
    }

    pub fn solve(&self, contract: &Contract) -> Result<Par> {
        Backward::new(&self.cells, self.drivers(), &self.rules, contract, self.pricer.budget).solve()
    }

    pub fn forward(&self, index: usize, par: Option<Par>) -> Result<ForwardRate> {
        let (leg, flow) = (&self.legs.leg, self.legs.leg.flows[index]);
        let expected_survival = self.legs.floating.amounts[index] / leg.notional;
        let par = match par {
            Some(Par { risk_free, level, standard_error }) => {
                [level, standard_error].map(|value| value / risk_free * expected_survival)
            }
            None => self
                .solve(&self.survivor_contract(index..index + 1, &vec![leg.notional; leg.flows.len()])?)
                .map(|par| [par.level, par.standard_error])?,
        };
        Ok(ForwardRate {
            year: flow.due.year,
            date: flow.due.payment_date,
            expected_survival,
            forward_survival: par[0],
            spread_bp: 1e4 * (par[0] - expected_survival),
            standard_error_bp: 1e4 * par[1],
            margin: par[0] / expected_survival - 1.0,
        })
    }

    /// On the trade's notional, so that thresholds mean the same.
    pub fn interest_forward(&self, model: &SixFactorModel, index: usize) -> Result<InterestForward> {
        let (flow, times) = (self.legs.leg.flows[index], self.timeline.times());
        let (size, dates) = (
            self.legs.leg.notional * flow.weight(),
            self.timeline.dates.partition_point(|date| *date < flow.due.payment_date),
        );
        let on_date = |((bond, cells), time): ((Bond, &Vec<Cell>), f64)| {
            let rest = model.transition((flow.wait - time).max(0.0), 0.0);
            cells
                .iter()
                .map(|cell| (size * bond(cell), rest.interbank_rates(&state_of(model, cell)).1))
                .map(|(annuity, rate)| (annuity * rate, annuity))
                .collect()
        };
        let (futures_rate, forward) = model.transition(flow.wait, 0.0).interbank_rates(&model.start());
        let mut legs: Vec<_> =
            self.bonds(flow.wait, dates + 1)?.into_iter().zip(&self.cells).zip(times).map(on_date).collect();
        let paid = std::iter::repeat_n(vec![], dates - 1).chain(legs.pop()).collect();
        let contract =
            Contract { legs, paid: Some(paid), means: vec![(size * forward, size); dates], sign: self.sign };
        let Par { risk_free, level, standard_error } = self.solve(&contract)?;
        let (spread_bp, standard_error_bp) = (1e4 * (level - futures_rate), 1e4 * standard_error);
        Ok(InterestForward {
            year: flow.due.year,
            futures_rate,
            risk_free_forward_rate: risk_free,
            forward_rate: level,
            spread_bp,
            standard_error_bp,
        })
    }
}
