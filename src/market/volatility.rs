//! Quoted normal volatilities.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::error::{Locate, Result, ensure, invalid, segment};
use crate::numerics::interpolation::linear;

pub const HIGHEST: f64 = 100.0;

/// Normal volatility, as a decimal a root year: the same for every population, or by population.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(examples(0.0436))]
pub enum Volatility {
    Common(VolatilityTerm),
    ByPopulation(BTreeMap<String, VolatilityTerm>),
}

/// One volatility, or a list by rising expiry. Total variance is linear between expiries, and from today to the first.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(examples(0.0436))]
pub enum VolatilityTerm {
    Flat(f64),
    ByExpiry(Vec<VolatilityQuote>),
}

/// The volatility for one expiry.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
pub struct VolatilityQuote {
    /// Years from the valuation date.
    #[schema(example = 5, exclusive_minimum = 0, maximum = 400)]
    pub expiry: f64,
    /// Normal volatility, as a decimal a root year.
    #[schema(example = 0.0436, minimum = 0, maximum = 100)]
    pub volatility: f64,
}

impl VolatilityTerm {
    fn validate(&self) -> Result<()> {
        match self {
            Self::Flat(volatility) => {
                ensure!(
                    (0.0..=HIGHEST).contains(volatility),
                    "",
                    "a volatility must be from 0 to {HIGHEST}, not {volatility}"
                );
            }
            Self::ByExpiry(quotes) => {
                ensure!(!quotes.is_empty(), "", "at least one expiry is needed");
                for index in 1..quotes.len() {
                    ensure!(
                        quotes[index - 1].expiry < quotes[index].expiry,
                        format!("/{index}/expiry"),
                        "expiries must rise"
                    );
                }
            }
        }
        Ok(())
    }

    fn at(&self, expiry: f64) -> Result<f64> {
        let quotes = match self {
            Self::Flat(volatility) => return Ok(*volatility),
            Self::ByExpiry(quotes) if expiry <= quotes[0].expiry => return Ok(quotes[0].volatility),
            Self::ByExpiry(quotes) => quotes,
        };
        let last = quotes[quotes.len() - 1].expiry;
        ensure!(
            expiry <= last + 1e-9,
            "",
            "a volatility is needed at {expiry:.4} years, past the last expiry quoted, {last}"
        );
        let variances: Vec<_> = quotes
            .iter()
            .map(|quote| (quote.expiry, quote.expiry * quote.volatility.powi(2)))
            .collect();
        Ok((linear(&variances, expiry.min(last)).max(0.0) / expiry).sqrt())
    }
}

impl Volatility {
    pub(super) fn validate(&self) -> Result<()> {
        match self {
            Self::Common(term) => term.validate(),
            Self::ByPopulation(terms) => terms
                .iter()
                .try_for_each(|(name, term)| term.validate().under(format!("/{}", segment(name)))),
        }
    }

    /// For an option on `populations`, which are distinct.
    pub fn at(&self, populations: &[String], expiry: f64) -> Result<f64> {
        let term = match (self, populations) {
            (Self::Common(term), _) => Ok(term),
            (Self::ByPopulation(terms), [population]) => terms
                .get(population)
                .ok_or_else(|| invalid("", format!("there is no volatility for {population:?}"))),
            _ => Err(invalid(
                "",
                format!(
                    "an option on {populations:?} together needs one volatility, not one by population"
                ),
            )),
        };
        term.and_then(|term| term.at(expiry))
            .rooted("/market/volatility")
    }
}
