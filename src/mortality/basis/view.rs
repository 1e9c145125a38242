//! A generational state's hazards by age and calendar year, and the projection of one cohort through them.

use std::cell::RefCell;

use super::central::Source;
use super::revision::Revision;
use super::shocks::Shocks;
use crate::base::error::Result;
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::Span;
use crate::mortality::closure::Coverage;
use crate::mortality::hazard_of;
use crate::mortality::lattice::{Arrival, Axes, Step};
use crate::mortality::models::hazard::Hazard;
use crate::mortality::models::walks::{WalkProjection, Walks};

/// A generational state with its references linked and its adjustments made.
pub struct Basis<'a> {
    pub source: Source<'a>,
    pub loading: f64,
    /// An added improvement counts from this year, with shocks or without.
    pub year: i32,
    pub shocks: Option<Shocks>,
    pub revision: Option<&'a Revision>,
    pub coverage: Coverage,
    pub adjusted: Adjusted,
}

impl Basis<'_> {
    /// The calendar year before step 1.
    fn clock_year(&self) -> i32 {
        self.shocks.as_ref().map_or(self.year, |shocks| shocks.year)
    }

    fn axes(&self, age: i32) -> Axes {
        let unstressed = self.shocks.as_ref().map(|shocks| shocks.loadings(age));
        let width = self.adjusted.stress.volatility;
        unstressed
            .unwrap_or_default()
            .map(|loading| loading * width)
    }

    /// With every walk at 0. The state has checked that the age is not below its first.
    fn unstressed(&self, age: i32, year: i32) -> Result<f64> {
        // A closure reads several ages, any of which may be missing.
        let outcome = RefCell::new(Ok(()));
        let at_known_age =
            |age: i32| match self
                .source
                .q(age, year, self.loading, self.adjusted.trend_share)
            {
                Ok(q) => hazard_of(q),
                Err(error) => {
                    *outcome.borrow_mut() = Err(error);
                    f64::INFINITY
                }
            };
        let hazard = self.coverage.hazard(age, at_known_age);
        outcome.into_inner()?;
        let improved_years = (year - self.year).max(0);
        Ok(hazard * (1.0 - self.adjusted.added_improvement).powi(improved_years))
    }

    /// The steps of the span's clock stand for the calendar years after the clock's year.
    pub fn project(&self, span: Span) -> Result<WalkProjection> {
        let stress = &self.adjusted.stress;
        let periods = span.periods();
        let mut hazards = Vec::with_capacity(periods.len());
        for period in &periods {
            let central = self.unstressed(period.age, self.clock_year() + period.step)?;
            let revised = self.revision.map(|it| it.factor(period.age, period.step));
            hazards.push(Hazard {
                scale: revised.unwrap_or(1.0) * stress.trend_factor(&span, period),
                ..Hazard::proportional(central, self.axes(period.age))
            });
        }
        let walks = Walks {
            step: Step::StandardNormal,
            factors: self.shocks.as_ref().map_or(1, |shocks| shocks.factors),
            arrival: Arrival {
                reversion: self.shocks.as_ref().and_then(|shocks| shocks.reversion),
                ..Arrival::default()
            },
        };
        Ok(WalkProjection::new(span, periods, hazards, walks, stress))
    }
}
