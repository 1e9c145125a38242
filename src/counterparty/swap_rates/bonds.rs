//! Zero-coupon bonds along the paths, which carry a payment's value from date to date.

use super::market_paths::MarketPaths;
use super::market_state::BatchState;
use crate::base::error::Result;
use crate::market::six_factor::Affine;
use crate::numerics::lanes::Lanes;

/// How a bond's log price follows the drivers.
enum Loading {
    /// The short-rate model's factor, or nothing if rates are certain.
    ShortRate {
        duration: f64,
    },
    SixFactor(Affine),
}

/// The price, on a date of a path, of a payment that is worth 1 today, discounted along the path.
pub struct Bond {
    /// Today's discount factor to that date.
    discount: f64,
    /// The part of the log price that is the same on every path.
    level: f64,
    loading: Loading,
}

impl Bond {
    /// At `time`, of a payment at `wait`. From then on it is rolled in cash.
    fn new(paths: &MarketPaths, currency: &str, time: f64, wait: f64) -> Result<Self> {
        let setup = paths.setup();
        let discount = setup.pricer.market.discount(currency, time)?;
        let term = (wait - time).max(0.0);
        let Some(model) = setup.model else {
            let short_rate = setup.rates.model;
            let (level, duration) = short_rate.map_or((0.0, 0.0), |model| model.bond(time, term));
            return Ok(Self {
                discount,
                level,
                loading: Loading::ShortRate { duration },
            });
        };
        let level = if term > 0.0 {
            paths.log_bond_today(model, time)? - paths.log_bond_today(model, wait)?
        } else {
            0.0
        };
        Ok(Self {
            discount,
            level,
            loading: Loading::SixFactor(paths.log_bond(model, term)?),
        })
    }

    /// On each of the first `dates`, of a payment `wait` years from today.
    pub fn by_date(
        paths: &MarketPaths,
        currency: &str,
        wait: f64,
        dates: usize,
    ) -> Result<Vec<Self>> {
        let times = paths.setup().timeline.times().into_iter().take(dates);
        times
            .map(|time| Self::new(paths, currency, time, wait))
            .collect()
    }

    #[inline(always)]
    pub fn on(&self, state: &BatchState) -> Lanes {
        let moved = match &self.loading {
            Loading::ShortRate { duration } => -*duration * state.drivers[0],
            Loading::SixFactor(log_price) => log_price.of_factors(&state.drivers),
        };
        state.deflator * self.discount.recip() * (self.level + moved).exp()
    }
}
