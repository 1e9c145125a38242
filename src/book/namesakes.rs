//! Tells whether a member's name means one person, or people of different schemes.

use std::collections::{BTreeSet, HashSet};

use sha2::{Digest, Sha256};

/// What can be compared of two members with one name.
#[derive(Debug, Clone, PartialEq)]
pub struct Person {
    pub age: u32,
    pub population: String,
    pub payment: f64,
    /// The [`roll`] of the list that the member is in. Empty in a stored scheme.
    pub roll: Vec<u8>,
}

/// Tells lists of members apart by their names. Migration 6 works out the same.
pub fn roll<'a>(names: impl Iterator<Item = &'a str>) -> Vec<u8> {
    let mut hash = Sha256::new();
    for name in names.collect::<BTreeSet<_>>() {
        hash.update(name);
        hash.update("\n");
    }
    hash.finalize().to_vec()
}

/// Those of `known` whom one of `people` could be: of one age and population, and with one pension unless their lists
/// have all the same names, as a share of one scheme has.
fn keep_matches(known: &mut Vec<Person>, people: &[Person]) {
    let by_pension = |person: &Person| {
        (
            person.age,
            person.population.clone(),
            person.payment.to_bits(),
        )
    };
    let by_roll = |person: &Person| (person.age, person.population.clone(), person.roll.clone());
    let pensions: HashSet<_> = people.iter().map(by_pension).collect();
    let rolls: HashSet<_> = people.iter().map(by_roll).collect();
    known.retain(|person| {
        pensions.contains(&by_pension(person))
            || (!person.roll.is_empty() && rolls.contains(&by_roll(person)))
    });
}

/// Something that has a member of some name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Owner {
    Scheme(String),
    /// A booked trade that lists its own members.
    Trade(String),
    /// A list of members in the request at hand.
    Request,
}

impl std::fmt::Display for Owner {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Scheme(name) => write!(out, "the scheme {name:?}"),
            Self::Trade(id) => write!(out, "the trade {id:?}"),
            Self::Request => write!(out, "a list of members in this request"),
        }
    }
}

/// The owners of one name. Two stored schemes always have different people. A list of members has no name to be told
/// by, so its members are compared.
#[derive(Debug, Clone, Default)]
pub struct Namesakes {
    scheme: Option<String>,
    /// Who every owner so far could mean, and the last owner to narrow that down.
    agreed: Option<(Vec<Person>, Owner)>,
    /// Two owners that mean different people.
    clash: Option<Box<[Owner; 2]>>,
    /// A scheme has experience under `scheme:member`, which that of the bare name would know nothing of.
    pub is_superseded: bool,
}

impl Namesakes {
    /// `people` are those whom the owner has called by this name. Empty if they are not to be compared.
    pub fn add(&mut self, owner: Owner, people: Vec<Person>) {
        if self.clash.is_some() {
            return;
        }
        if let Owner::Scheme(name) = &owner {
            let first = self.scheme.get_or_insert_with(|| name.clone());
            if first != name {
                self.clash = Some(Box::new([Owner::Scheme(first.clone()), owner]));
                return;
            }
        }
        if people.is_empty() {
            return;
        }
        let Some((agreed, narrowed_by)) = &mut self.agreed else {
            self.agreed = Some((people, owner));
            return;
        };
        let before = agreed.len();
        keep_matches(agreed, &people);
        if agreed.is_empty() {
            self.clash = Some(Box::new([narrowed_by.clone(), owner]));
        } else if agreed.len() < before {
            *narrowed_by = owner;
        }
    }

    /// Why experience under the bare `name` cannot be used, if it cannot.
    pub fn refusal(&self, name: &str) -> Option<String> {
        let example = self.scheme.as_deref().unwrap_or("my-scheme");
        let Some(owners) = self.clash.as_deref() else {
            return self.is_superseded.then(|| {
                format!("the experience of the member {name:?} is kept under \"{example}:{name}\"; use that name")
            });
        };
        let [one, other] = owners;
        let mut refusal = format!(
            "{one} and {other} each have a member {name:?}, so experience under that name could be either's; \
             say whose it is by putting it under `scheme:member`, such as \"{example}:{name}\""
        );
        if owners
            .iter()
            .any(|owner| !matches!(owner, Owner::Scheme(_)))
        {
            refusal += ", and give that as the `name` of a member who is not in a stored scheme";
        }
        Some(refusal)
    }
}
