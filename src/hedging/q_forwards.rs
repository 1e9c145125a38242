//! The q-forward notionals that leave a liability with the least variance.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::liability::{AnyLiability, settle_paths, unhedged_variance};
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result, ensure};
use crate::base::warnings::Warnings;
use crate::numerics::regression::{Gram, Standard};
use crate::numerics::statistics::Moments;
use crate::numerics::{add_scaled, dot};
use crate::pricing::Pricer;
use crate::product::q_forward::QForward;
use crate::product::schedule::Timing;
use crate::product::{SwapSide, Trade};
use crate::simulation::outcomes::realised_values;

/// A q-forward on offer. It starts with the liability, and is in its currency.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct QForwardOffer {
    /// The mortality state: a key of `market.mortality`, or else a stored name.
    #[schema(example = "sample-us-male", min_length = 1, max_length = 120)]
    pub population: String,
    /// The age, in years at the start of `year`, whose death rate is exchanged.
    #[schema(example = 74, maximum = 150)]
    pub reference_age: u32,
    /// The contract year whose death rate is exchanged.
    #[schema(example = 10, minimum = 1, maximum = 150)]
    pub year: u32,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct QForwardTerms {
    /// What is to be hedged.
    pub liability: AnyLiability,
    /// The instruments to choose from.
    #[schema(min_items = 1, max_items = 50)]
    pub q_forwards: Vec<QForwardOffer>,
}

/// One q-forward to trade at its forward rate.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct QForwardHolding {
    #[serde(flatten)]
    pub offer: QForwardOffer,
    pub side: SwapSide,
    pub notional: f64,
    pub fixed_rate: f64,
}

/// Deviations are those of the present value of all that is paid.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct QForwardHedge {
    pub q_forwards: Vec<QForwardHolding>,
    pub unhedged_deviation: f64,
    pub hedged_deviation: f64,
    /// As a decimal share, allowing for the notionals having been fitted to these paths.
    pub variance_removed: f64,
    pub paths: usize,
    pub warnings: Warnings,
}

/// The regression of what the liability pays on what each q-forward brings in.
struct BestHedge {
    /// By q-forward: positive to receive fixed.
    notionals: Vec<f64>,
    /// Allowing for the notionals having been fitted to these paths.
    variance_left: f64,
}

impl BestHedge {
    /// `paid` is by path, and `receipts` by q-forward and then path.
    fn fit(paid: &[f64], receipts: &[Vec<f64>], budget: &Budget) -> Result<Self> {
        let paths = paid.len();
        let terms = 1 + receipts.len();
        let mut scales = Vec::with_capacity(receipts.len());
        for (index, received) in receipts.iter().enumerate() {
            let scale = Standard::of(&Moments::of(received.iter().copied()));
            ensure!(
                scale.per_unit != 0.0,
                format!("/q_forwards/{index}"),
                "this q-forward's payment is certain, so it hedges nothing"
            );
            scales.push(scale);
        }
        budget.spend((paths * terms * terms) as f64 / 20.0)?;

        let row_of = |path: usize| -> Vec<f64> {
            let scores = receipts
                .iter()
                .zip(&scales)
                .map(|(received, scale)| scale.score(received[path]));
            std::iter::once(1.0).chain(scores).collect()
        };
        let mut gram = Gram::new(terms);
        let mut products = vec![0.0; terms];
        for (path, paid) in paid.iter().enumerate() {
            let row = row_of(path);
            gram.add(&row);
            add_scaled(&mut products, *paid, &row);
        }
        // Two ages of one year move almost as one. The ridge shares the hedge between them, not long one and short the other.
        let weights = gram.solver(1e-6 * paths as f64).coefficients(&products);
        let residuals =
            Moments::of((0..paths).map(|path| paid[path] - dot(&weights, &row_of(path))));
        let notionals = weights[1..]
            .iter()
            .zip(&scales)
            .map(|(weight, scale)| weight * scale.per_unit);
        Ok(Self {
            notionals: notionals.collect(),
            variance_left: residuals.variance() * (paths - 1) as f64 / (paths - terms) as f64,
        })
    }
}

impl QForwardTerms {
    /// A notional of 1, receiving fixed.
    pub fn trade(&self, offer: &QForwardOffer, today: NaiveDate) -> Trade {
        Trade::QForward(QForward {
            currency: self.liability.currency().to_owned(),
            population: offer.population.clone(),
            reference_age: offer.reference_age,
            year: offer.year,
            notional: 1.0,
            timing: Timing {
                payment_lag_days: 0,
                ..self.liability.timing(today)
            },
            fixed_rate: None,
            realised_rate: None,
            side: SwapSide::ReceiveFixed,
        })
    }

    /// Errors point into the request.
    pub fn optimise(&self, mut pricer: Pricer) -> Result<QForwardHedge> {
        let paths = settle_paths(&mut pricer)?;
        let liability = self.liability.price(&mut pricer)?;
        let mut holdings = vec![liability.claims];
        let mut fixed_rates = vec![];
        for (index, offer) in self.q_forwards.iter().enumerate() {
            let pointer = format!("/q_forwards/{index}");
            ensure!(
                !self.q_forwards[..index].contains(offer),
                pointer,
                "this q-forward is listed twice"
            );
            let trade = self.trade(offer, pricer.market.valuation_date);
            let priced = pricer.price(&trade).under(&pointer)?;
            fixed_rates.push(priced.fixed_rate.unwrap_or_default());
            holdings.push(priced.claims);
        }

        let currency = self.liability.currency();
        let mut receipts = realised_values(pricer.context(), &holdings, currency, paths)?;
        let paid = receipts.remove(0);
        let unhedged = unhedged_variance(&paid, liability.value)?;
        let best = BestHedge::fit(&paid, &receipts, pricer.budget)?;
        let holding = |(index, offer): (usize, &QForwardOffer)| {
            let notional = best.notionals[index];
            let side = if notional < 0.0 {
                SwapSide::PayFixed
            } else {
                SwapSide::ReceiveFixed
            };
            QForwardHolding {
                offer: offer.clone(),
                side,
                notional: notional.abs(),
                fixed_rate: fixed_rates[index],
            }
        };
        Ok(QForwardHedge {
            q_forwards: self.q_forwards.iter().enumerate().map(holding).collect(),
            unhedged_deviation: unhedged.sqrt(),
            hedged_deviation: best.variance_left.sqrt(),
            variance_removed: 1.0 - best.variance_left / unhedged,
            paths,
            warnings: pricer.warnings,
        })
    }
}
