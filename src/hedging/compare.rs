//! What a liability comes to under each hedge, on the same paths.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::hedges::{Hedge, HedgeChoices, INDEX_SWAP, index_swap};
use super::liability::{
    AnyLiability, Liability, PricedLiability, settle_paths, unhedged_variance, varies,
};
use super::members::{SwapQuote, bespoke_swap, index_schedule};
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::warnings::Warnings;
use crate::numerics::add_scaled;
use crate::numerics::quantiles::quantiles;
use crate::numerics::statistics::{Moments, check_levels, fit_line};
use crate::pricing::Pricer;
use crate::product::lives::Lives;
use crate::product::pension::PensionTerms;
use crate::product::schedule::Schedule;
use crate::simulation::outcomes::realised_values;

const DEFAULT_LEVELS: [f64; 5] = [0.005, 0.05, 0.5, 0.95, 0.995];

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct CompareTerms {
    /// What is to be hedged. Every hedge but the two on `index` follows the same people.
    pub liability: AnyLiability,
    /// The contract year at whose end the options expire, and after which the forward swap starts. Needed for
    /// cohorts; named members have no such hedges.
    #[schema(example = 5, minimum = 1, maximum = 149)]
    pub expiry_year: Option<u32>,
    /// For named members, the fixed leg of the swap on them. Default: their expected pensions, with no fee.
    pub swap: Option<SwapQuote>,
    /// The strike of the swaption and the cap, as a decimal. Default: the forward swap's par rate.
    #[schema(example = 0.15, minimum = -1, maximum = 1e9)]
    pub strike: Option<f64>,
    /// The payer's strike in the collar and the participating structure, as a decimal. Default: par plus the premium at the money, as a rate.
    #[schema(example = 0.165, minimum = -1, maximum = 1e9)]
    pub payer_strike: Option<f64>,
    /// Other people, in the liability's currency, for a basis swap and a swap on an index. Without it both are left out.
    pub index: Option<Lives>,
    /// The levels of each distribution, as decimals. Default 0.005, 0.05, 0.5, 0.95 and 0.995.
    #[schema(example = json!([0.05, 0.5, 0.95]), max_items = 101)]
    pub quantiles: Option<Vec<f64>>,
}

/// One hedge, and the present value of all that is then paid: pensions and premium, less what the hedge brings in.
#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub struct Strategy {
    /// `unhedged`, `swap`, `forward_swap`, `forwards`, `swaption`, `cap`, `collar`, `participating`, `basis_swap` or `index_swap`.
    pub name: &'static str,
    /// Paid today.
    pub cost: f64,
    /// Of a simulated cost.
    pub cost_standard_error: Option<f64>,
    /// The fixed rate, or the strike of the option bought.
    pub rate: Option<f64>,
    pub receiver_strike: Option<f64>,
    /// The receiver's share, the basis swap's exchange factor, or the multiple of the index swap with the least variance.
    pub multiple: Option<f64>,
    pub mean: f64,
    pub mean_standard_error: f64,
    pub standard_deviation: f64,
    /// At each of `quantiles`.
    pub outcome_quantiles: Vec<f64>,
    /// As a decimal share of the unhedged variance. It is negative where a hedge adds variance.
    pub variance_removed: f64,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Comparison {
    pub currency: String,
    pub liability_value: f64,
    pub quantiles: Vec<f64>,
    pub paths: usize,
    pub strategies: Vec<Strategy>,
    pub warnings: Warnings,
}

/// What every hedge is measured against.
struct Yardstick<'a> {
    /// By path, the present value of the pensions.
    paid: &'a [f64],
    unhedged_variance: f64,
    /// Of the index's people, on the liability's schedule.
    index_value: f64,
    levels: &'a [f64],
}

impl Yardstick<'_> {
    /// The multiple of an index swap that leaves the least variance.
    fn best_multiple(&self, received: &[f64]) -> f64 {
        // A fit to the rounding of a certain index could seem to hedge.
        if !varies(Moments::of_slice(received).variance(), self.index_value) {
            return 0.0;
        }
        let points: Vec<_> = received
            .iter()
            .copied()
            .zip(self.paid.iter().copied())
            .collect();
        let (_, slope) = fit_line(&points);
        slope
    }

    /// `received` is, by path, the present value of what `hedge` brings in.
    fn strategy(&self, hedge: &Hedge, received: &[f64]) -> Strategy {
        let fitted = (hedge.name == INDEX_SWAP).then(|| self.best_multiple(received));
        let held = fitted.unwrap_or(1.0);
        let outcome = |(paid, received): (&f64, &f64)| paid + hedge.cost - held * received;
        let outcomes: Vec<f64> = self.paid.iter().zip(received).map(outcome).collect();
        let moments = Moments::of(outcomes.iter().copied());
        Strategy {
            name: hedge.name,
            cost: hedge.cost,
            cost_standard_error: hedge.cost_standard_error,
            rate: hedge.rate,
            receiver_strike: hedge.receiver_strike,
            multiple: fitted.or(hedge.multiple),
            mean: moments.mean,
            mean_standard_error: moments.standard_error(),
            standard_deviation: moments.variance().sqrt(),
            outcome_quantiles: quantiles(&outcomes, self.levels),
            variance_removed: 1.0 - moments.variance() / self.unhedged_variance,
        }
    }
}

/// A liability with its hedges, of which the first is none at all.
struct Choices {
    liability: PricedLiability,
    hedges: Vec<Hedge>,
    /// That of a swap on the index.
    schedule: Schedule,
}

impl CompareTerms {
    fn on_cohorts(&self, pricer: &mut Pricer, liability: &Liability) -> Result<Choices> {
        ensure!(
            self.swap.is_none(),
            "/swap",
            "this quotes a swap on named members, so the liability must be a pension_liability"
        );
        let lacking = || {
            invalid(
                "/expiry_year",
                "a liability on cohorts needs the expiry_year of its options",
            )
        };
        let choices = HedgeChoices {
            liability,
            expiry_year: self.expiry_year.ok_or_else(lacking)?,
            strike: self.strike,
            payer_strike: self.payer_strike,
            index: self.index.as_ref(),
        };
        Ok(Choices {
            liability: liability.price(pricer)?,
            hedges: choices.hedges(pricer)?,
            schedule: liability.schedule.clone(),
        })
    }

    fn on_members(&self, pricer: &mut Pricer, terms: &PensionTerms) -> Result<Choices> {
        for (field, is_given) in [
            ("expiry_year", self.expiry_year.is_some()),
            ("strike", self.strike.is_some()),
            ("payer_strike", self.payer_strike.is_some()),
        ] {
            ensure!(
                !is_given,
                format!("/{field}"),
                "there are no options or forward swaps on named members, so leave out {field}"
            );
        }
        let (liability, swap) = bespoke_swap(pricer, terms, self.swap.as_ref())?;
        let timing = self.liability.timing(pricer.market.valuation_date);
        let schedule = index_schedule(pricer, timing, &liability);
        let mut hedges = vec![Hedge::free("unhedged", vec![]), swap];
        if let Some(index) = &self.index {
            hedges.push(index_swap(pricer, index, &schedule, &terms.currency)?);
        }
        Ok(Choices {
            liability,
            hedges,
            schedule,
        })
    }

    /// 0 without an index.
    fn index_value(&self, pricer: &mut Pricer, schedule: Schedule) -> Result<f64> {
        let Some(lives) = self.index.clone() else {
            return Ok(0.0);
        };
        Ok(Liability { lives, schedule }.price(pricer)?.value)
    }

    /// Errors point into the request.
    pub fn compare(&self, mut pricer: Pricer) -> Result<Comparison> {
        let levels = self.quantiles.as_deref().unwrap_or(&DEFAULT_LEVELS);
        check_levels(levels).under("/quantiles")?;
        let paths = settle_paths(&mut pricer)?;
        let Choices {
            liability,
            mut hedges,
            schedule,
        } = match &self.liability {
            AnyLiability::Members(liability) => self.on_members(&mut pricer, &liability.terms)?,
            AnyLiability::Cohorts(liability) => self.on_cohorts(&mut pricer, liability)?,
        };

        let currency = self.liability.currency();
        let mut holdings = vec![liability.claims];
        holdings.extend(
            hedges
                .iter_mut()
                .map(|hedge| std::mem::take(&mut hedge.claims)),
        );
        let mut receipts = realised_values(pricer.context(), &holdings, currency, paths)?;
        let paid = receipts.remove(0);
        for (hedge, received) in hedges.iter().zip(&mut receipts) {
            if hedge.returns_liability {
                add_scaled(received, 1.0, &paid);
            }
        }
        let yardstick = Yardstick {
            paid: &paid,
            unhedged_variance: unhedged_variance(&paid, liability.value)?,
            index_value: self.index_value(&mut pricer, schedule)?,
            levels,
        };
        let strategies = hedges
            .iter()
            .zip(&receipts)
            .map(|(hedge, received)| yardstick.strategy(hedge, received));
        Ok(Comparison {
            currency: currency.to_owned(),
            liability_value: liability.value,
            quantiles: levels.to_vec(),
            paths,
            strategies: strategies.collect(),
            warnings: pricer.warnings,
        })
    }
}
