//! The market as a request gives it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::deaths::DeathRecords;
use super::experience::{Observation, check_observations, qualified_name};
use super::volatility::Volatility;
use crate::base::document::Reference;
use crate::base::error::{Error, Locate, Result, ensure, invalid, segment};
use crate::lives::deaths::{Notice, NoticeBatch};
use crate::mortality::history::History;
use crate::mortality::state::{MortalityReference, MortalityState};
use crate::numerics::matrix::cholesky;
use crate::rates::curve::{Curve, CurveReference};
use crate::rates::inflation::{InflationIndex, InflationIndexReference};

/// Market data for one request. A population or currency that is not here names a stored state or curve.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
#[schema(as = Market)]
pub struct MarketData {
    /// Mortality states by population.
    #[serde(default)]
    #[schema(value_type = BTreeMap<String, MortalityReference>, example = json!({"pensioners": "sample-us-male"}))]
    pub mortality: BTreeMap<String, Reference<MortalityState>>,
    /// Curves by currency.
    #[serde(default)]
    #[schema(value_type = BTreeMap<String, CurveReference>, example = json!({"USD": "sample-flat-3"}))]
    pub curves: BTreeMap<String, Reference<Curve>>,
    /// Price indices by the name that rules of increase give.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(value_type = BTreeMap<String, InflationIndexReference>, example = json!({"rpi": "uk-rpi"}))]
    pub indices: BTreeMap<String, Reference<InflationIndex>>,
    /// Spot exchange rates by pair: `"GBPUSD": 1.25` is dollars a pound. Either way round will do.
    #[serde(default)]
    #[schema(example = json!({"GBPUSD": 1.25}))]
    pub fx: BTreeMap<String, f64>,
    /// Normal volatility of swap rates. With it options are priced by Bachelier's formula; without, from the model.
    pub volatility: Option<Volatility>,
    /// The fund behind a guaranteed annuity option. Needed when rates are stochastic, and for its exposure.
    pub fund: Option<Fund>,
    /// Observed survival since a trade's start, by `cohort.name`, or by `scheme:member` for a member of a stored scheme.
    #[serde(default)]
    #[schema(example = json!({"scheme-a": [{"date": "2026-12-18", "survival": 0.96}]}))]
    pub experience: BTreeMap<String, Vec<Observation>>,
    /// How the shocks of populations move together. Needed to simulate an option or an exposure on several, unless
    /// they are of one joint fit.
    pub correlation: Option<Correlation>,
    /// Whether values and paths also count the error in each fit's parameters, from its bootstrap `replicates`.
    /// Default false.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schema(example = false)]
    pub parameter_uncertainty: bool,
    /// Deaths among the members of a `membership` or a `scheme`, beside any that are stored. With a list, even an empty one,
    /// everyone else is alive on the valuation date.
    #[schema(value_type = Option<Vec<Notice>>, max_items = 500000)]
    pub deaths: Option<NoticeBatch>,
    #[serde(skip)]
    pub death_records: DeathRecords,
    /// By the name in a state's `history`. They are linked only for a measure that refits.
    #[serde(skip)]
    pub histories: BTreeMap<String, Arc<History>>,
}

/// A lognormal investment fund.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
pub struct Fund {
    /// Its volatility, as a decimal a root year.
    #[schema(example = 0.2, minimum = 0, maximum = 2)]
    pub volatility: f64,
    /// The correlation of its returns with moves in the short rate, from -1 to 1.
    #[schema(example = 0.5, minimum = -1, maximum = 1)]
    pub rate_correlation: f64,
}

/// Correlations between the yearly shocks of populations. Between states of one model, of each pair of like
/// factors, and otherwise of the first.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Correlation {
    /// The populations, in the order of the matrix.
    #[schema(example = json!(["men", "women"]), min_items = 1, max_items = 100)]
    pub populations: Vec<String>,
    /// Symmetric and positive semi-definite, with ones on the diagonal.
    #[schema(example = json!([[1, 0.9], [0.9, 1]]), min_items = 1, max_items = 100)]
    pub matrix: Vec<Vec<f64>>,
}

impl Correlation {
    fn validate(&self) -> Result<()> {
        cholesky(&self.matrix, self.populations.len()).under("/matrix")?;
        for (index, population) in self.populations.iter().enumerate() {
            ensure!(
                self.matrix[index][index] == 1.0,
                format!("/matrix/{index}/{index}"),
                "the diagonal must be 1"
            );
            ensure!(
                !self.populations[..index].contains(population),
                format!("/populations/{index}"),
                "{population:?} is listed twice"
            );
        }
        Ok(())
    }
}

impl MarketData {
    /// What it takes to make a market of it, in path-steps.
    pub fn work_to_check(&self) -> f64 {
        let notices = self.deaths.as_ref().map_or(0, |all| all.len());
        let observations = notices + self.experience.values().map(Vec::len).sum::<usize>();
        let states = self.mortality.values().filter_map(|state| state.get().ok());
        let models: usize = states
            .map(|state| {
                1 + state
                    .driver()
                    .replicates
                    .as_ref()
                    .map_or(0, |all| all.len())
            })
            .sum();
        let curves = self.curves.values().filter_map(|curve| curve.get().ok());
        let building: f64 = curves.map(|curve| curve.work_to_build()).sum();
        building + (5 * observations + 100 * models + 2000 * self.indices.len()) as f64
    }

    pub(super) fn validate(&self) -> Result<()> {
        for (pair, rate) in &self.fx {
            let pointer = format!("/fx/{}", segment(pair));
            let letters = pair.len() == 6 && pair.bytes().all(|letter| letter.is_ascii_uppercase());
            ensure!(
                letters,
                pointer,
                "a pair is two currency codes, such as GBPUSD"
            );
            ensure!(
                (1e-12..=1e12).contains(rate),
                pointer,
                "an exchange rate must be positive, from 1e-12 to 1e12"
            );
            let inverse = format!("{}{}", &pair[3..], &pair[..3]);
            let agrees = self
                .fx
                .get(&inverse)
                .is_none_or(|other| (rate * other - 1.0).abs() < 1e-12);
            ensure!(
                agrees,
                pointer,
                "{pair} and {inverse} disagree; give one of them"
            );
        }
        for (name, observations) in &self.experience {
            check_observations(observations).under(format!("/experience/{}", segment(name)))?;
        }
        for (place, notice) in self.deaths.iter().flat_map(|all| all.iter()).enumerate() {
            let placed = |fault| Error::Invalid(vec![notice.fault_at(place, fault)]);
            notice.check().map_err(placed).under("/deaths")?;
        }
        self.volatility
            .as_ref()
            .map_or(Ok(()), Volatility::validate)
            .under("/volatility")?;
        self.correlation
            .as_ref()
            .map_or(Ok(()), Correlation::validate)
            .under("/correlation")
    }

    /// A cohort's observations, with their key. `scheme` is the stored one that it is a member of.
    pub fn experience_of(
        &self,
        scheme: Option<&str>,
        name: &str,
    ) -> Option<(&String, &Vec<Observation>)> {
        let qualified = scheme.map(|scheme| qualified_name(scheme, name));
        qualified
            .and_then(|key| self.experience.get_key_value(&key))
            .or_else(|| self.experience.get_key_value(name))
    }

    /// Units of `to` for one of `from`.
    pub fn exchange_rate(&self, from: &str, to: &str) -> Result<f64> {
        let quoted = |base: &str, price: &str| self.fx.get(&format!("{base}{price}")).copied();
        let rate = (from == to)
            .then_some(1.0)
            .or(quoted(from, to))
            .or(quoted(to, from).map(f64::recip));
        rate.ok_or_else(|| invalid("", format!("the exchange rate {from}{to} is needed")))
            .rooted("/market/fx")
    }

    pub fn correlation_between(&self, one: &str, other: &str) -> Option<f64> {
        let given = self.correlation.as_ref()?;
        let place = |population| given.populations.iter().position(|name| name == population);
        Some(given.matrix[place(one)?][place(other)?])
    }
}
