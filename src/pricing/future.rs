//! Futures on a swap rate, and options on them.
//!
//! A future is margined, so its value is the undiscounted gain since it was traded. It is live up to and on its
//! expiry date, and worth nothing after it.

use rust_decimal::Decimal;

use super::legs::{Legs, agreed_or};
use super::options::exercise::live_legs;
use super::options::rate_option::RateOption;
use super::options::underlying::{Holding, Underlying};
use super::pricer::Pricer;
use super::valuation::{Accuracy, FuturesPrice, Valuation};
use crate::base::calendar::anniversary;
use crate::base::error::{Result, ensure, invalid};
use crate::mortality::projection::Method;
use crate::numerics::decimal;
use crate::product::future::{Future, FutureOption, QuoteStyle};
use crate::product::swap::SurvivorSwap;
use crate::product::swaption::Settlement;
use crate::rates::short_rate::Numeraire;
use crate::simulation::claim::Payoff;
use crate::simulation::payoffs::at_expiry::Payout;
use crate::simulation::payoffs::outputs::PAYOFF;
use crate::simulation::settings::Simulation;

pub fn price(pricer: &mut Pricer, future: &Future) -> Result<Valuation> {
    let swap = future.underlying.expiring(future.expiry_year)?;
    ensure!(
        future.fixing.is_none() || future.settlement_price.is_none(),
        "/fixing",
        "give fixing or settlement_price, not both"
    );
    let settlement_rate = future
        .settlement_price
        .map(|price| rate_of(price, future.quote_style));
    if let Some(settled) = settlement_rate.or(future.fixed_at.map(decimal)) {
        return price_settled(pricer, future, swap, settled);
    }
    let Some(legs) = live_legs(pricer, swap, future.expiry_year)? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let underlying = underlying(pricer, &legs, future.expiry_year, future.notional)?;
    let futures_rate = underlying.forward;
    let agreed = traded_rate(future).map(|rate| rate.as_f64());
    let traded = agreed_or(pricer, &legs.leg, "price", agreed, || Ok(futures_rate))?;
    let size = future.side.sign() * future.notional;
    let value = size * (futures_rate - traded);
    let accuracy = underlying.forward_accuracy.scaled(size);
    let payoff = Payoff::Future {
        par: futures_rate,
        traded,
    };
    Ok(Valuation {
        fixed_rate: Some(traded),
        futures_price: Some(in_every_style(futures_rate)),
        claims: vec![underlying.claim(payoff, size)],
        ..legs.valuation(value, accuracy, traded, 1.0)
    })
}

/// The cash is the future's value on its expiry date, and has been paid after it.
fn price_settled(
    pricer: &mut Pricer,
    future: &Future,
    swap: &SurvivorSwap,
    settled: Decimal,
) -> Result<Valuation> {
    let today = pricer.market.valuation_date;
    let expiry = anniversary(swap.schedule.start(today), future.expiry_year as i32);
    ensure!(
        today >= expiry,
        "/settlement_price",
        "the future does not settle until {expiry}"
    );
    let Some(traded) = traded_rate(future) else {
        return Err(invalid("/price", "settlement needs the price traded at"));
    };
    let size = decimal(future.side.sign() * future.notional);
    let cash = (size * (settled - traded)).as_f64();
    let currency = &swap.lives.currency;
    let valuation = if today == expiry {
        Valuation::new(currency, cash, Method::ClosedForm)
    } else {
        pricer.ended(currency)
    };
    Ok(Valuation {
        cash_settlement: Some(cash),
        fixed_rate: Some(traded.as_f64()),
        futures_price: Some(in_every_style(settled.as_f64())),
        ..valuation
    })
}

pub fn price_option(pricer: &mut Pricer, trade: &FutureOption) -> Result<Valuation> {
    let swap = trade.underlying.expiring(trade.expiry_year)?;
    let Some(legs) = live_legs(pricer, swap, trade.expiry_year)? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let underlying = underlying(pricer, &legs, trade.expiry_year, trade.notional)?;
    let futures_rate = underlying.forward;
    let strike = agreed_or(pricer, &legs.leg, "strike", trade.strike, || {
        Ok(futures_rate)
    })?;
    let holding = Holding::one(trade.right, strike);
    let sign = trade.side.sign();
    let valuation = RateOption::new(underlying).valuation(pricer, holding, sign)?;
    Ok(Valuation {
        futures_price: Some(in_every_style(futures_rate)),
        claims: underlying.claims(&[holding], sign, Settlement::Cash),
        ..valuation
    })
}

/// The underlying of a future. Its forward is the futures rate: the mean par rate at expiry with cash as numeraire,
/// which is the forward swap rate unless interest rates are stochastic.
fn underlying<'a>(
    pricer: &mut Pricer,
    legs: &'a Legs,
    expiry_year: u32,
    notional: f64,
) -> Result<Underlying<'a>> {
    let mut underlying = Underlying::new(legs, expiry_year, Some(notional))?;
    if pricer.has_random_rates(&legs.leg)? && underlying.wait() > 0.0 {
        let years = [underlying.expiry_year];
        let expiry = pricer.at_expiry(&legs.leg, &legs.fixed, &years, Numeraire::Cash)?;
        // The same paths then price an option on the future, so one count replays both.
        pricer
            .simulation
            .paths
            .get_or_insert(4 * Simulation::LINEAR_PATHS);
        let estimate = pricer.simulate_at_expiry(&expiry, 0.0, |values| {
            let rate = values[0].par_rate();
            Payout {
                guide: rate,
                payoff: rate,
            }
        })?;
        underlying.forward = estimate.outputs[PAYOFF].mean;
        underlying.forward_accuracy = Accuracy::of(&estimate, PAYOFF);
    }
    Ok(underlying)
}

fn in_every_style(rate: f64) -> FuturesPrice {
    FuturesPrice {
        rate,
        one_plus_rate: QuoteStyle::OnePlusRate.price_of(rate),
        hundred_minus_rate: QuoteStyle::HundredMinusRate.price_of(rate),
    }
}

fn traded_rate(future: &Future) -> Option<Decimal> {
    future.price.map(|price| rate_of(price, future.quote_style))
}

/// In decimal arithmetic, so that settled cash is exactly what its quotes say.
fn rate_of(price: f64, style: QuoteStyle) -> Decimal {
    match style {
        QuoteStyle::Rate => decimal(price),
        QuoteStyle::OnePlusRate => decimal(price) - Decimal::ONE,
        QuoteStyle::HundredMinusRate => Decimal::ONE - decimal(price) / Decimal::ONE_HUNDRED,
    }
}
