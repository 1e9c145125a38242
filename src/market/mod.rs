//! The market of one valuation, with every name already resolved to its data.

pub mod credit;
pub mod data;
pub mod deaths;
mod dependence;
pub mod experience;
pub mod projected;
pub mod samples;
pub mod shift;
pub mod six_factor;
pub mod volatility;

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;

use self::data::MarketData;
use self::deaths::{Notified, People};
use self::projected::{Projected, ProjectionKey, SurvivalCache, Terms};
use self::shift::Shift;
use crate::base::budget::Budget;
use crate::base::document::{Document, Reference};
use crate::base::error::{Locate, Result, invalid, segment};
use crate::base::memo::Memo;
use crate::base::warnings::Warnings;
use crate::lives::membership::Membership;
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::Span;
use crate::mortality::state::MortalityState;
use crate::mortality::{cautions, uncertainty};
use crate::rates::curve::Curve;
use crate::rates::discounting::Discounting;
use crate::rates::inflation_outlook::InflationOutlook;
use crate::rates::short_rate::ShortRate;

/// By the address of a membership, which is kept so that no other can take its place.
type NotifiedMembers = Memo<usize, (Arc<Notified>, Arc<Membership>)>;

#[derive(Clone)]
pub struct Market {
    pub valuation_date: NaiveDate,
    pub data: Arc<MarketData>,
    curves: BTreeMap<String, Discounting>,
    /// States that stand in for those of `data`.
    replaced: BTreeMap<String, Arc<MortalityState>>,
    /// By population, with parameter uncertainty.
    trend_variances: Arc<Memo<String, Option<f64>>>,
    shift: Shift,
    projections: Arc<Memo<ProjectionKey, Projected>>,
    notified: Arc<NotifiedMembers>,
    /// For states that are stored, and not shifted.
    shared: Option<SurvivalCache>,
}

impl Market {
    /// Errors point into the request's `market`.
    pub fn new(valuation_date: NaiveDate, data: impl Into<Arc<MarketData>>) -> Result<Self> {
        let data = data.into();
        for (population, state) in &data.mortality {
            state
                .get()
                .and_then(|state| state.validate())
                .rooted(format!("/market/mortality/{}", segment(population)))?;
        }
        for (name, index) in &data.indices {
            index
                .get()
                .and_then(|index| index.validate())
                .rooted(format!("/market/indices/{}", segment(name)))?;
        }
        let mut curves = BTreeMap::new();
        for (currency, curve) in &data.curves {
            let discounting = curve
                .get()
                .and_then(|curve| Discounting::new(curve))
                .rooted(curve_pointer(currency))?;
            curves.insert(currency.clone(), discounting);
        }
        data.validate().rooted("/market")?;
        Ok(Self {
            valuation_date,
            data,
            curves,
            replaced: BTreeMap::new(),
            trend_variances: Arc::default(),
            shift: Shift::default(),
            projections: Arc::default(),
            notified: Arc::default(),
            shared: None,
        })
    }

    /// Its states that have a name and version must be exactly as they are stored.
    pub fn sharing(self, cache: &SurvivalCache) -> Self {
        Self {
            shared: Some(cache.clone()),
            ..self
        }
    }

    pub fn shifted(&self, shift: Shift) -> Self {
        let (projections, shared) = if shift.mortality == self.shift.mortality {
            (self.projections.clone(), self.shared.clone())
        } else {
            Default::default()
        };
        Self {
            shift,
            projections,
            shared,
            ..self.clone()
        }
    }

    /// The same, with these valid states in place of their populations' own. Their fits keep the uncertainty that they had.
    pub fn with_states(&self, states: impl IntoIterator<Item = (String, MortalityState)>) -> Self {
        let mut market = self.clone();
        let shared = |(population, state)| (population, Arc::new(state));
        market.replaced.extend(states.into_iter().map(shared));
        market.projections = Arc::default();
        market
    }

    /// The same, discounting `currency` on another curve.
    pub fn with_curve(&self, currency: &str, curve: &Curve) -> Result<Self> {
        let discounting = Discounting::new(curve).rooted(curve_pointer(currency))?;
        let mut market = self.clone();
        market.curves.insert(currency.to_owned(), discounting);
        Ok(market)
    }

    /// Whether every state is the one in `data`.
    pub fn has_given_states(&self) -> bool {
        self.replaced.is_empty()
    }

    pub fn shift(&self) -> &Shift {
        &self.shift
    }

    /// The last date whose notices count, on which everyone else is taken to be alive.
    pub fn deaths_known_to(&self) -> NaiveDate {
        self.data
            .death_records
            .known_to
            .unwrap_or(self.valuation_date)
    }

    pub fn deaths_of(&self, people: &impl People, budget: &Budget) -> Result<Notified> {
        self.data
            .death_records
            .of(people, self.data.deaths.as_deref(), budget)
    }

    /// The same, worked out once for all the trades and repricings on this market.
    pub fn deaths_of_members(
        &self,
        membership: &Arc<Membership>,
        budget: &Budget,
    ) -> Result<Arc<Notified>> {
        let find = || {
            Ok((
                Arc::new(self.deaths_of(&**membership, budget)?),
                membership.clone(),
            ))
        };
        Ok(self
            .notified
            .get(Arc::as_ptr(membership).addr(), find)?
            .0
            .clone())
    }

    pub fn inflation(&self, name: &str) -> Result<InflationOutlook<'_>> {
        let unknown = || invalid("", format!("there is no price index {name:?}"));
        let (name, index) = self.data.indices.get_key_value(name).ok_or_else(unknown)?;
        InflationOutlook::new(
            name,
            index.get()?,
            self.valuation_date,
            self.shift.of_index(name),
        )
    }

    pub fn state(&self, population: &str) -> Result<&MortalityState> {
        Ok(self.shared_state(population)?)
    }

    pub fn shared_state(&self, population: &str) -> Result<&Arc<MortalityState>> {
        let unknown = || {
            invalid(
                "/population",
                format!("there is no mortality state for {population:?}"),
            )
        };
        let given = || self.data.mortality.get(population).map(Reference::get);
        let state = self.replaced.get(population).map(Ok).or_else(given);
        state.ok_or_else(unknown)?
    }

    /// What takes a population from its best estimate to the mortality that it is priced on, before any stress.
    pub fn adjusted(&self, population: &str) -> Result<Adjusted> {
        let state = self.state(population)?;
        if !self.data.parameter_uncertainty {
            return Ok(state.adjusted());
        }
        let measure = || uncertainty::trend_variance(state);
        let trend_variance = self.trend_variances.get(population.to_owned(), measure);
        Ok(Adjusted {
            trend_variance: *trend_variance
                .rooted(format!("/market/mortality/{}", segment(population)))?,
            ..state.adjusted()
        })
    }

    /// Adds the reasons to doubt a figure on this population.
    pub fn note_state(&self, population: &str, warnings: &mut Warnings) -> Result<()> {
        let of_state = cautions::of(self.state(population)?);
        for caution in of_state
            .into_iter()
            .chain(self.overruled_correlation(population))
        {
            warnings.add(format!("{population}: {caution}"));
        }
        Ok(())
    }

    /// Wang's transform is left to the pricers, since it is no change of dynamics.
    pub fn project(
        &self,
        population: &str,
        span: Span,
        adjusted: Adjusted,
    ) -> Result<Arc<Projected>> {
        let terms = Terms::of(&span, &adjusted);
        self.projections.get((population.to_owned(), terms), || {
            let state = self.shared_state(population)?;
            let shared = self
                .shared
                .clone()
                .zip(state.stamp.address().map(|address| (address, terms)));
            let stressed = Adjusted {
                stress: self.shift.mortality,
                ..adjusted
            };
            Ok(Projected::new(
                uncertainty::project(state, span, stressed)?,
                shared,
            ))
        })
    }

    fn curve(&self, currency: &str) -> Result<&Discounting> {
        self.curves
            .get(currency)
            .ok_or_else(|| invalid("/currency", format!("there is no curve for {currency}")))
    }

    pub fn discount(&self, currency: &str, years: f64) -> Result<f64> {
        Ok(self
            .curve(currency)?
            .discount(years)
            .rooted(curve_pointer(currency))?
            * self.shift.discount(currency, years))
    }

    pub fn short_rate(&self, currency: &str) -> Result<Option<ShortRate>> {
        Ok(self.curve(currency)?.short_rate)
    }

    /// Adds what a reader must know of a curve that is used out to `years`.
    pub fn note_curve(&self, currency: &str, years: f64, warnings: &mut Warnings) -> Result<()> {
        if let Some(caveat) = self.curve(currency)?.caveat(years) {
            warnings.add(format!("the {currency} curve is {caveat}"));
        }
        if let Some(as_of) = self.data.curves[currency]
            .get()?
            .stamp
            .as_of
            .filter(|date| *date != self.valuation_date)
        {
            warnings.add(format!(
                "the {currency} curve is that of {as_of}; its tenors are counted from the valuation date"
            ));
        }
        Ok(())
    }
}

/// Written out only for an error, since every discount factor asks for it.
fn curve_pointer(currency: &str) -> impl std::fmt::Display {
    std::fmt::from_fn(move |out| write!(out, "/market/curves/{}", segment(currency)))
}
