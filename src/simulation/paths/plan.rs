//! What paths of mortality must show, and so the dates on which they have news.

use chrono::NaiveDate;

use super::populations::Dependence;
use crate::market::Market;
use crate::mortality::news::NewsDates;
use crate::simulation::leg::{Group, Leg};

/// How far paths go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Horizon {
    /// Until survival to every flow is known.
    Whole,
    LastLook,
}

/// What paths must show.
#[derive(Debug, Clone, Copy)]
pub struct PathPlan<'a> {
    /// Paths carry the news after this date.
    pub origin: NaiveDate,
    /// The dates on which anything is valued, in any order.
    pub looks: &'a [NaiveDate],
    pub horizon: Horizon,
    pub dependence: Dependence,
}

impl<'a> PathPlan<'a> {
    /// Correlated, from the valuation date to the end of every leg.
    pub fn whole(market: &Market, looks: &'a [NaiveDate]) -> Self {
        Self {
            origin: market.valuation_date,
            looks,
            horizon: Horizon::Whole,
            dependence: Dependence::Correlated,
        }
    }

    /// The looks, and the ends of the steps that the paths pass.
    pub(super) fn news_dates(&self, legs: &[&Leg]) -> NewsDates {
        let projections = || {
            legs.iter()
                .flat_map(|leg| &leg.groups)
                .map(Group::projection)
        };
        let last_look = self.looks.iter().copied().fold(self.origin, NaiveDate::max);
        let draws_deaths = legs.iter().any(|leg| leg.sampling_risk);
        let mut until = self.origin;
        let mut clocks = vec![];
        let mut dates = self.looks.to_vec();
        for projection in projections() {
            let span = projection.span();
            let end = span.end_of(span.last_year);
            until = until.max(match self.horizon {
                Horizon::Whole => span.clock().next_end(end),
                // Deaths up to a date need the hazard of the step that is running then.
                Horizon::LastLook if draws_deaths => span.clock().next_end(last_look),
                Horizon::LastLook => last_look,
            });
            if !clocks.contains(&span.clock()) {
                clocks.push(span.clock());
            }
            // Shocks that pass belong to their own days, so a span must not share those of the days around it.
            if self.horizon == Horizon::Whole && !projection.shocks_persist() {
                dates.push(end);
                dates.extend((span.from.fract() == 0.0).then(|| span.end_of(span.from as i32)));
            }
        }
        dates.extend(
            clocks
                .iter()
                .flat_map(|clock| clock.ends_between(self.origin, until)),
        );
        NewsDates::new(self.origin, dates)
    }
}
