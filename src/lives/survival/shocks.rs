//! What shocks do to expected survival, on a grid of ages and ratings.

use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::blend::{Blend, Stencil, between_knots};
use super::lazy::Lazy;
use super::population::Population;
use crate::base::budget::Budget;
use crate::base::calendar::years_between;
use crate::base::error::Result;
use crate::lives::timetable::{Row, Timetable, row_of};
use crate::mortality::projection::Projection;

const YEARS_BETWEEN_NODES: i32 = 2;
/// Node n is the rating 2^(n/2). They reach past every rating that is allowed.
pub const RATING_NODES: RangeInclusive<i32> = -8..=8;
/// Outside these, the lattice's rounding would show in the logarithm of survival.
const SMALLEST_HAZARD: f64 = 1e-5;
const SMALLEST_SURVIVAL: f64 = 1e-9;

pub fn rating_at(node: i32) -> f64 {
    (0.5 * f64::from(node)).exp2()
}

/// People of one whole age on the origin.
struct AgeNode {
    projection: Box<dyn Projection>,
    /// By rating node.
    factors: Lazy<Row>,
}

pub struct Shocks {
    population: Population,
    origin: NaiveDate,
    ages: RangeInclusive<i32>,
    /// Years from the origin to each payment.
    times: Vec<f64>,
    nodes: Lazy<AgeNode>,
    last_node: i32,
}

impl Shocks {
    pub fn new(population: &Population, origin: NaiveDate, timetable: &Timetable) -> Result<Self> {
        let coverage = population.state.coverage()?;
        let ages = *coverage.ages.start()..=coverage.last_age();
        // The last age is often one of certain death, which says nothing of shocks.
        let last_node = (ages.end() - 1 - ages.start()).max(0) / YEARS_BETWEEN_NODES;
        let time_of = |date: &NaiveDate| years_between(origin, *date);
        Ok(Self {
            population: population.clone(),
            origin,
            ages,
            times: timetable.dates().iter().map(time_of).collect(),
            nodes: Lazy::new(0..=last_node),
            last_node,
        })
    }

    pub fn times(&self) -> &[f64] {
        &self.times
    }

    pub fn last_node(&self) -> i32 {
        self.last_node
    }

    /// Where a birth date lies among the nodes of age.
    pub fn position(&self, birth_date: NaiveDate) -> f64 {
        let age = (self.origin - birth_date).num_days() as f64 / 365.25;
        let position = (age - f64::from(*self.ages.start())) / f64::from(YEARS_BETWEEN_NODES);
        position.clamp(0.0, f64::from(self.last_node))
    }

    fn node(&self, node: i32, budget: &Budget) -> Result<&AgeNode> {
        self.nodes.get(node, || {
            let age = self.ages.start() + node * YEARS_BETWEEN_NODES;
            let years_paid = self.times.last().map_or(0.0, |last| last.ceil()).max(1.0) as i32;
            let last_year = years_paid.min(self.ages.end() + 1 - age);
            budget.spend(40.0 * f64::from(last_year))?;
            let span = self
                .population
                .clock
                .span(self.origin, age, 0.0, last_year)?;
            Ok(AgeNode {
                projection: self.population.project(span)?,
                factors: Lazy::new(RATING_NODES),
            })
        })
    }

    pub fn projection(
        &self,
        age_node: i32,
        rating_node: i32,
        budget: &Budget,
    ) -> Result<Box<dyn Projection>> {
        Ok(self
            .node(age_node, budget)?
            .projection
            .rated(rating_at(rating_node)))
    }

    /// On each payment date, minus the logarithm of expected survival as a multiple of the central cumulative hazard.
    pub fn factor(&self, birth_date: NaiveDate, rating: f64, budget: &Budget) -> Result<Blend<'_>> {
        let position = self.position(birth_date);
        let by_age = if self.last_node < 2 {
            Stencil::linear(position)
        } else {
            let middle = (position.round() as i32).clamp(1, self.last_node - 1);
            Stencil::quadratic(middle, [-1.0, 0.0, 1.0], position - f64::from(middle))
        };
        let middle = (2.0 * rating.log2()).round() as i32;
        let by_rating = Stencil::quadratic(
            middle,
            [1.0 / SQRT_2, 1.0, SQRT_2],
            rating / rating_at(middle),
        );
        let mut blend = Blend::default();
        for (age_node, age_weight) in by_age.nodes() {
            let factors = &self.node(age_node, budget)?.factors;
            for (rating_node, rating_weight) in by_rating.nodes() {
                let row = factors.get(rating_node, || {
                    self.factors_at(age_node, rating_node, budget)
                })?;
                blend.add(age_weight * rating_weight, row);
            }
        }
        Ok(blend)
    }

    fn factors_at(&self, age_node: i32, rating_node: i32, budget: &Budget) -> Result<Row> {
        let projection = self.projection(age_node, rating_node, budget)?;
        let periods = projection.periods();
        let closes: Vec<f64> = periods.iter().map(|period| period.closes).collect();
        let expected = projection.expected_survival(&closes, budget)?;
        let unrated = self.node(age_node, budget)?.projection.central_hazards();
        let mut knots = vec![];
        let mut central = 0.0;
        for ((period, hazard), survival) in periods.iter().zip(unrated).zip(expected) {
            central += rating_at(rating_node) * hazard * period.length();
            if survival < SMALLEST_SURVIVAL {
                break;
            }
            if central > SMALLEST_HAZARD {
                knots.push((period.closes, -survival.ln() / central));
            }
        }
        budget.spend(self.times.len() as f64)?;
        Ok(row_of(&between_knots(&knots, &self.times, 1.0)))
    }
}
