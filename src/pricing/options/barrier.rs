//! Barrier options on a quoted volatility: a Brownian rate, watched on set dates, by quadrature.

use std::ops::Range;

use super::bachelier::{Greeks, Optionlet, Priced};
use crate::base::error::{Result, ensure};
use crate::numerics::normal;
use crate::numerics::quadrature::legendre;
use crate::product::Right;
use crate::product::swaption::Barrier;

/// How far a normal density is followed, in deviations.
const REACH: f64 = 9.0;

/// A date on which the barrier is still to be watched.
#[derive(Debug, Clone, Copy)]
pub struct MonitoringDate {
    /// Years ahead.
    pub wait: f64,
    /// Quoted for that expiry.
    pub volatility: f64,
}

impl MonitoringDate {
    fn variance(self) -> f64 {
        self.volatility.powi(2) * self.wait
    }
}

/// The cost of `price` in path-steps.
pub fn work(dates: &[MonitoringDate]) -> f64 {
    40_000.0 * (dates.len() as f64).powf(1.5)
}

/// Refuses quotes under which the rate would stand still, or run backward, between two dates.
pub fn check(dates: &[MonitoringDate]) -> Result<()> {
    if dates
        .iter()
        .all(|date| date.volatility == dates[0].volatility)
    {
        return Ok(());
    }
    let mut before = 0.0;
    for date in dates {
        ensure!(
            date.variance() > 1.002 * before,
            "",
            "a barrier needs total variance to rise to each date watched, and it does not at {:.4} years",
            date.wait
        );
        before = date.variance();
    }
    Ok(())
}

/// `dates` rise to the expiry. Vega moves all their volatilities in proportion.
pub fn price(option: Optionlet, barrier: &Barrier, dates: &[MonitoringDate]) -> Priced {
    let knock_out = price_knock_out(option, barrier, dates);
    if !barrier.knocks_in() {
        return knock_out;
    }
    // A knock-in and a knock-out together are the plain option.
    let plain = option.price(dates[dates.len() - 1].volatility);
    Priced {
        value: (plain.value - knock_out.value).max(0.0),
        greeks: plain.greeks.plus(-1.0, knock_out.greeks),
    }
}

/// Its Greeks are central differences.
fn price_knock_out(option: Optionlet, barrier: &Barrier, dates: &[MonitoringDate]) -> Priced {
    let volatility = dates[dates.len() - 1].volatility;
    let rate_shift = 0.01 * dates[0].variance().sqrt();
    let time_shift = 0.001 * dates[0].wait;
    let rate_is_certain = rate_shift < 1e-10 && volatility < 1e-6;
    if rate_is_certain {
        return if barrier.is_reached_by(option.forward) {
            Priced::default()
        } else {
            option.price(volatility)
        };
    }

    let bumped = |added_rate: f64, volatility_factor: f64, added_time: f64| {
        let variance = |date: &MonitoringDate| {
            (date.volatility * volatility_factor).powi(2) * (date.wait + added_time)
        };
        let variances: Vec<f64> = dates.iter().map(variance).collect();
        let forward = option.forward + added_rate;
        knock_out_value(Optionlet { forward, ..option }, barrier, &variances)
    };
    let with_rate = |added: f64| bumped(added, 1.0, 0.0);
    let with_volatility = |factor: f64| bumped(0.0, factor, 0.0);
    let with_time = |added: f64| bumped(0.0, 1.0, added);

    let value = with_rate(0.0);
    let up = with_rate(rate_shift);
    let down = with_rate(-rate_shift);
    let greeks = Greeks {
        delta: (up - down) / (2.0 * rate_shift),
        gamma: (up - 2.0 * value + down) / (rate_shift * rate_shift),
        vega: (with_volatility(1.001) - with_volatility(0.999)) / (0.002 * volatility),
        theta: (with_time(-time_shift) - with_time(time_shift)) / (2.0 * time_shift),
    };
    Priced { value, greeks }
}

/// The chance that the rate is near `rate` with the option still alive.
struct Mass {
    rate: f64,
    probability: f64,
}

/// Carries the density of the rate from date to date, over the side of the barrier on which the option lives.
/// `variances` are from today to each date.
fn knock_out_value(option: Optionlet, barrier: &Barrier, variances: &[f64]) -> f64 {
    let step_deviation = |date: usize| {
        let before = if date == 0 { 0.0 } else { variances[date - 1] };
        (variances[date] - before).sqrt()
    };
    let mut masses = vec![Mass {
        rate: option.forward,
        probability: 1.0,
    }];
    for (date, variance) in variances.iter().enumerate() {
        let reach = REACH * variance.sqrt();
        let deviation = step_deviation(date);
        let mut rates = option.forward - reach..option.forward + reach;
        keep_side(&mut rates, barrier.is_below(), barrier.level);
        let is_expiry = date + 1 == variances.len();
        let panel_width = if is_expiry {
            keep_side(&mut rates, option.right == Right::Payer, option.strike);
            deviation
        } else {
            // The nodes must resolve the next step's density too.
            deviation.min(step_deviation(date + 1))
        };
        masses = diffuse(&masses, deviation, rates, panel_width);
    }
    masses.iter().fold(0.0, |sum, mass| {
        sum + option.scale * mass.probability * (mass.rate - option.strike).abs()
    })
}

/// Keeps the part of `rates` that is above `level`, or else the part below it.
fn keep_side(rates: &mut Range<f64>, above: bool, level: f64) {
    if above {
        rates.start = rates.start.max(level);
    } else {
        rates.end = rates.end.min(level);
    }
}

/// The masses on quadrature nodes over `rates`, after a normal step from the `earlier` ones. Both rise in rate.
fn diffuse(earlier: &[Mass], deviation: f64, rates: Range<f64>, panel_width: f64) -> Vec<Mass> {
    let width = rates.end - rates.start;
    let panels = (width / panel_width).ceil();
    let edge = |panel: usize| rates.start + width * panel as f64 / panels;
    let mass_at = |(rate, weight): (f64, f64)| {
        let first_near = earlier.partition_point(|from| from.rate < rate - REACH * deviation);
        let density: f64 = earlier[first_near..]
            .iter()
            .take_while(|from| from.rate < rate + REACH * deviation)
            .map(|from| from.probability * normal::density((rate - from.rate) / deviation))
            .sum();
        Mass {
            rate,
            probability: weight / deviation * density,
        }
    };
    (0..panels as usize)
        .flat_map(|panel| legendre(edge(panel), edge(panel + 1)))
        .map(mass_at)
        .collect()
}
