//! One notice of a death, or of a change to an earlier notice.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::base::error::Fault;
use crate::lives::member::{Member, Spouse, check_birth, is_label, is_national_number, require};

/// Whose death it is: the member's own, or that of the member's spouse.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum WhoseLife {
    #[default]
    Member,
    Spouse,
}

/// A `correction` replaces what earlier notices said of that life, and a `withdrawal` says that the person is alive.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum NoticeKind {
    #[default]
    Death,
    Correction,
    Withdrawal,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// News of one life. It counts from the date on which it was notified.
#[skip_serializing_none]
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = DeathNotice)]
pub struct Notice {
    /// The member's `id` or, in a `scheme`, `name`.
    #[schema(value_type = String, example = "M00001", min_length = 1, max_length = 100)]
    pub id: Box<str>,
    /// Default `member`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub life: WhoseLife,
    /// The date of the death. A withdrawal needs none.
    #[schema(example = "2026-10-12")]
    pub date: Option<NaiveDate>,
    /// The date on which this became known. Not before the death.
    #[schema(example = "2026-11-19")]
    pub notified: NaiveDate,
    /// With a member's death: who is left, or `"none"`. Default: as earlier notices, or else the membership, say.
    pub spouse: Option<Spouse>,
    /// Default `death`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: NoticeKind,
    /// In `market.deaths`: the stored membership or scheme that it is of. Default: each that the request values.
    #[schema(value_type = Option<String>, example = "scheme-a", min_length = 1, max_length = 100)]
    pub membership: Option<Box<str>>,
}

/// Nothing of it, so that no log or panic can hold a member's data.
impl std::fmt::Debug for Notice {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a notice")
    }
}

impl Notice {
    pub const MOST_AT_ONCE: usize = 500_000;

    /// `None` for a withdrawal, whatever date it repeats.
    pub fn death(&self) -> Option<NaiveDate> {
        self.date.filter(|_| self.kind != NoticeKind::Withdrawal)
    }

    /// `fault` points into the notice at `place`. The result points into their list, and names the member, unless the
    /// id may be a person's name or national number.
    pub fn fault_at(&self, place: usize, fault: Fault) -> Fault {
        let pointer = format!("/{place}{}", fault.pointer);
        if self.id.contains([' ', ',']) || is_national_number(&self.id) {
            return Fault::new(pointer, fault.detail);
        }
        let id: String = self.id.chars().take(Member::LONGEST_LABEL).collect();
        Fault::new(pointer, format!("member {id:?}: {}", fault.detail))
    }

    /// The first fault that it has on its own. It repeats no value.
    pub fn check(&self) -> Result<(), Fault> {
        require!(
            is_label(&self.id),
            "/id",
            "an id has 1 to {} characters, and no control character",
            Member::LONGEST_LABEL
        );
        require!(
            self.date.is_some() || self.kind == NoticeKind::Withdrawal,
            "/date",
            "the date of the death is needed"
        );
        require!(
            self.date.is_none_or(|date| date <= self.notified),
            "/notified",
            "the death is notified before it happened"
        );
        let is_members_death = self.life == WhoseLife::Member && self.death().is_some();
        require!(
            self.spouse.is_none() || is_members_death,
            "/spouse",
            "only a notice of a member's death can name the spouse"
        );
        match (self.spouse.and_then(Spouse::birth_date), self.death()) {
            (Some(born), Some(died)) => check_birth(
                born,
                died,
                "/spouse/birth_date",
                "the spouse's birth date",
            )
            .map_err(|fault| {
                Fault::new(
                    fault.pointer,
                    "the spouse's birth date is after the member's death, or too long before it",
                )
            }),
            _ => Ok(()),
        }
    }

    /// The first fault that it has as news of `member`. `named` is the spouse that any notice of that member names.
    pub fn check_against(&self, member: &Member, named: Option<Spouse>) -> Result<(), Fault> {
        let Some(died) = self.death() else {
            return Ok(());
        };
        let spouse = named.or(member.spouse);
        let born = match self.life {
            WhoseLife::Member => Some(member.birth_date),
            WhoseLife::Spouse => spouse.and_then(Spouse::birth_date),
        };
        require!(
            born.is_none_or(|born| born <= died),
            "/date",
            "the death is before the birth"
        );
        // One who is said to leave none may have been widowed, as a notice can still report.
        let could_have_one = match member.spouse {
            Some(Spouse::Known(_)) => true,
            _ if matches!(named, Some(Spouse::Known(_))) => true,
            Some(Spouse::None(_)) => false,
            None => member.leaves_a_pension(),
        };
        require!(
            self.life == WhoseLife::Member || could_have_one,
            "/life",
            "the membership gives no spouse for this member; a dependant's own death is that of the `member`"
        );
        Ok(())
    }
}
