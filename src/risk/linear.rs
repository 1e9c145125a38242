//! The sensitivities of an exactly priced swap, forward or bond, without pricing it again.
//!
//! Interest rates only discount its cash flows. The lattice run backward is the adjoint of its run forward, so the two
//! together give the value's response to the hazard of every period, and any bucket is a sum of those.

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::market::shift::Shift;
use crate::mortality::news::Payment;
use crate::mortality::stress::Stress;
use crate::pricing::valuation::Valuation;
use crate::product::Trade;
use crate::simulation::claim::Claim;

/// Above this hazard a death probability is so near 1 that a move in it is far from linear.
const STEEPEST_HAZARD: f64 = 4.0;

/// A trade whose value is a sum over expected survival, in some position's currency.
pub(super) struct Linear {
    claim: Claim,
    /// Units of the position's currency for one of the trade's.
    spot: f64,
    /// The time and the present value of each cash flow.
    cashflows: Vec<(f64, f64)>,
}

/// How a linear trade responds to its hazards.
pub(super) struct Responses<'a> {
    trade: &'a Linear,
    /// By group of its leg.
    groups: Vec<GroupResponse>,
}

/// By period.
struct GroupResponse {
    central_hazards: Vec<f64>,
    /// The change in value for a unit rise in the log hazard.
    slopes: Vec<f64>,
}

impl Linear {
    /// `None` for any other trade, or one that was simulated or has ended.
    pub fn of(trade: &Trade, valuation: Valuation, spot: f64) -> Option<Self> {
        let is_linear = matches!(
            trade,
            Trade::SurvivorSwap(_) | Trade::SurvivorForward(_) | Trade::LongevityBond(_)
        );
        if !is_linear || valuation.paths.is_some() {
            return None;
        }
        let rows = valuation.cashflows?;
        Some(Self {
            claim: valuation.claims.into_iter().next()?,
            cashflows: rows
                .iter()
                .map(|row| (row.time, row.present_value))
                .collect(),
            spot,
        })
    }

    /// `None` where a model gives none, or they would mislead.
    pub fn responses(&self, budget: &Budget) -> Result<Option<Responses<'_>>> {
        let leg = &self.claim.leg;
        let mut groups = vec![];
        for group in &leg.groups {
            let central_hazards = group.projection().central_hazards();
            let is_steep = |hazard: &f64| hazard.is_finite() && *hazard > STEEPEST_HAZARD;
            if group.wang_lambda != 0.0 || central_hazards.iter().any(is_steep) {
                return Ok(None);
            }
            let size = self.spot * self.claim.size * group.alive();
            let payments: Vec<Payment> = (leg.flows[group.first_flow..].iter())
                .map(|flow| Payment {
                    time: flow.due.time,
                    amount: size * flow.weight(),
                })
                .collect();
            let Some(slopes) = group.projection().hazard_slopes(&payments, budget)? else {
                return Ok(None);
            };
            groups.push(GroupResponse {
                central_hazards,
                slopes,
            });
        }
        Ok(Some(Responses {
            trade: self,
            groups,
        }))
    }
}

impl Responses<'_> {
    /// To first order in mortality. `shift` must leave the width of the shocks as it is.
    pub fn change_under(&self, shift: &Shift) -> f64 {
        let Linear {
            claim,
            spot,
            cashflows,
        } = self.trade;
        let discounting =
            |(time, value): &(f64, f64)| value * (shift.discount(&claim.leg.currency, *time) - 1.0);
        let mut change = spot * cashflows.iter().map(discounting).sum::<f64>();
        let stress = &shift.mortality;
        if *stress == Stress::NONE {
            return change;
        }
        for (group, response) in claim.leg.groups.iter().zip(&self.groups) {
            let (span, periods) = (group.projection().span(), group.projection().periods());
            for (index, period) in periods.iter().enumerate() {
                let factor = stress.hazard_factor(span, period, response.central_hazards[index])
                    * stress.trend_factor(span, period);
                if factor != 1.0 {
                    change += response.slopes[index] * factor.ln();
                }
            }
        }
        change
    }
}
