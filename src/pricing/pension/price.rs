//! The exact value of a pension liability, and of a swap on one.

use super::flows::ExpectedPensions;
use super::legs::{PensionLegs, PensionPayment};
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::lives::sums::total_of;
use crate::mortality::projection::Method;
use crate::numerics::dot;
use crate::pricing::pricer::Pricer;
use crate::pricing::valuation::{Cashflow, Valuation};
use crate::product::pension::{PensionSwap, PensionTerms};

/// The pensions on the market's mortality.
struct Floating {
    by_payment: Vec<ExpectedPensions>,
    present_value: f64,
    method: Method,
}

fn expect(pricer: &mut Pricer, legs: &PensionLegs) -> Result<Floating> {
    if pricer.must_simulate() {
        return Err(invalid(
            "",
            "a trade on named members is valued exactly; leave out `method`",
        ))
        .rooted("/method");
    }
    let outlook = legs.floating(pricer)?;
    let by_status = outlook.by_payment(pricer.budget)?;
    outlook.note(&mut pricer.warnings);
    let totals: Vec<f64> = by_status.iter().map(total_of).collect();
    Ok(Floating {
        by_payment: by_status.iter().map(ExpectedPensions::of).collect(),
        present_value: dot(&totals, &legs.discounts()),
        method: outlook.method(),
    })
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
        ..Valuation::new(&terms.currency, -floating.present_value, floating.method)
    })
}

pub fn price_swap(pricer: &mut Pricer, swap: &PensionSwap) -> Result<Valuation> {
    let terms = &swap.terms;
    let Some(legs) = PensionLegs::of(pricer, terms)? else {
        return Ok(pricer.ended(&terms.currency));
    };
    let floating = expect(pricer, &legs)?;
    let agreed = legs
        .fixed(pricer, &swap.fixed_basis)?
        .by_payment(pricer.budget)?;
    let agreed: Vec<f64> = agreed.iter().map(total_of).collect();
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
    let pensions = legs.payments.iter().zip(floating.by_payment);
    let row = |((payment, pensions), agreed): (_, f64)| {
        cashflow(payment, pensions, Some((1.0 + fee) * agreed), sign)
    };
    Ok(Valuation {
        swap_rate: par_rate,
        annuity: Some(annuity),
        floating_leg: Some(floating.present_value),
        fixed_rate: Some(fee),
        experience_value: Some(sign * experience + 0.0),
        fee_leg: Some(sign * fee * annuity + 0.0),
        cashflows: Some(pensions.zip(agreed).map(row).collect()),
        ..Valuation::new(&terms.currency, sign * to_fixed_payer, floating.method)
    })
}
