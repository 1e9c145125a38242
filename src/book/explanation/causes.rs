//! The causes of a change between two marks: one input is moved at a time, in a fixed order.

use serde::Serialize;
use utoipa::ToSchema;

use super::position::{Position, SHARE_OF_A_STEP};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::book::Marked;
use crate::book::corrections::{Correction, Corrections};
use crate::book::valuation::total;

/// The parts sum to `change`. All but `trade_changes` are of the trades that both marks have on the same terms,
/// but for corrected member data.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Explanation {
    pub from_value: f64,
    pub to_value: f64,
    pub change: f64,
    /// The later date on the earlier market, with survival as projected. Payments made between leave the value here,
    /// except those of pension trades.
    pub time: f64,
    /// Then with the deaths notified among named members, in place of those expected.
    pub deaths: f64,
    /// Then with the survival observed, and any fixing.
    pub experience: f64,
    /// Then with the price indices' new fixings, in place of their forwards.
    pub inflation_fixings: f64,
    /// Then with the member data as amendments have corrected it.
    pub corrected_data: f64,
    /// Then with the later mortality states: the basis.
    pub mortality_state: f64,
    /// Then with the later curves.
    pub curve: f64,
    /// Then with the price indices' later rates and volatility.
    pub inflation: f64,
    /// What was settled between under pension trades, which leaves their value: negative for what we received.
    pub payments: f64,
    /// Trades booked, amended, moved or terminated.
    pub trade_changes: f64,
    /// All else: exchange rates, quoted volatility, correlation and the simulation's settings.
    pub rest: f64,
    /// What this version of the program changes in the earlier mark, less what it changes in the later. It is 0 unless
    /// another version made one of them, and then includes the noise of other random numbers.
    pub correction: f64,
    /// The corrected rules behind it.
    pub corrections: Vec<Correction>,
}

/// The value of a mark's trades, as stored and as this version of the program gives it.
struct Restated {
    stored: f64,
    now: f64,
}

fn restate(marked: &Marked, corrections: &mut Corrections, budget: &Budget) -> Result<Restated> {
    let values_now = marked.values_now(budget)?;
    corrections.find(marked, &values_now, budget)?;
    Ok(Restated {
        stored: total(&marked.values),
        now: total(&values_now),
    })
}

pub fn explain(from: &Marked, to: &Marked, budget: &Budget) -> Result<Explanation> {
    let kept_from = from.shared_with(to);
    let kept_to = to.shared_with(from);
    let mut corrections = Corrections::default();
    let before = budget.stage(SHARE_OF_A_STEP, || {
        restate(&kept_from, &mut corrections, budget)
    })?;
    let after = budget.stage(SHARE_OF_A_STEP, || {
        restate(&kept_to, &mut corrections, budget)
    })?;

    let mut position = Position::new(&kept_from, &kept_to, budget)?;
    let time = position.value + position.received - before.now;
    let deaths = position.take_deaths()?;
    let experience = position.take_experience()?;
    let inflation_fixings = position.take_fixings()?;
    let corrected_data = position.take_corrected_data()?;
    let mortality_state = position.take_mortality()?;
    let curve = position.take_curves()?;
    let inflation = position.take_inflation()?;

    let from_value = total(&from.values);
    let to_value = total(&to.values);
    Ok(Explanation {
        from_value,
        to_value,
        change: to_value - from_value,
        time,
        deaths,
        experience,
        inflation_fixings,
        corrected_data,
        mortality_state,
        curve,
        inflation,
        // Taking it from 0 gives 0, and not -0, where nothing was paid.
        payments: 0.0 - position.received,
        trade_changes: (to_value - after.stored) - (from_value - before.stored),
        rest: after.now - position.value,
        correction: (before.now - before.stored) - (after.now - after.stored),
        corrections: corrections.into_list(),
    })
}
