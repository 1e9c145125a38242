//! Follows a netting set's value, collateral and exposure along blocks of paths, and sums them up by date.

use super::report::{ProfilePoint, SamplePath};
use crate::base::error::Result;
use crate::base::party::{BySide, Party};
use crate::collateral::call::{Account, Rule};
use crate::counterparty::trigger_readings::Signals;
use crate::numerics::lanes::{LANES, Lanes, Mask, batches};
use crate::numerics::quantiles::quantiles;
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;
use crate::pricing::Pricer;
use crate::simulation::context::StreamKind;
use crate::simulation::leg::Leg;
use crate::simulation::paths::credit::CreditPaths;
use crate::simulation::paths::six_factor::SixFactorScenario;
use crate::simulation::values::portfolio_value::{PortfolioScenario, PortfolioValuer};

/// What one block of paths gives.
pub struct Block {
    paths: usize,
    /// By date; then for value, collateral and exposure; then by batch.
    stored: Vec<[f64; LANES]>,
    /// By date, summed over the paths.
    negative: Vec<f64>,
    /// Time-averaged exposure, CVA, DVA and collateral cost.
    pub totals: [Moments; 4],
    pub samples: Vec<SamplePath>,
}

pub struct Run<'a> {
    pub netting: PortfolioValuer<'a>,
    pub credit: Option<CreditPaths<'a>>,
    pub signals: &'a Signals,
    pub legs: &'a [&'a Leg],
    pub rules: Vec<BySide<Rule>>,
    pub margin_periods: [u32; 2],
    pub today: f64,
    pub opening: Account,
}

/// One batch of paths, drawn.
struct Batch {
    scratch: PortfolioScenario,
    factors: SixFactorScenario,
    /// By point.
    values: Vec<Lanes>,
}

impl Run<'_> {
    /// Shows `visit` each date's value, collateral, exposure, margin call and negative exposure, and returns a block's
    /// `totals`. A default within a step is taken to come at its start.
    #[inline(always)]
    fn follow(
        &self,
        Batch {
            scratch,
            factors,
            values,
        }: &Batch,
        mut visit: impl FnMut(usize, [Lanes; 5]),
    ) -> [Lanes; 4] {
        let (stage, timeline, world) = (
            self.netting.joint(),
            self.netting.joint().timeline,
            &scratch.market,
        );
        let time = |date: usize| timeline.points[timeline.point(date, 0)].time;
        let (mut account, mut both_alive, mut totals, last) = (
            self.opening,
            Lanes::ONE,
            [Lanes::ZERO; 4],
            self.rules.len() - 1,
        );
        for (date, rules) in self.rules.iter().enumerate() {
            let point = timeline.point(date, 0);
            let intensities = match &self.credit {
                Some(credit) => credit.intensities(factors, date),
                None => BySide::both(Lanes::ZERO),
            };
            let readings = self.signals.read(
                stage.mortality,
                &world.mortality,
                self.legs,
                point,
                intensities,
            );
            let call = account.call(rules, values[point], &readings);
            let closes = self.margin_periods.map(|days| timeline.point(date, days));
            let deflator = |point: usize| &stage.rates_at(world, point).deflator;
            let mut uncovered = [values[point] - account.held(); 2];
            for (uncovered, close) in uncovered
                .iter_mut()
                .zip(closes)
                .filter(|(_, close)| *close != point)
            {
                // Collateral earns interest until the close-out.
                *uncovered = values[close] - account.held() * (*deflator(point) / *deflator(close));
            }
            let (exposure, negative) = (
                uncovered[Party::Counterparty as usize].max(0.0),
                uncovered[Party::Own as usize].min(0.0),
            );
            visit(
                date,
                [values[point], account.held(), exposure, call, negative],
            );
            if date == last {
                break;
            }
            totals[0] += exposure * ((time(date + 1) - time(date)) / time(last));
            if let Some(credit) = &self.credit {
                let (own, other) = (
                    credit.over(factors, date, Party::Own),
                    credit.over(factors, date, Party::Counterparty),
                );
                let either = own.intensity + other.intensity;
                let change = (-either).exp_m1();
                let weight = both_alive * either.abs().below(1e-12).choose(1.0, -change / either);
                totals[1] += weight
                    * *deflator(closes[Party::Counterparty as usize])
                    * other.loss
                    * exposure;
                totals[2] -= weight * *deflator(closes[Party::Own as usize]) * own.loss * negative;
                totals[3] += weight
                    * *deflator(point)
                    * (own.cost * account.posted().own
                        - other.cost * account.posted().counterparty);
                both_alive *= 1.0 + change;
            }
        }
        totals
    }

    /// The block numbered `index`, with the first `samples` of its paths in full.
    pub fn block(
        &self,
        pricer: &Pricer,
        index: usize,
        paths: usize,
        samples: usize,
    ) -> Result<Block> {
        let (timeline, width) = (self.netting.joint().timeline, paths.div_ceil(LANES));
        let mut streams = pricer.context().streams(StreamKind::Reported, index);
        let mut credit_streams = pricer.context().streams(StreamKind::Credit, index);
        let values = vec![Lanes::ZERO; timeline.points.len()];
        let mut batch = Batch {
            scratch: self.netting.scenario(),
            factors: SixFactorScenario::default(),
            values,
        };
        let (mut stored, mut negative) = (
            vec![[0.0; LANES]; 3 * width * self.rules.len()],
            vec![Lanes::ZERO; self.rules.len()],
        );
        let (mut totals, mut samples) = (
            [Moments::default(); 4],
            vec![SamplePath::default(); samples.min(paths)],
        );
        for (place, count) in batches(paths).enumerate() {
            pricer.budget.check()?;
            self.netting
                .draw(&mut batch.scratch, &mut streams[..count], &mut batch.values);
            // The news since an old state's clock belongs to the first step, and not to the days of today's close-out.
            let caught_up = batch.values[0] - self.today;
            batch.values[..timeline.point(1, 0)]
                .iter_mut()
                .for_each(|value| *value -= caught_up);
            batch.values[0] = self.today.into();
            if let Some(walk) = self
                .credit
                .as_ref()
                .and_then(|credit| credit.factors.as_ref())
            {
                let mortality = &batch.scratch.market.mortality;
                walk.draw(&mut batch.factors, mortality, &mut credit_streams[..count]);
            }
            let (live, shown) = (
                Mask::first(count),
                samples.chunks_mut(LANES).nth(place).unwrap_or_default(),
            );
            let found = vectorised!(self.follow(
                &batch,
                #[inline(always)]
                |date, figures| {
                    for series in 0..3 {
                        stored[(3 * date + series) * width + place] = figures[series].0;
                    }
                    negative[date] += live.choose(figures[4], 0.0);
                    shown
                        .iter_mut()
                        .enumerate()
                        .for_each(|(lane, sample)| extend(sample, &figures, lane));
                }
            ));
            totals
                .iter_mut()
                .zip(found)
                .for_each(|(moments, total)| moments.merge(&Moments::of_slice(&total.0[..count])));
        }
        Ok(Block {
            paths,
            stored,
            negative: negative.into_iter().map(Lanes::sum).collect(),
            totals,
            samples,
        })
    }

    pub fn summarise(
        &self,
        blocks: &[Block],
        date: usize,
        confidence: f64,
        levels: &[f64],
    ) -> ProfilePoint {
        let (timeline, count) = (
            self.netting.joint().timeline,
            blocks.iter().map(|block| block.paths).sum(),
        );
        let (mut values, levels) = (Vec::with_capacity(count), [levels, &[confidence]].concat());
        let [
            (mtm, mtm_quantiles),
            (collateral, collateral_quantiles),
            (exposure, mut exposure_quantiles),
        ] = [0, 1, 2].map(|series| {
            values.clear();
            for block in blocks {
                let first = (3 * date + series) * block.paths.div_ceil(LANES);
                values.extend_from_slice(&block.stored[first..].as_flattened()[..block.paths]);
            }
            (
                Moments::of_slice(&values),
                quantiles(&values, &levels[..levels.len() - usize::from(series < 2)]),
            )
        });
        let point = timeline.point(date, 0);
        let with_fitting = |moments: Moments| {
            if moments.variance() > 0.0 {
                moments
                    .standard_error()
                    .hypot(self.netting.fitting_error(point))
            } else {
                0.0
            }
        };
        ProfilePoint {
            date: timeline.dates[date],
            time: timeline.points[point].time,
            expected_mtm: mtm.mean,
            expected_mtm_standard_error: with_fitting(mtm),
            expected_exposure: exposure.mean,
            expected_exposure_standard_error: with_fitting(exposure),
            expected_negative_exposure: blocks
                .iter()
                .map(|block| block.negative[date])
                .sum::<f64>()
                / count as f64,
            potential_future_exposure: exposure_quantiles.pop().unwrap_or_default(),
            expected_collateral: collateral.mean,
            exposure_quantiles,
            mtm_quantiles,
            collateral_quantiles,
        }
    }
}

#[cold]
fn extend(sample: &mut SamplePath, figures: &[Lanes; 5], lane: usize) {
    let series = [
        &mut sample.mtm,
        &mut sample.collateral,
        &mut sample.exposure,
        &mut sample.margin_calls,
    ];
    series
        .into_iter()
        .zip(figures)
        .for_each(|(series, figure)| series.push(figure.0[lane]));
}
