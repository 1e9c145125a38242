//! How a refit of the state that lends its shocks moves a basis.

use crate::mortality::models::family::Family;

/// A change in the log hazard, by age: one at once, and one more in every step of the lender's clock.
#[derive(Debug, Clone, PartialEq)]
pub struct Revision {
    first_age: i32,
    by_age: Vec<Change>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Change {
    level: f64,
    trend: f64,
}

impl Revision {
    /// What the period indices' part of the central predictor gains from `before` to `after`, which have the same ages.
    pub fn between(before: &Family, after: &Family) -> Self {
        let change = |age: i32| {
            let gain = |steps| after.central(age, steps, 1.0) - before.central(age, steps, 1.0);
            Change {
                level: gain(0),
                trend: gain(1) - gain(0),
            }
        };
        Self {
            first_age: *before.ages().start(),
            by_age: before.ages().map(change).collect(),
        }
    }

    /// On the hazard, at the nearest fitted age. Time before the clock is past, and does not change.
    pub fn factor(&self, age: i32, step: i32) -> f64 {
        let position = ((age - self.first_age).max(0) as usize).min(self.by_age.len() - 1);
        let Change { level, trend } = self.by_age[position];
        match step > 0 {
            true => (level + f64::from(step) * trend).exp(),
            false => 1.0,
        }
    }
}
