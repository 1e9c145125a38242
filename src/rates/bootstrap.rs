//! Zero rates from par rates, and the par rates behind a curve.

use std::sync::Arc;

use super::curve::{Compounding, Coupons, Curve, CurveShape, ParRates, ZeroRates, check_points};
use crate::base::document::Reference;
use crate::base::error::{Result, invalid};
use crate::numerics::interpolation::linear;
use crate::numerics::roots::find_root;

impl Coupons {
    /// In years.
    fn period(self) -> f64 {
        match self {
            Self::Annual => 1.0,
            Self::Semiannual => 0.5,
            Self::Quarterly => 0.25,
        }
    }

    /// Each date of payment, with the years that it pays for. They count back from maturity, and a short first period
    /// earns simple interest. So a bill has a single payment.
    fn schedule(self, tenor: f64) -> impl Iterator<Item = (f64, f64)> {
        let times = (0..).map(move |back| tenor - self.period() * f64::from(back));
        times
            .take_while(|time| *time > 1e-9)
            .map(move |time| (time, time.min(self.period())))
    }
}

/// The value of `coupons`, given tenors with their log discount factors.
fn annuity(coupons: &[(f64, f64)], log_discounts: &[(f64, f64)]) -> f64 {
    let value = |(time, accrual): &(f64, f64)| accrual * linear(log_discounts, *time).exp();
    coupons.iter().map(value).sum()
}

impl ParRates {
    /// The zero curve that prices each at par, with constant forward rates between tenors.
    pub fn bootstrap(&self, coupons: Coupons) -> Result<ZeroRates> {
        check_points(&self.tenors, &self.par_rates, "par_rates")?;
        let mut log_discounts = vec![(0.0, 0.0)];
        for (&tenor, &par_rate) in self.tenors.iter().zip(&self.par_rates) {
            let (last_tenor, _) = log_discounts[log_discounts.len() - 1];
            let (new, known): (Vec<_>, Vec<_>) = coupons
                .schedule(tenor)
                .partition(|(time, _)| *time > last_tenor);
            let known_annuity = annuity(&known, &log_discounts);
            let mut price_less_par = |zero_rate: f64| {
                let log_discount = -zero_rate * tenor;
                log_discounts.push((tenor, log_discount));
                let annuity = known_annuity + annuity(&new, &log_discounts);
                log_discounts.pop();
                Ok(par_rate * annuity + log_discount.exp() - 1.0)
            };
            let Some(zero_rate) = find_root(&mut price_less_par, -0.5, 1.0)? else {
                let detail = format!(
                    "no zero rate prices the {tenor}-year par yield of {par_rate}, given the shorter ones"
                );
                return Err(invalid("", detail));
            };
            log_discounts.push((tenor, -zero_rate * tenor));
        }
        let zero_rate = |(tenor, log_discount): &(f64, f64)| -log_discount / tenor;
        Ok(ZeroRates {
            tenors: self.tenors.clone(),
            rates: log_discounts[1..].iter().map(zero_rate).collect(),
            compounding: Compounding::Continuous,
        })
    }

    /// Those from which `zero` would be bootstrapped.
    fn behind(zero: &ZeroRates, coupons: Coupons) -> Result<Self> {
        let mut log_discounts = vec![(0.0, 0.0)];
        log_discounts.extend(zero.nodes()?.iter().map(|at| (at.tenor, at.log_discount)));
        let par_rate = |(tenor, log_discount): &(f64, f64)| {
            let schedule: Vec<_> = coupons.schedule(*tenor).collect();
            -log_discount.exp_m1() / annuity(&schedule, &log_discounts)
        };
        Ok(Self {
            tenors: zero.tenors.clone(),
            par_rates: log_discounts[1..].iter().map(par_rate).collect(),
        })
    }
}

impl Curve {
    /// The par rates that it was built from, if it was. It must be linked.
    pub fn par_rates(&self) -> Result<Option<ParRates>> {
        Ok(match &self.shape {
            CurveShape::Par { quotes, .. } => Some(quotes.clone()),
            CurveShape::Solvency2027(terms) => Some(terms.quotes.clone()),
            CurveShape::Zero {
                points,
                par_coupons: Some(coupons),
                ..
            } => Some(ParRates::behind(points, *coupons)?),
            CurveShape::HullWhite { curve, .. } => curve.get()?.par_rates()?,
            _ => None,
        })
    }

    /// The curve built again from `moved`, in place of its own `par_rates`.
    pub fn rebuilt_from(&self, moved: ParRates) -> Result<Self> {
        let mut rebuilt = self.clone();
        match &mut rebuilt.shape {
            CurveShape::Par { quotes, .. } => *quotes = moved,
            CurveShape::Solvency2027(terms) => terms.quotes = moved,
            CurveShape::Zero {
                points,
                par_coupons: Some(coupons),
                ..
            } => *points = moved.bootstrap(*coupons)?,
            CurveShape::HullWhite { curve, .. } => {
                *curve = Reference::Inline(Arc::new(curve.get()?.rebuilt_from(moved)?));
            }
            _ => return Err(invalid("", "the curve was not built from par rates")),
        }
        Ok(rebuilt)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn from_par_yields(yields: &[(f64, f64)]) -> Result<ZeroRates> {
        let (tenors, par_rates) = yields.iter().copied().unzip();
        ParRates { tenors, par_rates }.bootstrap(Coupons::Semiannual)
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(100))]

        #[test]
        fn a_bootstrapped_curve_gives_back_its_par_rates(
            level in -0.01..0.08f64,
            steps in prop::collection::vec((0.1..4.0f64, -0.0005..0.0005f64), 1..12),
            coupons in prop::sample::select(vec![Coupons::Annual, Coupons::Semiannual, Coupons::Quarterly]),
        ) {
            let running = |(tenor, rate): &mut (f64, f64), (years, change): &(f64, f64)| {
                (*tenor, *rate) = (*tenor + years, *rate + change);
                Some((*tenor, *rate))
            };
            let (tenors, par_rates) = steps.iter().scan((0.0, level), running).unzip();
            let quotes = ParRates { tenors, par_rates };
            let found = ParRates::behind(&quotes.bootstrap(coupons).unwrap(), coupons).unwrap();
            for (found, quoted) in found.par_rates.iter().zip(&quotes.par_rates) {
                prop_assert!((found - quoted).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_flat_par_curve_is_its_own_zero_curve() {
        let curve =
            from_par_yields(&[(0.5, 0.05), (1.0, 0.05), (7.0, 0.05), (30.0, 0.05)]).unwrap();
        assert!(
            curve
                .rates
                .iter()
                .all(|rate| (rate - 2.0 * 1.025f64.ln()).abs() < 1e-14)
        );
        let bill = from_par_yields(&[(0.25, 0.04)]).unwrap();
        assert!((bill.rates[0] - 4.0 * 1.01f64.ln()).abs() < 1e-14);
    }
}
