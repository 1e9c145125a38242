//! Market data and the book as named, versioned documents, and references to them.

use std::fmt::{self, Display};
use std::sync::Arc;

use chrono::NaiveDate;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Schema, Type};
use utoipa::openapi::{Ref, RefOr};

use super::error::{Result, ensure, invalid};

/// A kind of stored document, named as in its route.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Tables,
    Scales,
    Histories,
    Mortality,
    Curves,
    Schemes,
    Memberships,
    Indices,
    Credit,
    Experience,
    Fixings,
    Trades,
    NettingSets,
    Marks,
    Transfers,
    MemberDeaths,
    SchemeDeaths,
    Statements,
}

impl Kind {
    /// The word in routes and in the database.
    pub fn key(self) -> &'static str {
        self.words().0
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Tables => ("tables", "life table"),
            Self::Scales => ("scales", "improvement scale"),
            Self::Histories => ("histories", "history"),
            Self::Mortality => ("mortality", "mortality state"),
            Self::Curves => ("curves", "curve"),
            Self::Schemes => ("schemes", "scheme"),
            Self::Memberships => ("memberships", "membership"),
            Self::Indices => ("indices", "price index"),
            Self::Credit => ("credit", "set of credit terms"),
            Self::Experience => ("experience", "cohort's experience"),
            Self::Fixings => ("fixings", "closed poll"),
            Self::Trades => ("trades", "trade"),
            Self::NettingSets => ("netting-sets", "netting set"),
            Self::Marks => ("marks", "marked netting set"),
            Self::Transfers => ("transfers", "netting set with transfers"),
            Self::MemberDeaths => ("member-deaths", "membership's list of deaths"),
            Self::SchemeDeaths => ("scheme-deaths", "scheme's list of deaths"),
            Self::Statements => ("statements", "trade with statements"),
        }
    }
}

impl Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.words().1)
    }
}

#[skip_serializing_none]
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Stamp {
    /// Set by `GET`. Has no effect when sent, so that a reply can be sent back as it is.
    #[schema(example = "my-data", max_length = 100)]
    pub name: Option<String>,
    /// Set by `GET`, counting from 1. Has no effect when sent.
    #[schema(example = 1, minimum = 1, maximum = 1000000000)]
    pub version: Option<i32>,
    /// The first valuation date on which a bare name means this version.
    #[schema(example = "2026-12-18")]
    pub as_of: Option<NaiveDate>,
}

impl Stamp {
    /// `name@version`, for a document that came from the store.
    pub fn address(&self) -> Option<String> {
        self.name
            .as_ref()
            .zip(self.version)
            .map(|(name, version)| format!("{name}@{version}"))
    }
}

/// Implements the stamp's accessors of `Document`, for a type with a `stamp` field.
macro_rules! stamped {
    () => {
        fn stamp(&self) -> &Stamp {
            &self.stamp
        }

        fn stamp_mut(&mut self) -> &mut Stamp {
            &mut self.stamp
        }
    };
}
pub(crate) use stamped;

/// To and from the JSON that the database holds, which has no stamp.
pub struct Packing<T> {
    pub pack: fn(&T) -> Result<String>,
    pub unpack: fn(&str) -> Result<T>,
}

pub trait Document:
    Clone + Serialize + DeserializeOwned + ToSchema + Send + Sync + 'static
{
    const KIND: Kind;
    /// Whether `visit_parts` can visit anything. Calling it needs a copy of a shared document.
    const HAS_PARTS: bool = false;
    /// For a kind that the database does not hold in its inline form.
    const PACKING: Option<Packing<Self>> = None;

    /// Shows `visitor` each reference that this document holds.
    fn visit_parts<'a>(&'a mut self, _visitor: &mut impl PartVisitor<'a>) {}

    /// Pins each of those references.
    fn pin_parts(&mut self) {
        self.visit_parts(&mut Pinning);
    }

    fn stamp(&self) -> &Stamp;

    fn stamp_mut(&mut self) -> &mut Stamp;

    /// In path-steps, for a kind that can take long to check and to write out.
    fn work_to_check(&self) -> f64 {
        0.0
    }

    /// Checks what the schema cannot. References inside must be linked first.
    fn validate(&self) -> Result<()>;
}

/// Does something with the references inside a document, whatever their kinds.
pub trait PartVisitor<'a> {
    fn visit<T: Document>(&mut self, pointer: &'static str, part: &'a mut Reference<T>);

    fn visit_if_given<T: Document>(
        &mut self,
        pointer: &'static str,
        part: &'a mut Option<Reference<T>>,
    ) {
        if let Some(part) = part {
            self.visit(pointer, part);
        }
    }
}

struct Pinning;

impl<'a> PartVisitor<'a> for Pinning {
    fn visit<T: Document>(&mut self, _: &'static str, part: &'a mut Reference<T>) {
        part.pin();
    }
}

/// `name` or `name@version`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Address {
    pub name: String,
    pub version: Option<i32>,
}

impl Address {
    const PATTERN: &str = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}(@[1-9][0-9]{0,8})?$";

    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, Self::check_name)
    }

    pub fn parse_of(kind: Kind, text: &str) -> Result<Self> {
        Self::parse_with(text, |name| Self::check_name_of(kind, name))
    }

    fn parse_with(text: &str, check: impl Fn(&str) -> Result<&str>) -> Result<Self> {
        let Some((name, version)) = text.split_once('@') else {
            return Ok(Self {
                name: check(text)?.to_owned(),
                version: None,
            });
        };
        let version = version.parse().ok().filter(|number| *number > 0);
        ensure!(
            version.is_some(),
            "",
            "the version after @ in {text:?} must be a whole number from 1"
        );
        Ok(Self {
            name: check(name)?.to_owned(),
            version,
        })
    }

    /// Experience can also be named `scheme:member`.
    pub fn check_name_of(kind: Kind, name: &str) -> Result<&str> {
        match name.split_once(':') {
            Some((scheme, member)) if kind == Kind::Experience => {
                Self::check_name(scheme)?;
                Self::check_name(member)?;
                Ok(name)
            }
            _ => Self::check_name(name),
        }
    }

    pub fn check_name(name: &str) -> Result<&str> {
        let allowed = |letter: char| letter.is_ascii_alphanumeric() || "._-".contains(letter);
        ensure!(
            name.len() <= 100
                && name.starts_with(|first: char| first.is_ascii_alphanumeric())
                && name.chars().all(allowed),
            "",
            "{name:?} cannot name stored data: use up to 100 letters, digits, '.', '_' or '-', starting with a letter or digit"
        );
        Ok(name)
    }
}

/// A stored document by name, or one given inline. The service links names before any pricing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Reference<T> {
    Name(String),
    Inline(Arc<T>),
}

impl<T> Reference<T> {
    pub fn get(&self) -> Result<&Arc<T>> {
        match self {
            Self::Inline(document) => Ok(document),
            Self::Name(name) => Err(invalid(
                "",
                format!("{name:?} cannot be given by name here"),
            )),
        }
    }
}

impl<T: Document> Reference<T> {
    /// Turns a linked document that came from the store back into its name, with its version. One that was given
    /// inline has the references inside it pinned.
    pub fn pin(&mut self) {
        let Self::Inline(document) = self else {
            return;
        };
        match document.stamp().address() {
            Some(address) => *self = Self::Name(address),
            None if T::HAS_PARTS => Arc::make_mut(document).pin_parts(),
            None => {}
        }
    }
}

/// The schema of a `Reference` to the component called `inline`.
pub fn reference_schema(inline: &str, example: &str) -> RefOr<Schema> {
    let name = ObjectBuilder::new()
        .schema_type(Type::String)
        .pattern(Some(Address::PATTERN))
        .description(Some("A stored `name`, or `name@version`."))
        .examples([example]);
    OneOfBuilder::new()
        .item(name)
        .item(Ref::from_schema_name(inline))
        .into()
}

/// Declares `$name`, the schema component that stands for a `Reference<$inline>` in `value_type`.
macro_rules! reference_component {
    ($name:ident, $inline:ty, $example:literal) => {
        pub enum $name {}

        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                $crate::base::document::reference_schema(
                    &<$inline as utoipa::ToSchema>::name(),
                    $example,
                )
            }
        }

        impl utoipa::ToSchema for $name {}
    };
}
pub(crate) use reference_component;
