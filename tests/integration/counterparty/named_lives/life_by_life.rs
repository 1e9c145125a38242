//! Draws the day of every death, with none of the service's code, and compares what is then paid.

use chrono::{Datelike, Months, NaiveDate};
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::scheme::*;
use crate::support::*;

const YEARS: u32 = 45;
const PATHS: usize = 10_000;

/// Days at one age in one calendar year, counted from the start.
struct Stretch {
    opens: f64,
    days: f64,
    age: i32,
    /// From the year of the start.
    year: usize,
    /// A day, on the central path.
    hazard: f64,
}

struct Person {
    is_male: bool,
    stretches: Vec<Stretch>,
}

impl Person {
    fn new(is_male: bool, born: NaiveDate, rating: f64, start: NaiveDate) -> Self {
        let new_year = |year: i32| NaiveDate::from_ymd_opt(year, 1, 1).unwrap();
        let mut stretches = vec![];
        for year in start.year()..=start.year() + YEARS as i32 {
            let age = year - born.year();
            let birthday = born + Months::new(12 * age as u32);
            let days_in_year = (new_year(year + 1) - new_year(year)).num_days() as f64;
            for (opens, closes, age) in [
                (new_year(year), birthday, age - 1),
                (birthday, new_year(year + 1), age),
            ] {
                let opens = opens.max(start);
                let improved = table_q(is_male, age) * (1.0 - IMPROVEMENT).powi(year - TABLE_YEAR);
                let q = if age >= LAST_AGE { 1.0 } else { improved };
                stretches.extend((opens < closes).then(|| Stretch {
                    opens: (opens - start).num_days() as f64,
                    days: (closes - opens).num_days() as f64,
                    age,
                    year: (year - start.year()) as usize,
                    hazard: -rating * (1.0 - q).ln() / days_in_year,
                }));
            }
        }
        Self { is_male, stretches }
    }

    /// In days from the start. `walks` are by year, for women and then men.
    fn death(&self, walks: &[[f64; 2]], random: &mut Xoshiro256PlusPlus) -> f64 {
        let mut left: f64 = random.sample(Exp1);
        for stretch in &self.stretches {
            let walk = walks[stretch.year][usize::from(self.is_male)];
            let hazard = stretch.hazard * (loading(stretch.age) * walk).exp();
            if hazard * stretch.days > left {
                return stretch.opens + left / hazard;
            }
            left -= hazard * stretch.days;
        }
        f64::INFINITY
    }
}

/// The present value of a pension of 1 a year, paid up to any day.
struct Payments {
    days: Vec<f64>,
    /// By the number of payments made.
    totals: Vec<f64>,
}

impl Payments {
    fn new(start: NaiveDate) -> Self {
        let after = |months: u32| start + Months::new(months);
        let mut payments = Self {
            days: vec![],
            totals: vec![0.0],
        };
        for months in (3..=12 * YEARS).step_by(3) {
            let year_opens = after(months / 12 * 12);
            let year_days = (after(months / 12 * 12 + 12) - year_opens).num_days() as f64;
            let time =
                f64::from(months / 12) + (after(months) - year_opens).num_days() as f64 / year_days;
            let instalment = (1.0 + INCREASE).powi(after(months).year() - start.year()) / 4.0;
            let so_far = payments.totals[payments.days.len()];
            payments
                .totals
                .push(so_far + instalment * (-RATE * time).exp());
            payments
                .days
                .push((after(months) - start).num_days() as f64);
        }
        payments
    }

    /// Of those after the day `from`, up to and including the day `to`.
    fn between(&self, from: f64, to: f64) -> f64 {
        let up_to = |day: f64| self.totals[self.days.partition_point(|due| *due <= day)];
        (up_to(to) - up_to(from)).max(0.0)
    }
}

fn spouse_of(member: &Member, start: NaiveDate) -> Option<(Person, f64)> {
    let (born, chance) = match member.spouse {
        Spouse::Nobody => return None,
        Spouse::Born(born) => (born, 1.0),
        Spouse::Assumed if member.is_male => (member.born + Months::new(36), MARRIED),
        Spouse::Assumed => (member.born - Months::new(36), MARRIED),
    };
    Some((Person::new(!member.is_male, born, 1.0, start), chance))
}

/// By year from that of the start, for women and then men.
fn draw_walks(basis: Basis, start: NaiveDate, random: &mut Xoshiro256PlusPlus) -> Vec<[f64; 2]> {
    let mut walks = vec![];
    let mut walk = [0.0; 2];
    for year in basis.shocks_year + 1..=start.year() + YEARS as i32 {
        let shared: f64 = random.sample(StandardNormal);
        let own: f64 = random.sample(StandardNormal);
        walk[0] += basis.deviation * shared;
        walk[1] += basis.deviation
            * (CORRELATION * shared + (1.0 - CORRELATION * CORRELATION).sqrt() * own);
        walks.extend((year >= start.year()).then_some(walk));
    }
    walks
}

/// The mean and the standard deviation of the present value of all that is paid.
fn draw_every_death(members: &[Member], basis: Basis, start: NaiveDate) -> (f64, f64) {
    let payments = Payments::new(start);
    let day_of =
        |date: Option<NaiveDate>| date.map_or(0.0, |date| (date - start).num_days() as f64);
    let person = |member: &Member| Person::new(member.is_male, member.born, member.rating, start);
    let households: Vec<_> = members
        .iter()
        .map(|member| (member, person(member), spouse_of(member, start)))
        .collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(17);
    let mut values = vec![0.0; PATHS];
    for value in &mut values {
        let walks = draw_walks(basis, start, &mut random);
        for (member, person, spouse) in &households {
            let death = person.death(&walks, &mut random);
            *value += member.pension
                * payments.between(
                    day_of(member.retires),
                    death.max(day_of(member.guarantee_end)),
                );
            if let Some((spouse, chance)) = spouse
                && random.random::<f64>() < *chance
            {
                *value += SPOUSES_SHARE
                    * member.pension
                    * payments.between(death, spouse.death(&walks, &mut random));
            }
        }
    }
    let mean = values.iter().sum::<f64>() / PATHS as f64;
    let variance = values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / (PATHS - 1) as f64;
    (mean, variance.sqrt())
}

/// Checks the exact value, and returns the standard deviation.
fn deviation_life_by_life(members: &[Member], basis: Basis, start: &str) -> f64 {
    let (mean, deviation) = draw_every_death(members, basis, date(start));
    let exact = price(
        &basis
            .setting(start)
            .with(json!({"trade": liability(members, start, YEARS)})),
    );
    println!(
        "exact {}, life by life {mean} with deviation {deviation}",
        exact["floating_leg"]
    );
    assert_near(
        mean,
        exact.number("/floating_leg"),
        4.0 * deviation / (PATHS as f64).sqrt(),
    );
    deviation
}

fn assert_grouped_paths_agree(members: &[Member], deviation_of_shocks: f64) {
    // Paths carry only the news after the valuation date, so here the shocks start on it.
    let basis = Basis {
        deviation: deviation_of_shocks,
        shocks_year: 2026,
    };
    let expected = deviation_life_by_life(members, basis, START);
    let request = basis.setting(START).with(
        json!({"liability": liability(members, START, YEARS), "simulation": {"paths": 4000}}),
    );
    let grouped = app().post("/v1/hedges/compare", &request).ok();
    let found = grouped.number("/strategies/0/standard_deviation");
    println!("grouped deviation {found}");
    assert_near(found, expected, 0.05 * expected);
    let error = grouped.number("/strategies/0/mean_standard_error");
    assert_near(
        grouped.number("/strategies/0/mean"),
        grouped.number("/liability_value"),
        4.0 * error,
    );
}

#[test]
fn grouped_paths_have_the_deviation_of_a_scheme_with_a_few_large_pensions() {
    assert_grouped_paths_agree(&members(80, 28.0, 0.8), 0.03);
}

#[test]
fn and_of_one_whose_risk_is_mostly_in_its_shocks() {
    assert_grouped_paths_agree(&members(240, 28.0, 0.0), 0.08);
}

#[test]
fn and_of_two_members_on_certain_mortality() {
    assert_grouped_paths_agree(&members(2, 28.0, 0.5), 0.0);
}

#[test]
fn the_exact_value_is_the_mean_in_mid_year_on_shocks_fitted_to_old_data() {
    let basis = Basis {
        deviation: 0.08,
        ..Basis::OLD
    };
    deviation_life_by_life(&members(80, 28.0, 0.0), basis, "2027-05-17");
}
