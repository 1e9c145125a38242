//! Barrier options on a quoted volatility: a Brownian rate, watched on set dates, by quadrature.

use super::bachelier::{Greeks, Optionlet, Priced};
use crate::numerics::normal;
use crate::numerics::quadrature::legendre;
use crate::product::Right;
use crate::product::swaption::Barrier;

/// In deviations.
const REACH: f64 = 9.0;

/// The cost of `price` in path-steps.
pub fn work(dates: &[f64]) -> f64 {
    40_000.0 * (dates.len() as f64).powf(1.5)
}

/// `dates` are the years to each watch still ahead. They rise to the expiry.
pub fn price(option: Optionlet, volatility: f64, barrier: &Barrier, dates: &[f64]) -> Priced {
    let plain = option.price(volatility);
    let shift = 0.01 * volatility * dates[0].sqrt();
    let out = if shift < 1e-10 {
        if barrier.is_reached_by(option.forward) { Priced::default() } else { plain }
    } else {
        let at = |forward_shift: f64, volatility_factor: f64, time_shift: f64| {
            let dates: Vec<f64> = dates.iter().map(|date| date + time_shift).collect();
            knock_out(
                Optionlet { forward: option.forward + forward_shift, ..option },
                volatility * volatility_factor,
                barrier,
                &dates,
            )
        };
        let (value, up, down, lapse) =
            (at(0.0, 1.0, 0.0), at(shift, 1.0, 0.0), at(-shift, 1.0, 0.0), 0.001 * dates[0]);
        let greeks = Greeks {
            delta: (up - down) / (2.0 * shift),
            gamma: (up - 2.0 * value + down) / (shift * shift),
            vega: (at(0.0, 1.001, 0.0) - at(0.0, 0.999, 0.0)) / (0.002 * volatility),
            theta: (at(0.0, 1.0, -lapse) - at(0.0, 1.0, lapse)) / (2.0 * lapse),
        };
        Priced { value, greeks }
    };
    if barrier.knocks_in() {
        Priced { value: (plain.value - out.value).max(0.0), ..plain.plus(-1.0, out) }
    } else {
        out
    }
}

/// Carries the density of the rate from date to date, over the side of the barrier on which the option lives.
fn knock_out(option: Optionlet, volatility: f64, barrier: &Barrier, dates: &[f64]) -> f64 {
    let step =
        |index: usize| volatility * (dates[index] - if index == 0 { 0.0 } else { dates[index - 1] }).sqrt();
    let mut masses = vec![(option.forward, 1.0)];
    for (index, date) in dates.iter().enumerate() {
        let (reach, last) = (REACH * volatility * date.sqrt(), index + 1 == dates.len());
        let (mut low, mut high) = (option.forward - reach, option.forward + reach);
        let mut keep =
            |above: bool, level: f64| if above { low = low.max(level) } else { high = high.min(level) };
        keep(barrier.is_below(), barrier.level);
        if last {
            keep(option.right == Right::Payer, option.strike);
        }
        let deviation = step(index);
        let panels = ((high - low) / if last { deviation } else { deviation.min(step(index + 1)) }).ceil();
        let edge = |panel: usize| low + (high - low) * panel as f64 / panels;
        let mass = |(rate, weight): (f64, f64)| {
            let near = masses[masses.partition_point(|from| from.0 < rate - REACH * deviation)..].iter();
            let terms = near.take_while(|from| from.0 < rate + REACH * deviation);
            (
                rate,
                weight / deviation
                    * terms
                        .map(|(from, mass)| mass * normal::density((rate - from) / deviation))
                        .sum::<f64>(),
            )
        };
        masses =
            (0..panels as usize).flat_map(|panel| legendre(edge(panel), edge(panel + 1))).map(mass).collect();
    }
    masses.iter().fold(0.0, |sum, (rate, mass)| sum + option.scale * mass * (rate - option.strike).abs())
}
