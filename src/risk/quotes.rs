//! Risk to what the market quotes: the par rates behind a curve, and the fixings behind a risk adjustment.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::position::Position;
use crate::base::error::Result;
use crate::mortality::adjustment::RiskAdjustments;
use crate::mortality::state::MortalityState;
use crate::mortality::state::records::SolvedFrom;

const BASIS_POINT: f64 = 1e-4;
/// The move in an adjustment from which the value's slope is taken, as a share of its largest size.
const PROBE: f64 = 1e-4;
/// About how many markets are valued, for showing progress.
pub(super) const MOVES: usize = 40;

/// Each is the change in value for a rise of 1 basis point in one quote, with the others as they are.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct QuoteSensitivities {
    /// For each curve that was built from par rates, which is built again from the moved one.
    pub par_rates: Vec<ParSensitivity>,
    /// For each population whose risk adjustment was solved from quotes or fixings.
    pub fixings: Vec<FixingSensitivity>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct ParSensitivity {
    pub currency: String,
    /// In years.
    pub tenor: f64,
    pub par_rate: f64,
    pub pv01: f64,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct FixingSensitivity {
    pub population: String,
    /// Its place among the quotes in the state's `solved_from`, from 0.
    pub quote: usize,
    /// Left out for a rate that was typed in.
    pub poll: Option<String>,
    pub swap_rate: f64,
    pub pv01: f64,
}

impl QuoteSensitivities {
    pub(super) fn add(&mut self, other: Self) {
        for more in other.par_rates {
            let order = |sum: &ParSensitivity| {
                let by_currency = sum.currency.cmp(&more.currency);
                by_currency.then(sum.tenor.total_cmp(&more.tenor))
            };
            match self.par_rates.binary_search_by(order) {
                Ok(place) => self.par_rates[place].pv01 += more.pv01,
                Err(place) => self.par_rates.insert(place, more),
            }
        }
        for more in other.fixings {
            let order = |sum: &FixingSensitivity| {
                (&sum.population, sum.quote).cmp(&(&more.population, more.quote))
            };
            match self.fixings.binary_search_by(order) {
                Ok(place) => self.fixings[place].pv01 += more.pv01,
                Err(place) => self.fixings.insert(place, more),
            }
        }
    }
}

fn to_par_rates(position: &Position, notes: &mut Vec<String>) -> Result<Vec<ParSensitivity>> {
    let market = position.market();
    let mut sensitivities = vec![];
    for currency in position.currencies() {
        let curve = market.data.curves[&currency].get()?;
        let Some(quotes) = curve.par_rates()? else {
            notes.push(format!(
                "the {currency} curve was not built from par rates, so it has no quotes to move; `sensitivities` has its \
                 risk by zero rate"
            ));
            continue;
        };
        for (index, (&tenor, &par_rate)) in quotes.tenors.iter().zip(&quotes.par_rates).enumerate()
        {
            let value_at = |change: f64| {
                position.budget().spend(curve.work_to_build())?;
                let mut moved = quotes.clone();
                moved.par_rates[index] += change;
                position.value_on(&market.with_curve(&currency, &curve.rebuilt_from(moved)?)?)
            };
            sensitivities.push(ParSensitivity {
                pv01: 0.5 * (value_at(BASIS_POINT)? - value_at(-BASIS_POINT)?),
                currency: currency.clone(),
                tenor,
                par_rate,
            });
        }
    }
    Ok(sensitivities)
}

/// The record of the quotes behind an adjustment that the state still has.
fn solved_from(state: &MortalityState) -> Option<&SolvedFrom> {
    let adjustments = state.risk_adjustment.as_ref().map(RiskAdjustments::list)?;
    let record = state.solved_from.as_ref();
    record.filter(|record| adjustments.contains(&record.risk_adjustment))
}

fn to_fixings(position: &Position, notes: &mut Vec<String>) -> Result<Vec<FixingSensitivity>> {
    let market = position.market();
    let mut sensitivities = vec![];
    for population in position.populations() {
        let state = market.state(&population)?;
        let Some(record) = solved_from(state) else {
            if state.risk_adjustment.is_some() {
                notes.push(format!(
                    "{population}: its risk adjustment has no record of being solved from quotes; solve it again to \
                     see the risk to them"
                ));
            }
            continue;
        };
        let adjustment = record.risk_adjustment;
        let probe = PROBE * adjustment.largest_size();
        let value_at = |change: f64| {
            let moved = state.with_adjustment(adjustment.with_size(adjustment.size() + change));
            position.value_on(&market.with_states([(population.clone(), moved)]))
        };
        let slope = (value_at(probe)? - value_at(-probe)?) / (2.0 * probe);
        for (quote, solved) in record.quotes.iter().enumerate() {
            sensitivities.push(FixingSensitivity {
                population: population.clone(),
                quote,
                poll: solved.poll.clone(),
                swap_rate: solved.swap_rate,
                pv01: slope * solved.size_per_bp + 0.0,
            });
        }
    }
    Ok(sensitivities)
}

/// `notes` gains what has no quotes.
pub(super) fn measure(position: &Position, notes: &mut Vec<String>) -> Result<QuoteSensitivities> {
    Ok(QuoteSensitivities {
        par_rates: to_par_rates(position, notes)?,
        fixings: to_fixings(position, notes)?,
    })
}
