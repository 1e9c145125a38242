//! The q-forward notionals that leave a liability with the least variance.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Liability, check_varies, settle_paths};
use crate::base::error::{Locate, Result, ensure, invalid};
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
    pub liability: Liability,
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

impl QForwardTerms {
    /// A notional of 1, receiving fixed.
    pub fn trade(&self, offer: &QForwardOffer) -> Trade {
        Trade::QForward(QForward {
            currency: self.liability.lives.currency.clone(),
            population: offer.population.clone(),
            reference_age: offer.reference_age,
            year: offer.year,
            notional: 1.0,
            timing: Timing {
                payment_lag_days: 0,
                ..self.liability.schedule.timing
            },
            fixed_rate: None,
            realised_rate: None,
            side: SwapSide::ReceiveFixed,
        })
    }

    /// Errors point into the request.
    pub fn optimise(&self, mut pricer: Pricer) -> Result<QForwardHedge> {
        let (paths, (value, owed)) = (
            settle_paths(&mut pricer)?,
            self.liability.price(&mut pricer)?,
        );
        let (mut holdings, mut rates) = (vec![owed], vec![]);
        for (index, offer) in self.q_forwards.iter().enumerate() {
            let at = format!("/q_forwards/{index}");
            ensure!(
                !self.q_forwards[..index].contains(offer),
                at,
                "this q-forward is listed twice"
            );
            let priced = pricer.price(&self.trade(offer)).under(&at)?;
            rates.push(priced.fixed_rate.unwrap_or_default());
            holdings.push(priced.claims);
        }
        let values = realised_values(
            pricer.context(),
            &holdings,
            &self.liability.lives.currency,
            paths,
        )?;
        let (paid, receipts, size) = (&values[0], &values[1..], values.len());
        let unhedged = check_varies(Moments::of(paid.iter().copied()).variance(), value)?;
        let scales: Vec<Standard> = receipts
            .iter()
            .map(|received| Standard::of(&Moments::of(received.iter().copied())))
            .collect();
        if let Some(index) = scales.iter().position(|scale| scale.per_unit == 0.0) {
            return Err(invalid(
                format!("/q_forwards/{index}"),
                "this q-forward's payment is certain, so it hedges nothing",
            ));
        }
        pricer.budget.spend((paths * size * size) as f64 / 20.0)?;
        let row = |path: usize| {
            std::iter::once(1.0)
                .chain(
                    receipts
                        .iter()
                        .zip(&scales)
                        .map(|(received, scale)| scale.score(received[path])),
                )
                .collect::<Vec<f64>>()
        };
        let (mut gram, mut moments) = (Gram::new(size), vec![0.0; size]);
        for (path, paid) in paid.iter().enumerate() {
            gram.add(&row(path));
            add_scaled(&mut moments, *paid, &row(path));
        }
        // Two ages of one year move almost as one. The ridge shares the hedge between them, not long one and short the other.
        let weights = gram.solver(1e-6 * paths as f64).coefficients(&moments);
        let left = Moments::of(
            paid.iter()
                .enumerate()
                .map(|(path, paid)| paid - dot(&weights, &row(path))),
        );
        let hedged = left.variance() * (paths - 1) as f64 / (paths - size) as f64;
        let holding = |(index, offer): (usize, &QForwardOffer)| {
            let notional = weights[index + 1] * scales[index].per_unit;
            let side = if notional < 0.0 {
                SwapSide::PayFixed
            } else {
                SwapSide::ReceiveFixed
            };
            QForwardHolding {
                offer: offer.clone(),
                side,
                notional: notional.abs(),
                fixed_rate: rates[index],
            }
        };
        Ok(QForwardHedge {
            q_forwards: self.q_forwards.iter().enumerate().map(holding).collect(),
            unhedged_deviation: unhedged.sqrt(),
            hedged_deviation: hedged.sqrt(),
            variance_removed: 1.0 - hedged / unhedged,
            paths,
            warnings: pricer.warnings,
        })
    }
}
