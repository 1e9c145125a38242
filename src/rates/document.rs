//! A curve as stored market data. It is valid if it gives discount factors.

use super::curve::{Curve, CurveShape};
use super::discounting::Discounting;
use crate::base::document::{Document, Kind, PartVisitor, Stamp, stamped};
use crate::base::error::Result;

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
