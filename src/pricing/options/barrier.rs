//! Barrier options on a quoted volatility: a Brownian rate, watched on set dates, by quadrature.

use super::bachelier::{Greeks, Optionlet, Priced};
use crate::base::error::{Result, ensure};
use crate::numerics::normal;
use crate::numerics::quadrature::legendre;
use crate::product::Right;
use crate::product::swaption::Barrier;

/// In deviations.
const REACH: f64 = 9.0;

/// The cost of `price` in path-steps.
pub fn work(watches: &[Watch]) -> f64 {
    40_000.0 * (watches.len() as f64).powf(1.5)
}

/// A date still to be watched.
#[derive(Debug, Clone, Copy)]
pub struct Watch {
    /// Years ahead.
    pub wait: f64,
    /// Quoted for that expiry.
    pub volatility: f64,
}

impl Watch {
    fn variance(self) -> f64 {
        self.volatility.powi(2) * self.wait
    }
}

/// Refuses quotes under which the rate would stand still, or run backward, between two dates.
pub fn check(watches: &[Watch]) -> Result<()> {
    if watches
        .iter()
        .all(|watch| watch.volatility == watches[0].volatility)
    {
        return Ok(());
    }
    let mut before = 0.0;
    for watch in watches {
        ensure!(
            watch.variance() > 1.002 * before,
            "",
            "a barrier needs total variance to rise to each date watched, and it does not at {:.4} years",
            watch.wait
        );
        before = watch.variance();
    }
    Ok(())
}

/// `watches` rise to the expiry. Vega moves all their volatilities in proportion.
pub fn price(option: Optionlet, barrier: &Barrier, watches: &[Watch]) -> Priced {
    let volatility = watches[watches.len() - 1].volatility;
    let plain = option.price(volatility);
    let shift = 0.01 * watches[0].variance().sqrt();
    let out = if shift < 1e-10 && volatility < 1e-6 {
        if barrier.is_reached_by(option.forward) {
            Priced::default()
        } else {
            plain
        }
    } else {
        let at = |forward_shift: f64, volatility_factor: f64, time_shift: f64| {
            let variance = |watch: &Watch| {
                (watch.volatility * volatility_factor).powi(2) * (watch.wait + time_shift)
            };
            let variances: Vec<f64> = watches.iter().map(variance).collect();
            knock_out(
                Optionlet {
                    forward: option.forward + forward_shift,
                    ..option
                },
                barrier,
                &variances,
            )
        };
        let (value, up, down, lapse) = (
            at(0.0, 1.0, 0.0),
            at(shift, 1.0, 0.0),
            at(-shift, 1.0, 0.0),
            0.001 * watches[0].wait,
        );
        let greeks = Greeks {
            delta: (up - down) / (2.0 * shift),
            gamma: (up - 2.0 * value + down) / (shift * shift),
            vega: (at(0.0, 1.001, 0.0) - at(0.0, 0.999, 0.0)) / (0.002 * volatility),
            theta: (at(0.0, 1.0, -lapse) - at(0.0, 1.0, lapse)) / (2.0 * lapse),
        };
        Priced { value, greeks }
    };
    if barrier.knocks_in() {
        Priced {
            value: (plain.value - out.value).max(0.0),
            ..plain.plus(-1.0, out)
        }
    } else {
        out
    }
}

/// Carries the density of the rate from date to date, over the side of the barrier on which the option lives.
fn knock_out(option: Optionlet, barrier: &Barrier, variances: &[f64]) -> f64 {
    let step = |index: usize| {
        (variances[index]
            - if index == 0 {
                0.0
            } else {
                variances[index - 1]
            })
        .sqrt()
    };
    let mut masses = vec![(option.forward, 1.0)];
    for (index, variance) in variances.iter().enumerate() {
        let (reach, last) = (REACH * variance.sqrt(), index + 1 == variances.len());
        let (mut low, mut high) = (option.forward - reach, option.forward + reach);
        let mut keep = |above: bool, level: f64| {
            if above {
                low = low.max(level)
            } else {
                high = high.min(level)
            }
        };
        keep(barrier.is_below(), barrier.level);
        if last {
            keep(option.right == Right::Payer, option.strike);
        }
        let deviation = step(index);
        let panels = ((high - low)
            / if last {
                deviation
            } else {
                deviation.min(step(index + 1))
            })
        .ceil();
        let edge = |panel: usize| low + (high - low) * panel as f64 / panels;
        let mass = |(rate, weight): (f64, f64)| {
            let near =
                masses[masses.partition_point(|from| from.0 < rate - REACH * deviation)..].iter();
            let terms = near.take_while(|from| from.0 < rate + REACH * deviation);
            (
                rate,
                weight / deviation
                    * terms
                        .map(|(from, mass)| mass * normal::density((rate - from) / deviation))
                        .sum::<f64>(),
            )
        };
        masses = (0..panels as usize)
            .flat_map(|panel| legendre(edge(panel), edge(panel + 1)))
            .map(mass)
            .collect();
    }
    masses.iter().fold(0.0, |sum, (rate, mass)| {
        sum + option.scale * mass * (rate - option.strike).abs()
    })
}
