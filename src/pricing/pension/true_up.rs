//! What is known to be owed for past dates and has not been settled. It is paid on the next payment date.

use std::ops::Range;

use chrono::NaiveDate;

use super::past::{Contract, Past};
use crate::base::error::{Locate, Result};
use crate::lives::settlement::{Cents, Entitlements, Settled};
use crate::pricing::pricer::Pricer;

/// The past, unless it is plain without working it out that nothing is owed.
fn unsettled<'a>(pricer: &mut Pricer, contract: Contract<'a>) -> Result<Option<Past<'a>>> {
    let market = pricer.market;
    let (today, known_to) = (market.valuation_date, market.deaths_known_to());
    let last = contract
        .terms
        .dates(today)
        .take_while(|date| *date <= today)
        .last();
    // Where survival is projected over a payment date, so is all that was settled on it.
    let Some(last) = last.filter(|last| *last <= known_to) else {
        return Ok(None);
    };
    let membership = contract.terms.membership.get().under("/membership")?;
    let notified = market.deaths_of_members(membership, pricer.budget)?;
    let mut dates = notified
        .chronicle
        .changes()
        .iter()
        .map(|change| change.notified);
    let has_news = dates.any(|date| last < date && date <= known_to);
    if !has_news
        && contract.issued().is_none()
        && contract.settlement_terms().death_allowance.is_none()
    {
        return Ok(None);
    }
    let past = Past::to(pricer, contract, today)?;
    if let Some(lack) = past
        .as_ref()
        .map(Past::lack_of_history)
        .transpose()?
        .flatten()
    {
        pricer.warnings.add(format!(
            "{lack}; a true-up takes its amounts for those dates too"
        ));
    }
    Ok(past)
}

impl Past<'_> {
    /// A trade that has ended settles at once.
    fn pays_on(&self, today: NaiveDate) -> NaiveDate {
        self.next.unwrap_or(today)
    }
}

/// To the fixed payer: the true-ups with their interest, and any allowance that is to be released.
pub fn pending(pricer: &mut Pricer, contract: Contract) -> Result<f64> {
    let Some(past) = unsettled(pricer, contract)? else {
        return Ok(0.0);
    };
    let (market, budget) = (pricer.market, pricer.budget);
    let (count, last) = (past.dates().len(), past.roll.timetable.last());
    let terms = contract.settlement_terms();
    let mut dues = past.dues_on(last, budget)?;
    let (mut settled, fixed) = match contract.issued() {
        Some(issued) if issued.last_payment == last => {
            (issued.settled.clone(), past.fixed(pricer)?)
        }
        issued => {
            if let Some(issued) = issued {
                pricer.warnings.add(format!(
                    "statements have been issued up to {}; the dates after it, to {last}, are taken as settled",
                    issued.last_payment
                ));
            }
            let (floating, fixed) = (dues.totals(count, budget)?, vec![Cents::ZERO; count]);
            let held_back = match past.holds_back_on(count - 1) {
                true => terms.held_back(floating[count - 1])?,
                false => Cents::ZERO,
            };
            let settled = Settled {
                floating,
                fixed: fixed.clone(),
                held_back,
                interest: Cents::ZERO,
            };
            (settled, fixed)
        }
    };
    for change in past.news(last, market.deaths_known_to()) {
        dues.learn(change);
    }
    let floating = dues.totals(count, budget)?;
    let owed = settled.advance(
        past.pays_on(market.valuation_date),
        &past.due(&floating, &fixed),
        &terms,
    )?;
    Ok(owed.net.amount())
}

/// The same for each member at `places`, before any rounding, in a trade that has no statements.
pub fn pending_by_member(
    pricer: &mut Pricer,
    contract: Contract,
    places: Range<usize>,
) -> Result<Vec<f64>> {
    let Some(past) = unsettled(pricer, contract)? else {
        return Ok(vec![0.0; places.len()]);
    };
    pricer
        .budget
        .spend(3.0 * Entitlements::WORK * places.len() as f64)?;
    let (dates, terms) = (past.dates(), contract.settlement_terms());
    let paid_on = past.pays_on(pricer.market.valuation_date);
    let before = past.fates_on(past.roll.timetable.last());
    let now = past.fates_on(pricer.market.deaths_known_to());
    let mut entitlements = Entitlements::new(&past.roll);
    let sums = entitlements
        .running_sums(|payment| 1.0 + terms.interest(past.roll.start, dates[payment], paid_on));
    let held_share = terms
        .death_allowance
        .filter(|_| past.holds_back_on(dates.len() - 1));
    let of_member = |index: usize| {
        let (before, now) = (before.of(index), now.of(index));
        let [last] = entitlements.due_on(index, &before, [dates.len() - 1]);
        let true_up = entitlements.total(index, &now, &sums).total()
            - entitlements.total(index, &before, &sums).total();
        true_up + held_share.unwrap_or(0.0) * last.total()
    };
    Ok(places.map(of_member).collect())
}
