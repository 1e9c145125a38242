//! The opportunity cost of capital, synthesised from one-year capital charges (Biffis et al. 2016, section 5).
//!
//! On each date the liability is a payment to the cohort's survivors some years later. Its capital is the value at
//! risk over a year, with assets in cash. That capital is funded at the credit spread plus the cost-of-capital rate,
//! and this yearly cost, for each unit of liability, is what the model's fifth factor is fitted to.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::budget::check_stored;
use crate::base::calendar::anniversary;
use crate::base::document::Stamp;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::base::limits::STORED_STATES;
use crate::base::warnings::Warnings;
use crate::collateral::agreement::IndexCohort;
use crate::market::credit::Credit;
use crate::market::six_factor::{CreditFactor, Factor, Pull, RATE_INTEGRAL, SixFactorModel};
use crate::numerics::dot;
use crate::numerics::lanes::{Lanes, batches};
use crate::numerics::quantiles::quantiles;
use crate::numerics::random::stream;
use crate::numerics::regression::{Standard, regress};
use crate::numerics::statistics::Moments;
use crate::simulation::blocks::block_sizes;
use crate::simulation::paths::credit::{FactorPaths, FactorWalk};
use crate::simulation::timeline::Timeline;

use crate::pricing::Pricer;
use crate::product::schedule::{Frequency, Schedule, Timing};
use crate::simulation::paths::mortality::{Horizon, Joint, Moment, News, Paths};
use crate::simulation::settings::Simulation;

/// The paper's grid is half-yearly.
const STEPS: usize = 2;
/// The curve of the liability's leg. Any will do, since rates come from the model.
pub const CURRENCY: &str = "XXX";

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct CapitalTerms {
    /// The people whose survival is the liability.
    pub cohort: IndexCohort,
    /// The return on capital wanted above interbank rates, as a decimal a year. The paper takes 0.06.
    #[schema(example = 0.06, minimum = 0, maximum = 1)]
    pub cost_of_capital: f64,
    /// The level of the one-year value at risk, as a decimal. Default 0.995.
    #[schema(example = 0.995, minimum = 0.5, maximum = 0.9999)]
    pub confidence: Option<f64>,
    /// Years from each date to the liability's payment. Default 15.
    #[schema(example = 15, minimum = 2, maximum = 50)]
    pub liability_years: Option<u32>,
    /// Years simulated. Default 25.
    #[schema(example = 25, minimum = 2, maximum = 100)]
    pub horizon_years: Option<u32>,
}

/// Means over the paths on one date, each for a unit of liability.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct CapitalPoint {
    /// Years from the valuation date.
    pub time: f64,
    pub capital: f64,
    /// A year.
    pub cost: f64,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct CapitalCost {
    /// The credit terms with the fitted `cost_of_capital` factor in their model, ready to store or to price on.
    pub credit: Credit,
    pub profile: Vec<CapitalPoint>,
    pub paths: usize,
    pub warnings: Warnings,
}

/// One date of one path.
#[derive(Debug, Clone, Copy)]
struct Sample {
    /// X1 to X4, then the surprise in the log hazard.
    factors: [f64; 5],
    /// The log of expected survival to the liability's date.
    outlook: f64,
    /// The log change in the liability over the next year, against cash.
    growth: f64,
}

/// By path, then date.
fn simulate(
    pricer: &mut Pricer,
    terms: &CapitalTerms,
    model: &SixFactorModel,
    count: usize,
) -> Result<Vec<Vec<Sample>>> {
    let (market, budget, term, horizon) = (
        pricer.market,
        pricer.budget,
        terms.liability_years.unwrap_or(15),
        terms.horizon_years.unwrap_or(25),
    );
    let schedule = Schedule {
        frequency: Frequency::HalfYearly,
        ..Schedule::yearly(Timing::default(), 1, horizon + term)
    };
    let leg = pricer
        .legs()
        .alive_at(
            CURRENCY,
            &terms.cohort.population,
            terms.cohort.age as i32,
            &schedule,
            0.0,
        )
        .under("/cohort")?;
    leg.check_has_paths()?;
    let timeline = Timeline::new(
        market.valuation_date,
        anniversary(market.valuation_date, horizon as i32 + 1),
        Some(STEPS as u32),
        &[],
    )?;
    let dates = STEPS * horizon as usize + 1;
    check_stored(count, dates, STORED_STATES)?;
    let paths = Paths::new(
        market,
        &[&leg],
        &timeline.cuts,
        Horizon::Whole,
        Joint::Correlated,
        budget,
    )?;
    budget.spend(
        count as f64
            * (paths.work + dates as f64 * (2.0 * leg.marking_work() + 2.0 * FactorWalk::WORK)),
    )?;
    let markers_of = |date: usize| {
        let mut weights = vec![0.0; leg.flows.len()];
        weights[date + STEPS * term as usize - 1] = 1.0;
        paths.markers(
            0,
            &leg,
            &weights,
            &[date, date + STEPS].map(|part| Moment {
                news: News::Parts(part, None),
                first_flow: 0,
            }),
            budget,
        )
    };
    let markers: Vec<_> = (0..dates).map(markers_of).collect::<Result<_>>()?;
    let (walk, loadings) = (
        FactorWalk::new(model, &paths, &timeline)?,
        paths.hazard_loadings(),
    );
    let bonds = [term, term - 1].map(|years| model.transition(years.into(), 0.0).log_bond());
    let sizes = block_sizes(count);
    let blocks = budget.map_stage(1.0, sizes.len(), |block| {
        let (mut random, mut scenario, mut walked, mut samples) = (
            stream(pricer.simulation.seed, block),
            paths.scenario(),
            FactorPaths::default(),
            vec![],
        );
        for count in batches(sizes[block]) {
            for lane in 0..count {
                paths.draw(&mut scenario, lane, &mut random);
                walk.draw(&mut walked, lane, &mut random);
            }
            paths.build(&mut scenario);
            walk.build(&mut walked, &scenario);
            let (first, states) = (samples.len(), &walked.states);
            samples.resize_with(first + count, || Vec::with_capacity(dates));
            for date in 0..dates {
                let [now, later] = [0, 1]
                    .map(|ahead| paths.value(&scenario, &markers[date][ahead]).0.map(f64::ln));
                let deflated = |ahead: usize| -> Lanes {
                    let state = &states[date + STEPS * ahead];
                    bonds[ahead].of_factors(&state[1..]) - state[RATE_INTEGRAL]
                };
                let growth = later - now + deflated(1) - deflated(0);
                for (lane, path) in samples[first..].iter_mut().enumerate() {
                    let factors = std::array::from_fn(|factor| match factor {
                        4 => loadings[date / STEPS] * states[date][0].0[lane],
                        _ => states[date][1 + factor].0[lane],
                    });
                    path.push(Sample {
                        factors,
                        outlook: now.0[lane],
                        growth: growth.0[lane],
                    });
                }
            }
        }
        Ok(samples)
    })?;
    let finite = blocks
        .iter()
        .flatten()
        .flatten()
        .all(|sample| sample.growth.is_finite());
    ensure!(
        finite,
        "/horizon_years",
        "nobody lives to age {}, so there is no liability; shorten the horizon",
        terms.cohort.age + horizon + term
    );
    Ok(blocks.concat())
}

/// The capital for a unit of liability on each path. The centre and spread of the year's growth are regressed on
/// the outlook for survival, and the paths of the date share the shape of what is left.
fn capital_on(samples: &[Sample], confidence: f64) -> Vec<f64> {
    let scale = Standard::of(&Moments::of(samples.iter().map(|sample| sample.outlook)));
    let rows: Vec<[f64; 2]> = samples
        .iter()
        .map(|sample| [1.0, scale.score(sample.outlook)])
        .collect();
    let fitted = |outcomes: &[f64]| {
        let weights = regress(&rows, outcomes, 1.0);
        rows.iter()
            .map(|row| dot(&weights, row))
            .collect::<Vec<f64>>()
    };
    let centres = fitted(
        &samples
            .iter()
            .map(|sample| sample.growth)
            .collect::<Vec<_>>(),
    );
    let surprises: Vec<f64> = samples
        .iter()
        .zip(&centres)
        .map(|(sample, centre)| sample.growth - centre)
        .collect();
    let spreads: Vec<f64> = fitted(
        &surprises
            .iter()
            .map(|surprise| (surprise.abs() + 1e-300).ln())
            .collect::<Vec<_>>(),
    )
    .into_iter()
    .map(f64::exp)
    .collect();
    let tail = quantiles(
        &surprises
            .iter()
            .zip(&spreads)
            .map(|(surprise, spread)| surprise / spread)
            .collect::<Vec<_>>(),
        &[confidence],
    )[0];
    centres
        .iter()
        .zip(&spreads)
        .map(|(centre, spread)| (centre + tail * spread).exp_m1())
        .collect()
}

/// Regresses each step of the cost on the cost and the factors. Each is taken about its mean on that date, so that
/// the cohort's ageing is not read as persistence.
fn fit(by_date: &[Vec<Sample>], costs: &[Vec<f64>], model: &SixFactorModel) -> Result<Factor> {
    let centred = |values: Vec<f64>| {
        let mean = Moments::of(values.iter().copied()).mean;
        values.into_iter().map(move |value| value - mean)
    };
    let steps = || by_date.iter().zip(costs).take(costs.len() - 1);
    let column = |index: usize| -> Vec<f64> {
        let on_date = |(samples, costs): (&Vec<Sample>, &Vec<f64>)| {
            centred(if index == 0 {
                costs.clone()
            } else {
                samples
                    .iter()
                    .map(|sample| sample.factors[index - 1])
                    .collect()
            })
        };
        steps().flat_map(on_date).collect()
    };
    let columns: [Vec<f64>; 6] = std::array::from_fn(column);
    let scales = columns.each_ref().map(|column| {
        Standard::of(&Moments::of(
            column
                .iter()
                .map(|value| if value.abs() < 1e-13 { 0.0 } else { *value }),
        ))
        .per_unit
    });
    let rows: Vec<[f64; 7]> = (0..columns[0].len())
        .map(|row| {
            std::array::from_fn(|at| {
                at.checked_sub(1)
                    .map_or(1.0, |at| columns[at][row] * scales[at])
            })
        })
        .collect();
    let outcomes: Vec<f64> = costs[1..].iter().cloned().flat_map(centred).collect();
    let weights = regress(&rows, &outcomes, 1.0);
    let noise = Moments::of(
        rows.iter()
            .zip(&outcomes)
            .map(|(row, outcome)| outcome - dot(&weights, row)),
    )
    .variance();
    let [
        kept,
        short_rate,
        central_tendency,
        credit_spread,
        collateral_yield,
        mortality,
    ]: [f64; 6] = std::array::from_fn(|at| weights[at + 1] * scales[at] * STEPS as f64);
    let (mean_reversion, pulls) = (
        STEPS as f64 - kept,
        [
            short_rate,
            central_tendency,
            credit_spread,
            collateral_yield,
        ],
    );
    ensure!(
        mean_reversion >= 0.0,
        "",
        "the simulated cost does not revert to a mean, so the model's factor cannot follow it"
    );
    // The premium offsets the mean pull of factors that do not sit at their own means, so the cost averages its own.
    let offset = |(index, factor): (usize, &Factor)| {
        Moments::of(by_date.iter().flatten().map(|sample| sample.factors[index])).mean - factor.mean
    };
    let offsets: Vec<f64> = model
        .factors()
        .into_iter()
        .enumerate()
        .take(4)
        .map(offset)
        .collect();
    Ok(Factor {
        start: Moments::of(costs[0].iter().copied()).mean,
        mean: Moments::of(costs.iter().flatten().copied()).mean,
        mean_reversion,
        risk_premium: dot(&pulls, &offsets),
        volatility: (noise * STEPS as f64).sqrt(),
        pull: Pull {
            short_rate,
            central_tendency,
            credit_spread,
            collateral_yield,
            mortality,
        },
    })
}

/// Errors point into the request. `credit` must be valid.
pub fn synthesise(
    mut pricer: Pricer,
    terms: &CapitalTerms,
    credit: &Credit,
) -> Result<CapitalCost> {
    let model = credit
        .model
        .as_ref()
        .ok_or_else(|| invalid("/credit/model", "the six-factor model is needed"))?;
    let (count, confidence) = (
        pricer.simulation.paths.unwrap_or(Simulation::FAN_PATHS),
        terms.confidence.unwrap_or(0.995),
    );
    ensure!(
        count as f64 * (1.0 - confidence) >= 9.99,
        "/simulation/paths",
        "the quantile at {confidence} needs at least {:.0} paths",
        10.0 / (1.0 - confidence)
    );
    let by_path = simulate(&mut pricer, terms, model, count)?;
    let by_date: Vec<Vec<Sample>> = (0..by_path[0].len())
        .map(|date| by_path.iter().map(|path| path[date]).collect())
        .collect();
    let capital: Vec<Vec<f64>> = by_date
        .iter()
        .map(|samples| capital_on(samples, confidence))
        .collect();
    let funding = |sample: &Sample| {
        terms.cost_of_capital + sample.factors[CreditFactor::CreditSpread as usize - 1]
    };
    let costs: Vec<Vec<f64>> = by_date
        .iter()
        .zip(&capital)
        .map(|(samples, capital)| {
            samples
                .iter()
                .zip(capital)
                .map(|(sample, capital)| capital * funding(sample))
                .collect()
        })
        .collect();
    let mean = |values: &[f64]| Moments::of(values.iter().copied()).mean;
    let point = |date: usize| CapitalPoint {
        time: date as f64 / STEPS as f64,
        capital: mean(&capital[date]),
        cost: mean(&costs[date]),
    };
    let model = SixFactorModel {
        cost_of_capital: fit(&by_date, &costs, model)?,
        ..model.clone()
    };
    let credit = Credit {
        stamp: Stamp {
            as_of: credit.stamp.as_of,
            ..Stamp::default()
        },
        model: Some(model),
        ..credit.clone()
    };
    Ok(CapitalCost {
        credit,
        profile: (0..costs.len()).map(point).collect(),
        paths: count,
        warnings: pricer.warnings,
    })
}
