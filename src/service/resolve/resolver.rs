//! Links the references of one request, and remembers the version that each meant.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::NaiveDate;
use futures_util::future::BoxFuture;

use super::experience_links::ExperienceLinks;
use super::inputs::{Inputs, Resolved};
use super::loading::{Format, Sight, downcast};
use crate::base::document::{Address, Document, Kind, PartVisitor, Reference};
use crate::base::error::{Locate, invalid};
use crate::service::Service;
use crate::service::error::{Result, ServiceError};
use crate::service::runtime::caches::AnyDocument;
use crate::store::Snapshot;
use crate::store::documents::NamedVersion;

/// Linking runs on the async runtime, and lets other requests have its thread this often.
const LONGEST_TURN: Duration = Duration::from_millis(2);

/// Each name is looked up once, so it means one version throughout the request.
pub struct Resolver<'a> {
    service: &'a Service,
    date: NaiveDate,
    began: Instant,
    turn_began: Instant,
    /// By the text of the reference.
    found: HashMap<(Kind, String), AnyDocument>,
    /// In any order, and with repeats.
    used: Vec<Resolved>,
    /// What each name without a version means.
    bare: BTreeMap<(Kind, String), i32>,
    /// Names that have been looked up, whether or not they were found.
    sought: HashSet<(Kind, String)>,
    sight: Sight,
    /// The stored schemes whose populations are in the market.
    pub(super) linked_schemes: HashSet<String>,
    /// A replay knows no bare name but those.
    is_replay: bool,
    pub(super) experience: ExperienceLinks,
}

impl<'a> Resolver<'a> {
    pub fn new(service: &'a Service, date: Option<NaiveDate>) -> Self {
        Self {
            service,
            date: date.unwrap_or_else(|| service.today()),
            began: Instant::now(),
            turn_began: Instant::now(),
            linked_schemes: HashSet::new(),
            found: HashMap::new(),
            used: vec![],
            bare: BTreeMap::new(),
            sought: HashSet::new(),
            sight: Sight::default(),
            is_replay: false,
            experience: ExperienceLinks::default(),
        }
    }

    /// One that sees the store as did the resolver that gave `bare_names`.
    pub fn replaying(service: &'a Service, date: NaiveDate, bare_names: &[Resolved]) -> Self {
        let bare = bare_names
            .iter()
            .map(|one| ((one.kind, one.name.clone()), one.version))
            .collect();
        Self {
            bare,
            is_replay: true,
            ..Self::new(service, Some(date))
        }
    }

    /// One for which these names keep their versions, and the others are looked up.
    pub fn holding(service: &'a Service, date: NaiveDate, held: &[Resolved]) -> Self {
        Self {
            is_replay: false,
            ..Self::replaying(service, date, held)
        }
    }

    /// One for the names that mean what they did on another date. It sees the store as this does, until `take_back`.
    pub(super) fn lend_to(&mut self, date: NaiveDate) -> Self {
        Self {
            sight: std::mem::take(&mut self.sight),
            ..Self::new(self.service, Some(date))
        }
    }

    pub(super) fn take_back(&mut self, lent: Self) {
        self.sight = lent.sight;
        self.used.extend(lent.used);
    }

    pub fn service(&self) -> &'a Service {
        self.service
    }

    /// The valuation date.
    pub fn date(&self) -> NaiveDate {
        self.date
    }

    /// When work on the request began.
    pub fn began(&self) -> Instant {
        self.began
    }

    /// For loops that seldom wait. This is also where the work stops if its caller has left.
    pub async fn take_turns(&mut self) {
        if self.turn_began.elapsed() > LONGEST_TURN {
            tokio::task::yield_now().await;
            self.turn_began = Instant::now();
        }
    }

    /// If there is one, it came before all that has been read.
    pub fn snapshot(&self) -> Option<&Snapshot> {
        self.sight.snapshot()
    }

    pub(super) fn is_replay(&self) -> bool {
        self.is_replay
    }

    pub fn bare_names(&self) -> Vec<Resolved> {
        self.bare
            .iter()
            .map(|((kind, name), version)| Resolved {
                kind: *kind,
                name: name.clone(),
                version: *version,
            })
            .collect()
    }

    pub fn inputs(mut self, seed: Option<u64>) -> Inputs {
        self.used.sort();
        self.used.dedup();
        Inputs {
            valuation_date: self.date,
            resolved: self.used,
            seed,
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
        }
    }

    /// Those of `names`, or of all names, that have a version on the date, with that version. None has without a database.
    pub fn in_force<'b>(
        &'b mut self,
        kind: Kind,
        names: Option<&'b [String]>,
        netting_set: Option<&'b str>,
    ) -> BoxFuture<'b, Result<Vec<NamedVersion>>> {
        Box::pin(async move {
            self.seek(kind, names, netting_set).await?;
            let known = |name: &String| {
                let version = *self.bare.get(&(kind, name.clone()))?;
                Some(NamedVersion {
                    name: name.clone(),
                    version,
                })
            };
            Ok(match names {
                Some(names) => names.iter().filter_map(known).collect(),
                None => {
                    let of_kind = self.bare.keys().filter(|(other, _)| *other == kind);
                    of_kind.filter_map(|(_, name)| known(name)).collect()
                }
            })
        })
    }

    /// Asks the store, in one query, what the names mean that have not been sought before.
    async fn seek(
        &mut self,
        kind: Kind,
        names: Option<&[String]>,
        netting_set: Option<&str>,
    ) -> Result<()> {
        let mut unsought = names.map(<[String]>::to_vec);
        if let Some(names) = &mut unsought {
            names.retain(|name| self.sought.insert((kind, name.clone())));
        }
        let Some(store) = self.service.store_if_any() else {
            return Ok(());
        };
        if self.is_replay || unsought.as_ref().is_some_and(Vec::is_empty) {
            return Ok(());
        }
        let horizon = self.service.horizon();
        let found = store
            .versions_on(kind, self.date, horizon, unsought.as_deref(), netting_set)
            .await?;
        let entries = found.into_iter().map(|one| ((kind, one.name), one.version));
        if entries.len() > self.bare.len() {
            // A whole book comes in order, and is far quicker to build a map from than to insert.
            let mut all: BTreeMap<_, _> = entries.collect();
            all.extend(std::mem::take(&mut self.bare));
            self.bare = all;
        } else {
            entries.for_each(|(key, version)| _ = self.bare.entry(key).or_insert(version));
        }
        Ok(())
    }

    pub fn record_use<'v>(
        &mut self,
        kind: Kind,
        versions: impl IntoIterator<Item = &'v NamedVersion>,
    ) {
        let resolved = |one: &NamedVersion| Resolved {
            kind,
            name: one.name.clone(),
            version: one.version,
        };
        self.used.extend(versions.into_iter().map(resolved));
    }

    pub async fn load_versions<T: Document>(
        &mut self,
        versions: &[NamedVersion],
    ) -> Result<Vec<Arc<T>>> {
        self.record_use(T::KIND, versions);
        let documents = self
            .service
            .load_versions(Format::of::<T>(), versions)
            .await?;
        documents.into_iter().map(downcast).collect()
    }

    pub async fn load_version<T: Document>(&mut self, version: &NamedVersion) -> Result<Arc<T>> {
        let mut documents = self.load_versions(std::slice::from_ref(version)).await?;
        Ok(documents.remove(0))
    }

    /// The document that `text`, a `name` or `name@version` in the request, means.
    fn find<'b>(&'b mut self, format: Format, text: &'b str) -> BoxFuture<'b, Result<AnyDocument>> {
        Box::pin(async move {
            let kind = format.kind;
            let key = (kind, text.to_owned());
            if let Some(document) = self.found.get(&key) {
                return Ok(document.clone());
            }
            let mut address = Address::parse(text)?;
            let is_bare = address.version.is_none();
            if is_bare {
                address.version = self.bare.get(&key).copied();
            }
            let loading = self
                .service
                .load_in(format, &mut self.sight, &address, self.date);
            let loaded = loading.await.map_err(|error| match error {
                ServiceError::NotFound(detail) => invalid("", detail).into(),
                ServiceError::NoDatabase(_) => ServiceError::NoDatabase(format!(
                    "the {kind} {text:?} is neither inline nor a sample, so it"
                )),
                other => other,
            })?;
            self.used.push(Resolved {
                kind,
                name: address.name,
                version: loaded.version,
            });
            if is_bare {
                self.bare.insert(key.clone(), loaded.version);
            }
            self.found.insert(key, loaded.document.clone());
            Ok(loaded.document)
        })
    }

    /// Leaves `reference` inline. A name and version in its stamp then mean that it came from the store.
    async fn link_alone<T: Document>(&mut self, reference: &mut Reference<T>) -> Result<()> {
        match reference {
            Reference::Name(text) => {
                let document = self.find(Format::of::<T>(), text).await?;
                *reference = Reference::Inline(downcast(document)?);
            }
            Reference::Inline(document) => {
                let stamp = Arc::make_mut(document).stamp_mut();
                stamp.name = None;
                stamp.version = None;
            }
        }
        Ok(())
    }

    /// Links a document and all that it refers to.
    pub fn link<'b, T: Document>(
        &'b mut self,
        reference: &'b mut Reference<T>,
    ) -> BoxFuture<'b, Result<()>> {
        Box::pin(async move {
            self.link_alone(reference).await?;
            match reference {
                Reference::Inline(document) if T::HAS_PARTS => {
                    self.link_parts(Arc::make_mut(document)).await
                }
                _ => Ok(()),
            }
        })
    }

    /// Links the references inside `document`. A stored one names only earlier versions, so this ends.
    pub async fn link_parts<T: Document>(&mut self, document: &mut T) -> Result<()> {
        let mut parts = Parts(vec![]);
        document.visit_parts(&mut parts);
        for (pointer, part) in parts.0 {
            part.link_by(self).await.under(pointer)?;
        }
        Ok(())
    }

    /// The document, linked and valid.
    pub fn checked<T: Document>(
        &mut self,
        mut reference: Reference<T>,
    ) -> BoxFuture<'_, Result<Arc<T>>> {
        Box::pin(async move {
            self.link(&mut reference).await?;
            let document = reference.get()?.clone();
            // A stored one was checked when it was stored.
            if document.stamp().address().is_none() {
                let inline = document.clone();
                self.service.pool().run(move |_| inline.validate()).await?;
            }
            Ok(document)
        })
    }

    /// A document named in the path, whose absence is a 404.
    pub async fn named<T: Document>(&mut self, name: &str) -> Result<Arc<T>> {
        if !self.is_replay {
            self.service.get::<T>(name, Some(self.date)).await?;
        }
        self.checked(Reference::Name(name.to_owned())).await
    }
}

/// A reference to a document of any kind.
trait Linkable: Send {
    fn link_by<'b>(&'b mut self, resolver: &'b mut Resolver<'_>) -> BoxFuture<'b, Result<()>>;
}

impl<T: Document> Linkable for Reference<T> {
    fn link_by<'b>(&'b mut self, resolver: &'b mut Resolver<'_>) -> BoxFuture<'b, Result<()>> {
        resolver.link(self)
    }
}

/// The references inside a document, each with its pointer.
struct Parts<'a>(Vec<(&'static str, &'a mut dyn Linkable)>);

impl<'a> PartVisitor<'a> for Parts<'a> {
    fn visit<T: Document>(&mut self, pointer: &'static str, part: &'a mut Reference<T>) {
        self.0.push((pointer, part));
    }
}
