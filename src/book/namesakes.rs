//! Tells whether a member's name means one person, or people of different schemes.

/// What can be compared of two members with one name. Their pensions may differ between trades on the same people.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Person {
    pub age: u32,
    pub population: String,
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
/// by, so it has other people if its member's age or population is another.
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
    /// `people` are in order, and are those whom the owner has called by this name. Empty if they are not to be compared.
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
        agreed.retain(|person| people.binary_search(person).is_ok());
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
