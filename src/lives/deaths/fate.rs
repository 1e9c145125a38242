//! What the notices of one member add up to.

use chrono::NaiveDate;

use super::notice::{Notice, NoticeKind, WhoseLife};
use crate::base::error::Fault;
use crate::lives::member::{KnownSpouse, Member, Spouse, require};

/// What is known of a member and the member's spouse. The default is that nothing has been notified.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Fate {
    pub died: Option<NaiveDate>,
    pub spouse_died: Option<NaiveDate>,
    /// By a notice of the member's death.
    named: Option<Spouse>,
}

impl Fate {
    pub(super) const MOST_NOTICES: usize = 100;

    pub fn named_spouse(&self) -> Option<Spouse> {
        self.named
    }

    /// `None` where it is still not known whether there is one.
    pub fn spouse_of(&self, member: &Member) -> Option<Spouse> {
        match (self.named, member.spouse) {
            // To say only that there is a spouse takes nothing from what the membership says.
            (Some(Spouse::Known(named)), Some(Spouse::Known(listed)))
                if named.birth_date.is_none() =>
            {
                Some(Spouse::Known(KnownSpouse {
                    sex: named.sex.or(listed.sex),
                    ..listed
                }))
            }
            (named, listed) => named.or(listed),
        }
    }

    /// Either a mistake, or a second spouse who would go unpaid.
    pub fn names_a_spouse_who_died_first(&self) -> bool {
        matches!(self.named, Some(Spouse::Known(_)))
            && self.spouse_died.is_some_and(|died| Some(died) < self.died)
    }

    fn is_at_odds_with(mut self, notice: &Notice) -> bool {
        self.take(notice, true).is_err()
    }

    fn take(&mut self, notice: &Notice, has_earlier: bool) -> Result<(), Fault> {
        let standing = match notice.life {
            WhoseLife::Member => &mut self.died,
            WhoseLife::Spouse => &mut self.spouse_died,
        };
        if notice.kind == NoticeKind::Death {
            require!(
                standing.is_none() || *standing == notice.date,
                "/date",
                "another notice gives another date for this death; to change it, send a notice of kind `correction`, \
                 notified no earlier than that one"
            );
            require!(
                self.named
                    .zip(notice.spouse)
                    .is_none_or(|(earlier, later)| adds_to(earlier, later)),
                "/spouse",
                "another notice names another spouse; to change that, send a notice of kind `correction`"
            );
        } else {
            require!(
                has_earlier,
                "/kind",
                "no death of this life was notified by then, so there is none to correct or withdraw"
            );
        }
        *standing = notice.death();
        if notice.life == WhoseLife::Member {
            self.named = notice.spouse.or(self.named).filter(|_| self.died.is_some());
        }
        Ok(())
    }

    /// Gives `take` the fate after each day's notices of one member, which are in the order in which they arrived.
    pub(super) fn follow(
        notices: &mut [&Notice],
        mut take: impl FnMut(NaiveDate, Self),
    ) -> Result<(), Fault> {
        require!(
            notices.len() <= Self::MOST_NOTICES,
            "",
            "a member has at most {} notices",
            Self::MOST_NOTICES
        );
        notices.sort_by_key(|notice| notice.notified);
        let mut fate = Self::default();
        for (place, notice) in notices.iter().enumerate() {
            let earlier = &notices[..place];
            let mut same_day = notices[place + 1..]
                .iter()
                .take_while(|later| later.notified == notice.notified);
            // A notice that is put right on its own day never stands, so it can be at odds with no other.
            let is_put_right = notice.kind == NoticeKind::Death
                && fate.is_at_odds_with(notice)
                && same_day
                    .any(|later| later.life == notice.life && later.kind == NoticeKind::Correction);
            if !is_put_right && !earlier.iter().any(|other| other.repeats(notice)) {
                fate.take(
                    notice,
                    earlier.iter().any(|other| other.life == notice.life),
                )?;
            }
            if notices
                .get(place + 1)
                .is_none_or(|next| next.notified > notice.notified)
            {
                take(notice.notified, fate);
            }
        }
        Ok(())
    }
}

/// Whether `later` says all that `earlier` did, and perhaps more.
fn adds_to(earlier: Spouse, later: Spouse) -> bool {
    match (earlier, later) {
        (Spouse::Known(earlier), Spouse::Known(later)) => {
            earlier.sex.is_none_or(|sex| later.sex == Some(sex))
                && earlier
                    .birth_date
                    .is_none_or(|born| later.birth_date == Some(born))
        }
        _ => earlier == later,
    }
}

impl Notice {
    /// Of two notices of one member.
    pub(super) fn repeats(&self, other: &Self) -> bool {
        let news = |notice: &Self| {
            (
                notice.notified,
                notice.life,
                notice.kind,
                notice.death(),
                notice.spouse,
            )
        };
        news(self) == news(other)
    }
}
