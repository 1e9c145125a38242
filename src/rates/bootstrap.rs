//! Zero rates from par yields.

use super::curve::{Compounding, ZeroRates};
use crate::base::error::{Result, invalid};
use crate::numerics::interpolation::linear;
use crate::numerics::roots::find_root;

/// The zero curve that prices each bond at par, given rising tenors with their bond-equivalent yields.
///
/// Bonds pay half-yearly coupons, counted back from maturity, and a short first period earns simple interest.
/// So a bill of six months or less has a single payment. Forward rates are constant between tenors.
pub fn from_par_yields(yields: &[(f64, f64)]) -> Result<ZeroRates> {
    let mut points = vec![(0.0, 0.0)];
    for (tenor, par_yield) in yields.iter().copied() {
        let mut price_less_par = |zero_rate: f64| {
            points.push((tenor, -zero_rate * tenor));
            let dates = (0..)
                .map(|back| tenor - 0.5 * f64::from(back))
                .take_while(|time| *time > 1e-9);
            let coupons: f64 = dates
                .map(|time| par_yield * time.min(0.5) * linear(&points, time).exp())
                .sum();
            points.pop();
            Ok(coupons + (-zero_rate * tenor).exp() - 1.0)
        };
        let zero_rate = find_root(&mut price_less_par, -0.5, 1.0)?.ok_or_else(|| {
            invalid(
                "",
                format!(
                    "no zero rate prices the {tenor}-year par yield of {par_yield}, given the shorter ones"
                ),
            )
        })?;
        points.push((tenor, -zero_rate * tenor));
    }
    let (tenors, rates) = points[1..]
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
