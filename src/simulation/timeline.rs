//! The dates of a simulation, and the points at which it values what is held.

use chrono::{Days, NaiveDate};

use super::leg::Leg;
use super::values::floating_leg::Moment;
use crate::base::calendar::{add_months, anniversary, years_between};
use crate::base::error::{Result, ensure};
use crate::base::work::Work;

/// When a value is wanted. At a close-out, time has gone on since payments stopped.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    /// Payments up to this date have been made.
    pub paid_to: NaiveDate,
    pub date: NaiveDate,
    /// Years from the valuation date.
    pub time: f64,
}

#[derive(Debug)]
pub struct Timeline {
    /// Rising from the valuation date. Credit is simulated in steps between them.
    pub dates: Vec<NaiveDate>,
    /// In order of `paid_to`, then of `date`. The first is the valuation date.
    pub points: Vec<Point>,
    /// Its dates are the request's own steps, and not ones that a method chose.
    is_stated: bool,
}

/// The length of a step of a regular timeline.
pub fn months_apart(steps_per_year: Option<u32>) -> Result<usize> {
    let steps = steps_per_year.unwrap_or(1) as usize;
    ensure!(
        12 % steps == 0,
        "/simulation/steps_per_year",
        "steps must be whole months: 1, 2, 3, 4, 6 or 12 a year"
    );
    Ok(12 / steps)
}

impl Timeline {
    /// Each of `wanted` is a date to which payments are made, and the days from then to the valuation.
    pub fn new(dates: Vec<NaiveDate>, wanted: impl Iterator<Item = (NaiveDate, u32)>) -> Self {
        let today = dates[0];
        let mut wanted: Vec<_> = wanted.chain([(today, 0)]).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let point = |(paid_to, delay): (NaiveDate, u32)| {
            let date = paid_to + Days::new(delay.into());
            let time = years_between(today, date);
            Point {
                paid_to,
                date,
                time,
            }
        };
        let points = wanted.into_iter().map(point).collect();
        Self {
            dates,
            points,
            is_stated: true,
        }
    }

    /// The same, for dates that a method chose.
    pub fn added(self) -> Self {
        Self {
            is_stated: false,
            ..self
        }
    }

    /// What `work` on this timeline counts as.
    pub fn count(&self, work: Work) -> Work {
        if self.is_stated {
            work
        } else {
            Work::added(work.in_all)
        }
    }

    /// From `today` to the first date on or after `end`, with a close-out `margin_periods` days after each.
    pub fn regular(
        today: NaiveDate,
        end: NaiveDate,
        months_apart: usize,
        margin_periods: &[u32],
    ) -> Result<Self> {
        let longest = margin_periods.iter().copied().max().unwrap_or(0);
        let shortest_step = 28 * months_apart as u32;
        ensure!(
            longest < shortest_step,
            "/simulation/steps_per_year",
            "a margin period of {longest} days must be under the {shortest_step} days of a step; use fewer steps"
        );
        let mut dates = vec![today];
        while dates[dates.len() - 1] < end {
            dates.push(add_months(today, (months_apart * dates.len()) as i32));
        }
        let delays = [&[0], margin_periods].concat();
        let wanted = dates
            .iter()
            .flat_map(|date| delays.iter().map(|delay| (*date, *delay)));
        Ok(Self::new(dates.clone(), wanted))
    }

    /// Today, and `years` from it with nothing paid between.
    pub fn unpaid(today: NaiveDate, years: i32) -> Self {
        let days = (anniversary(today, years) - today).num_days() as u32;
        Self::new(vec![today], [(today, days)].into_iter())
    }

    /// The index of the point `delay` days after `paid_to`, which must have been wanted.
    pub fn point(&self, paid_to: NaiveDate, delay: u32) -> usize {
        let wanted = (paid_to, paid_to + Days::new(delay.into()));
        self.points
            .partition_point(|point| (point.paid_to, point.date) < wanted)
    }

    /// The time of each date.
    pub fn times(&self) -> Vec<f64> {
        self.dates
            .iter()
            .map(|date| years_between(self.dates[0], *date))
            .collect()
    }

    /// The dates on which its points look at mortality.
    pub fn looks(&self) -> Vec<NaiveDate> {
        self.points.iter().map(|point| point.date).collect()
    }

    /// Each point before `end`, as a moment of `leg`.
    pub fn moments(&self, leg: &Leg, end: NaiveDate) -> Vec<Moment> {
        let moment = |point: &Point| Moment {
            date: point.date,
            wait: point.time,
            first_flow: leg
                .flows
                .partition_point(|flow| flow.due.payment_date <= point.paid_to),
        };
        let points = self.points.iter().take_while(|point| point.paid_to < end);
        points.map(moment).collect()
    }
}
