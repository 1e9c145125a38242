//! The members behind a statement's true-up.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::pairs::{Seen, Sides};
use crate::base::error::Result;
use crate::lives::deaths::Fate;
use crate::lives::settlement::{Cents, Entitlements};
use crate::lives::sums::Split;

/// A statement lists the largest, up to this many.
pub const MOST_LISTED: usize = 50_000;

/// Why what was due to a member has changed. `corrected_data` is an amendment, or a fixing that was revised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TrueUpCause {
    Death,
    DeathCorrected,
    DeathWithdrawn,
    SpouseNamed,
    SpouseDeath,
    CorrectedData,
}

/// The change in what was due, on all earlier dates, on account of one member.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MemberTrueUp {
    pub id: String,
    /// The first that applies.
    pub cause: TrueUpCause,
    /// The member's date of death, as it now stands.
    pub died: Option<NaiveDate>,
    /// In the member's own pension.
    pub member: Cents,
    /// In the spouse's.
    pub spouse: Cents,
    /// The sum of the two.
    pub amount: Cents,
}

fn cause(before: Fate, now: Fate) -> TrueUpCause {
    match (before.died, now.died) {
        (None, Some(_)) => TrueUpCause::Death,
        (Some(_), None) => TrueUpCause::DeathWithdrawn,
        (one, other) if one != other => TrueUpCause::DeathCorrected,
        _ if before.named_spouse() != now.named_spouse() => TrueUpCause::SpouseNamed,
        _ if before != now => TrueUpCause::SpouseDeath,
        _ => TrueUpCause::CorrectedData,
    }
}

/// For the first `count` dates, in the order of the membership. Also gives how many more there are than are listed.
pub(super) fn list(sides: &Sides, count: usize) -> Result<(Vec<MemberTrueUp>, usize)> {
    let mut both = [sides.before.roll, sides.now.roll].map(|roll| {
        let entitlements = Entitlements::new(roll);
        let sums = entitlements.running_sums(|payment| f64::from(payment < count));
        (entitlements, sums)
    });
    let mut changed = vec![];
    sides.each_member(|before, now| {
        let fate = |seen: Option<Seen>| seen.map(|seen| seen.fate);
        if sides.share_data() && fate(before) == fate(now) {
            return;
        }
        let mut total = |side: usize, seen: Option<Seen>| {
            let (entitlements, sums) = &mut both[side];
            seen.map_or_else(Split::default, |seen| {
                entitlements.total(seen.index, &seen.fate, sums)
            })
        };
        let (paid, due) = (total(0, before), total(1, now));
        let change = Split {
            member: due.member - paid.member,
            spouse: due.spouse - paid.spouse,
        };
        if change.member.abs().max(change.spouse.abs()) >= 0.005 {
            changed.push((before, now, change));
        }
    });
    let unlisted = changed.len().saturating_sub(MOST_LISTED);
    if unlisted > 0 {
        changed.sort_by(|one, other| other.2.total().abs().total_cmp(&one.2.total().abs()));
        changed.truncate(MOST_LISTED);
        changed.sort_by_key(|(_, now, _)| now.map_or(usize::MAX, |now| now.index));
    }
    let line = |(before, now, change): (Option<Seen>, Option<Seen>, Split<f64>)| {
        let (member, spouse) = (
            Cents::nearest(change.member)?,
            Cents::nearest(change.spouse)?,
        );
        let (side, seen) = now.map_or((&sides.before, before), |now| (&sides.now, Some(now)));
        Ok(MemberTrueUp {
            id: seen
                .map(|seen| side.roll.membership.members[seen.index].id.to_string())
                .unwrap_or_default(),
            cause: before
                .zip(now)
                .map_or(TrueUpCause::CorrectedData, |(before, now)| {
                    cause(before.fate, now.fate)
                }),
            died: now.and_then(|now| now.fate.died),
            member,
            spouse,
            amount: member + spouse,
        })
    };
    Ok((
        changed.into_iter().map(line).collect::<Result<_>>()?,
        unlisted,
    ))
}
