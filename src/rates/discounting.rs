//! Discount factors from any curve.

use super::cir::Cir;
use super::curve::{Curve, CurveShape};
use super::hull_white::HullWhite;
use super::log_linear::LogLinear;
use super::short_rate::ShortRate;
use super::smith_wilson::SmithWilson;
use super::solvency_2027::Converging;
use crate::base::error::{Locate, Result, ensure};

/// Today's discount factors.
#[derive(Debug, Clone)]
enum TermStructure {
    /// A rate, continuously compounded.
    Flat(f64),
    LogLinear(LogLinear),
    SmithWilson(SmithWilson),
    Converging(Converging),
    Cir(Cir),
}

#[derive(Debug, Clone)]
pub struct Discounting {
    today: TermStructure,
    /// `None` where rates are certain.
    pub short_rate: Option<ShortRate>,
}

impl Discounting {
    pub fn new(curve: &Curve) -> Result<Self> {
        match &curve.shape {
            CurveShape::Flat { rate, compounding } => {
                let rate = compounding.to_continuous(*rate);
                Ok(Self::certain(TermStructure::Flat(rate)))
            }
            CurveShape::Zero {
                points,
                extrapolation,
                ..
            } => {
                let curve = LogLinear::new(&points.nodes()?, extrapolation.unwrap_or_default());
                Ok(Self::certain(TermStructure::LogLinear(curve)))
            }
            CurveShape::Par {
                quotes,
                coupons,
                extrapolation,
            } => {
                let nodes = quotes.bootstrap(*coupons)?.nodes()?;
                let curve = LogLinear::new(&nodes, extrapolation.unwrap_or_default());
                Ok(Self::certain(TermStructure::LogLinear(curve)))
            }
            CurveShape::Solvency2027(terms) => {
                let curve = Converging::new(terms)?;
                Ok(Self::certain(TermStructure::Converging(curve)))
            }
            CurveShape::SmithWilson {
                points,
                ultimate_forward_rate,
                alpha,
                convergence_point,
            } => {
                let nodes = points.nodes()?;
                let solve =
                    || SmithWilson::solve_alpha(&nodes, *ultimate_forward_rate, *convergence_point);
                let curve = SmithWilson::fit(
                    &nodes,
                    *ultimate_forward_rate,
                    alpha.map_or_else(solve, Ok)?,
                )?;
                Ok(Self::certain(TermStructure::SmithWilson(curve)))
            }
            CurveShape::Cir(model) => Ok(Self {
                today: TermStructure::Cir(*model),
                short_rate: (model.volatility > 1e-7).then_some(ShortRate::Cir(*model)),
            }),
            CurveShape::HullWhite {
                curve,
                mean_reversion,
                volatility,
            } => {
                let model = HullWhite {
                    mean_reversion: *mean_reversion,
                    volatility: *volatility,
                };
                Self::hull_white(curve.get().under("/curve")?, model)
            }
        }
    }

    fn certain(today: TermStructure) -> Self {
        Self {
            today,
            short_rate: None,
        }
    }

    fn hull_white(base: &Curve, model: HullWhite) -> Result<Self> {
        let is_model = matches!(
            base.shape,
            CurveShape::Cir(_) | CurveShape::HullWhite { .. }
        );
        ensure!(
            !is_model,
            "/curve",
            "a Hull-White model needs a flat, zero or Smith-Wilson curve, not another model"
        );
        Ok(Self {
            today: Self::new(base).under("/curve")?.today,
            short_rate: (model.volatility > 0.0).then_some(ShortRate::HullWhite(model)),
        })
    }

    /// The value today of 1 paid after `years`, which is not negative.
    pub fn discount(&self, years: f64) -> Result<f64> {
        let factor = match &self.today {
            TermStructure::Flat(rate) => (-rate * years).exp(),
            TermStructure::LogLinear(curve) => curve.log_discount(years)?.exp(),
            TermStructure::SmithWilson(curve) => curve.discount(years),
            TermStructure::Converging(curve) => curve.log_discount(years)?.exp(),
            TermStructure::Cir(model) => model.log_discount(years).exp(),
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
        let past = |last: f64, how: &str| {
            (years > last).then(|| format!("extrapolated past {last} years, {how}"))
        };
        match &self.today {
            TermStructure::LogLinear(curve) if curve.holds_last_zero_rate() => {
                past(curve.last_tenor(), "at its last zero rate")
            }
            TermStructure::LogLinear(curve) => past(curve.last_tenor(), "at its last forward rate"),
            TermStructure::SmithWilson(curve) => {
                past(curve.last_tenor(), "toward its ultimate forward rate")
            }
            TermStructure::Converging(curve) => past(
                curve.first_smoothing_point(),
                "toward its ultimate forward rate",
            ),
            TermStructure::Flat(_) | TermStructure::Cir(_) => None,
        }
    }
}
