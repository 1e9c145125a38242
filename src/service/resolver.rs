//! Turns the names in a request into the versions that they mean.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use chrono::NaiveDate;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Service;
use super::error::{Result, ServiceError};
use crate::base::document::{Address, Document, Kind, Reference, Stamp};
use crate::base::error::{Locate, ensure, invalid, segment};
use crate::base::limits::MARKET_ENTRIES;
use crate::market::data::MarketData;
use crate::market::samples;
use crate::product::swap::FixedBasis;
use crate::product::{Need, Trade};

type Shared = Arc<dyn Any + Send + Sync>;

/// Parsed versions with their stored size. They never change, so they never go stale.
pub type VersionCache = moka::sync::Cache<(Kind, String, i32), (Shared, u32)>;

pub fn version_cache() -> VersionCache {
    VersionCache::builder().weigher(|_, (_, bytes)| *bytes).max_capacity(256 << 20).build()
}

/// A stored name and the version that it meant.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
pub struct Resolved {
    pub kind: Kind,
    pub name: String,
    pub version: i32,
}

/// With the request, enough to get the same reply again.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Inputs {
    pub valuation_date: NaiveDate,
    pub resolved: Vec<Resolved>,
    pub seed: Option<u64>,
    pub program_version: &'static str,
}

impl Service {
    /// A bare name is looked up every time, so that another replica's write is seen at once.
    pub async fn load<T: Document>(&self, address: &Address, date: NaiveDate) -> Result<Arc<T>> {
        let (kind, name) = (T::KIND, address.name.as_str());
        let sample = samples::find(kind, name);
        let version = match address.version.or(sample.map(|_| 1)) {
            Some(version) => version,
            None => match self.store()?.version_on(kind, name, date).await? {
                Some(version) => version,
                None => return Err(self.explain_absence(kind, name, date).await?),
            },
        };
        let key = (kind, name.to_owned(), version);
        if let Some(document) = self.versions.get(&key).and_then(|(document, _)| document.downcast().ok()) {
            return Ok(document);
        }
        let stored = match sample {
            Some(sample) => (version == 1).then(|| (sample.as_of, sample.content.clone())),
            None => self.store()?.content(kind, name, version).await?,
        };
        let (as_of, content) =
            stored.ok_or_else(|| ServiceError::NotFound(format!("there is no {kind} {name}@{version}")))?;
        let bytes = content.len() as u32;
        let parsed = tokio::task::spawn_blocking(move || serde_json::from_str::<T>(&content))
            .await
            .map_err(ServiceError::internal)?;
        let mut document = parsed.map_err(ServiceError::internal)?;
        *document.stamp_mut() = Stamp { name: Some(name.to_owned()), version: Some(version), as_of };
        let document = Arc::new(document);
        self.versions.insert(key, (document.clone(), bytes));
        Ok(document)
    }

    async fn explain_absence(&self, kind: Kind, name: &str, date: NaiveDate) -> Result<ServiceError> {
        Ok(ServiceError::NotFound(
            match self.store()?.versions(kind, name, 0, 1).await?.first().and_then(|first| first.as_of) {
                Some(as_of) => format!(
                    "the {kind} {name:?} has no version as of {date} or before; {name}@1 is as of {as_of}"
                ),
                None => format!("there is no {kind} named {name:?}"),
            },
        ))
    }
}

/// Links the references of one request. Each name is looked up once, so it means one version throughout.
pub struct Resolver<'a> {
    service: &'a Service,
    pub date: NaiveDate,
    found: HashMap<(Kind, String), Shared>,
    used: BTreeSet<Resolved>,
}

impl<'a> Resolver<'a> {
    pub fn new(service: &'a Service, date: Option<NaiveDate>) -> Self {
        Self {
            service,
            date: date.unwrap_or_else(super::today),
            found: HashMap::new(),
            used: BTreeSet::new(),
        }
    }

    pub fn inputs(self, seed: Option<u64>) -> Inputs {
        Inputs {
            valuation_date: self.date,
            resolved: self.used.into_iter().collect(),
            seed,
            program_version: env!("CARGO_PKG_VERSION"),
        }
    }

    /// Leaves `reference` inline. A name and version in its stamp then mean that it came from the store.
    pub(super) async fn link_alone<T: Document>(&mut self, reference: &mut Reference<T>) -> Result<()> {
        let text = match reference {
            Reference::Name(text) => text.clone(),
            Reference::Inline(document) => {
                let stamp = Arc::make_mut(document).stamp_mut();
                (stamp.name, stamp.version) = (None, None);
                return Ok(());
            }
        };
        let known =
            self.found.get(&(T::KIND, text.clone())).and_then(|document| document.clone().downcast().ok());
        let document: Arc<T> = match known {
            Some(document) => document,
            None => {
                self.service.load(&Address::parse(&text)?, self.date).await.map_err(|error| match error {
                    ServiceError::NotFound(detail) => invalid("", detail).into(),
                    ServiceError::NoDatabase(_) => ServiceError::NoDatabase(format!(
                        "the {} {text:?} is neither inline nor a sample, so it",
                        T::KIND
                    )),
                    other => other,
                })?
            }
        };
        if let Stamp { name: Some(name), version: Some(version), .. } = document.stamp() {
            self.used.insert(Resolved { kind: T::KIND, name: name.clone(), version: *version });
        }
        self.found.insert((T::KIND, text), document.clone());
        *reference = Reference::Inline(document);
        Ok(())
    }

    /// Links a document and the one that it refers to.
    pub async fn link<T: Document>(&mut self, reference: &mut Reference<T>) -> Result<()> {
        self.link_alone(reference).await?;
        if let Reference::Inline(document) = reference
            && T::HAS_PART
            && let Some((pointer, part)) = Arc::make_mut(document).part_mut()
        {
            self.link_alone(part).await.under(pointer)?;
        }
        Ok(())
    }

    /// The document, linked and valid.
    pub async fn checked<T: Document>(&mut self, mut reference: Reference<T>) -> Result<Arc<T>> {
        self.link(&mut reference).await?;
        let document = reference.get()?.clone();
        if document.stamp().address().is_none() {
            let inline = document.clone();
            self.service.pool.run(move |_| inline.validate()).await?;
        }
        Ok(document)
    }

    pub async fn link_market(&mut self, market: &mut MarketData) -> Result<()> {
        ensure!(
            market.mortality.len().max(market.curves.len()) <= MARKET_ENTRIES,
            "/market",
            "the market is over the limit of {MARKET_ENTRIES} states, or curves"
        );
        for (population, state) in &mut market.mortality {
            self.link(state).await.under(format!("/market/mortality/{}", segment(population)))?;
        }
        for (currency, curve) in &mut market.curves {
            self.link(curve).await.under(format!("/market/curves/{}", segment(currency)))?;
        }
        Ok(())
    }

    /// Adds the stored document called `key` to `entries`, unless the request has overridden it.
    pub async fn supply<T: Document>(
        &mut self,
        entries: &mut BTreeMap<String, Reference<T>>,
        key: &str,
        field: &str,
    ) -> Result<()> {
        if !entries.contains_key(key) {
            let mut reference = Reference::Name(key.to_owned());
            self.link(&mut reference)
                .await
                .edit_faults(|fault| fault.detail += &format!(", and {field} has no entry for it"))?;
            entries.insert(key.to_owned(), reference);
        }
        Ok(())
    }

    /// Links the trade's own references, and adds to `market` what it needs. Errors point into the trade.
    pub async fn link_trade(&mut self, trade: &mut Trade, market: &mut MarketData) -> Result<()> {
        for (at, need) in trade.needs() {
            let currency = match need {
                Need::Basis(Some(FixedBasis::Table(table))) => {
                    self.link(table).await.under(format!("{at}/fixed_basis"))?;
                    continue;
                }
                Need::Basis(_) => continue,
                Need::Market { population, currency } => {
                    self.supply(&mut market.mortality, population, "market.mortality")
                        .await
                        .under("/population")?;
                    currency
                }
                Need::Lives(lives) => {
                    if let Some(scheme) = &mut lives.scheme {
                        self.link(scheme).await.under(format!("{at}/scheme"))?;
                    }
                    for (index, cohort) in lives.cohorts().under(at)?.iter().enumerate() {
                        if let error @ Err(_) =
                            self.supply(&mut market.mortality, &cohort.population, "market.mortality").await
                        {
                            return error.under(format!("{at}{}/population", lives.pointer(index)));
                        }
                    }
                    &lives.currency
                }
            };
            self.supply(&mut market.curves, currency, "market.curves")
                .await
                .under(format!("{at}/currency"))?;
        }
        Ok(())
    }
}
