//! Paths of mortality, rates and credit, and the contracts whose par rates are solved on them.

use std::ops::Range;

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::par_rate::{self, Backward, Cell, Contract, DRIVERS, Date, Par};
use super::sobol_layout::Layout;
use crate::base::error::Result;
use crate::base::limits::STORED_STATES;
use crate::base::memo::Memo;
use crate::collateral::agreement::{COUNTERPARTY, OWN, Rule};
use crate::counterparty::trigger_readings::Signals;
use crate::market::six_factor::{Affine, RATE_INTEGRAL, SixFactorModel};
use crate::numerics::bridge;
use crate::numerics::lanes::{LANES, Lanes, batches};
use crate::numerics::random::stream;
use crate::numerics::vector::vectorised;
use crate::pricing::Pricer;
use crate::pricing::legs::Legs;
use crate::simulation::blocks::block_sizes;
use crate::simulation::leg::Leg;
use crate::simulation::paths::credit::{CreditWalk, FactorPaths};
use crate::simulation::paths::interest_rates::RateWalk;
use crate::simulation::paths::mortality::{Paths, Scenario};
use crate::simulation::timeline::Timeline;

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
struct Bond {
    /// Today's discount factor to that date.
    discount: f64,
    level: f64,
    /// In the short-rate model's factor.
    duration: f64,
    /// In the six-factor model's.
    log_price: Option<Affine>,
}

impl Bond {
    #[inline(always)]
    fn on(&self, cell: &Cell) -> Lanes {
        let moved = match &self.log_price {
            Some(log_price) => log_price.of_factors(&cell.drivers),
            None => -self.duration * cell.drivers[0],
        };
        cell.deflator * self.discount.recip() * (self.level + moved).exp()
    }
}

/// What has been simulated, and is the same for every contract.
#[derive(Default)]
pub struct Simulated {
    dates: Vec<Date>,
    /// By batch, or none if they would take too much room.
    scenarios: Vec<Scenario>,
    /// The six-factor model's log bond, by the bits of its term.
    log_bonds: Memo<u64, Affine>,
}

pub struct Economy<'a> {
    pub pricer: &'a Pricer<'a>,
    pub legs: &'a Legs,
    pub paths: &'a Paths<'a>,
    pub timeline: &'a Timeline,
    pub rates: RateWalk,
    pub model: Option<&'a SixFactorModel>,
    pub rules: Vec<[Rule; 2]>,
    /// `None` for independent paths.
    pub layout: Option<Layout>,
    pub simulated: Simulated,
    pub count: usize,
    pub sign: f64,
}

impl Economy<'_> {
    pub fn drivers(&self) -> usize {
        if self.model.is_some() {
            DRIVERS
        } else {
            usize::from(self.rates.model.is_some())
        }
    }

    /// Shows `visit` the mortality of each batch of paths, and their number. Every call gives the same paths.
    fn each_batch(&self, mut visit: impl FnMut(&Scenario, usize)) -> Result<()> {
        let (mut scenario, mut kept) = (self.paths.scenario(), self.simulated.scenarios.iter());
        let seed = self.pricer.simulation.seed;
        let mut points = self
            .layout
            .as_ref()
            .map(|layout| layout.mortality.points(seed, self.count));
        for (block, size) in block_sizes(self.count).into_iter().enumerate() {
            self.pricer.budget.check()?;
            let mut random = stream(seed, 2 * block);
            for count in batches(size) {
                let scenario = kept.next().unwrap_or_else(|| {
                    (0..count).for_each(|lane| match &mut points {
                        Some(points) => {
                            self.paths
                                .draw_given(&mut scenario, lane, points.draw(), &mut random)
                        }
                        None => self.paths.draw(&mut scenario, lane, &mut random),
                    });
                    self.paths.build(&mut scenario);
                    &scenario
                });
                visit(scenario, count);
            }
        }
        Ok(())
    }

    fn log_bond(&self, model: &SixFactorModel, term: f64) -> Result<Affine> {
        Ok(*self.simulated.log_bonds.get(term.to_bits(), || {
            Ok(model.transition(term, 0.0).log_bond())
        })?)
    }

    pub fn simulate(
        &mut self,
        credit: &CreditWalk,
        signals: &Signals,
        legs: &[&Leg],
    ) -> Result<()> {
        let times = self.timeline.times();
        // The model's own bond prices are divided out, so that it discounts by the market's curve on average.
        let fitted = self.model.iter().flat_map(|model| {
            times
                .iter()
                .map(|time| Ok(self.log_bond(model, *time)?.at(&model.start())))
        });
        let fitted: Vec<f64> = fitted.collect::<Result<_>>()?;
        let mut cells: Vec<Vec<Cell>> = times
            .iter()
            .map(|_| Vec::with_capacity(self.count.div_ceil(LANES)))
            .collect();
        let (mut random, mut rates) = (stream(self.pricer.simulation.seed, 1), self.rates.paths());
        let (mut factors, mut scenarios) = (FactorPaths::default(), vec![]);
        let bridge = self
            .layout
            .as_ref()
            .and_then(|layout| layout.factors.as_ref());
        let mut points =
            bridge.map(|bridge| bridge.points(self.pricer.simulation.seed, self.count));
        self.each_batch(|scenario, count| {
            for lane in 0..count {
                self.rates.draw(&mut rates, lane, &mut random);
                credit.factors.iter().for_each(|walk| match &mut points {
                    Some(points) => walk.draw_given(&mut factors, lane, points.draw()),
                    None => walk.draw(&mut factors, lane, &mut random),
                });
            }
            let weights = self
                .layout
                .as_ref()
                .map(|layout| layout.shift(&mut factors));
            credit
                .factors
                .iter()
                .for_each(|walk| walk.build(&mut factors, scenario));
            vectorised!(for (date, cells) in cells.iter_mut().enumerate() {
                let readings = signals.read(
                    self.paths,
                    scenario,
                    legs,
                    date,
                    credit.intensities(&factors, date),
                );
                let mut cell = Cell {
                    deflator: rates[date].deflator,
                    drivers: [rates[date].factor; DRIVERS],
                    ..Cell::default()
                };
                for side in [OWN, COUNTERPARTY] {
                    cell.triggered[side] = self.rules[date][side].is_triggered(&readings, side);
                    if date + 1 < times.len() {
                        let step = credit.over(&factors, date, side);
                        cell.credit[side] = [step.loss, step.cost];
                    }
                }
                if let Some(state) = factors.states.get(date) {
                    let weight = weights
                        .as_ref()
                        .map_or(Lanes::ZERO, |weights| weights[date]);
                    cell.deflator *= (weight - state[RATE_INTEGRAL] - fitted[date]).exp();
                    cell.drivers.copy_from_slice(&state[1..=DRIVERS]);
                }
                cells.push(cell);
            });
            scenarios
                .extend((scenario.size() * self.count <= STORED_STATES).then(|| scenario.clone()));
        })?;
        let dates = cells
            .into_iter()
            .map(|cells| Date::new(cells, self.drivers(), self.count))
            .collect();
        (self.simulated.dates, self.simulated.scenarios) = (dates, scenarios);
        Ok(())
    }

    /// For each of the first `dates`, of a payment after `wait`. From then on it is rolled in cash.
    fn bonds(&self, wait: f64, dates: usize) -> Result<Vec<Bond>> {
        let today = |model: &SixFactorModel, time: f64| -> Result<f64> {
            Ok(self.log_bond(model, time)?.at(&model.start()))
        };
        let bond = |time: f64| {
            let (discount, term) = (
                self.pricer.market.discount(&self.legs.leg.currency, time)?,
                (wait - time).max(0.0),
            );
            Ok(if let Some(model) = self.model {
                let level = if term > 0.0 {
                    today(model, time)? - today(model, wait)?
                } else {
                    0.0
                };
                Bond {
                    discount,
                    level,
                    duration: 0.0,
                    log_price: Some(self.log_bond(model, term)?),
                }
            } else {
                let (level, duration) = self
                    .rates
                    .model
                    .map_or((0.0, 0.0), |model| model.bond(time, term));
                Bond {
                    discount,
                    level,
                    duration,
                    log_price: None,
                }
            })
        };
        self.timeline
            .times()
            .into_iter()
            .take(dates)
            .map(bond)
            .collect()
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
            flows
                .map(|flow| leg.flows[flow].weight() * amounts[flow])
                .sum::<f64>()
        };
        let unpaid = |flows: &Range<usize>, date: usize| {
            flows.start.max(moments[date].first_flow)..flows.end
        };
        // With certain rates all the flows have one bond; otherwise each has its own.
        let slices: Vec<Range<usize>> = if certain {
            vec![flows.clone()]
        } else {
            flows.clone().map(|flow| flow..flow + 1).collect()
        };
        let mut parts = vec![];
        for slice in slices {
            let weights: Vec<f64> = leg
                .flows
                .iter()
                .enumerate()
                .map(|(index, flow)| {
                    if slice.contains(&index) {
                        flow.weight()
                    } else {
                        0.0
                    }
                })
                .collect();
            let markers =
                self.paths
                    .markers(0, leg, &weights, &moments_to(slice.end - 1), budget)?;
            budget.spend(
                markers.len() as f64
                    * (self.count as f64 * (leg.marking_work() + 0.4 * self.drivers() as f64)
                        + 2000.0 * self.drivers() as f64),
            )?;
            let annuities: Vec<f64> = (0..markers.len())
                .map(|date| value(fixed, unpaid(&slice, date)))
                .collect();
            parts.push((
                slice.start,
                self.bonds(leg.flows[slice.start].wait, markers.len() + 1)?,
                markers,
                annuities,
            ));
        }
        let means: Vec<_> = (0..moments.len())
            .map(|date| {
                (
                    value(&self.legs.floating.amounts, unpaid(&flows, date)),
                    value(fixed, unpaid(&flows, date)),
                )
            })
            .collect();
        let (batches, dates) = (self.count.div_ceil(LANES), &self.simulated.dates);
        let (mut legs, mut batch) = (
            moments
                .iter()
                .map(|_| Vec::with_capacity(batches))
                .collect::<Vec<_>>(),
            0,
        );
        let mut paid = self
            .model
            .map(|_| vec![par_rate::Legs::new(); moments.len()]);
        let mut amounts = vec![Lanes::ZERO; leg.flows.len()];
        self.each_batch(|scenario, _| {
            self.paths.amounts(scenario, 0, leg, &mut amounts);
            legs[0].push([means[0].0.into(), means[0].1.into()]);
            vectorised!({
                for (date, legs) in legs.iter_mut().enumerate().skip(1) {
                    let (mut floating, mut annuity) = (Lanes::ZERO, Lanes::ZERO);
                    for (_, bonds, markers, annuities) in
                        parts.iter().filter(|part| date < part.2.len())
                    {
                        let bond = if certain {
                            Lanes::ONE
                        } else {
                            bonds[date].on(&dates[date].cells[batch])
                        };
                        floating += bond * self.paths.value(scenario, &markers[date]).0;
                        annuity += bond * annuities[date];
                    }
                    legs.push([floating, annuity]);
                }
                for (flow, bonds, markers, _) in &parts {
                    let end = markers.len();
                    let Some(paid) = paid.as_mut().map(|paid| &mut paid[end - 1]) else {
                        break;
                    };
                    let weight =
                        leg.flows[*flow].weight() * bonds[end].on(&dates[end].cells[batch]);
                    paid.resize(batch + 1, Default::default());
                    paid[batch] = [
                        paid[batch][0] + weight * amounts[*flow],
                        paid[batch][1] + weight * fixed[*flow],
                    ];
                }
            });
            batch += 1;
        })?;
        // Once the fixed leg is spent there is no rate to regress on, and a floating leg that outlives it is negligible.
        let live = means
            .iter()
            .take_while(|(_, annuity)| *annuity > 0.0)
            .count();
        legs.truncate(live);
        Ok(Contract {
            legs,
            paid,
            means,
            sign: self.sign,
        })
    }

    pub fn solve(&self, contract: &Contract) -> Result<Par> {
        let block = self
            .layout
            .as_ref()
            .map_or(1, |_| bridge::block_size(self.count));
        Backward::new(
            &self.simulated.dates,
            self.count,
            block,
            &self.rules,
            contract,
            self.pricer.budget,
        )
        .solve()
    }

    pub fn forward(&self, index: usize, par: Option<Par>) -> Result<ForwardRate> {
        let (leg, flow) = (&self.legs.leg, self.legs.leg.flows[index]);
        let expected_survival = self.legs.floating.amounts[index] / leg.notional;
        let par =
            match par {
                Some(Par {
                    risk_free,
                    level,
                    standard_error,
                }) => [level, standard_error].map(|value| value / risk_free * expected_survival),
                None => self
                    .solve(&self.survivor_contract(
                        index..index + 1,
                        &vec![leg.notional; leg.flows.len()],
                    )?)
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
    pub fn interest_forward(
        &self,
        model: &SixFactorModel,
        index: usize,
    ) -> Result<InterestForward> {
        let (flow, times) = (self.legs.leg.flows[index], self.timeline.times());
        let (size, dates) = (
            self.legs.leg.notional * flow.weight(),
            self.timeline
                .dates
                .partition_point(|date| *date < flow.due.payment_date),
        );
        let on_date = |((bond, date), time): ((Bond, &Date), f64)| {
            let [_, rate] = model
                .transition((flow.wait - time).max(0.0), 0.0)
                .interbank_rates();
            let annuities = date.cells.iter().map(|cell| (size * bond.on(cell), cell));
            annuities
                .map(|(annuity, cell)| [annuity * rate.of_factors(&cell.drivers), annuity])
                .collect()
        };
        let [futures_rate, forward] = model
            .transition(flow.wait, 0.0)
            .interbank_rates()
            .map(|rate| rate.at(&model.start()));
        let mut legs: Vec<par_rate::Legs> = self
            .bonds(flow.wait, dates + 1)?
            .into_iter()
            .zip(&self.simulated.dates)
            .zip(times)
            .map(on_date)
            .collect();
        let paid = std::iter::repeat_n(vec![], dates - 1)
            .chain(legs.pop())
            .collect();
        let contract = Contract {
            legs,
            paid: Some(paid),
            means: vec![(size * forward, size); dates],
            sign: self.sign,
        };
        let Par {
            risk_free,
            level,
            standard_error,
        } = self.solve(&contract)?;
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
