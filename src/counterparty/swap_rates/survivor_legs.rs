//! The legs of a survivor swap, or of some of its payments, valued along the paths.

use std::ops::Range;

use super::bonds::Bond;
use super::contract::{Contract, LegValues};
use super::market_paths::MarketPaths;
use crate::base::error::Result;
use crate::base::memory::Room;
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::vector::vectorised;
use crate::pricing::legs::Legs;
use crate::simulation::paths::mortality::MortalityScenario;
use crate::simulation::values::floating_leg::{FloatingValuer, Moment, TABLE_BYTES};

/// Flows that one bond discounts. Each list is by date, until the last of those flows is paid.
struct Tranche {
    first_flow: usize,
    /// With one date more, for the end of the step in which the last flow is paid.
    bonds: Vec<Bond>,
    floating: Vec<FloatingValuer>,
    annuities: Vec<f64>,
}

/// A swap on simulated paths.
pub struct SimulatedSwap<'a> {
    pub paths: &'a MarketPaths<'a>,
    pub legs: &'a Legs,
    /// 1 if we pay fixed, and -1 if we receive it.
    pub sign: f64,
}

impl SimulatedSwap<'_> {
    /// The swap's `flows`, against `fixed` amounts by flow.
    pub fn contract(&self, flows: Range<usize>, fixed: &[f64]) -> Result<Contract> {
        let setup = self.paths.setup();
        let leg = &self.legs.leg;
        let tranches = self.tranches(&flows, fixed)?;
        let mean_at = |moment: &Moment| LegValues {
            floating: self.unpaid_value(&self.legs.floating.amounts, &flows, moment),
            annuity: self.unpaid_value(fixed, &flows, moment),
        };
        let means: Vec<_> = self
            .moments_until(flows.end - 1)
            .iter()
            .map(mean_at)
            .collect();

        let batches = setup.count.div_ceil(LANES);
        let mut legs: Vec<Vec<LegValues>> =
            means.iter().map(|_| Vec::with_capacity(batches)).collect();
        let mut paid = setup.model.map(|_| vec![vec![]; means.len()]);
        let mut amounts = vec![Lanes::ZERO; leg.flows.len()];
        let mut batch = 0;
        self.paths.each_batch(|scenario, _| {
            if paid.is_some() {
                setup.mortality.amounts(scenario, 0, &mut amounts);
            }
            legs[0].push(means[0].on_every_path());
            vectorised!({
                for (date, legs) in legs.iter_mut().enumerate().skip(1) {
                    legs.push(self.values_on(&tranches, scenario, date, batch));
                }
                if let Some(paid) = &mut paid {
                    self.add_payments(&tranches, &amounts, fixed, batch, paid);
                }
            });
            batch += 1;
        })?;
        // Once the fixed leg is spent there is no rate to regress on, and a floating leg that outlives it is negligible.
        let live_dates = means.iter().take_while(|mean| mean.annuity > 0.0).count();
        legs.truncate(live_dates);
        Ok(Contract {
            legs,
            paid,
            means,
            sign: self.sign,
        })
    }

    /// The dates before `flow` is paid.
    fn moments_until(&self, flow: usize) -> Vec<Moment> {
        let leg = &self.legs.leg;
        let end = leg.flows[flow].due.payment_date;
        self.paths.setup().timeline.moments(leg, end)
    }

    /// The value today of `amounts`, over those of `flows` that are still due at `moment`.
    fn unpaid_value(&self, amounts: &[f64], flows: &Range<usize>, moment: &Moment) -> f64 {
        let unpaid = flows.start.max(moment.first_flow)..flows.end;
        unpaid
            .map(|flow| self.legs.leg.flows[flow].weight() * amounts[flow])
            .sum()
    }

    #[inline(always)]
    fn has_certain_rates(&self) -> bool {
        self.paths.setup().drivers() == 0
    }

    /// With certain rates all the flows have one bond; otherwise each has its own.
    fn tranches(&self, flows: &Range<usize>, fixed: &[f64]) -> Result<Vec<Tranche>> {
        if self.has_certain_rates() {
            return Ok(vec![self.tranche(flows.clone(), fixed)?]);
        }
        let _room = self.room_for_named_lives(flows)?;
        flows
            .clone()
            .map(|flow| self.tranche(flow..flow + 1, fixed))
            .collect()
    }

    /// Named lives have a table for each cohort, flow and date, which may be far too many to begin on.
    fn room_for_named_lives(&self, flows: &Range<usize>) -> Result<Option<Room>> {
        let setup = self.paths.setup();
        let leg = &self.legs.leg;
        if !leg.is_on_named_lives {
            return Ok(None);
        }
        let dates: usize = flows
            .clone()
            .map(|flow| self.moments_until(flow).len())
            .sum();
        let tables = dates as f64 * leg.marking_work();
        let what = "valuing each payment apart under moving interest rates";
        let remedy =
            "use annual payments or fewer years, or a certain curve and no six-factor model";
        let room = setup
            .pricer
            .budget
            .room((tables * TABLE_BYTES) as usize, what, remedy)?;
        setup.pricer.budget.foresee(tables * setup.count as f64)?;
        Ok(Some(room))
    }

    fn tranche(&self, flows: Range<usize>, fixed: &[f64]) -> Result<Tranche> {
        let setup = self.paths.setup();
        let budget = setup.pricer.budget;
        let leg = &self.legs.leg;
        let mut weights = vec![0.0; leg.flows.len()];
        for flow in flows.clone() {
            weights[flow] = leg.flows[flow].weight();
        }
        let moments = self.moments_until(flows.end - 1);
        let floating = FloatingValuer::each(setup.mortality, 0, &weights, &moments, budget)?;

        let drivers = setup.drivers() as f64;
        let work_for_a_path = leg.marking_work() + 0.4 * drivers;
        let work_for_a_date = setup.count as f64 * work_for_a_path + 2000.0 * drivers;
        budget.spend(floating.len() as f64 * work_for_a_date)?;

        let wait = leg.flows[flows.start].wait;
        let annuity_at = |moment| self.unpaid_value(fixed, &flows, moment);
        Ok(Tranche {
            first_flow: flows.start,
            bonds: Bond::by_date(self.paths, &leg.currency, wait, floating.len() + 1)?,
            annuities: moments.iter().map(annuity_at).collect(),
            floating,
        })
    }

    #[inline(always)]
    fn values_on(
        &self,
        tranches: &[Tranche],
        scenario: &MortalityScenario,
        date: usize,
        batch: usize,
    ) -> LegValues {
        let has_certain_rates = self.has_certain_rates();
        let mut values: LegValues = LegValues::default();
        for tranche in tranches {
            let Some(valuer) = tranche.floating.get(date) else {
                continue;
            };
            let bond = if has_certain_rates {
                Lanes::ONE
            } else {
                tranche.bonds[date].on(&self.paths.dates()[date].batches()[batch])
            };
            values.floating += bond * valuer.on(scenario).value;
            values.annuity += bond * tranche.annuities[date];
        }
        values
    }

    /// Adds what each tranche pays to its step of `paid`, as valued at that step's end. Each has one flow.
    #[inline(always)]
    fn add_payments(
        &self,
        tranches: &[Tranche],
        floating: &[Lanes],
        fixed: &[f64],
        batch: usize,
        paid: &mut [Vec<LegValues>],
    ) {
        for tranche in tranches {
            let flow = tranche.first_flow;
            let step_end = tranche.floating.len();
            let state = &self.paths.dates()[step_end].batches()[batch];
            let weight = self.legs.leg.flows[flow].weight() * tranche.bonds[step_end].on(state);
            let in_step = &mut paid[step_end - 1];
            in_step.resize(batch + 1, LegValues::default());
            in_step[batch].floating += weight * floating[flow];
            in_step[batch].annuity += weight * fixed[flow];
        }
    }
}
