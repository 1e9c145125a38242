//! Paths of a currency's interest rates, and of a fund.
//!
//! Money is rolled from each time to the next in the bond that matures then. Under that numeraire every step is
//! exact, and so is the discount along a path.

use crate::base::error::Result;
use crate::market::Market;
use crate::market::data::Fund;
use crate::numerics::lanes::Lanes;
use crate::numerics::random::{Stream, fill_rows};
use crate::numerics::vector::vectorised;
use crate::rates::short_rate::{Numeraire, ShortRate};

/// Times this close, in years, are the same time.
pub const SAME_TIME: f64 = 1e-9;

/// How a zero-coupon bond's price on a future date depends on the rate factor then.
#[derive(Debug, Clone, Copy, Default)]
pub struct ForwardBond {
    pub level: f64,
    pub duration: f64,
}

impl ForwardBond {
    /// At `time`, the bond of this `term`. Without a model its forward price comes true.
    pub fn new(model: Option<ShortRate>, time: f64, term: f64) -> Self {
        let Some(model) = model else {
            return Self::default();
        };
        let (level, duration) = model.bond(time, term);
        Self { level, duration }
    }

    /// Its price over its forward price today.
    pub fn surprise(self, factor: f64) -> f64 {
        (self.level - self.duration * factor).exp()
    }

    /// The same on a batch of paths.
    #[inline(always)]
    pub fn surprises(self, factor: Lanes) -> Lanes {
        (self.level - self.duration * factor).exp()
    }
}

/// How a payment is discounted: along the path to a place, and from there by a bond.
#[derive(Debug, Clone, Copy)]
pub struct PaymentDiscount {
    pub place: usize,
    pub bond: ForwardBond,
}

/// One time on a batch of paths.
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

/// A time at which rates are wanted.
struct Place {
    time: f64,
    /// Today's discount factor.
    discount: f64,
    /// From here to the next place.
    bond: ForwardBond,
}

pub struct RatePaths {
    /// `None` where rates are certain.
    pub model: Option<ShortRate>,
    fund: Option<Fund>,
    /// Rising from 0.
    places: Vec<Place>,
}

impl RatePaths {
    /// `times` include 0, and may be in any order.
    pub fn new(
        market: &Market,
        currency: &str,
        mut times: Vec<f64>,
        fund: Option<Fund>,
    ) -> Result<Self> {
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier < SAME_TIME);
        let model = market.short_rate(currency)?;
        let mut places = vec![];
        for (index, &time) in times.iter().enumerate() {
            let term = times.get(index + 1).map_or(0.0, |next| next - time);
            places.push(Place {
                time,
                discount: market.discount(currency, time)?,
                bond: ForwardBond::new(model, time, term),
            });
        }
        Ok(Self {
            model,
            fund,
            places,
        })
    }

    /// The position of the last time that is not after `time`.
    pub fn place(&self, time: f64) -> usize {
        let reached = self
            .places
            .partition_point(|place| place.time < time + SAME_TIME);
        reached.saturating_sub(1)
    }

    pub fn payment_discount(&self, time: f64) -> PaymentDiscount {
        let place = self.place(time);
        let from = self.places[place].time;
        let bond = ForwardBond::new(self.model, from, (time - from).max(0.0));
        PaymentDiscount { place, bond }
    }

    fn start(&self) -> f64 {
        self.model.map_or(0.0, |model| model.start())
    }

    /// By place, a batch of paths on which nothing is yet drawn. With certain rates and no fund, nothing needs to be.
    pub fn scenario(&self) -> Vec<RateState> {
        let state = |place: &Place| RateState {
            factor: self.start().into(),
            surprise: Lanes::ONE,
            deflator: place.discount.into(),
            fund: place.discount.recip().into(),
        };
        self.places.iter().map(state).collect()
    }

    /// Draws a path for each of `streams`, into states that [`Self::scenario`] made.
    pub fn draw(&self, states: &mut [RateState], streams: &mut [Stream]) {
        if self.model.is_none() && self.fund.is_none() {
            return;
        }
        // The rate's draw comes first in each step, and then any fund's own.
        let draws_per_step = 1 + usize::from(self.fund.is_some());
        let mut normals = vec![Lanes::ZERO; draws_per_step * (self.places.len() - 1)];
        fill_rows(streams, &mut normals);
        let mut state = states[0];
        let mut discounted_fund = Lanes::ONE;
        vectorised!(
            for (step, draws) in normals.chunks(draws_per_step).enumerate() {
                let from = &self.places[step];
                let to = &self.places[step + 1];
                if let Some(model) = self.model {
                    state.surprise *= from.bond.surprises(state.factor);
                    state.factor = step_factor(model, state.factor, from, to, draws[0], streams);
                }
                if let Some(fund) = self.fund {
                    discounted_fund *= fund_return(fund, to.time - from.time, draws[0], draws[1]);
                }
                state.deflator = to.discount * state.surprise;
                state.fund = discounted_fund / state.deflator;
                states[step + 1] = state;
            }
        );
    }
}

/// Path by path, since a model's step may need more of its stream than one normal.
fn step_factor(
    model: ShortRate,
    mut factors: Lanes,
    from: &Place,
    to: &Place,
    normals: Lanes,
    streams: &mut [Stream],
) -> Lanes {
    let times = (from.time, to.time);
    let numeraire = Numeraire::Bond(to.time);
    for (lane, stream) in streams.iter_mut().enumerate() {
        factors.0[lane] = model.step(factors.0[lane], times, numeraire, normals.0[lane], stream);
    }
    factors
}

/// The growth of the discounted fund over `years`, whose mean is 1.
#[inline(always)]
fn fund_return(fund: Fund, years: f64, rate_draw: Lanes, own_draw: Lanes) -> Lanes {
    let deviation = fund.volatility * years.sqrt();
    let own_share = (1.0 - fund.rate_correlation.powi(2)).sqrt();
    let draw = fund.rate_correlation * rate_draw + own_share * own_draw;
    (deviation * (draw - 0.5 * deviation)).exp()
}
