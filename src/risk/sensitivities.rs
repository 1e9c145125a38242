//! Sensitivities, each half the difference between a move up and the same move down.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Position;
use crate::base::error::Result;
use crate::market::shift::Shift;
use crate::mortality::stress::Stress;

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
    /// For hazards that fall by a further 0.1% a year from the state's clock.
    pub trend: f64,
    /// For shocks to mortality 1% wider than they are. On a quoted volatility, see an option's `vega`.
    pub mortality_volatility: f64,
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

impl Sensitivities {
    pub(super) fn add(&mut self, other: Self) {
        self.pv01 += other.pv01;
        self.mortality += other.mortality;
        self.trend += other.trend;
        self.mortality_volatility += other.mortality_volatility;
        for (sum, more) in self.mortality_by_age.iter_mut().zip(other.mortality_by_age) {
            sum.mortality += more.mortality;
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

pub(super) fn measure(position: &Position) -> Result<Sensitivities> {
    let slope = |shift: &dyn Fn(f64) -> Shift| {
        Ok(0.5 * (position.value(shift(1.0))? - position.value(shift(-1.0))?))
    };
    let stressed = |stress: &dyn Fn(f64) -> Stress| {
        slope(&|sign| Shift::of_mortality(stress(PROBE * sign))).map(|change: f64| change / PROBE)
    };
    let at_ages = |ages: (i32, i32)| {
        stressed(&|sign| Stress {
            death_rates: 1.0 + 0.01 * sign,
            ages,
            ..Stress::NONE
        })
    };
    let at_tenor = |(currency, tenor): (&String, f64)| {
        let shift = |sign: f64| Shift {
            rates: TENORS
                .map(|other| {
                    (
                        other,
                        if other == tenor {
                            sign * BASIS_POINT
                        } else {
                            0.0
                        },
                    )
                })
                .to_vec(),
            currency: Some(currency.clone()),
            ..Shift::default()
        };
        Ok(TenorSensitivity {
            currency: currency.clone(),
            tenor,
            pv01: slope(&shift)?,
        })
    };
    let in_bucket = |ages: (i32, i32)| {
        Ok(AgeSensitivity {
            first_age: ages.0,
            last_age: ages.1,
            mortality: at_ages(ages)?,
        })
    };
    let currencies: std::collections::BTreeSet<String> = position
        .trades
        .iter()
        .flat_map(|trade| trade.currencies())
        .collect();
    Ok(Sensitivities {
        pv01: slope(&|sign| Shift::parallel(sign * BASIS_POINT))?,
        pv01_by_tenor: currencies
            .iter()
            .flat_map(|currency| TENORS.map(|tenor| (currency, tenor)))
            .map(at_tenor)
            .collect::<Result<_>>()?,
        mortality: at_ages(Stress::NONE.ages)?,
        mortality_by_age: AGE_BUCKETS
            .into_iter()
            .map(in_bucket)
            .collect::<Result<_>>()?,
        trend: stressed(&|sign| Stress {
            improvement: 0.001 * sign,
            ..Stress::NONE
        })?,
        mortality_volatility: stressed(&|sign| Stress {
            volatility: 1.0 + 0.01 * sign,
            ..Stress::NONE
        })?,
    })
}
