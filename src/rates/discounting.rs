//! Discount factors from any curve.

use super::curve::{Cir, Curve, CurveShape, Extrapolation};
use super::short_rate::ShortRate;
use super::smith_wilson::SmithWilson;
use crate::base::error::{Locate, Result, ensure};
use crate::numerics::interpolation::linear;

#[derive(Debug, Clone)]
enum Term {
    Flat(f64),
    /// Tenors and log discount factors, from (0, 0).
    Points(Vec<(f64, f64)>, Extrapolation),
    SmithWilson(SmithWilson),
    Cir(Cir),
}

#[derive(Debug, Clone)]
pub struct Discounting {
    term: Term,
    /// `None` where rates are certain.
    pub short_rate: Option<ShortRate>,
}

impl Discounting {
    pub fn new(curve: &Curve) -> Result<Self> {
        let certain = |term| {
            Ok(Self {
                term,
                short_rate: None,
            })
        };
        match &curve.shape {
            CurveShape::Flat { rate, compounding } => {
                certain(Term::Flat(compounding.to_continuous(*rate)))
            }
            CurveShape::Zero {
                points,
                extrapolation,
            } => certain(Term::Points(
                [vec![(0.0, 0.0)], points.log_discounts()?].concat(),
                extrapolation.unwrap_or_default(),
            )),
            CurveShape::SmithWilson {
                points,
                ultimate_forward_rate,
                alpha,
            } => certain(Term::SmithWilson(SmithWilson::fit(
                &points.log_discounts()?,
                *ultimate_forward_rate,
                *alpha,
            )?)),
            CurveShape::Cir(model) => Ok(Self {
                term: Term::Cir(*model),
                short_rate: (model.volatility > 1e-7).then_some(ShortRate::Cir(*model)),
            }),
            CurveShape::HullWhite {
                curve,
                mean_reversion,
                volatility,
            } => {
                let base = curve.get().under("/curve")?;
                let plain = !matches!(
                    base.shape,
                    CurveShape::Cir(_) | CurveShape::HullWhite { .. }
                );
                ensure!(
                    plain,
                    "/curve",
                    "a Hull-White model needs a flat, zero or Smith-Wilson curve, not another model"
                );
                let model = ShortRate::HullWhite {
                    mean_reversion: *mean_reversion,
                    volatility: *volatility,
                };
                Ok(Self {
                    short_rate: (*volatility > 0.0).then_some(model),
                    ..Self::new(base).under("/curve")?
                })
            }
        }
    }

    /// The value today of 1 paid after `years`, which is not negative.
    pub fn discount(&self, years: f64) -> Result<f64> {
        let factor = match &self.term {
            Term::Flat(rate) => (-rate * years).exp(),
            Term::SmithWilson(curve) => curve.discount(years),
            Term::Cir(model) => model.log_discount(years).exp(),
            Term::Points(points, extrapolation) => {
                let (last, log_last) = points[points.len() - 1];
                ensure!(
                    years <= last || *extrapolation != Extrapolation::None,
                    "",
                    "a discount factor is needed at {years:.4} years, past the curve's last tenor of {last}; set its \
                     `extrapolation` to flat_forward or flat_zero, or use a smith_wilson curve"
                );
                let flat_zero = years > last && *extrapolation == Extrapolation::FlatZero;
                (if flat_zero {
                    log_last * years / last
                } else {
                    linear(points, years)
                })
                .exp()
            }
        };
        ensure!(
            factor > 1e-100 && factor < 1e100,
            "",
            "the curve gives a discount factor of {factor:e} at {years:.4} years, which is not usable"
        );
        Ok(factor)
    }

    /// What a reader must know of a discount factor at `years`.
    pub fn caveat(&self, years: f64) -> Option<String> {
        let (last, how) = match &self.term {
            Term::Points(points, Extrapolation::FlatZero) => {
                (points[points.len() - 1].0, "at its last zero rate")
            }
            Term::Points(points, _) => (points[points.len() - 1].0, "at its last forward rate"),
            Term::SmithWilson(curve) => (curve.last_tenor(), "toward its ultimate forward rate"),
            Term::Flat(_) | Term::Cir(_) => return None,
        };
        (years > last).then(|| format!("extrapolated past {last} years, {how}"))
    }
}
