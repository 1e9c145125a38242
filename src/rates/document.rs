//! A curve as stored market data. It is valid if it gives discount factors.

use super::curve::{Curve, CurveShape};
use super::discounting::Discounting;
use crate::base::document::{Document, Kind, Reference, Stamp, stamped};
use crate::base::error::Result;

impl Document for Curve {
    const KIND: Kind = Kind::Curves;
    type Part = Self;
    const HAS_PART: bool = true;

    fn part_mut(&mut self) -> Option<(&'static str, &mut Reference<Self>)> {
        match &mut self.shape {
            CurveShape::HullWhite { curve, .. } => Some(("/curve", curve)),
            _ => None,
        }
    }

    stamped!();

    fn validate(&self) -> Result<()> {
        Discounting::new(self).map(drop)
    }
}
