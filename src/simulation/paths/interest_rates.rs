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

    /// Draws the path in `lane`.
    pub fn draw(&self, states: &mut [RateState], lane: usize, stream: &mut Stream) {
        if self.model.is_none() && self.fund.is_none() {
            return;
        }
        let mut factor = self.start();
        let mut surprise = 1.0;
        let mut discounted_fund = 1.0;
        for (index, (place, state)) in self.places.iter().zip(states).enumerate() {
            let deflator = place.discount * surprise;
            state.factor.0[lane] = factor;
            state.surprise.0[lane] = surprise;
            state.deflator.0[lane] = deflator;
            state.fund.0[lane] = discounted_fund / deflator;
            let Some(next) = self.places.get(index + 1) else {
                break;
            };
            let rate_draw: f64 = stream.sample(StandardNormal);
            if let Some(model) = self.model {
                let numeraire = Numeraire::Bond(next.time);
                surprise *= place.bond.surprise(factor);
                factor = model.step(
                    factor,
                    (place.time, next.time),
                    numeraire,
                    rate_draw,
                    stream,
                );
            }
            if let Some(fund) = self.fund {
                let own_draw = stream.sample(StandardNormal);
                discounted_fund *= fund_return(fund, next.time - place.time, rate_draw, own_draw);
            }
        }
    }
}

/// The growth of the discounted fund over `years`, whose mean is 1.
fn fund_return(fund: Fund, years: f64, rate_draw: f64, own_draw: f64) -> f64 {
    let deviation = fund.volatility * years.sqrt();
    let own_share = (1.0 - fund.rate_correlation.powi(2)).sqrt();
    let draw = fund.rate_correlation * rate_draw + own_share * own_draw;
    (deviation * (draw - 0.5 * deviation)).exp()
}
