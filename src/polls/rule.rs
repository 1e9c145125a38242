//! The rules that make one rate of a panel's quotes, in decimal arithmetic.

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::Quote;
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

type Ranked<'a> = Vec<(Decimal, &'a str, QuoteSide)>;

fn ranked(quotes: &[(String, Quote)], side: QuoteSide) -> Ranked<'_> {
    let rate = |quote: &Quote| match side {
        QuoteSide::Bid => decimal(quote.bid),
        QuoteSide::Mid => (decimal(quote.bid) + decimal(quote.offer)) / Decimal::TWO,
        QuoteSide::Offer => decimal(quote.offer),
    };
    let mut all: Ranked = quotes
        .iter()
        .map(|(dealer, quote)| (rate(quote), dealer.as_str(), side))
        .collect();
    all.sort_by_key(|(rate, dealer, _)| {
        (
            if side == QuoteSide::Bid {
                -*rate
            } else {
                *rate
            },
            *dealer,
        )
    });
    all
}

impl FixingRule {
    pub fn quorum(self) -> usize {
        match self {
            Self::TrimmedMean { quorum, .. } => quorum,
            Self::MarketQuotation => 3,
            Self::InsideMarket { quorum, .. } => quorum.unwrap_or(1),
        }
    }

    /// `quotes` has each dealer's last.
    pub fn apply(self, quotes: &[(String, Quote)]) -> Tally {
        let count = quotes.len();
        let mids = |cut: usize| {
            (
                vec![ranked(quotes, QuoteSide::Mid)],
                cut..count.saturating_sub(cut),
                None,
            )
        };
        let (lists, kept, tick) = match self {
            Self::TrimmedMean { trim, .. } => mids(
                (decimal(trim) * Decimal::from(count))
                    .floor()
                    .to_usize()
                    .unwrap_or(count),
            ),
            Self::MarketQuotation => mids(1),
            Self::InsideMarket { rounding, .. } => {
                let (bids, offers) = (
                    ranked(quotes, QuoteSide::Bid),
                    ranked(quotes, QuoteSide::Offer),
                );
                let crossed = bids
                    .iter()
                    .zip(&offers)
                    .take_while(|(bid, offer)| bid.0 >= offer.0)
                    .count();
                (
                    vec![bids, offers],
                    crossed..crossed + (count - crossed).div_ceil(2),
                    rounding.map(decimal),
                )
            }
        };
        let (mut tally, mut sum) = (
            Tally {
                fixing: None,
                used: vec![],
                dropped: vec![],
            },
            Decimal::ZERO,
        );
        for (rank, (rate, dealer, side)) in lists
            .into_iter()
            .flat_map(|list| list.into_iter().enumerate())
        {
            let entry = Contribution {
                dealer: dealer.to_owned(),
                side,
                rate: rate.as_f64(),
            };
            if count >= self.quorum() && kept.contains(&rank) {
                sum += rate;
                tally.used.push(entry);
            } else {
                tally.dropped.push(entry);
            }
        }
        let used = Decimal::from(tally.used.len());
        // One division, so that an exact half is seen as one.
        let rounded = |tick: Decimal| (sum / (used * tick) + Decimal::new(5, 1)).floor() * tick;
        tally.fixing = (!used.is_zero()).then(|| tick.map_or_else(|| sum / used, rounded).as_f64());
        tally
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
