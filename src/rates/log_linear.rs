//! The curve through zero rates that has a constant forward rate between tenors.

use super::curve::{Extrapolation, Node};
use crate::base::error::{Result, ensure};
use crate::numerics::interpolation::linear;

#[derive(Debug, Clone)]
pub(super) struct LogLinear {
    /// Rising tenors with their log discount factors, from (0, 0).
    points: Vec<(f64, f64)>,
    extrapolation: Extrapolation,
}

impl LogLinear {
    pub fn new(nodes: &[Node], extrapolation: Extrapolation) -> Self {
        let mut points = vec![(0.0, 0.0)];
        points.extend(nodes.iter().map(|node| (node.tenor, node.log_discount)));
        Self {
            points,
            extrapolation,
        }
    }

    fn last(&self) -> Node {
        let (tenor, log_discount) = self.points[self.points.len() - 1];
        Node {
            tenor,
            log_discount,
        }
    }

    pub fn last_tenor(&self) -> f64 {
        self.last().tenor
    }

    pub fn holds_last_zero_rate(&self) -> bool {
        self.extrapolation == Extrapolation::FlatZero
    }

    pub fn log_discount(&self, years: f64) -> Result<f64> {
        let last = self.last();
        ensure!(
            years <= last.tenor || self.extrapolation != Extrapolation::None,
            "",
            "a discount factor is needed at {years:.4} years, past the curve's last tenor of {}; set its \
             `extrapolation` to flat_forward or flat_zero, or use a smith_wilson curve",
            last.tenor
        );
        if years > last.tenor && self.holds_last_zero_rate() {
            return Ok(last.log_discount * years / last.tenor);
        }
        Ok(linear(&self.points, years))
    }
}
