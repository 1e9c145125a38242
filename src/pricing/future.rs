//! Futures on a swap rate, and options on them.
//!
//! A future is margined, so its value is the undiscounted gain since it was traded. It is live up to and on its
//! expiry date, and worth nothing after it.

use rust_decimal::Decimal;

use super::Pricer;
use crate::simulation::claim::{Holding, Payoff};

use super::legs::{Legs, agreed_or};
use super::options::rate_option::RateOption;
use super::swaption::live_legs;
use super::valuation::{Accuracy, FuturesPrice, Valuation};
use crate::base::calendar::anniversary;
use crate::base::error::{Result, ensure, invalid};
use crate::mortality::projection::Method;
use crate::numerics::decimal;
use crate::product::future::{Future, FutureOption, QuoteStyle};
use crate::product::swaption::Settlement;
use crate::rates::short_rate::Numeraire;
use crate::simulation::values::swap_legs::Seen;

/// The underlying of a future. Its forward is the futures rate: the mean par rate at expiry with cash as numeraire,
/// which is the forward swap rate unless interest rates are stochastic.
fn underlying<'a>(
    pricer: &mut Pricer,
    legs: &'a Legs,
    expiry_year: u32,
    notional: f64,
) -> Result<RateOption<'a>> {
    let mut option = RateOption::new(legs, expiry_year, Some(notional))?;
    if pricer.market.short_rate(&legs.leg.currency)?.is_some()
        && legs.leg.elapsed < f64::from(expiry_year)
    {
        let simulator = pricer.at_expiry(
            &legs.leg,
            &legs.fixed,
            &[expiry_year as i32],
            Numeraire::Cash,
        )?;
        // The same paths then price an option on the future, so one count replays both.
        pricer
            .simulation
            .paths
            .get_or_insert(4 * super::legs::floating::LINEAR_PATHS);
        let estimate =
            pricer.simulate_at_expiry(&simulator, 0.0, |seen: &[Seen]| [seen[0].par_rate(); 2])?;
        option.forward = estimate.outputs[1].mean;
        option.forward_accuracy = Accuracy::of(&estimate, 1);
    }
    Ok(option)
}

fn quoted(rate: f64) -> Option<FuturesPrice> {
    let [one_plus_rate, hundred_minus_rate] =
        [QuoteStyle::OnePlusRate, QuoteStyle::HundredMinusRate].map(|style| style.price_of(rate));
    Some(FuturesPrice {
        rate,
        one_plus_rate,
        hundred_minus_rate,
    })
}

/// In decimal arithmetic, so that settled cash is exactly what its quotes say.
fn rate_of(price: f64, style: QuoteStyle) -> Decimal {
    match style {
        QuoteStyle::Rate => decimal(price),
        QuoteStyle::OnePlusRate => decimal(price) - Decimal::ONE,
        QuoteStyle::HundredMinusRate => Decimal::ONE - decimal(price) / Decimal::ONE_HUNDRED,
    }
}

pub fn price(pricer: &mut Pricer, future: &Future) -> Result<Valuation> {
    let (swap, today) = (
        future.underlying.expiring(future.expiry_year)?,
        pricer.market.valuation_date,
    );
    let size = future.side.sign() * future.notional;
    let traded = future.price.map(|price| rate_of(price, future.quote_style));
    ensure!(
        future.fixing.is_none() || future.settlement_price.is_none(),
        "/fixing",
        "give fixing or settlement_price, not both"
    );
    if let Some(settled) = future
        .settlement_price
        .map(|price| rate_of(price, future.quote_style))
        .or(future.fixed_at.map(decimal))
    {
        let expiry = anniversary(swap.schedule.start(today), future.expiry_year as i32);
        ensure!(
            today >= expiry,
            "/settlement_price",
            "the future does not settle until {expiry}"
        );
        let traded =
            traded.ok_or_else(|| invalid("/price", "settlement needs the price traded at"))?;
        let cash = (decimal(size) * (settled - traded)).as_f64();
        let currency = &swap.lives.currency;
        let valuation = if today == expiry {
            Valuation::new(currency, cash, Method::ClosedForm)
        } else {
            pricer.ended(currency)
        };
        return Ok(Valuation {
            cash_settlement: Some(cash),
            fixed_rate: Some(traded.as_f64()),
            futures_price: quoted(settled.as_f64()),
            ..valuation
        });
    }
    let Some(legs) = live_legs(pricer, swap, future.expiry_year)? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let option = underlying(pricer, &legs, future.expiry_year, future.notional)?;
    let RateOption {
        forward,
        forward_accuracy,
        ..
    } = option;
    let traded = agreed_or(
        pricer,
        &legs.leg,
        "price",
        traded.map(|rate| rate.as_f64()),
        || Ok(forward),
    )?;
    let valuation = legs.valuation(
        size * (forward - traded),
        forward_accuracy.scaled(size),
        traded,
        1.0,
    );
    let claims = vec![option.claim(
        Payoff::Future {
            par: forward,
            traded,
        },
        size,
    )];
    Ok(Valuation {
        fixed_rate: Some(traded),
        futures_price: quoted(forward),
        claims,
        ..valuation
    })
}

pub fn price_option(pricer: &mut Pricer, trade: &FutureOption) -> Result<Valuation> {
    let swap = trade.underlying.expiring(trade.expiry_year)?;
    let Some(legs) = live_legs(pricer, swap, trade.expiry_year)? else {
        return Ok(pricer.ended(&swap.lives.currency));
    };
    let mut option = underlying(pricer, &legs, trade.expiry_year, trade.notional)?;
    let strike = agreed_or(pricer, &legs.leg, "strike", trade.strike, || {
        Ok(option.forward)
    })?;
    let (holding, sign) = (
        Holding {
            right: trade.right,
            strike,
            multiple: 1.0,
        },
        trade.side.sign(),
    );
    let claims = option.claims(&[holding], sign, Settlement::Cash);
    Ok(Valuation {
        futures_price: quoted(option.forward),
        claims,
        ..option.valuation(pricer, holding, sign)?
    })
}
