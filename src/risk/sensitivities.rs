//! Sensitivities, each half the difference between a move up and the same move down.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::linear::Responses;
use super::position::Position;
use crate::base::error::Result;
use crate::lives::outlook::Outlook;
use crate::market::shift::Shift;
use crate::mortality::stress::Stress;
use crate::product::Trade;

const BASIS_POINT: f64 = 1e-4;

/// The share of a stated move in mortality that is made. The result is scaled back up, so that buckets add even for options.
const PROBE: f64 = 0.1;

const TENORS: [f64; 9] = [1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0];

const AGE_BUCKETS: [(i32, i32); 7] = [
    (0, 49),
    (50, 59),
    (60, 69),
    (70, 79),
    (80, 89),
    (90, 99),
    (100, 150),
];

/// The markets that are valued, with one currency.
pub(super) const MOVES: usize = 2 * (4 + TENORS.len() + AGE_BUCKETS.len());
/// The further markets, with one price index.
pub(super) const INFLATION_MOVES: usize = 2 * (1 + TENORS.len());

/// In path-steps: what valuing a pension trade's members again, for each move that changes their payments, takes at least.
pub(super) fn least_work(trade: &Trade, today: NaiveDate) -> f64 {
    let Some(terms) = trade.pension_terms() else {
        return 0.0;
    };
    let members = terms.membership.get().map_or(0, |all| all.members.len());
    let payments = terms.dates(today).filter(|date| *date > today).count();
    let of_inflation = trade.indices().next().map_or(0, |_| INFLATION_MOVES);
    let moves = if payments == 0 {
        0
    } else {
        2 * (3 + AGE_BUCKETS.len()) + of_inflation
    };
    moves as f64 * Outlook::least_work(members, payments)
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Sensitivities {
    /// For a rise of 1 basis point in the continuous zero rates of every curve.
    pub pv01: f64,
    /// Each move is whole at its tenor, and falls in a line to nothing at the next, so that together they are parallel.
    pub pv01_by_tenor: Vec<TenorSensitivity>,
    /// For death probabilities 1% higher than they are.
    pub mortality: f64,
    /// By the age reached, not by the cohort's age today.
    pub mortality_by_age: Vec<AgeSensitivity>,
    /// For hazards that fall by a further 0.1% a year from the valuation date.
    pub trend: f64,
    /// For shocks to mortality 1% wider than they are. On a quoted volatility, see an option's `vega`.
    pub mortality_volatility: f64,
    /// Where pensions follow an index: for a rise of 1 basis point in the continuous zero rates of every index.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inflation: Option<f64>,
    /// The same by index and tenor, with moves like those of `pv01_by_tenor`. An index's quoted curves move with it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inflation_by_tenor: Vec<InflationSensitivity>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct TenorSensitivity {
    pub currency: String,
    /// In years.
    pub tenor: f64,
    pub pv01: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct AgeSensitivity {
    pub first_age: i32,
    pub last_age: i32,
    pub mortality: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct InflationSensitivity {
    pub index: String,
    /// In years from the last fixing.
    pub tenor: f64,
    pub inflation: f64,
}

impl Sensitivities {
    pub(super) fn add(&mut self, other: Self) {
        self.pv01 += other.pv01;
        self.mortality += other.mortality;
        self.trend += other.trend;
        self.mortality_volatility += other.mortality_volatility;
        for (sum, more) in self.mortality_by_age.iter_mut().zip(other.mortality_by_age) {
            sum.mortality += more.mortality;
        }
        if let Some(more) = other.inflation {
            *self.inflation.get_or_insert(0.0) += more;
        }
        for more in other.inflation_by_tenor {
            let order = |sum: &InflationSensitivity| {
                sum.index
                    .cmp(&more.index)
                    .then(sum.tenor.total_cmp(&more.tenor))
            };
            match self.inflation_by_tenor.binary_search_by(order) {
                Ok(place) => self.inflation_by_tenor[place].inflation += more.inflation,
                Err(place) => self.inflation_by_tenor.insert(place, more),
            }
        }
        for more in other.pv01_by_tenor {
            let order = |sum: &TenorSensitivity| {
                sum.currency
                    .cmp(&more.currency)
                    .then(sum.tenor.total_cmp(&more.tenor))
            };
            match self.pv01_by_tenor.binary_search_by(order) {
                Ok(place) => self.pv01_by_tenor[place].pv01 += more.pv01,
                Err(place) => self.pv01_by_tenor.insert(place, more),
            }
        }
    }
}

/// A position, with the responses of those of its trades that need no repricing.
struct Probe<'a> {
    position: &'a Position<'a>,
    /// By trade.
    responses: Vec<Option<Responses<'a>>>,
}

impl<'a> Probe<'a> {
    fn of(position: &'a Position<'a>) -> Result<Self> {
        let of_trade = |index: usize| match position.linear(index) {
            Some(linear) => linear.responses(position.budget()),
            None => Ok(None),
        };
        let responses = (0..position.trades().len())
            .map(of_trade)
            .collect::<Result<_>>()?;
        Ok(Self {
            position,
            responses,
        })
    }

    /// On the market moved by `shift`, less an amount that no shift changes but one that widens shocks.
    fn value(&self, shift: Shift) -> Result<f64> {
        if shift.mortality.volatility != 1.0 {
            return self.position.value(shift);
        }
        let known = self.responses.iter().flatten();
        let change = known.fold(0.0, |sum, trade| sum + trade.change_under(&shift));
        if self.responses.iter().all(Option::is_some) {
            return Ok(change);
        }
        let market = self.position.market().shifted(shift);
        Ok(change
            + self
                .position
                .value_of(&market, |index| self.responses[index].is_none())?)
    }
}

/// `shift` gives the move up for 1, and the move down for -1.
fn slope(probe: &Probe, shift: impl Fn(f64) -> Shift) -> Result<f64> {
    let up = probe.value(shift(1.0))?;
    let down = probe.value(shift(-1.0))?;
    Ok(0.5 * (up - down))
}

/// `stress` gives any multiple of the stated move.
fn mortality_slope(probe: &Probe, stress: impl Fn(f64) -> Stress) -> Result<f64> {
    let probed = slope(probe, |sign| Shift::of_mortality(stress(PROBE * sign)))?;
    Ok(probed / PROBE)
}

fn to_death_rates(probe: &Probe, ages: (i32, i32)) -> Result<f64> {
    mortality_slope(probe, |size| Stress {
        death_rates: 1.0 + 0.01 * size,
        ages,
        ..Stress::NONE
    })
}

/// `sign` basis points at `tenor`, and nothing at the other tenors.
fn move_at(tenor: f64, sign: f64) -> Vec<(f64, f64)> {
    let size_at = |knot| {
        if knot == tenor {
            sign * BASIS_POINT
        } else {
            0.0
        }
    };
    TENORS.map(|knot| (knot, size_at(knot))).to_vec()
}

fn to_inflation(probe: &Probe) -> Result<Option<f64>> {
    let parallel = |sign: f64| Shift {
        inflation: vec![(0.0, sign * BASIS_POINT)],
        ..Shift::default()
    };
    let is_indexed = !probe.position.indices().is_empty();
    is_indexed.then(|| slope(probe, parallel)).transpose()
}

fn by_inflation_tenor(probe: &Probe) -> Result<Vec<InflationSensitivity>> {
    let mut buckets = vec![];
    for index in probe.position.indices() {
        for tenor in TENORS {
            let shift = |sign: f64| Shift {
                inflation: move_at(tenor, sign),
                index: Some(index.to_owned()),
                ..Shift::default()
            };
            buckets.push(InflationSensitivity {
                index: index.to_owned(),
                tenor,
                inflation: slope(probe, shift)?,
            });
        }
    }
    Ok(buckets)
}

fn by_tenor(probe: &Probe) -> Result<Vec<TenorSensitivity>> {
    let mut buckets = vec![];
    for currency in probe.position.currencies() {
        for tenor in TENORS {
            let shift = |sign: f64| Shift {
                rates: move_at(tenor, sign),
                currency: Some(currency.clone()),
                ..Shift::default()
            };
            buckets.push(TenorSensitivity {
                currency: currency.clone(),
                tenor,
                pv01: slope(probe, shift)?,
            });
        }
    }
    Ok(buckets)
}

fn by_age(probe: &Probe) -> Result<Vec<AgeSensitivity>> {
    let in_bucket = |(first_age, last_age)| {
        Ok(AgeSensitivity {
            first_age,
            last_age,
            mortality: to_death_rates(probe, (first_age, last_age))?,
        })
    };
    AGE_BUCKETS.into_iter().map(in_bucket).collect()
}

pub(super) fn measure(position: &Position) -> Result<Sensitivities> {
    let probe = &Probe::of(position)?;
    let faster_improvement = |size: f64| Stress {
        improvement: 0.001 * size,
        ..Stress::NONE
    };
    let wider_shocks = |size: f64| Stress {
        volatility: 1.0 + 0.01 * size,
        ..Stress::NONE
    };
    Ok(Sensitivities {
        pv01: slope(probe, |sign| Shift::parallel(sign * BASIS_POINT))?,
        pv01_by_tenor: by_tenor(probe)?,
        mortality: to_death_rates(probe, Stress::NONE.ages)?,
        mortality_by_age: by_age(probe)?,
        trend: mortality_slope(probe, faster_improvement)?,
        mortality_volatility: mortality_slope(probe, wider_shocks)?,
        inflation: to_inflation(probe)?,
        inflation_by_tenor: by_inflation_tenor(probe)?,
    })
}
