//! Notices as they are stored. Each version of a name holds the new notices of one request, so the list on any day is
//! its versions up to then, end to end.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::fate::Fate;
use super::notice::Notice;
use crate::base::document::{Document, Kind, Packing, Stamp};
use crate::base::error::{Result, ensure_no_faults, invalid};
use crate::base::memory::Room;
use crate::lives::member::Spouse;

const MOST_FAULTS: usize = 100;

/// Valid notices, in the order in which they arrived.
pub type NoticeBatch = Arc<[Notice]>;

/// A stored kind that holds notices.
pub trait Batch: Document {
    /// The kind that lists the people.
    const OWNER: Kind;

    fn of(deaths: NoticeBatch) -> Self;

    fn notices(&self) -> &NoticeBatch;
}

#[derive(Serialize, Deserialize)]
struct Packed {
    deaths: NoticeBatch,
}

fn pack(deaths: &NoticeBatch) -> Result<String> {
    let _room = Room::for_input(400 * deaths.len(), "storing the deaths")?;
    let deaths = deaths.clone();
    serde_json::to_string(&Packed { deaths }).map_err(|cause| invalid("", cause.to_string()))
}

/// Without a tree of JSON between, which would take twenty times the memory.
fn unpack(json: &str) -> Result<NoticeBatch> {
    let _room = Room::for_input(4 * json.len(), "reading the stored deaths")?;
    let packed: Packed =
        serde_json::from_str(json).map_err(|_| invalid("", "the stored deaths are damaged"))?;
    Ok(packed.deaths)
}

macro_rules! batch {
    ($name:ident, $owner:ident) => {
        #[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
        pub struct $name {
            #[serde(flatten)]
            stamp: Stamp,
            #[schema(value_type = Vec<Notice>)]
            deaths: NoticeBatch,
        }

        impl Batch for $name {
            const OWNER: Kind = Kind::$owner;

            fn of(deaths: NoticeBatch) -> Self {
                let stamp = Stamp::default();
                Self { stamp, deaths }
            }

            fn notices(&self) -> &NoticeBatch {
                &self.deaths
            }
        }

        impl Document for $name {
            const KIND: Kind = Kind::$name;
            const PACKING: Option<Packing<Self>> = Some(Packing {
                pack: |batch| pack(&batch.deaths),
                unpack: |json| unpack(json).map(Self::of),
            });

            crate::base::document::stamped!();

            /// A batch can only be checked with those before it.
            fn validate(&self) -> Result<()> {
                Ok(())
            }
        }
    };
}

batch!(MemberDeaths, Memberships);
batch!(SchemeDeaths, Schemes);

/// A notice that is not stored yet.
#[derive(Clone, Copy)]
pub struct Sifted {
    /// Among those that were sent.
    pub place: usize,
    /// The spouse that the member's notices name, with this one among them.
    pub named: Option<Spouse>,
}

/// Those of `sent` that say something new, in their order. Errors point into `sent`.
pub fn sift(stored: &[NoticeBatch], sent: &[Notice]) -> Result<Vec<Sifted>> {
    let faults = sent
        .iter()
        .enumerate()
        .filter_map(|(place, notice)| Some(notice.fault_at(place, notice.check().err()?)));
    ensure_no_faults(faults.take(MOST_FAULTS).collect())?;
    let mut by_member: HashMap<&str, Vec<&Notice>> =
        sent.iter().map(|notice| (&*notice.id, vec![])).collect();
    for notice in stored.iter().flat_map(|batch| batch.iter()) {
        if let Some(own) = by_member.get_mut(&*notice.id) {
            own.push(notice);
        }
    }
    let mut last_new: HashMap<&str, usize> = HashMap::new();
    let mut new = vec![];
    for (place, notice) in sent.iter().enumerate() {
        let own = by_member.entry(&notice.id).or_default();
        // A member with more than may be followed is refused below, so a longer search would find nothing of use.
        if !own
            .iter()
            .take(Fate::MOST_NOTICES)
            .any(|other| other.repeats(notice))
        {
            own.push(notice);
            new.push(place);
            last_new.insert(&notice.id, place);
        }
    }
    let mut faults = vec![];
    let mut named = HashMap::new();
    for &place in &new {
        let notice = &sent[place];
        if last_new[&*notice.id] != place || faults.len() == MOST_FAULTS {
            continue;
        }
        let own = by_member.entry(&notice.id).or_default();
        let followed = Fate::follow(own, |_, fate| {
            _ = named.insert(&*notice.id, fate.named_spouse())
        });
        faults.extend(followed.err().map(|fault| notice.fault_at(place, fault)));
    }
    ensure_no_faults(faults)?;
    let sifted = |place: usize| Sifted {
        place,
        named: named[&*sent[place].id],
    };
    Ok(new.into_iter().map(sifted).collect())
}
