//! What each member adds to a pension trade's legs.

use std::ops::Range;

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::legs::{PensionLegs, agreed_outlook};
use super::past::Contract;
use super::true_up::pending_by_member;
use crate::base::error::{Result, invalid};
use crate::lives::member::Status;
use crate::pricing::pricer::Pricer;
use crate::product::Trade;

/// Present values in the trade's currency. Over all members they add up to the trade's.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct MemberValue {
    pub id: String,
    pub status: Status,
    /// Of the member's own expected pensions.
    pub member: f64,
    /// Of those to a spouse.
    pub spouse: f64,
    /// Of what is owed for past dates and not yet settled. Negative for an overpayment.
    pub true_up: f64,
    /// The sum of the three.
    pub floating_leg: f64,
    /// For a swap: the same on the fixed basis.
    pub annuity: Option<f64>,
}

/// Of the members at `places` in the membership of a linked trade, as far as it goes. Errors point into the trade.
pub fn member_values(
    pricer: &mut Pricer,
    trade: &Trade,
    places: Range<usize>,
) -> Result<Vec<MemberValue>> {
    let contract = Contract::of(trade).ok_or_else(|| {
        let product = trade.type_name();
        invalid(
            "/type",
            format!("a pension_swap or pension_liability is needed, not a {product}"),
        )
    })?;
    let legs = PensionLegs::of(pricer, contract.terms)?;
    let legs = legs.ok_or_else(|| invalid("", "the trade has ended, with nothing left to pay"))?;
    let all = legs.roll.households();
    let places = places.start.min(all.len())..places.end.min(all.len());
    let households = &all[places.clone()];
    let budget = pricer.budget;
    let bytes = households.len() * (size_of::<MemberValue>() + 100);
    let _room = budget.room(
        bytes,
        "holding each member's value",
        "ask for a page at a time",
    )?;

    let discounts = legs.discounts();
    let outlook = legs.floating(pricer)?;
    let floating = outlook.by_member(
        &outlook.roll.households()[places.clone()],
        &discounts,
        budget,
    )?;
    let pending = pending_by_member(pricer, contract, places)?;
    outlook.note(&mut pricer.warnings);
    let fixed = match trade {
        Trade::PensionSwap(swap) => agreed_outlook(pricer, &legs.roll, &swap.fixed_basis)?
            .by_member(households, &discounts, budget)?,
        _ => vec![],
    };
    let value = |place: usize| {
        let member = legs.roll.member(&households[place]);
        let true_up = discounts[0] * pending[place];
        MemberValue {
            id: member.id.to_string(),
            status: member.status,
            member: floating[place].member,
            spouse: floating[place].spouse,
            true_up,
            floating_leg: floating[place].total() + true_up,
            annuity: fixed.get(place).map(|fixed| fixed.total()),
        }
    };
    Ok((0..households.len()).map(value).collect())
}
