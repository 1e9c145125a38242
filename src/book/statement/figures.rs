//! Draws up a statement from what is now due and what the statements before it paid.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::movements::{StatementReconciliation, reconcile};
use super::pairs::{Side, Sides};
use super::true_ups::{self, MOST_LISTED, MemberTrueUp};
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result, invalid};
use crate::base::warnings::Warnings;
use crate::lives::deaths::Fates;
use crate::lives::settlement::{Cents, Entitlements, Settled, Settlement};
use crate::market::Market;
use crate::pricing::Pricer;
use crate::pricing::pension::past::{Contract, Past};
use crate::product::pension::PensionSwap;
use crate::simulation::settings::Simulation;

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Figures {
    pub currency: String,
    /// `net` as we see it: positive when we receive it.
    pub amount: Cents,
    #[serde(flatten)]
    pub settlement: Settlement,
    /// Left out of a closing statement, which pays no pensions of its own.
    pub reconciliation: Option<StatementReconciliation>,
    /// The members behind `true_up`, in the order of the membership: the largest 50,000 at most.
    pub true_ups: Vec<MemberTrueUp>,
    /// `true_up` less the sum of those: rounding, since each date is rounded and not each member, and any not listed.
    pub true_up_remainder: Cents,
    /// The last payment date that has been settled.
    pub last_payment: NaiveDate,
    /// What the next statement's true-up starts from.
    pub settled: Settled,
    /// A sum of the factors by which pensions have grown, which shows the next statement whether a fixing was revised.
    pub growth_check: f64,
    pub warnings: Warnings,
}

/// A linked swap, and the market of one of its statements.
pub struct View {
    pub swap: PensionSwap,
    pub market: Market,
}

impl View {
    pub(super) fn pricer<'a>(&'a self, budget: &'a Budget) -> Pricer<'a> {
        Pricer::new(&self.market, Simulation::default(), budget)
    }

    pub(super) fn past(&self, last_payment: NaiveDate, budget: &Budget) -> Result<Past<'_>> {
        let past = Past::to(
            &self.pricer(budget),
            Contract::swap(&self.swap),
            last_payment,
        )?;
        past.ok_or_else(|| invalid("", "the trade has no payment date by then"))
    }
}

/// Which statement is drawn up.
#[derive(Debug, Clone, Copy)]
pub struct Occasion {
    /// The statement's own date, unless it is a closing one.
    pub last_payment: NaiveDate,
    /// It comes after the trade's last payment, and only trues up.
    pub is_closing: bool,
}

/// `now` holds what has been issued, and `before` is the view of the last statement, if there is one. Without one, any
/// earlier dates are taken as settled by the deaths notified by each. Errors point into the trade.
pub fn draw_up(
    now: &View,
    before: Option<&View>,
    occasion: Occasion,
    budget: &Budget,
) -> Result<Figures> {
    let (date, contract) = (now.market.valuation_date, Contract::swap(&now.swap));
    if let Some(lack) = contract.unfixed_increase(&now.market, occasion.last_payment)? {
        return Err(invalid(
            "/increases",
            format!("{lack}; store it, with an as_of no later than {date}"),
        ));
    }
    let mut pricer = now.pricer(budget);
    let past = now.past(occasion.last_payment, budget)?;
    past.check_has_history()?;
    past.notified.note(&mut pricer.warnings);
    let count = past.dates().len();
    let earlier = count - usize::from(!occasion.is_closing);

    let fixed = past.fixed(&mut pricer)?;
    let mut settled = contract.settled();
    past.settle(&mut settled, earlier, &fixed, budget)?;
    let opening = settled.floating.last().copied();
    let floating = past.floating(count, date, budget)?;
    let settlement = settled.advance(date, &past.due(&floating, &fixed), &now.swap.settlement)?;

    let is_corrected = contract
        .issued()
        .is_some_and(|issued| !past.stands_as(issued));
    let past_before = match before.zip(contract.issued()).filter(|_| is_corrected) {
        Some((before, issued)) => Some(before.past(issued.last_payment, budget)?),
        None => None,
    };
    let sides = Sides {
        before: Side {
            roll: past_before
                .as_ref()
                .map_or(&past.roll, |before| &before.roll),
            fates: known_before(before, &past, earlier, budget)?,
        },
        now: Side {
            roll: &past.roll,
            fates: past.fates_on(date),
        },
    };
    let members = past.roll.membership.members.len();
    budget.spend(4.0 * Entitlements::WORK * members as f64)?;
    let _room = budget.room(
        members * if is_corrected { 300 } else { 60 },
        "reconciling the members",
        "use fewer",
    )?;
    let (true_ups, unlisted) = true_ups::list(&sides, earlier)?;
    let reconciliation =
        (!occasion.is_closing).then(|| reconcile(&sides, earlier, opening, settlement.floating));

    let mut warnings = pricer.warnings;
    note(&sides, &settlement, unlisted, &mut warnings);
    Ok(Figures {
        currency: now.swap.terms.currency.clone(),
        amount: if contract.sign() > 0.0 {
            settlement.net
        } else {
            -settlement.net
        },
        settlement,
        reconciliation: reconciliation.transpose()?,
        true_up_remainder: settlement.true_up - true_ups.iter().map(|line| line.amount).sum(),
        true_ups,
        last_payment: occasion.last_payment,
        settled,
        growth_check: past.growth_check(count),
        warnings,
    })
}

/// The deaths by which the `earlier` dates were settled.
fn known_before(
    before: Option<&View>,
    past: &Past,
    earlier: usize,
    budget: &Budget,
) -> Result<Fates> {
    let Some(View { swap, market }) = before else {
        let last = earlier.checked_sub(1).map(|last| past.dates()[last]);
        return Ok(last.map(|last| past.fates_on(last)).unwrap_or_default());
    };
    let membership = swap.terms.membership.get().under("/membership")?;
    Ok(market
        .deaths_of_members(membership, budget)?
        .chronicle
        .fates_on(market.valuation_date))
}

fn note(sides: &Sides, settlement: &Settlement, unlisted: usize, warnings: &mut Warnings) {
    let Side { roll, fates } = &sides.now;
    fates.note(warnings);
    let members = &roll.membership.members;
    let unnamed = fates.iter().filter(|(index, fate)| {
        let member = &members[*index];
        let is_open = fate.spouse_of(member).is_none() && fate.spouse_died.is_none();
        fate.died.is_some() && is_open && member.leaves_a_pension()
    });
    let unnamed = unnamed.count();
    if unnamed > 0 {
        warnings.add(format!(
            "{unnamed} of the members have died with no word of a spouse, who is paid nothing until a notice names one"
        ));
    }
    if settlement.fixed_true_up != Cents::ZERO {
        warnings.add("the terms or a fixing have changed since the last statement, so both legs are trued up from the start");
    }
    if unlisted > 0 {
        warnings.add(format!(
            "the largest {MOST_LISTED} true-ups are listed, and those of {unlisted} more members are in true_up_remainder"
        ));
    }
}
