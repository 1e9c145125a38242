//! Sets the counterparty's figures for each member beside those of a statement.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::figures::{Figures, View};
use super::true_ups::MOST_LISTED;
use crate::base::budget::Budget;
use crate::base::error::{Result, ensure};
use crate::base::warnings::Warnings;
use crate::lives::settlement::{Cents, Entitlements, MemberFigures};

/// Ours and theirs.
#[derive(Debug, Clone, Copy, Default, Serialize, ToSchema)]
pub struct Compared {
    pub ours: Cents,
    pub theirs: Cents,
    /// Theirs less ours.
    pub difference: Cents,
}

/// Whether a member is in only one side's list.
#[derive(Debug, Clone, Copy, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Listing {
    Both,
    OursOnly,
    TheirsOnly,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct MemberDifference {
    pub id: String,
    pub listed_by: Listing,
    pub floating: Compared,
    /// If they gave any true-up.
    pub true_up: Option<Compared>,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct StatementComparison {
    pub currency: String,
    /// The statement's own total, beside the sum of their figures.
    pub floating: Compared,
    /// If they gave any.
    pub true_up: Option<Compared>,
    /// The members whose figures are within the tolerance.
    pub agreed: usize,
    /// The others, largest difference first. A member whom one side leaves out counts as 0 on that side.
    pub differences: Vec<MemberDifference>,
    pub warnings: Warnings,
}

impl Compared {
    fn new(ours: Cents, theirs: Cents) -> Self {
        Self {
            ours,
            theirs,
            difference: theirs - ours,
        }
    }
}

impl MemberDifference {
    fn size(&self) -> Cents {
        let true_up = self.true_up.unwrap_or_default();
        self.floating.difference.abs().max(true_up.difference.abs())
    }
}

/// Their pensions and true-up.
type Theirs = [f64; 2];

/// A member may have a row for each pension.
fn summed(figures: &[MemberFigures]) -> IndexMap<&str, Theirs> {
    let mut by_id: IndexMap<&str, Theirs> = IndexMap::new();
    for member in figures {
        let sums = by_id.entry(&member.id).or_default();
        sums[0] += member.floating;
        sums[1] += member.true_up.unwrap_or(0.0);
    }
    by_id
}

/// `view` is the one that `ours` was drawn up on.
pub fn compare(
    view: &View,
    ours: &Figures,
    figures: &[MemberFigures],
    tolerance: f64,
    budget: &Budget,
) -> Result<StatementComparison> {
    ensure!(
        (0.0..=1e12).contains(&tolerance),
        "",
        "`tolerance` must be from 0 to 1e12"
    );
    let past = view.past(ours.last_payment, budget)?;
    let members = &past.roll.membership.members;
    budget.spend(2.0 * Entitlements::WORK * (members.len() + figures.len()) as f64)?;
    let _room = budget.room(
        200 * (members.len() + figures.len()),
        "comparing the members",
        "use fewer",
    )?;
    let has_true_ups = figures.iter().any(|member| member.true_up.is_some());
    let our_true_ups: HashMap<&str, Cents> = ours
        .true_ups
        .iter()
        .map(|line| (line.id.as_str(), line.amount))
        .collect();
    let mut theirs = summed(figures);
    let their_total = |field: usize| Cents::nearest(theirs.values().map(|sums| sums[field]).sum());
    let mut comparison = StatementComparison {
        currency: ours.currency.clone(),
        floating: Compared::new(ours.settlement.floating, their_total(0)?),
        true_up: Some(Compared::new(ours.settlement.true_up, their_total(1)?))
            .filter(|_| has_true_ups),
        agreed: 0,
        differences: vec![],
        warnings: Warnings::default(),
    };
    let mut add = |id: &str, floating: Option<f64>, theirs: Option<Theirs>| -> Result<()> {
        let [their_floating, their_true_up] = theirs.unwrap_or_default().map(Cents::nearest);
        let true_up = Compared::new(
            our_true_ups.get(id).copied().unwrap_or_default(),
            their_true_up?,
        );
        let member = MemberDifference {
            id: id.to_owned(),
            listed_by: match (floating, theirs) {
                (Some(_), Some(_)) => Listing::Both,
                (_, None) => Listing::OursOnly,
                (None, _) => Listing::TheirsOnly,
            },
            floating: Compared::new(Cents::nearest(floating.unwrap_or(0.0))?, their_floating?),
            true_up: has_true_ups.then_some(true_up),
        };
        match member.size().amount() > tolerance {
            true => comparison.differences.push(member),
            false => comparison.agreed += 1,
        }
        Ok(())
    };
    // No run reaches past the last date, so a closing statement pays nobody.
    let payment = past.roll.timetable.count_before(ours.settlement.date);
    let mut entitlements = Entitlements::new(&past.roll);
    let fates = past.fates_on(ours.settlement.date);
    for (index, (member, fate)) in members.iter().zip(fates.in_order()).enumerate() {
        let [due] = entitlements.due_on(index, &fate, [payment]);
        add(
            &member.id,
            Some(due.total()),
            theirs.swap_remove(&*member.id),
        )?;
    }
    let ids: HashSet<&str> = members.iter().map(|member| &*member.id).collect();
    for removed in ours
        .true_ups
        .iter()
        .filter(|line| !ids.contains(line.id.as_str()))
    {
        add(
            &removed.id,
            Some(0.0),
            theirs.swap_remove(removed.id.as_str()),
        )?;
    }
    for (id, theirs) in theirs {
        add(id, None, Some(theirs))?;
    }
    comparison.differences.sort_by(|one, other| {
        other
            .size()
            .cmp(&one.size())
            .then_with(|| one.id.cmp(&other.id))
    });
    if has_true_ups && ours.true_ups.len() == MOST_LISTED {
        comparison.warnings.add("the statement lists only its largest true-ups, and ours counts as 0 for any other member");
    }
    Ok(comparison)
}
