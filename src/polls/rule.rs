//! The rules that make one rate of a panel's quotes, in decimal arithmetic.

use std::ops::Range;

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::quote::Quote;
use crate::numerics::decimal;

/// How a poll's quotes become its fixing.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum FixingRule {
    /// The mean of the mids, less a share at each end.
    TrimmedMean {
        /// The share cut from each end, as a decimal. The count is rounded down.
        #[schema(example = 0.25, minimum = 0, exclusive_maximum = 0.5)]
        trim: f64,
        /// The fewest quotes that give a fixing.
        #[schema(example = 5, minimum = 1, maximum = 1000)]
        quorum: usize,
    },
    /// The mean of the mids, less the highest and the lowest. It needs three.
    MarketQuotation,
    /// Bids are sorted down and offers up. Pairs that cross or touch are dropped, and the better half of the rest averaged.
    InsideMarket {
        /// The fewest quotes that give a fixing. Default 1.
        #[schema(example = 8, minimum = 1, maximum = 1000)]
        quorum: Option<usize>,
        /// The tick to round to, as a decimal. Halves go up. Default: no rounding.
        #[schema(example = 0.000125, minimum = 1e-12, maximum = 1)]
        rounding: Option<f64>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum QuoteSide {
    Bid,
    Mid,
    Offer,
}

/// One rate from a dealer's last quote.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Contribution {
    /// `(withheld)` for a dealer's rival in an anonymous poll.
    pub dealer: String,
    pub side: QuoteSide,
    pub rate: f64,
}

/// What a rule made of the quotes.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Tally {
    /// Left out without a quorum.
    pub fixing: Option<f64>,
    /// Best first for bids and offers, and lowest first for mids. Equal rates are in order of dealer.
    pub used: Vec<Contribution>,
    pub dropped: Vec<Contribution>,
}

/// A contribution, with its rate exact.
struct Entry<'a> {
    dealer: &'a str,
    side: QuoteSide,
    rate: Decimal,
}

/// Best first for bids and offers, and lowest first for mids.
fn ranked(quotes: &[(String, Quote)], side: QuoteSide) -> Vec<Entry<'_>> {
    let mut entries = Vec::with_capacity(quotes.len());
    for (dealer, quote) in quotes {
        let rate = match side {
            QuoteSide::Bid => decimal(quote.bid),
            QuoteSide::Mid => (decimal(quote.bid) + decimal(quote.offer)) / Decimal::TWO,
            QuoteSide::Offer => decimal(quote.offer),
        };
        entries.push(Entry { dealer, side, rate });
    }
    entries.sort_by_key(|entry| match side {
        QuoteSide::Bid => (-entry.rate, entry.dealer),
        QuoteSide::Mid | QuoteSide::Offer => (entry.rate, entry.dealer),
    });
    entries
}

/// The rates that a rule averages: those at the `kept` ranks of each of its `rankings`.
struct Selection<'a> {
    rankings: Vec<Vec<Entry<'a>>>,
    kept: Range<usize>,
}

impl<'a> Selection<'a> {
    /// The mids, less `cut` at each end.
    fn trimmed(quotes: &'a [(String, Quote)], cut: usize) -> Self {
        Self {
            rankings: vec![ranked(quotes, QuoteSide::Mid)],
            kept: cut..quotes.len().saturating_sub(cut),
        }
    }

    /// The better half of the bids and offers that do not cross.
    fn inside_market(quotes: &'a [(String, Quote)]) -> Self {
        let bids = ranked(quotes, QuoteSide::Bid);
        let offers = ranked(quotes, QuoteSide::Offer);
        let pairs = bids.iter().zip(&offers);
        let crossed = pairs
            .take_while(|(bid, offer)| bid.rate >= offer.rate)
            .count();
        let better_half = (quotes.len() - crossed).div_ceil(2);
        Self {
            rankings: vec![bids, offers],
            kept: crossed..crossed + better_half,
        }
    }
}

impl FixingRule {
    pub fn quorum(self) -> usize {
        match self {
            Self::TrimmedMean { quorum, .. } => quorum,
            Self::MarketQuotation => 3,
            Self::InsideMarket { quorum, .. } => quorum.unwrap_or(1),
        }
    }

    fn select(self, quotes: &[(String, Quote)]) -> Selection<'_> {
        match self {
            Self::TrimmedMean { trim, .. } => {
                let cut = (decimal(trim) * Decimal::from(quotes.len())).floor();
                Selection::trimmed(quotes, cut.to_usize().unwrap_or(quotes.len()))
            }
            Self::MarketQuotation => Selection::trimmed(quotes, 1),
            Self::InsideMarket { .. } => Selection::inside_market(quotes),
        }
    }

    /// Of `count` rates, rounded if the rule has a tick.
    fn mean(self, sum: Decimal, count: usize) -> Decimal {
        let count = Decimal::from(count);
        let Self::InsideMarket {
            rounding: Some(tick),
            ..
        } = self
        else {
            return sum / count;
        };
        let tick = decimal(tick);
        // One division, so that an exact half is seen as one.
        let ticks = sum / (count * tick);
        (ticks + Decimal::new(5, 1)).floor() * tick
    }

    /// `quotes` has each dealer's last.
    pub fn apply(self, quotes: &[(String, Quote)]) -> Tally {
        let has_quorum = quotes.len() >= self.quorum();
        let Selection { rankings, kept } = self.select(quotes);
        let mut used = vec![];
        let mut dropped = vec![];
        let mut sum = Decimal::ZERO;
        for (rank, entry) in rankings
            .iter()
            .flat_map(|ranking| ranking.iter().enumerate())
        {
            let contribution = Contribution {
                dealer: entry.dealer.to_owned(),
                side: entry.side,
                rate: entry.rate.as_f64(),
            };
            if has_quorum && kept.contains(&rank) {
                sum += entry.rate;
                used.push(contribution);
            } else {
                dropped.push(contribution);
            }
        }
        let fixing = (!used.is_empty()).then(|| self.mean(sum, used.len()).as_f64());
        Tally {
            fixing,
            used,
            dropped,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn panel(quotes: &[(f64, f64)]) -> Vec<(String, Quote)> {
        quotes
            .iter()
            .enumerate()
            .map(|(index, (bid, offer))| {
                (
                    format!("d{index}"),
                    Quote {
                        bid: *bid,
                        offer: *offer,
                    },
                )
            })
            .collect()
    }

    #[test]
    fn counts_and_halves_are_exact() {
        // In binary, 0.29 x 100 is just under 29, and the mean of 0.1 and 0.35 just under 0.225.
        let trimmed = FixingRule::TrimmedMean {
            trim: 0.29,
            quorum: 1,
        }
        .apply(&panel(&[(0.1, 0.2); 100]));
        assert_eq!((trimmed.fixing, trimmed.used.len()), (Some(0.15), 42));
        let inside = FixingRule::InsideMarket {
            quorum: None,
            rounding: Some(0.01),
        };
        assert_eq!(inside.apply(&panel(&[(0.1, 0.35)])).fixing, Some(0.23));
        assert_eq!(inside.apply(&panel(&[(-0.35, -0.1)])).fixing, Some(-0.22));
        assert_eq!(inside.apply(&panel(&[(0.1, 0.1); 3])).fixing, None);
    }

    proptest! {
        #![proptest_config(crate::numerics::seeded(200))]
        #[test]
        fn a_fixing_lies_among_the_rates_used_whatever_the_order_of_quotes(
            ticks in prop::collection::vec((-500..500, 1..80), 0..20),
            trim in 0.0..0.49,
        ) {
            let quotes = panel(&ticks.iter().map(|(bid, width)| (f64::from(*bid) / 1e4, f64::from(bid + width) / 1e4)).collect::<Vec<_>>());
            let inside = FixingRule::InsideMarket { quorum: Some(3), rounding: None };
            for (rule, sides) in [(FixingRule::TrimmedMean { trim, quorum: 3 }, 1), (FixingRule::MarketQuotation, 1), (inside, 2)] {
                let (tally, reversed) = (rule.apply(&quotes), rule.apply(&quotes.iter().rev().cloned().collect::<Vec<_>>()));
                prop_assert_eq!((tally.fixing.is_some(), tally.used.len() + tally.dropped.len()), (quotes.len() >= 3, sides * quotes.len()));
                prop_assert_eq!(serde_json::json!(tally), serde_json::json!(reversed));
                let among = |fixing: f64| tally.used.iter().any(|one| one.rate <= fixing) && tally.used.iter().any(|one| one.rate >= fixing);
                prop_assert!(tally.fixing.is_none_or(among));
            }
        }
    }
}
