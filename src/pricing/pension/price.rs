//! The exact value of a pension liability, and of a swap on one.

use std::sync::Arc;

use super::flows::ExpectedPensions;
use super::legs::{PensionLegs, PensionPayment, agreed_outlook};
use super::memory::{LegFlows, LegKind};
use super::past::Contract;
use super::{paths, true_up};
use crate::base::error::{Result, ensure};
use crate::lives::outlook::Outlook;
use crate::lives::sums::{ByStatus, total_of};
use crate::mortality::projection::Method;
use crate::numerics::dot;
use crate::pricing::legs::floating;
use crate::pricing::pricer::Pricer;
use crate::pricing::valuation::{Accuracy, Cashflow, Valuation};
use crate::product::pension::{PensionSwap, PensionTerms};
use crate::simulation::claim::Claim;
use crate::simulation::leg::Leg;

/// The pensions on the market's mortality.
struct Floating {
    by_payment: Vec<ExpectedPensions>,
    /// Paid with the first of them.
    true_up: f64,
    present_value: f64,
    accuracy: Accuracy,
    /// If it is to be simulated.
    leg: Option<Leg>,
}

fn flows_on(pricer: &mut Pricer, outlook: &Outlook) -> Result<LegFlows> {
    let by_payment = outlook.by_payment(pricer.budget)?;
    outlook.note(&mut pricer.warnings);
    Ok(LegFlows {
        by_payment,
        method: outlook.method(),
    })
}

/// From an earlier repricing, if the market's move leaves them as they were.
fn flows_of(
    pricer: &mut Pricer,
    legs: &PensionLegs,
    leg: LegKind,
    outlook: impl FnOnce(&mut Pricer) -> Result<Outlook>,
) -> Result<Arc<LegFlows>> {
    let (unmoved, market) = (pricer.unmoved_flows, pricer.market);
    let compute = || outlook(pricer).and_then(|outlook| flows_on(pricer, &outlook));
    match unmoved {
        Some(unmoved) => unmoved.get(legs.terms, leg, market, compute),
        None => compute().map(Arc::new),
    }
}

fn expect(pricer: &mut Pricer, legs: &PensionLegs, contract: Contract) -> Result<Floating> {
    let needs_paths = pricer.wants_claims || pricer.must_simulate();
    let outlook = needs_paths.then(|| legs.floating(pricer)).transpose()?;
    let flows = match &outlook {
        Some(outlook) => Arc::new(flows_on(pricer, outlook)?),
        None => flows_of(pricer, legs, LegKind::Floating, |pricer| {
            legs.floating(pricer)
        })?,
    };
    let mut by_status = flows.by_payment.clone();
    let mut totals: Vec<f64> = by_status.iter().map(total_of).collect();
    let true_up = true_up::pending(pricer, contract)?;
    totals[0] += true_up;
    let mut accuracy = Accuracy::Exact(flows.method);
    let leg = outlook
        .map(|outlook| paths::leg(pricer, legs, &outlook, &totals))
        .transpose()?;
    if let Some(leg) = leg.as_ref().filter(|_| pricer.must_simulate()) {
        pricer.warnings.add(
            "paths of named members are scaled to their exact expected pensions, so monte_carlo checks the paths \
             and each cohort's expected survival, and not those pensions",
        );
        let simulated = floating::expect(pricer, leg)?;
        let true_ups = std::iter::once(true_up).chain(std::iter::repeat(0.0));
        for ((shares, total), true_up) in by_status.iter_mut().zip(&simulated.amounts).zip(true_ups)
        {
            scale_to(shares, total - true_up);
        }
        totals = simulated.amounts;
        accuracy = simulated.accuracy;
    }
    Ok(Floating {
        by_payment: by_status.iter().map(ExpectedPensions::of).collect(),
        true_up,
        present_value: dot(&totals, &legs.discounts()),
        accuracy,
        leg,
    })
}

/// Shares a simulated total out as the exact one is.
fn scale_to(shares: &mut ByStatus, total: f64) {
    let exact = total_of(shares);
    for share in shares.iter_mut().filter(|_| exact > 0.0) {
        share.member *= total / exact;
        share.spouse *= total / exact;
    }
}

impl Floating {
    /// The holder receives `sign` times the pensions less the `fixed` amount of each payment.
    fn cashflows(
        &self,
        legs: &PensionLegs,
        fixed: impl Fn(usize) -> Option<f64>,
        sign: f64,
    ) -> Vec<Cashflow> {
        let row = |(index, (payment, pensions)): (usize, (&PensionPayment, &ExpectedPensions))| {
            let true_up = Some(self.true_up).filter(|owed| index == 0 && *owed != 0.0);
            let fixed = fixed(index);
            // Adding 0 turns -0 into 0.
            let amount =
                sign * (pensions.total + true_up.unwrap_or(0.0) - fixed.unwrap_or(0.0)) + 0.0;
            Cashflow {
                year: payment.year,
                date: payment.date,
                time: payment.wait,
                currency: None,
                discount_factor: payment.discount,
                expected_survival: None,
                fixed_survival: None,
                pensions: Some(*pensions),
                true_up,
                fixed,
                amount,
                present_value: payment.discount * amount,
            }
        };
        legs.payments
            .iter()
            .zip(&self.by_payment)
            .enumerate()
            .map(row)
            .collect()
    }
}

/// A trade with no payment date left is worth what late news has left owing.
fn ended(pricer: &mut Pricer, contract: Contract) -> Result<Valuation> {
    let currency = &contract.terms.currency;
    let owed = true_up::pending(pricer, contract)?;
    if owed == 0.0 {
        return Ok(pricer.ended(currency));
    }
    pricer
        .warnings
        .add("the trade has ended, and its value is a true-up that is still to be settled");
    Ok(Valuation::new(
        currency,
        contract.sign() * owed,
        Method::ClosedForm,
    ))
}

pub fn price_liability(pricer: &mut Pricer, terms: &PensionTerms) -> Result<Valuation> {
    let contract = Contract::liability(terms);
    let Some(legs) = PensionLegs::of(pricer, terms)? else {
        return ended(pricer, contract);
    };
    let floating = expect(pricer, &legs, contract)?;
    Ok(Valuation {
        floating_leg: Some(floating.present_value),
        cashflows: Some(floating.cashflows(&legs, |_| None, -1.0)),
        claims: Vec::from_iter(floating.leg.map(|leg| Claim::floating(leg, -1.0))),
        ..Valuation::estimated(&terms.currency, -floating.present_value, floating.accuracy)
    })
}

pub fn price_swap(pricer: &mut Pricer, swap: &PensionSwap) -> Result<Valuation> {
    let (terms, contract) = (&swap.terms, Contract::swap(swap));
    let Some(legs) = PensionLegs::of(pricer, terms)? else {
        return ended(pricer, contract);
    };
    let floating = expect(pricer, &legs, contract)?;
    let agreed = flows_of(pricer, &legs, LegKind::Fixed, |pricer| {
        agreed_outlook(pricer, &legs.roll, &swap.fixed_basis)
    })?;
    let agreed: Vec<f64> = agreed.by_payment.iter().map(total_of).collect();
    let annuity = dot(&agreed, &legs.discounts());
    let experience = floating.present_value - annuity;
    let par_rate = Some(experience / annuity).filter(|rate| rate.is_finite());

    if swap.fixed_rate.is_none() && legs.roll.start < pricer.market.valuation_date {
        pricer
            .warnings
            .add("the trade has started but gives no fixed_rate, so it is struck at today's par");
    }
    let fee = swap.fixed_rate.or(par_rate);
    ensure!(
        fee.is_some(),
        "",
        "the fixed leg pays nothing on any remaining date, so there is no par rate"
    );
    let fee = fee.unwrap_or_default();
    // From the difference of the rates, so that a swap at par is worth exactly 0.
    let to_fixed_payer = par_rate.map_or(floating.present_value, |par| (par - fee) * annuity);

    let sign = swap.side.sign();
    let cashflows = floating.cashflows(&legs, |payment| Some((1.0 + fee) * agreed[payment]), sign);
    let claim = floating.leg.map(|leg| Claim {
        fee: Some(fee),
        ..Claim::swap(&leg, &agreed, fee, sign)
    });
    Ok(Valuation {
        swap_rate: par_rate,
        swap_rate_standard_error: par_rate
            .and(floating.accuracy.scaled(annuity.recip()).standard_error()),
        claims: Vec::from_iter(claim),
        annuity: Some(annuity),
        floating_leg: Some(floating.present_value),
        fixed_rate: Some(fee),
        experience_value: Some(sign * experience + 0.0),
        fee_leg: Some(sign * fee * annuity + 0.0),
        cashflows: Some(cashflows),
        ..Valuation::estimated(&terms.currency, sign * to_fixed_payer, floating.accuracy)
    })
}
