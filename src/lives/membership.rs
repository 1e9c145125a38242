//! A scheme's members, as they stood on one date.

use std::collections::HashSet;
use std::ops::Deref;
use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize, Serializer};
use utoipa::ToSchema;

use super::member::Member;
use super::packed;
use crate::base::document::{Document, Kind, Packing, Stamp, reference_component, stamped};
use crate::base::error::{Fault, Result, ensure, ensure_no_faults, invalid};

/// The named members of a pension scheme. It needs an `as_of`, the date on which its amounts stand.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Membership {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// One entry for each person.
    #[schema(value_type = Vec<Member>, min_items = 1, max_items = 1000000)]
    pub members: Members,
}

reference_component!(MembershipReference, Membership, "scheme-a");

/// A list that is shared and not copied, and that holds each name of an increase once.
#[derive(Clone, PartialEq, Deserialize)]
#[serde(from = "Vec<Member>")]
pub struct Members(Arc<Vec<Member>>);

impl From<Vec<Member>> for Members {
    fn from(mut members: Vec<Member>) -> Self {
        let mut names: HashSet<Arc<str>> = HashSet::new();
        let pensions = members.iter_mut().flat_map(|member| &mut member.pensions);
        for name in pensions.filter_map(|pension| pension.increase.as_mut()) {
            match names.get(name) {
                Some(known) => *name = known.clone(),
                None => drop(names.insert(name.clone())),
            }
        }
        members.shrink_to_fit();
        Self(Arc::new(members))
    }
}

impl Deref for Members {
    type Target = [Member];

    fn deref(&self) -> &[Member] {
        &self.0
    }
}

impl Serialize for Members {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

/// Only the count, so that no log or panic can hold a member's data.
impl std::fmt::Debug for Members {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} members", self.len())
    }
}

impl Membership {
    pub const MOST_MEMBERS: usize = 1_000_000;
    const MOST_FAULTS: usize = 20;

    pub fn as_of(&self) -> Result<NaiveDate> {
        let detail = "a membership needs `as_of`, the date on which its amounts stand";
        self.stamp.as_of.ok_or_else(|| invalid("/as_of", detail))
    }

    /// `fault` points into the member at `index`. The result points into the membership, and names the member.
    pub fn fault_of(&self, index: usize, fault: Fault) -> Fault {
        let id: String = self.members[index]
            .id
            .chars()
            .take(Member::LONGEST_LABEL)
            .collect();
        Fault::new(
            format!("/members/{index}{}", fault.pointer),
            format!("member {id:?}: {}", fault.detail),
        )
    }
}

impl Document for Membership {
    const KIND: Kind = Kind::Memberships;
    const PACKING: Option<Packing<Self>> = Some(Packing {
        pack: |membership| packed::pack(&membership.members),
        unpack: |json| {
            Ok(Self {
                stamp: Stamp::default(),
                members: Members(Arc::new(packed::unpack(json)?)),
            })
        },
    });

    stamped!();

    fn work_to_check(&self) -> f64 {
        200.0 * self.members.len() as f64
    }

    fn validate(&self) -> Result<()> {
        let as_of = self.as_of()?;
        let count = self.members.len();
        ensure!(
            (1..=Self::MOST_MEMBERS).contains(&count),
            "/members",
            "a membership has 1 to {} members, not {count}",
            Self::MOST_MEMBERS
        );
        let mut ids = HashSet::with_capacity(count);
        let mut faults = vec![];
        for (index, member) in self.members.iter().enumerate() {
            let fault = match ids.insert(&*member.id) {
                true => member.check(as_of).err(),
                false => Some(Fault::new(
                    "/id",
                    "an earlier member has this id; give one member with several pensions",
                )),
            };
            faults.extend(fault.map(|fault| self.fault_of(index, fault)));
            if faults.len() == Self::MOST_FAULTS {
                break;
            }
        }
        ensure_no_faults(faults)
    }
}
