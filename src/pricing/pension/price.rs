//! The exact value of a pension liability, and of a swap on one.

use std::sync::Arc;

use super::flows::ExpectedPensions;
use super::legs::{PensionLegs, PensionPayment};
use super::memory::{LegFlows, LegKind};
use super::paths;
use crate::base::error::{Result, ensure};
use crate::lives::outlook::Outlook;
use crate::lives::sums::{ByStatus, total_of};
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
        Some(unmoved) => unmoved.get(legs.terms, leg, market.shift(), compute),
        None => compute().map(Arc::new),
    }
}

fn expect(pricer: &mut Pricer, legs: &PensionLegs) -> Result<Floating> {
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
        for (shares, total) in by_status.iter_mut().zip(&simulated.amounts) {
            scale_to(shares, *total);
        }
        totals = simulated.amounts;
        accuracy = simulated.accuracy;
    }
    Ok(Floating {
        by_payment: by_status.iter().map(ExpectedPensions::of).collect(),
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

/// The holder receives `sign` times the pensions less `fixed`.
fn cashflow(
    payment: &PensionPayment,
    pensions: ExpectedPensions,
    fixed: Option<f64>,
    sign: f64,
) -> Cashflow {
    // Adding 0 turns -0 into 0.
    let amount = sign * (pensions.total - fixed.unwrap_or(0.0)) + 0.0;
    Cashflow {
        year: payment.year,
        date: payment.date,
        time: payment.wait,
        currency: None,
        discount_factor: payment.discount,
        expected_survival: None,
        fixed_survival: None,
        pensions: Some(pensions),
        fixed,
        amount,
        present_value: payment.discount * amount,
    }
}

pub fn price_liability(pricer: &mut Pricer, terms: &PensionTerms) -> Result<Valuation> {
    let Some(legs) = PensionLegs::of(pricer, terms)? else {
        return Ok(pricer.ended(&terms.currency));
    };
    let floating = expect(pricer, &legs)?;
    let row = |(payment, pensions)| cashflow(payment, pensions, None, -1.0);
    Ok(Valuation {
        floating_leg: Some(floating.present_value),
        cashflows: Some(
            legs.payments
                .iter()
                .zip(floating.by_payment)
                .map(row)
                .collect(),
        ),
        claims: Vec::from_iter(floating.leg.map(|leg| Claim::floating(leg, -1.0))),
        ..Valuation::estimated(&terms.currency, -floating.present_value, floating.accuracy)
    })
}

pub fn price_swap(pricer: &mut Pricer, swap: &PensionSwap) -> Result<Valuation> {
    let terms = &swap.terms;
    let Some(legs) = PensionLegs::of(pricer, terms)? else {
        return Ok(pricer.ended(&terms.currency));
    };
    let floating = expect(pricer, &legs)?;
    let agreed = flows_of(pricer, &legs, LegKind::Fixed, |pricer| {
        legs.fixed(pricer, &swap.fixed_basis)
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
    let claim = floating
        .leg
        .map(|leg| Claim::swap(&leg, &agreed, fee, sign));
    let pensions = legs.payments.iter().zip(floating.by_payment);
    let row = |((payment, pensions), agreed): (_, f64)| {
        cashflow(payment, pensions, Some((1.0 + fee) * agreed), sign)
    };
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
        cashflows: Some(pensions.zip(agreed).map(row).collect()),
        ..Valuation::estimated(&terms.currency, sign * to_fixed_payer, floating.accuracy)
    })
}
