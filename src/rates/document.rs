//! A curve as stored market data. It is valid if it gives discount factors.

use super::curve::{Curve, CurveShape};
use super::discounting::Discounting;
use super::smith_wilson::SmithWilson;
use crate::base::document::{Document, Kind, PartVisitor, Stamp, stamped};
use crate::base::error::Result;

impl Curve {
    /// In path-steps: about what it takes to build its discount factors.
    pub fn work_to_build(&self) -> f64 {
        let of_bootstrap =
            |tenors: &[f64]| 100.0 * tenors.len() as f64 + 4.0 * tenors.iter().sum::<f64>();
        2000.0
            + match &self.shape {
                CurveShape::Par { quotes, .. } => of_bootstrap(&quotes.tenors),
                CurveShape::Solvency2027(terms) => of_bootstrap(&terms.quotes.tenors),
                CurveShape::SmithWilson {
                    points,
                    alpha: None,
                    ..
                } => 100.0 * (points.tenors.len().min(150) as f64).powi(2),
                CurveShape::HullWhite { curve, .. } => {
                    curve.get().map_or(0.0, |base| base.work_to_build())
                }
                _ => 0.0,
            }
    }

    /// With any alpha that Smith-Wilson would solve written in, so that it is solved once and can be read.
    pub fn with_alpha_solved(&self) -> Result<Self> {
        let mut curve = self.clone();
        if let CurveShape::SmithWilson {
            points,
            ultimate_forward_rate,
            alpha: alpha @ None,
            convergence_point,
        } = &mut curve.shape
        {
            let solved = SmithWilson::solve_alpha(
                &points.nodes()?,
                *ultimate_forward_rate,
                *convergence_point,
            );
            *alpha = Some(solved?);
        }
        Ok(curve)
    }
}

impl Document for Curve {
    const KIND: Kind = Kind::Curves;
    const HAS_PARTS: bool = true;

    fn visit_parts<'a>(&'a mut self, visitor: &mut impl PartVisitor<'a>) {
        if let CurveShape::HullWhite { curve, .. } = &mut self.shape {
            visitor.visit("/curve", curve);
        }
    }

    stamped!();

    fn validate(&self) -> Result<()> {
        Discounting::new(self).map(drop)
    }
}
