//! Which corrected rule explains a stored value that this version of the program no longer gives.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::Marked;
use super::valuation::{TradeValue, of_trade};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::market::Market;
use crate::pricing::Pricer;
use crate::simulation::claim::Claim;

/// In the mark's currency. Another version's arithmetic may round differently.
pub const ROUNDING_BETWEEN_VERSIONS: f64 = 0.005;
/// The standard errors by which a simulated value may move, since another version may draw other numbers.
const ERRORS_BETWEEN_VERSIONS: f64 = 4.0;

/// A rule that was wrong before 0.3.0, or `unexplained` for a difference that none of them can have made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CorrectionName {
    StepsByDays,
    NewsFromValuationDate,
    CorrelatedFactors,
    Unexplained,
}

/// Why some trades' stored values differ from those that this version of the program gives on the same inputs.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Correction {
    pub name: CorrectionName,
    pub description: &'static str,
    /// The ids of the trades that differ and that it bears on. A trade can be under more than one.
    pub trades: Vec<String>,
}

impl CorrectionName {
    const RULES: [Self; 3] = [
        Self::StepsByDays,
        Self::NewsFromValuationDate,
        Self::CorrelatedFactors,
    ];

    fn description(self) -> &'static str {
        match self {
            Self::StepsByDays => {
                "a contract year that spans two of the state's steps spends its days in each, where it took one step whole"
            }
            Self::NewsFromValuationDate => {
                "an option holds only the news between the valuation date and its expiry, where it held all since the \
                 state's clock"
            }
            Self::CorrelatedFactors => {
                "a correlation between populations applies to each pair of like factors, where it applied to the first"
            }
            Self::Unexplained => "no known correction bears on the trade; please report it",
        }
    }

    fn bears_on(self, claim: &Claim, market: &Market) -> bool {
        let mut spans = claim
            .leg
            .groups
            .iter()
            .map(|group| group.projection().span());
        let depends_on_news = !claim.looks().is_empty();
        match self {
            Self::StepsByDays => spans.any(|span| span.clock().position(span.start()).share > 0.0),
            Self::NewsFromValuationDate => {
                let today = market.valuation_date;
                depends_on_news
                    && spans.any(|span| span.clock().start() != today || span.start() != today)
            }
            Self::CorrelatedFactors => {
                depends_on_news
                    && claim.leg.populations.len() > 1
                    && market.data.correlation.is_some()
            }
            Self::Unexplained => false,
        }
    }
}

/// Whether two versions of the program gave one trade the same value, but for rounding and simulation error.
pub fn agree_between_versions(stored: &TradeValue, now: &TradeValue) -> bool {
    let error = stored.standard_error.hypot(now.standard_error);
    (stored.value - now.value).abs() <= ROUNDING_BETWEEN_VERSIONS + ERRORS_BETWEEN_VERSIONS * error
}

/// The corrections behind some marks, with the trades that each bears on.
#[derive(Default)]
pub struct Corrections(BTreeMap<CorrectionName, Vec<String>>);

impl Corrections {
    /// Adds those of each trade whose stored value does not agree with its entry in `values_now`.
    pub fn find(
        &mut self,
        marked: &Marked,
        values_now: &[TradeValue],
        budget: &Budget,
    ) -> Result<()> {
        let had_old_rules = marked.program_version.starts_with("0.1.")
            || marked.program_version.starts_with("0.2.");
        let market = Market::new(marked.date, marked.market.clone())?;
        let mut pricer = Pricer::new(&market, marked.simulation, budget);
        for ((held, stored), now) in marked.trades.iter().zip(&marked.values).zip(values_now) {
            if agree_between_versions(stored, now) {
                continue;
            }
            let claims = of_trade(pricer.price(&held.trade), &held.id)?.claims;
            let mut names = CorrectionName::RULES.to_vec();
            names.retain(|name| {
                had_old_rules && claims.iter().any(|claim| name.bears_on(claim, &market))
            });
            if names.is_empty() {
                names.push(CorrectionName::Unexplained);
            }
            for name in names {
                self.0.entry(name).or_default().push(held.id.clone());
            }
        }
        Ok(())
    }

    pub fn into_list(self) -> Vec<Correction> {
        let listed = |(name, mut trades): (CorrectionName, Vec<String>)| {
            trades.sort();
            trades.dedup();
            Correction {
                name,
                description: name.description(),
                trades,
            }
        };
        self.0.into_iter().map(listed).collect()
    }
}
