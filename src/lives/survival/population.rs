//! A mortality state, as it applies to people who are known to be alive on one date.

use std::sync::Arc;

use chrono::NaiveDate;

use crate::base::calendar::years_and_share;
use crate::base::error::Result;
use crate::lives::member::Sex;
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::{Clock, Span};
use crate::mortality::projection::Projection;
use crate::mortality::state::{Model, MortalityState};
use crate::mortality::uncertainty;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Person {
    pub sex: Sex,
    pub birth_date: NaiveDate,
}

pub fn age_on(birth_date: NaiveDate, date: NaiveDate) -> i32 {
    years_and_share(birth_date, date).0
}

#[derive(Clone)]
pub struct Population {
    /// What warnings and errors call it.
    pub name: String,
    /// Where its errors point.
    pub pointer: String,
    pub state: Arc<MortalityState>,
    pub adjusted: Adjusted,
    pub clock: Clock,
    /// Otherwise it follows its central path.
    pub takes_shocks: bool,
}

impl Population {
    /// One for each law of shocks, with the lowest age at the trade's start that takes it. The first is from age 0.
    pub fn by_law(&self) -> Vec<(i32, Self)> {
        let Model::BetaShock(model) = &self.state.model else {
            return vec![(0, self.clone())];
        };
        let bands = model.shock_by_age.iter().flatten();
        let laws = bands.map(|band| (band.from_age as i32, band.shock));
        let with_law = |(from_age, shock)| {
            let mut model = model.clone();
            model.shock = shock;
            model.shock_by_age = None;
            let state = Arc::new(MortalityState {
                model: Model::BetaShock(model),
                ..MortalityState::clone(&self.state)
            });
            (
                from_age,
                Self {
                    state,
                    ..self.clone()
                },
            )
        };
        std::iter::once((0, model.shock))
            .chain(laws)
            .map(with_law)
            .collect()
    }

    pub fn project(&self, span: Span) -> Result<Box<dyn Projection>> {
        uncertainty::project(&self.state, span, self.adjusted)
    }

    /// The days of the year on which a hazard can change without a birthday, beside 1 January.
    pub fn turning_days(&self) -> [NaiveDate; 2] {
        let clock = self.clock.start();
        [clock, self.adjusted.stress.onset.unwrap_or(clock)]
    }
}
