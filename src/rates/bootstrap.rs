//! Zero rates from par yields.

use super::curve::{Compounding, ZeroRates};
use crate::base::error::{Result, invalid};
use crate::numerics::interpolation::linear;
use crate::numerics::roots::find_root;

/// A bond that is priced at par.
#[derive(Debug, Clone, Copy)]
struct ParBond {
    tenor: f64,
    coupon_rate: f64,
}

impl ParBond {
    /// The value of the coupons, given tenors with their log discount factors.
    fn coupons(self, log_discounts: &[(f64, f64)]) -> f64 {
        let times = (0..)
            .map(|back| self.tenor - 0.5 * f64::from(back))
            .take_while(|time| *time > 1e-9);
        let value = |time: f64| {
            let accrual = time.min(0.5);
            self.coupon_rate * accrual * linear(log_discounts, time).exp()
        };
        times.map(value).sum()
    }
}

/// The zero curve that prices each bond at par, given rising tenors with their bond-equivalent yields.
///
/// Bonds pay half-yearly coupons, counted back from maturity, and a short first period earns simple interest.
/// So a bill of six months or less has a single payment. Forward rates are constant between tenors.
pub fn from_par_yields(yields: &[(f64, f64)]) -> Result<ZeroRates> {
    let mut log_discounts = vec![(0.0, 0.0)];
    for (tenor, par_yield) in yields.iter().copied() {
        let bond = ParBond {
            tenor,
            coupon_rate: par_yield,
        };
        let mut price_less_par = |zero_rate: f64| {
            let log_discount = -zero_rate * tenor;
            log_discounts.push((tenor, log_discount));
            let coupons = bond.coupons(&log_discounts);
            log_discounts.pop();
            Ok(coupons + log_discount.exp() - 1.0)
        };
        let Some(zero_rate) = find_root(&mut price_less_par, -0.5, 1.0)? else {
            let detail = format!(
                "no zero rate prices the {tenor}-year par yield of {par_yield}, given the shorter ones"
            );
            return Err(invalid("", detail));
        };
        log_discounts.push((tenor, -zero_rate * tenor));
    }
    let (tenors, rates) = log_discounts[1..]
        .iter()
        .map(|(tenor, log_discount)| (*tenor, -log_discount / tenor))
        .unzip();
    Ok(ZeroRates {
        tenors,
        rates,
        compounding: Compounding::Continuous,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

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
