//! The future values of a netting set. Each is exact given its path: there is no regression or nested simulation.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::collateral::Csa;
use crate::base::calendar::{add_months, years_between};
use crate::base::error::{Error, Locate, Result, ensure};
use crate::base::limits::STORED_VALUES;
use crate::base::warnings::Warnings;
use crate::numerics::dot;
use crate::numerics::monte_carlo::{fill_normal, stream};
use crate::numerics::statistics::{Moments, quantile};
use crate::pricing::paths::{Horizon, Joint, Marker, Moment, News, Paths};
use crate::pricing::{Position, Pricer, Simulation};
use crate::product::Trade;

const BLOCK: usize = 256;

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct ExposureTerms {
    /// The collateral agreement. Default: none.
    #[serde(default)]
    pub csa: Csa,
    /// The level of the potential future exposure, as a decimal. Default 0.95.
    #[schema(example = 0.95, exclusive_minimum = 0, exclusive_maximum = 1)]
    pub confidence: Option<f64>,
    /// How many of the paths to return. Default 10.
    #[schema(example = 10, maximum = 1000)]
    pub sample_paths: Option<usize>,
}

/// The netting set on one date, undiscounted and just after that day's payments.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct ProfilePoint {
    pub date: NaiveDate,
    /// Years from the valuation date.
    pub time: f64,
    pub expected_mtm: f64,
    pub expected_mtm_standard_error: f64,
    /// The mean of the positive part of the value less collateral.
    pub expected_exposure: f64,
    pub expected_exposure_standard_error: f64,
    /// The mean of its negative part: 0 or less.
    pub expected_negative_exposure: f64,
    /// The quantile of exposure at `confidence`.
    pub potential_future_exposure: f64,
    /// Positive when we hold it.
    pub expected_collateral: f64,
}

/// One simulated future, with an entry for each date of the profile.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct SamplePath {
    pub mtm: Vec<f64>,
    /// Positive when we hold it.
    pub collateral: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Exposure {
    pub currency: String,
    pub confidence: f64,
    /// The number of paths behind the profile.
    pub simulated_paths: usize,
    /// Entry 0 is the valuation date.
    pub profile: Vec<ProfilePoint>,
    pub paths: Vec<SamplePath>,
    pub warnings: Warnings,
}

/// A position on one date is worth `floating` times its marker, less `fixed`.
struct Dated {
    marker: Marker,
    floating: f64,
    fixed: f64,
}

/// Errors point into the request.
pub fn simulate(mut pricer: Pricer, trades: &[Trade], terms: &ExposureTerms) -> Result<Exposure> {
    let (currency, today, positions) = net(&mut pricer, trades)?;
    let (market, budget) = (pricer.market, pricer.budget);
    let (count, per_year) = (
        pricer.simulation.paths.unwrap_or(Simulation::FAN_PATHS),
        pricer.simulation.steps_per_year.unwrap_or(1) as usize,
    );
    ensure!(
        12 % per_year == 0,
        "/simulation/steps_per_year",
        "steps must be whole months: 1, 2, 3, 4, 6 or 12 a year"
    );
    let end = positions
        .iter()
        .flat_map(|position| position.leg.flows.last())
        .map(|flow| flow.due.payment_date)
        .max();
    let mut dates = vec![market.valuation_date];
    while Some(dates[dates.len() - 1]) < end {
        dates.push(add_months(market.valuation_date, (12 / per_year * dates.len()) as i32));
    }
    let marking: f64 = positions.iter().map(|position| position.leg.marking_work()).sum();
    if count * dates.len() > STORED_VALUES {
        let detail = format!(
            "{count} paths x {} dates is over the limit of {STORED_VALUES} values; use fewer paths or steps",
            dates.len()
        );
        return Err(Error::TooMuchWork(detail));
    }
    budget.foresee((count * dates.len()) as f64 * marking)?;
    let cuts: Vec<f64> = (1..=per_year).map(|part| part as f64 / per_year as f64).collect();
    let legs: Vec<_> = positions.iter().map(|position| &position.leg).collect();
    let paths = Paths::new(market, &legs, &cuts, Horizon::Whole, Joint::Correlated, budget)?;
    budget.spend(count as f64 * paths.work.max(dates.len() as f64 * marking))?;
    let dated = positions
        .iter()
        .enumerate()
        .map(|(index, position)| on_dates(&pricer, &paths, index, position, &dates[1..]));
    let dated: Vec<Vec<Dated>> = dated.collect::<Result<_>>()?;
    // By block, then path, then date.
    let values = budget.map(count.div_ceil(BLOCK), |block| {
        let (mut stream, mut scenario, mut draws) =
            (stream(pricer.simulation.seed, block), paths.scenario(), vec![0.0; paths.draws]);
        let mut values = vec![0.0; BLOCK.min(count - block * BLOCK) * dates.len()];
        for path in values.chunks_mut(dates.len()) {
            budget.check()?;
            fill_normal(&mut stream, &mut draws);
            paths.sample(&draws, &mut stream, &mut scenario);
            path[0] = today;
            for position in &dated {
                for (mtm, on) in path[1..].iter_mut().zip(position) {
                    *mtm += on.floating * paths.value(&scenario, &on.marker).0 - on.fixed;
                }
            }
        }
        Ok(values)
    })?;
    let by_path = || values.iter().flat_map(|block| block.chunks(dates.len()));
    let confidence = terms.confidence.unwrap_or(0.95);
    let profile = budget.map(dates.len(), |index| {
        let mtm: Vec<f64> = by_path().map(|path| path[index]).collect();
        Ok(summarise(&mtm, &terms.csa, confidence, dates[index], years_between(dates[0], dates[index])))
    })?;
    let sample = |mtm: &[f64]| SamplePath {
        mtm: mtm.to_vec(),
        collateral: mtm.iter().map(|mtm| terms.csa.collateral(*mtm)).collect(),
    };
    let samples = by_path().take(terms.sample_paths.unwrap_or(10)).map(sample).collect();
    Ok(Exposure {
        currency,
        confidence,
        simulated_paths: count,
        profile,
        paths: samples,
        warnings: pricer.warnings,
    })
}

/// The set's currency, its value today, and its positions.
fn net(pricer: &mut Pricer, trades: &[Trade]) -> Result<(String, f64, Vec<Position>)> {
    let (mut currency, mut today, mut all) = (None::<String>, 0.0, vec![]);
    for (index, trade) in trades.iter().enumerate() {
        let pointer = format!("/trades/{index}");
        let (valuation, positions) = pricer.price_linear(trade).under(&pointer)?;
        let first = currency.get_or_insert(valuation.currency);
        for Position { leg, .. } in &positions {
            leg.check_has_paths()?;
            ensure!(
                leg.currency == *first,
                &pointer,
                "exposure takes one currency, but this trade pays {} and the set {first}",
                leg.currency
            );
            let certain = pricer.market.short_rate(first)?.is_none();
            ensure!(
                certain,
                &pointer,
                "exposure takes certain interest rates, but the {first} curve has a volatility"
            );
        }
        today += valuation.value;
        all.extend(positions);
    }
    Ok((currency.unwrap_or_default(), today, all))
}

/// The position on each of `dates` until it has nothing left to pay.
fn on_dates(
    pricer: &Pricer,
    paths: &Paths,
    index: usize,
    position: &Position,
    dates: &[NaiveDate],
) -> Result<Vec<Dated>> {
    let leg = &position.leg;
    let weights: Vec<f64> = leg.flows.iter().map(|flow| flow.weight()).collect();
    let moment = |(step, date): (usize, &NaiveDate)| Moment {
        news: News::Parts(step + 1),
        first_flow: leg.flows.partition_point(|flow| flow.due.payment_date <= *date),
    };
    let moments: Vec<Moment> =
        dates.iter().enumerate().map(moment).take_while(|moment| moment.first_flow < weights.len()).collect();
    let markers = paths.markers(index, leg, &weights, &moments, pricer.budget)?;
    let dated =
        markers.into_iter().zip(&moments).zip(dates).map(|((marker, Moment { first_flow, .. }), date)| {
            let discount =
                pricer.market.discount(&leg.currency, years_between(leg.start, *date) - leg.elapsed)?;
            let fixed = dot(&weights[*first_flow..], &position.fixed[*first_flow..]);
            Ok(Dated { marker, floating: position.floating / discount, fixed: fixed / discount })
        });
    dated.collect()
}

fn summarise(mtm: &[f64], csa: &Csa, confidence: f64, date: NaiveDate, time: f64) -> ProfilePoint {
    let uncovered = || mtm.iter().map(|mtm| mtm - csa.collateral(*mtm));
    let mut exposures: Vec<f64> = uncovered().map(|value| value.max(0.0)).collect();
    let (value, exposure) = (Moments::of(mtm.iter().copied()), Moments::of(exposures.iter().copied()));
    ProfilePoint {
        date,
        time,
        expected_mtm: value.mean,
        expected_mtm_standard_error: value.standard_error(),
        expected_exposure: exposure.mean,
        expected_exposure_standard_error: exposure.standard_error(),
        expected_negative_exposure: Moments::of(uncovered().map(|value| value.min(0.0))).mean,
        potential_future_exposure: quantile(&mut exposures, confidence),
        expected_collateral: Moments::of(mtm.iter().map(|mtm| csa.collateral(*mtm))).mean,
    }
}
