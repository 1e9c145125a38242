//! The dates of a simulation, each followed by its close-out dates.

use chrono::{Days, NaiveDate};

use super::leg::Leg;
use super::paths::mortality::{Moment, News};
use crate::base::calendar::{add_months, years_between};
use crate::base::error::{Result, ensure};

/// When a value is wanted. Its index is the number of parts of years of mortality news since the valuation date.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    /// Payments up to this date have been made.
    pub paid_to: NaiveDate,
    /// Years from the valuation date.
    pub time: f64,
}

#[derive(Debug)]
pub struct Timeline {
    pub dates: Vec<NaiveDate>,
    pub months_apart: usize,
    /// The days from each date to each of its points, from 0.
    delays: Vec<u32>,
    pub points: Vec<Point>,
    /// Where the parts of a year end.
    pub cuts: Vec<f64>,
}

impl Timeline {
    /// From `today` to the first date on or after `end`, with a close-out `margin_periods` days after each.
    pub fn new(
        today: NaiveDate,
        end: NaiveDate,
        steps_per_year: Option<u32>,
        margin_periods: &[u32],
    ) -> Result<Self> {
        let steps = steps_per_year.unwrap_or(1) as usize;
        ensure!(
            12 % steps == 0,
            "/simulation/steps_per_year",
            "steps must be whole months: 1, 2, 3, 4, 6 or 12 a year"
        );
        let (months_apart, mut dates) = (12 / steps, vec![today]);
        while dates[dates.len() - 1] < end {
            dates.push(add_months(today, (months_apart * dates.len()) as i32));
        }
        let mut delays = [&[0], margin_periods].concat();
        delays.sort_unstable();
        delays.dedup();
        let (longest, shortest_step) = (delays[delays.len() - 1], 28 * months_apart as u32);
        ensure!(
            longest < shortest_step,
            "/simulation/steps_per_year",
            "a margin period of {longest} days must be under the {shortest_step} days of a step; use fewer steps"
        );
        let point = |date: NaiveDate, delay: u32| Point {
            paid_to: date,
            time: years_between(today, date + Days::new(delay.into())),
        };
        let points = dates
            .iter()
            .flat_map(|date| delays.iter().map(|delay| point(*date, *delay)))
            .collect();
        let ends = (0..steps).flat_map(|step| {
            delays
                .iter()
                .map(move |delay| step as f64 / steps as f64 + f64::from(*delay) / 365.0)
        });
        let cuts = ends.skip(1).chain([1.0]).collect();
        Ok(Self {
            dates,
            months_apart,
            delays,
            points,
            cuts,
        })
    }

    /// Points at whole `years` from 0, at which nothing due since `today` has been paid.
    pub fn unpaid(today: NaiveDate, years: &[f64]) -> Self {
        let points = years
            .iter()
            .map(|time| Point {
                paid_to: today,
                time: *time,
            })
            .collect();
        Self {
            dates: vec![today],
            months_apart: 12,
            delays: vec![0],
            points,
            cuts: vec![1.0],
        }
    }

    /// The index of the point `delay` days after the date at `index`.
    pub fn point(&self, index: usize, delay: u32) -> usize {
        index * self.delays.len() + self.delays.partition_point(|other| *other < delay)
    }

    /// The time of each date.
    pub fn times(&self) -> Vec<f64> {
        (0..self.dates.len())
            .map(|index| self.points[self.point(index, 0)].time)
            .collect()
    }

    /// Each point before `end` as a moment of `leg`, with its time. News reaches at least the end of `known_year`.
    pub fn moments(
        &self,
        leg: &Leg,
        end: NaiveDate,
        known_year: Option<i32>,
    ) -> Vec<(Moment, f64)> {
        let moment = |(index, point): (usize, &Point)| {
            let first_flow = leg
                .flows
                .partition_point(|flow| flow.due.payment_date <= point.paid_to);
            (
                Moment {
                    news: News::Parts(index, known_year),
                    first_flow,
                },
                point.time,
            )
        };
        self.points
            .iter()
            .take_while(|point| point.paid_to < end)
            .enumerate()
            .map(moment)
            .collect()
    }
}
