//! How much more often a member and a spouse are both alive because they share shocks, on a grid of ages and ratings.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use chrono::NaiveDate;

use super::blend::{Blend, Stencil, between_knots};
use super::lazy::Lazy;
use super::shocks::{RATING_NODES, Shocks};
use super::survivors::Survivors;
use crate::base::budget::Budget;
use crate::base::calendar::years_between;
use crate::base::error::Result;
use crate::lives::timetable::{Row, row_of};
use crate::mortality::models::drivers::{Correlations, Response};

/// A covariance is a small part of a value, so it takes only one in this many of the nodes of age and of rating.
const STRIDE: i32 = 2;
const MOST_YEARS_BETWEEN_KNOTS: f64 = 2.5;
/// Past this deviation of a log hazard, a covariance to second order may be out by over 2%.
const WIDEST_SPREAD: f64 = 0.75;
/// The cumulative hazard up to which that matters.
const MATERIAL_HAZARD: f64 = 2.0;

/// One member's node of age and rating.
struct MemberNode {
    /// By knot.
    responses: Vec<Response>,
    /// By the spouse's node of age.
    rows: Lazy<Row>,
}

/// For members of one population whose spouses are of one population.
pub struct Couples {
    correlations: Correlations,
    /// Years from the members' clock to the spouses'.
    lag: f64,
    /// The payments at which a covariance is worked out.
    knots: Vec<usize>,
    /// By age, and then rating.
    members: Lazy<Lazy<MemberNode>>,
    spouses: Lazy<Vec<Response>>,
    has_wide_shocks: AtomicBool,
}

/// Closer together at first, where a covariance changes fastest.
fn knots_among(times: &[f64]) -> Vec<usize> {
    let mut knots = vec![];
    let mut next = 0.0;
    for (payment, time) in times.iter().enumerate() {
        if *time >= next || payment + 1 == times.len() {
            knots.push(payment);
            next = time + (0.25 * time).min(MOST_YEARS_BETWEEN_KNOTS);
        }
    }
    knots
}

fn by_age(shocks: &Shocks, birth_date: NaiveDate) -> Stencil {
    let position = shocks.position(birth_date) / f64::from(STRIDE);
    Stencil::linear(position.min(f64::from(shocks.last_node() / STRIDE)))
}

impl Couples {
    /// `None` if the two are independent.
    pub fn new(
        members: &Survivors,
        spouses: &Survivors,
        correlations: Correlations,
    ) -> Option<Self> {
        let (of_members, of_spouses) = members.shocks.as_ref().zip(spouses.shocks.as_ref())?;
        let (members, spouses) = (&members.population, &spouses.population);
        (correlations != Correlations::default()).then(|| Self {
            correlations,
            lag: years_between(members.clock.start(), spouses.clock.start()),
            knots: knots_among(of_members.times()),
            members: Lazy::new(0..=of_members.last_node() / STRIDE),
            spouses: Lazy::new(0..=of_spouses.last_node() / STRIDE),
            has_wide_shocks: AtomicBool::new(false),
        })
    }

    /// Whether any covariance so far has had shocks too wide to be sure of.
    pub fn has_wide_shocks(&self) -> bool {
        self.has_wide_shocks.load(Relaxed)
    }

    /// On each payment date, ln E[S S'] - ln E[S] - ln E[S'] over the product of the two central cumulative hazards.
    /// `survivors` are those that it was made with, and `birth_dates` are in the same order: the member's first.
    pub fn dependence(
        &self,
        survivors: [&Survivors; 2],
        birth_dates: [NaiveDate; 2],
        rating: f64,
        budget: &Budget,
    ) -> Result<Blend<'_>> {
        let mut blend = Blend::default();
        let [Some(members), Some(spouses)] = survivors.map(|one| one.shocks.as_ref()) else {
            return Ok(blend);
        };
        let by_rating = Stencil::linear(2.0 * rating.log2() / f64::from(STRIDE));
        let by_spouse_age = by_age(spouses, birth_dates[1]);
        for (age_node, age_weight) in by_age(members, birth_dates[0]).nodes() {
            let of_age = self.members.get(age_node, || Ok(Lazy::new(RATING_NODES)))?;
            for (rating_node, rating_weight) in by_rating.nodes() {
                let member = of_age.get(rating_node, || {
                    Ok(MemberNode {
                        responses: self.responses(members, age_node, rating_node, budget)?,
                        rows: Lazy::new(0..=spouses.last_node() / STRIDE),
                    })
                })?;
                for (spouse_node, spouse_weight) in by_spouse_age.nodes() {
                    let row = member.rows.get(spouse_node, || {
                        let spouse = self.spouses.get(spouse_node, || {
                            self.responses(spouses, spouse_node, 0, budget)
                        })?;
                        self.row(&member.responses, spouse, members.times(), budget)
                    })?;
                    blend.add(age_weight * rating_weight * spouse_weight, row);
                }
            }
        }
        Ok(blend)
    }

    /// Empty for people whose own hazards are certain.
    fn responses(
        &self,
        shocks: &Shocks,
        age_node: i32,
        rating_node: i32,
        budget: &Budget,
    ) -> Result<Vec<Response>> {
        let projection = shocks.projection(STRIDE * age_node, STRIDE * rating_node, budget)?;
        let Some(drivers) = projection.drivers() else {
            return Ok(vec![]);
        };
        let periods = projection.periods();
        budget.spend((4 * self.knots.len() * periods.len()) as f64)?;
        let times: Vec<f64> = self
            .knots
            .iter()
            .map(|knot| shocks.times()[*knot])
            .collect();
        let responses = drivers.responses(periods, &projection.central_hazards(), &times);
        let is_wide = |response: &Response| {
            response.mean < MATERIAL_HAZARD && response.spread > WIDEST_SPREAD
        };
        self.has_wide_shocks
            .fetch_or(responses.iter().any(is_wide), Relaxed);
        Ok(responses)
    }

    fn row(
        &self,
        member: &[Response],
        spouse: &[Response],
        times: &[f64],
        budget: &Budget,
    ) -> Result<Row> {
        budget.spend(2.0 * times.len() as f64)?;
        let mut knots = vec![];
        for ((knot, member), spouse) in self.knots.iter().zip(member).zip(spouse) {
            let product = member.central * spouse.central;
            if product > 0.0 {
                let covariance = member.log_covariance(spouse, &self.correlations, self.lag);
                knots.push((times[*knot], covariance / product));
            }
        }
        Ok(row_of(&between_knots(&knots, times, 0.0)))
    }
}
