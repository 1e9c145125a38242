//! Paths of a currency's interest rates, and of a fund.
//!
//! Money is rolled from each time to the next in the bond that matures then. Under that numeraire every step is
//! exact, and so is the discount along a path.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::base::error::Result;
use crate::market::Market;
use crate::market::data::Fund;
use crate::numerics::lanes::Lanes;
use crate::numerics::random::Stream;
use crate::rates::short_rate::{Numeraire, ShortRate};

pub struct RateWalk {
    pub model: Option<ShortRate>,
    fund: Option<Fund>,
    /// Rising from 0.
    times: Vec<f64>,
    /// Today's discount factor to each time, and the terms of the bond from there to the next.
    steps: Vec<(f64, (f64, f64))>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct RateState {
    pub factor: Lanes,
    /// The discount along the path, over today's discount factor.
    pub surprise: Lanes,
    /// The discount along the path.
    pub deflator: Lanes,
    /// The growth of the fund.
    pub fund: Lanes,
}

impl RateWalk {
    pub fn new(
        market: &Market,
        currency: &str,
        mut times: Vec<f64>,
        fund: Option<Fund>,
    ) -> Result<Self> {
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier < 1e-9);
        let model = market.short_rate(currency)?;
        let step = |(index, time): (usize, &f64)| {
            let term = times.get(index + 1).map_or(0.0, |next| next - time);
            Ok((
                market.discount(currency, *time)?,
                model.map_or((0.0, 0.0), |model| model.bond(*time, term)),
            ))
        };
        Ok(Self {
            model,
            fund,
            steps: times.iter().enumerate().map(step).collect::<Result<_>>()?,
            times,
        })
    }

    /// The position of the last time that is not after `time`.
    pub fn place(&self, time: f64) -> usize {
        self.times
            .partition_point(|other| *other < time + 1e-9)
            .max(1)
            - 1
    }

    /// For a payment at `time`: a place, and the terms of the bond from there to it.
    pub fn bond_before(&self, time: f64) -> (usize, (f64, f64)) {
        let (place, from) = (self.place(time), self.times[self.place(time)]);
        (
            place,
            self.model
                .map_or((0.0, 0.0), |model| model.bond(from, (time - from).max(0.0))),
        )
    }

    /// By time, a batch of paths on which nothing is yet drawn. With certain rates and no fund, nothing needs to be.
    pub fn paths(&self) -> Vec<RateState> {
        let factor = self.model.map_or(0.0, |model| model.start()).into();
        let state = |(discount, _): &(f64, _)| RateState {
            factor,
            surprise: Lanes::ONE,
            deflator: (*discount).into(),
            fund: discount.recip().into(),
        };
        self.steps.iter().map(state).collect()
    }

    /// Draws the path in `lane`.
    pub fn draw(&self, paths: &mut [RateState], lane: usize, stream: &mut Stream) {
        if self.model.is_none() && self.fund.is_none() {
            return;
        }
        let (mut factor, mut surprise, mut fund_surprise) =
            (self.model.map_or(0.0, |model| model.start()), 1.0, 1.0);
        for (index, ((discount, (level, duration)), state)) in
            self.steps.iter().zip(paths).enumerate()
        {
            (state.factor.0[lane], state.surprise.0[lane]) = (factor, surprise);
            (state.deflator.0[lane], state.fund.0[lane]) =
                (discount * surprise, fund_surprise / (discount * surprise));
            let Some(next) = self.times.get(index + 1) else {
                continue;
            };
            let (z, from): (f64, f64) = (stream.sample(StandardNormal), self.times[index]);
            if let Some(model) = self.model {
                surprise *= (level - duration * factor).exp();
                factor = model.step(factor, (from, *next), Numeraire::Bond(*next), z, stream);
            }
            if let Some(Fund {
                volatility,
                rate_correlation,
            }) = self.fund
            {
                let (spread, own): (f64, f64) = (
                    volatility * (next - from).sqrt(),
                    stream.sample(StandardNormal),
                );
                fund_surprise *= (spread
                    * (rate_correlation * z + (1.0 - rate_correlation.powi(2)).sqrt() * own
                        - 0.5 * spread))
                    .exp();
            }
        }
    }
}
