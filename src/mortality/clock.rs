//! The one place where dates become a mortality state's steps.
//!
//! Step 1 runs from the clock's start to its first anniversary, and has already taken one shock. Steps before that
//! are numbered from 0 down, and have neither shocks nor trend.

use chrono::{Datelike, NaiveDate};

use crate::base::calendar::{anniversary, years_and_share, years_between};
use crate::base::error::{Result, ensure};
use crate::base::limits::CLOCK_YEARS;

/// A state's steps, as they are seen on a valuation date.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    start: NaiveDate,
    today: NaiveDate,
}

/// Where a date falls among the steps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    /// The steps that have ended. Negative before the clock starts.
    pub whole_steps: i32,
    /// The share that has gone of the step after them, from 0 to under 1.
    pub share: f64,
}

impl Position {
    pub const START: Self = Self {
        whole_steps: 0,
        share: 0.0,
    };

    pub fn steps(self) -> f64 {
        f64::from(self.whole_steps) + self.share
    }
}

/// Which cohort to project, and over what time. Times are contract times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    /// The age at time 0.
    pub age: i32,
    /// Survival is measured from this time, which is not negative.
    pub from: f64,
    pub last_year: i32,
    /// The date of time 0.
    start: NaiveDate,
    clock: Clock,
    /// A further time at which one period ends and the next opens.
    cut: Option<f64>,
}

/// A stretch of a cohort's life at one age and in one step, over which its hazard is constant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Period {
    pub age: i32,
    pub step: i32,
    /// Not before the span's `from`.
    pub opens: f64,
    pub closes: f64,
    /// Its length with any part before the span's `from`.
    pub full_length: f64,
}

impl Period {
    /// The shocks that its hazard has taken.
    pub fn shocks(&self) -> usize {
        self.step.max(0) as usize
    }

    pub fn length(&self) -> f64 {
        self.closes - self.opens
    }
}

impl Clock {
    pub fn new(start: NaiveDate, today: NaiveDate) -> Result<Self> {
        ensure!(
            years_between(start, today) >= -1.0,
            "",
            "the mortality state's clock starts on {start}, more than a year after the valuation date {today}"
        );
        Ok(Self { start, today })
    }

    /// One that starts on the valuation date.
    pub fn starting(today: NaiveDate) -> Self {
        Self {
            start: today,
            today,
        }
    }

    pub fn start(&self) -> NaiveDate {
        self.start
    }

    pub fn position(&self, date: NaiveDate) -> Position {
        let (whole_steps, share) = years_and_share(self.start, date);
        Position { whole_steps, share }
    }

    /// The steps that have ended by the valuation date.
    pub fn steps_gone(&self) -> usize {
        self.position(self.today).whole_steps.max(0) as usize
    }

    pub fn end_of(&self, step: i32) -> NaiveDate {
        anniversary(self.start, step)
    }

    /// The first end of a step that is not before `date`.
    pub fn next_end(&self, date: NaiveDate) -> NaiveDate {
        let Position { whole_steps, share } = self.position(date);
        self.end_of(whole_steps + i32::from(share > 0.0))
    }

    /// The ends of steps after `after`, up to and including `until`.
    pub fn ends_between(
        &self,
        after: NaiveDate,
        until: NaiveDate,
    ) -> impl Iterator<Item = NaiveDate> {
        let first = self.position(after).whole_steps + 1;
        (first..=self.position(until).whole_steps).map(|step| self.end_of(step))
    }

    /// People aged `age` on `start`, from the contract time `from` to the end of `last_year`.
    pub fn span(self, start: NaiveDate, age: i32, from: f64, last_year: i32) -> Result<Span> {
        ensure!(
            years_between(self.start, start).abs() <= f64::from(CLOCK_YEARS) + 0.5,
            "",
            "{start} is over the limit of {CLOCK_YEARS} years from the mortality state's clock, {}",
            self.start
        );
        Ok(Span {
            age,
            from,
            last_year,
            start,
            clock: self,
            cut: None,
        })
    }
}

impl Span {
    /// One that starts with its clock, so that each contract year is one period and one step.
    pub fn yearly(age: i32, from: f64, last_year: i32) -> Self {
        let start = NaiveDate::default();
        Self {
            age,
            from,
            last_year,
            start,
            clock: Clock::starting(start),
            cut: None,
        }
    }

    /// The same, starting when `steps` steps of its clock have gone.
    pub fn after_steps(self, steps: i32) -> Self {
        Self {
            start: self.clock.end_of(steps),
            ..self
        }
    }

    /// The same, with no period running across `date`.
    pub fn cut_at(self, date: Option<NaiveDate>) -> Self {
        Self {
            cut: date.map(|date| self.time_of(date)),
            ..self
        }
    }

    /// True of every period of a span that is not cut.
    pub fn is_past_cut(&self, period: &Period) -> bool {
        self.cut.is_none_or(|cut| period.opens >= cut)
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn start(&self) -> NaiveDate {
        self.start
    }

    pub fn first_year(&self) -> i32 {
        self.from as i32 + 1
    }

    pub fn age_in(&self, year: i32) -> i32 {
        self.age + year - 1
    }

    pub fn end_of(&self, year: i32) -> NaiveDate {
        anniversary(self.start, year)
    }

    pub fn time_of(&self, date: NaiveDate) -> f64 {
        years_between(self.start, date)
    }

    /// In order. A contract year that spans two steps spends its days in each.
    pub fn periods(&self) -> Vec<Period> {
        let clock = self.clock.start;
        let keeps_step = (clock.month(), clock.day()) == (self.start.month(), self.start.day());
        let mut step = self
            .clock
            .position(self.end_of(self.first_year() - 1))
            .whole_steps
            + 1;
        let end_of = |step: i32| match keeps_step {
            true => f64::from(step + clock.year() - self.start.year()),
            false => self.time_of(self.clock.end_of(step)),
        };
        let mut step_end = end_of(step);
        let mut periods = Vec::with_capacity(2 * self.last_year.max(0) as usize);
        for year in self.first_year()..=self.last_year {
            let mut opens = f64::from(year - 1);
            while opens < f64::from(year) {
                let cut = self.cut.filter(|cut| *cut > opens).unwrap_or(f64::INFINITY);
                let closes = step_end.min(f64::from(year)).min(cut);
                if closes > self.from {
                    periods.push(Period {
                        age: self.age_in(year),
                        step,
                        opens: opens.max(self.from),
                        closes,
                        full_length: closes - opens,
                    });
                }
                if closes == step_end {
                    step += 1;
                    step_end = end_of(step);
                }
                opens = closes;
            }
        }
        periods
    }

    /// The years for which a change of trend on the valuation date has acted on `period`. The running step counts for
    /// the days that it has left, and time already lived is not changed.
    pub fn years_of_new_trend(&self, period: &Period) -> f64 {
        let today = self.clock.today;
        let years = f64::from(period.step) - self.clock.position(today).steps();
        let share_ahead = (period.closes - self.time_of(today)) / period.length();
        years.max(0.0) * share_ahead.clamp(0.0, 1.0)
    }
}

/// The position among `periods` of the one that holds `time`, which belongs to the period that it closes.
pub fn period_at(periods: &[Period], time: f64) -> usize {
    periods.partition_point(|period| period.closes < time)
}

/// Survival from the opening of `periods` to each of the rising `times`, under a hazard for each period.
pub fn survival_under(periods: &[Period], hazards: &[f64], times: &[f64]) -> Vec<f64> {
    let mut current = 0;
    let mut cumulative = 0.0;
    let to = |time: &f64| {
        while periods[current].closes < *time {
            cumulative += hazards[current] * periods[current].length();
            current += 1;
        }
        (-cumulative - hazards[current] * (time - periods[current].opens)).exp()
    };
    times.iter().map(to).collect()
}

#[cfg(test)]
mod tests {
    use chrono::Days;
    use proptest::prelude::*;

    use super::*;

    fn date(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    #[test]
    fn a_contract_year_spends_its_days_in_each_step() {
        let start = date("2026-04-01");
        let clock = Clock::new(date("2020-01-01"), start).unwrap();
        let periods = clock.span(start, 65, 0.0, 2).unwrap().periods();
        let found: Vec<_> = periods
            .iter()
            .map(|period| (period.age, period.step, period.closes))
            .collect();
        // 275 days from 1 April to 1 January; the second contract year holds 29 February 2028.
        let expected = [
            (65, 7, 275.0 / 365.0),
            (65, 8, 1.0),
            (66, 8, 1.0 + 275.0 / 366.0),
            (66, 9, 2.0),
        ];
        assert_eq!(found, expected);
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(300))]

        /// Days from a leap day, so that both the clock and the contract often start on one.
        #[test]
        fn every_day_is_in_the_period_of_its_own_age_and_step(
            clock_days in prop_oneof![Just(0), Just(365), 0..2000u64],
            start_days in prop_oneof![Just(365), Just(1461), 0..2000u64],
            from in prop_oneof![Just(0.0), 0.0..3.0],
        ) {
            let [clock_start, start] = [clock_days, start_days].map(|days| date("2020-02-29") + Days::new(days));
            let span = Clock::starting(clock_start).span(start, 60, from, 5).unwrap();
            let periods = span.periods();
            prop_assert_eq!(periods[0].opens, from);
            prop_assert!(periods.windows(2).all(|pair| pair[0].closes == pair[1].opens && pair[1].length() > 0.0));
            for day in start.iter_days().take_while(|day| *day < anniversary(start, 5)) {
                let time = span.time_of(day + Days::new(1));
                let passed = |since: NaiveDate| (-9..20).rfind(|years| anniversary(since, *years) <= day).unwrap();
                if time > from {
                    let period = periods[period_at(&periods, time)];
                    prop_assert_eq!((period.age, period.step), (60 + passed(start), 1 + passed(clock_start)));
                }
            }
        }
    }
}
