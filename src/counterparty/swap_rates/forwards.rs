//! Single payments priced as contracts of their own: on survival, and on the interbank rate for comparison.

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::bonds::Bond;
use super::contract::{Contract, LegValues};
use super::market_state::BatchState;
use super::par_rate::Par;
use super::survivor_legs::SimulatedSwap;
use crate::base::error::Result;
use crate::market::six_factor::SixFactorModel;
use crate::pricing::legs::Legs;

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

impl ForwardRate {
    /// For the swap's flow at `index`.
    pub(super) fn solve(swap: &SimulatedSwap, index: usize) -> Result<Self> {
        let leg = &swap.legs.leg;
        // Against the whole notional, so that the level is a survival.
        let fixed = vec![leg.notional; leg.flows.len()];
        let par = Par::solve(swap.paths, &swap.contract(index..index + 1, &fixed)?)?;
        Ok(Self::new(swap.legs, index, par.level, par.standard_error))
    }

    /// A swap with one payment is its own forward, so its `par` need only be restated as a survival.
    pub(super) fn of_only_payment(legs: &Legs, par: Par) -> Self {
        let as_survival = |level: f64| level / par.risk_free * expected_survival(legs, 0);
        Self::new(
            legs,
            0,
            as_survival(par.level),
            as_survival(par.standard_error),
        )
    }

    fn new(legs: &Legs, index: usize, forward_survival: f64, standard_error: f64) -> Self {
        let due = legs.leg.flows[index].due;
        let expected_survival = expected_survival(legs, index);
        Self {
            year: due.year,
            date: due.payment_date,
            expected_survival,
            forward_survival,
            spread_bp: 1e4 * (forward_survival - expected_survival),
            standard_error_bp: 1e4 * standard_error,
            margin: forward_survival / expected_survival - 1.0,
        }
    }
}

fn expected_survival(legs: &Legs, index: usize) -> f64 {
    legs.floating.amounts[index] / legs.leg.notional
}

impl InterestForward {
    /// To the date of the swap's flow at `index`, and on its notional, so that thresholds mean the same.
    pub(super) fn solve(
        swap: &SimulatedSwap,
        model: &SixFactorModel,
        index: usize,
    ) -> Result<Self> {
        let leg = &swap.legs.leg;
        let flow = leg.flows[index];
        let timeline = swap.paths.setup().timeline;
        let size = leg.notional * flow.weight();
        let steps = timeline
            .dates
            .partition_point(|date| *date < flow.due.payment_date);
        let bonds = Bond::by_date(swap.paths, &leg.currency, flow.wait, steps + 1)?;

        let mut legs: Vec<Vec<LegValues>> = Vec::with_capacity(bonds.len());
        for ((bond, date), time) in bonds.iter().zip(swap.paths.dates()).zip(timeline.times()) {
            let term = (flow.wait - time).max(0.0);
            let [_, forward_rate] = model.transition(term, 0.0).interbank_rates();
            let values = |state: &BatchState| {
                let annuity = size * bond.on(state);
                LegValues {
                    floating: annuity * forward_rate.of_factors(&state.drivers),
                    annuity,
                }
            };
            legs.push(date.batches().iter().map(values).collect());
        }
        // The value at the end of the last step is what that step pays.
        let mut paid = vec![vec![]; steps - 1];
        paid.extend(legs.pop());

        let rates = model.transition(flow.wait, 0.0).interbank_rates();
        let [futures_rate, forward_rate] = rates.map(|rate| rate.at(&model.start()));
        let mean = LegValues {
            floating: size * forward_rate,
            annuity: size,
        };
        let contract = Contract {
            legs,
            paid: Some(paid),
            means: vec![mean; steps],
            sign: swap.sign,
        };
        let par = Par::solve(swap.paths, &contract)?;
        Ok(Self {
            year: flow.due.year,
            futures_rate,
            risk_free_forward_rate: par.risk_free,
            forward_rate: par.level,
            spread_bp: 1e4 * (par.level - futures_rate),
            standard_error_bp: 1e4 * par.standard_error,
        })
    }
}
