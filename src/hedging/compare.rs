//! The hedges of Dawson et al. (2010) on one liability, on the same paths.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::{Liability, check_varies, settle_paths, varies};
use crate::base::error::{Locate, Result, ensure};
use crate::base::warnings::Warnings;
use crate::numerics::quantiles::quantiles;
use crate::numerics::statistics::{Moments, check_levels, fit_line};
use crate::pricing::Pricer;
use crate::pricing::legs::Legs;
use crate::product::basis_swap::BasisSwap;
use crate::product::cap::CapTerms;
use crate::product::lives::Lives;
use crate::product::schedule::Schedule;
use crate::product::swap::{FixedLeg, SurvivorSwap, Underlying};
use crate::product::swaption::{Collar, OptionTerms, Participating, Settlement, Swaption};
use crate::product::{Right, Side, SwapSide, Trade};
use crate::simulation::claim::Claim;
use crate::simulation::outcomes::realised_values;

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct CompareTerms {
    /// What is to be hedged. Every hedge but the two on `index` follows the same people.
    pub liability: Liability,
    /// The contract year at whose end the options expire, and after which the forward swap starts.
    #[schema(example = 5, minimum = 1, maximum = 149)]
    pub expiry_year: u32,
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

type Hedge = (Strategy, Vec<Claim>);

fn at_par(lives: &Lives, schedule: &Schedule) -> SurvivorSwap {
    SurvivorSwap {
        lives: lives.clone(),
        schedule: schedule.clone(),
        fixed: FixedLeg {
            fixed_rate: None,
            fixed_basis: None,
            side: SwapSide::PayFixed,
        },
    }
}

fn hedge(pricer: &mut Pricer, name: &'static str, trade: &Trade) -> Result<Hedge> {
    let priced = pricer.price(trade)?;
    let strategy = Strategy {
        name,
        cost: priced.value,
        cost_standard_error: priced.standard_error,
        rate: priced.fixed_rate.or(priced.strike).or(priced.payer_strike),
        receiver_strike: priced.receiver_strike,
        multiple: priced.receiver_share.or(priced.exchange_factor),
        ..Strategy::default()
    };
    Ok((strategy, priced.claims))
}

impl CompareTerms {
    /// The liability's schedule after the expiry.
    fn deferred(&self, pricer: &Pricer) -> Result<Schedule> {
        let (whole, today) = (&self.liability.schedule, pricer.market.valuation_date);
        ensure!(
            self.expiry_year < whole.last_year,
            "/expiry_year",
            "expiry_year must be before the liability's last_year"
        );
        ensure!(
            whole.start(today) >= today,
            "/liability/start_date",
            "hedges are struck today, so describe the people alive now, with no earlier start"
        );
        let first_year = whole.first_year().max(self.expiry_year + 1);
        let payment_schedule = whole
            .payment_schedule
            .as_ref()
            .map(|sizes| sizes[(first_year - whole.first_year()) as usize..].to_vec());
        Ok(Schedule {
            first_year: Some(first_year),
            payment_schedule,
            ..whole.clone()
        })
    }

    fn hedges(&self, pricer: &mut Pricer) -> Result<Vec<Hedge>> {
        let (Liability { lives, schedule }, deferred) = (&self.liability, self.deferred(pricer)?);
        let (spot, forward) = (at_par(lives, schedule), at_par(lives, &deferred));
        let swap = hedge(pricer, "swap", &Trade::SurvivorSwap(spot.clone())).under("/liability")?;
        let forward_swap = hedge(
            pricer,
            "forward_swap",
            &Trade::SurvivorSwap(forward.clone()),
        )
        .under("/liability")?;
        let par = forward_swap.0.rate.unwrap_or_default();
        // Each forward is at its own par, so together they pay expected survival.
        let strip = Legs::of(pricer, &spot)?
            .map(|legs| Claim::swap(&legs.leg, &legs.floating.amounts, 0.0, 1.0));
        let mut hedges = vec![
            (
                Strategy {
                    name: "unhedged",
                    ..Strategy::default()
                },
                vec![],
            ),
            swap,
            forward_swap,
            (
                Strategy {
                    name: "forwards",
                    ..Strategy::default()
                },
                strip.into_iter().collect(),
            ),
        ];
        let terms = || OptionTerms {
            underlying: Underlying::SurvivorSwap(forward.clone()),
            expiry_year: self.expiry_year,
            settlement: Settlement::Physical,
            exercised: None,
            side: Side::Buy,
        };
        let payer = |strike: Option<f64>| {
            Trade::Swaption(Swaption {
                terms: terms(),
                right: Right::Payer,
                strike,
                barrier: None,
            })
        };
        let above_par = self
            .payer_strike
            .is_none()
            .then(|| pricer.price(&payer(None)))
            .transpose()
            .placed_at("/expiry_year")?;
        let above_par = above_par.and_then(|priced| Some(par + priced.value / priced.annuity?));
        let (strike, payer_strike) = (self.strike.or(Some(par)), self.payer_strike.or(above_par));
        let cap = CapTerms {
            lives: lives.clone(),
            schedule: deferred,
            strike,
            fixed_basis: None,
            strike_survival: None,
            side: Side::Buy,
        };
        for (name, pointer, trade) in [
            ("swaption", "/strike", payer(strike)),
            ("cap", "/strike", Trade::Cap(cap)),
            (
                "collar",
                "/payer_strike",
                Trade::Collar(Collar {
                    terms: terms(),
                    payer_strike,
                    receiver_strike: None,
                }),
            ),
            (
                "participating",
                "/payer_strike",
                Trade::Participating(Participating {
                    terms: terms(),
                    strike: payer_strike,
                    receiver_share: None,
                }),
            ),
        ] {
            hedges.push(hedge(pricer, name, &trade).placed_at(pointer)?);
        }
        if let Some(index) = &self.index {
            ensure!(
                index.currency == lives.currency,
                "/index/currency",
                "the index must be in the liability's currency, {}",
                lives.currency
            );
            let basis = BasisSwap {
                schedule: schedule.clone(),
                pay: index.clone(),
                receive: lives.clone(),
                exchange_factor: None,
            };
            let index_swap = hedge(
                pricer,
                "index_swap",
                &Trade::SurvivorSwap(at_par(index, schedule)),
            )
            .under("/index")?;
            // Scaled so that the whole liability is received.
            let (mut strategy, mut claims) =
                hedge(pricer, "basis_swap", &Trade::BasisSwap(basis)).placed_at("/index")?;
            let factor = strategy.multiple.map_or(1.0, f64::recip);
            claims.iter_mut().for_each(|claim| claim.size *= factor);
            strategy.multiple = Some(factor);
            hedges.extend([(strategy, claims), index_swap]);
        }
        Ok(hedges)
    }

    /// Errors point into the request.
    pub fn compare(&self, mut pricer: Pricer) -> Result<Comparison> {
        let levels = self
            .quantiles
            .clone()
            .unwrap_or(vec![0.005, 0.05, 0.5, 0.95, 0.995]);
        check_levels(&levels).under("/quantiles")?;
        let (paths, (liability_value, owed)) = (
            settle_paths(&mut pricer)?,
            self.liability.price(&mut pricer)?,
        );
        let (mut strategies, claims): (Vec<_>, Vec<_>) =
            self.hedges(&mut pricer)?.into_iter().unzip();
        let currency = self.liability.lives.currency.clone();
        let values = realised_values(
            pricer.context(),
            &[vec![owed], claims].concat(),
            &currency,
            paths,
        )?;
        let (paid, receipts) = (&values[0], &values[1..]);
        let unhedged = check_varies(
            Moments::of(paid.iter().copied()).variance(),
            liability_value,
        )?;
        let index = self.index.clone().map(|lives| Liability {
            lives,
            ..self.liability.clone()
        });
        let index_value = index.map_or(Ok(0.0), |index| {
            index.price(&mut pricer).map(|priced| priced.0)
        })?;
        for (strategy, received) in strategies.iter_mut().zip(receipts) {
            let pairs = || received.iter().copied().zip(paid.iter().copied());
            let fitted = (strategy.name == "index_swap").then(|| {
                // A fit to the rounding of a certain index could seem to hedge.
                let is_risky = varies(Moments::of_slice(received).variance(), index_value);
                if is_risky {
                    fit_line(&pairs().collect::<Vec<_>>()).1
                } else {
                    0.0
                }
            });
            let outcomes: Vec<f64> = pairs()
                .map(|(received, paid)| paid + strategy.cost - fitted.unwrap_or(1.0) * received)
                .collect();
            let moments = Moments::of(outcomes.iter().copied());
            *strategy = Strategy {
                multiple: fitted.or(strategy.multiple),
                mean: moments.mean,
                mean_standard_error: moments.standard_error(),
                standard_deviation: moments.variance().sqrt(),
                outcome_quantiles: quantiles(&outcomes, &levels),
                variance_removed: 1.0 - moments.variance() / unhedged,
                ..*strategy
            };
        }
        Ok(Comparison {
            currency,
            liability_value,
            quantiles: levels,
            paths,
            strategies,
            warnings: pricer.warnings,
        })
    }
}
