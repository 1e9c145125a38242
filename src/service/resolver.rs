//! Turns the names in a request into the versions that they mean.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;
use std::time::Instant;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Service;
use super::error::{Result, ServiceError};
use super::loading::{Shared, Sight};
use crate::base::document::{Address, Document, Kind, Reference, Stamp};
use crate::base::error::{Locate, ensure, invalid, segment};
use crate::base::limits::MARKET_ENTRIES;
use crate::market::data::MarketData;
use crate::product::lives::Lives;
use crate::product::swap::FixedBasis;
use crate::product::{Need, Trade};

/// A stored name and the version that it meant.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct Resolved {
    pub kind: Kind,
    pub name: String,
    pub version: i32,
}

/// With the request, enough to get the same reply again.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Inputs {
    pub valuation_date: NaiveDate,
    pub resolved: Vec<Resolved>,
    pub seed: Option<u64>,
    pub program_version: String,
}

/// Links the references of one request. Each name is looked up once, so it means one version throughout.
pub struct Resolver<'a> {
    pub(super) service: &'a Service,
    pub date: NaiveDate,
    /// When work on the request began.
    pub(super) began: Instant,
    found: HashMap<(Kind, String), Shared>,
    used: BTreeSet<Resolved>,
    /// What each name without a version means.
    bare: BTreeMap<(Kind, String), i32>,
    /// Names that have been looked up, whether or not they were found.
    sought: HashSet<(Kind, String)>,
    pub(super) sight: Sight,
    /// A replay knows no bare name but those.
    is_replay: bool,
    /// By cohort whose stored experience is in the market.
    pub(super) experience_starts: HashMap<String, NaiveDate>,
}

impl<'a> Resolver<'a> {
    pub fn new(service: &'a Service, date: Option<NaiveDate>) -> Self {
        Self {
            service,
            date: date.unwrap_or_else(|| service.today()),
            began: Instant::now(),
            found: HashMap::new(),
            used: BTreeSet::new(),
            bare: BTreeMap::new(),
            sought: HashSet::new(),
            sight: Sight::default(),
            is_replay: false,
            experience_starts: HashMap::new(),
        }
    }

    /// One that sees the store as did the resolver that gave `bare_names`.
    pub(super) fn replaying(
        service: &'a Service,
        date: NaiveDate,
        bare_names: &[Resolved],
    ) -> Self {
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

    pub(super) fn is_replay(&self) -> bool {
        self.is_replay
    }

    pub(super) fn bare_names(&self) -> Vec<Resolved> {
        self.bare
            .iter()
            .map(|((kind, name), version)| Resolved {
                kind: *kind,
                name: name.clone(),
                version: *version,
            })
            .collect()
    }

    /// Those of `names`, or of all names, that have a version on the date, with that version. None has without a database.
    pub(super) async fn in_force(
        &mut self,
        kind: Kind,
        names: Option<&[String]>,
        netting_set: Option<&str>,
    ) -> Result<Vec<(String, i32)>> {
        let unsought = names.map(|names| {
            names
                .iter()
                .filter(|name| self.sought.insert((kind, (*name).clone())))
                .cloned()
                .collect::<Vec<_>>()
        });
        if let Some(store) =
            self.service.store.as_ref().filter(|_| {
                !self.is_replay && unsought.as_ref().is_none_or(|names| !names.is_empty())
            })
        {
            for (name, version) in store
                .versions_on(
                    kind,
                    self.date,
                    self.service.horizon(),
                    unsought.as_deref(),
                    netting_set,
                )
                .await?
            {
                self.bare.entry((kind, name)).or_insert(version);
            }
        }
        let known = |name: &String| Some((name.clone(), *self.bare.get(&(kind, name.clone()))?));
        Ok(match names {
            Some(names) => names.iter().filter_map(known).collect(),
            None => self
                .bare
                .keys()
                .filter(|(other, _)| *other == kind)
                .filter_map(|(_, name)| known(name))
                .collect(),
        })
    }

    pub(super) async fn load_versions<T: Document>(
        &mut self,
        versions: &[(String, i32)],
    ) -> Result<Vec<Arc<T>>> {
        self.used
            .extend(versions.iter().map(|(name, version)| Resolved {
                kind: T::KIND,
                name: name.clone(),
                version: *version,
            }));
        self.service.load_versions(versions).await
    }

    pub(super) async fn load_version<T: Document>(
        &mut self,
        name: &str,
        version: i32,
    ) -> Result<Arc<T>> {
        Ok(self
            .load_versions(&[(name.to_owned(), version)])
            .await?
            .remove(0))
    }

    pub fn inputs(self, seed: Option<u64>) -> Inputs {
        Inputs {
            valuation_date: self.date,
            resolved: self.used.into_iter().collect(),
            seed,
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
        }
    }

    /// Leaves `reference` inline. A name and version in its stamp then mean that it came from the store.
    pub(super) async fn link_alone<T: Document>(
        &mut self,
        reference: &mut Reference<T>,
    ) -> Result<()> {
        let text = match reference {
            Reference::Name(text) => text.clone(),
            Reference::Inline(document) => {
                let stamp = Arc::make_mut(document).stamp_mut();
                (stamp.name, stamp.version) = (None, None);
                return Ok(());
            }
        };
        let known = self
            .found
            .get(&(T::KIND, text.clone()))
            .and_then(|document| document.clone().downcast().ok());
        let document: Arc<T> = match known {
            Some(document) => document,
            None => {
                let Address { name, version } = Address::parse(&text)?;
                let version = version.or(self.bare.get(&(T::KIND, name.clone())).copied());
                self.service
                    .load_in(&mut self.sight, &Address { name, version }, self.date)
                    .await
                    .map_err(|error| match error {
                        ServiceError::NotFound(detail) => invalid("", detail).into(),
                        ServiceError::NoDatabase(_) => ServiceError::NoDatabase(format!(
                            "the {} {text:?} is neither inline nor a sample, so it",
                            T::KIND
                        )),
                        other => other,
                    })?
            }
        };
        if let Stamp {
            name: Some(name),
            version: Some(version),
            ..
        } = document.stamp()
        {
            self.used.insert(Resolved {
                kind: T::KIND,
                name: name.clone(),
                version: *version,
            });
            if *name == text {
                self.bare.insert((T::KIND, text.clone()), *version);
            }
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
            self.link(state)
                .await
                .under(format!("/market/mortality/{}", segment(population)))?;
        }
        for (currency, curve) in &mut market.curves {
            self.link(curve)
                .await
                .under(format!("/market/curves/{}", segment(currency)))?;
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
            self.link(&mut reference).await.edit_faults(|fault| {
                fault.detail += &format!(", and {field} has no entry for it")
            })?;
            entries.insert(key.to_owned(), reference);
        }
        Ok(())
    }

    /// Links the trade's own references, and adds to `market` what it needs. Errors point into the trade.
    pub async fn link_trade(&mut self, trade: &mut Trade, market: &mut MarketData) -> Result<()> {
        self.link_terms(trade, market).await?;
        self.link_experience(trade, market).await?;
        if let Trade::Future(future) = trade {
            self.link_settlement(future, market).await
        } else {
            Ok(())
        }
    }

    /// The same, without what has been recorded since it began.
    pub(super) async fn link_terms(
        &mut self,
        trade: &mut Trade,
        market: &mut MarketData,
    ) -> Result<()> {
        for (at, need) in trade.needs() {
            match need {
                Need::Basis(Some(FixedBasis::Table(table))) => {
                    self.link(table).await.under(format!("{at}/fixed_basis"))?
                }
                Need::Basis(_) => {}
                Need::Market {
                    population,
                    currency,
                } => {
                    self.supply(&mut market.mortality, population, "market.mortality")
                        .await
                        .under("/population")?;
                    self.supply(&mut market.curves, currency, "market.curves")
                        .await
                        .under("/currency")?;
                }
                Need::Lives(lives) => self.link_lives(lives, market).await.under(at)?,
            }
        }
        Ok(())
    }

    pub(super) async fn link_lives(
        &mut self,
        lives: &mut Lives,
        market: &mut MarketData,
    ) -> Result<()> {
        if let Some(scheme) = &mut lives.scheme {
            self.link(scheme).await.under("/scheme")?;
        }
        for (index, cohort) in lives.cohorts()?.iter().enumerate() {
            if let error @ Err(_) = self
                .supply(
                    &mut market.mortality,
                    &cohort.population,
                    "market.mortality",
                )
                .await
            {
                return error.under(format!("{}/population", lives.pointer(index)));
            }
        }
        self.supply(&mut market.curves, &lives.currency, "market.curves")
            .await
            .under("/currency")
    }
}
