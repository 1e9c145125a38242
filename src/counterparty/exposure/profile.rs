//! Follows a netting set's value, collateral and exposure along paths, and sums them up by date.

use std::sync::{Mutex, PoisonError};

use super::distribution::Distribution;
use super::report::{ProfilePoint, SamplePath};
use super::set_paths::{Call, CloseOut, SetPaths, SetScenario};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::memory::{MIB, Room};
use crate::base::party::BySide;
use crate::collateral::call::Rule;
use crate::numerics::lanes::{LANES, Lanes, Mask, batches};
use crate::numerics::sieve::Sieve;
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;
use crate::simulation::blocks::{BLOCK, block_sizes};

/// What is to be reported of each date.
pub struct Wanted<'a> {
    /// The level of the potential future exposure.
    pub confidence: f64,
    pub levels: &'a [f64],
    /// How many paths to keep whole.
    pub samples: usize,
}

pub struct Profile {
    pub points: Vec<ProfilePoint>,
    /// Of each path's mean exposure over time.
    pub average_exposure: Moments,
    pub samples: Vec<SamplePath>,
}

/// One date of the profile.
struct Day {
    call: Call,
    close_out: CloseOut,
    /// The share of the whole time that runs from it to the next.
    share_of_time: f64,
}

/// The set on one date of a batch of paths, just after that day's payments and calls.
struct Figures {
    mtm: Lanes,
    collateral: Lanes,
    margin_call: Lanes,
    /// By the side that defaults.
    exposures: BySide<Lanes>,
}

/// The figures that are kept for every path, to take their quantiles.
#[derive(Clone, Copy)]
enum Series {
    Mtm,
    Collateral,
    Exposure,
}

const SERIES: usize = 3;

/// The most that is kept of the paths that are summed up together. More paths come in several such waves.
const WAVE_BYTES: usize = 128 * MIB;

/// What is known of one date, from the waves so far.
struct Tally {
    mtm: Distribution,
    collateral: Distribution,
    /// Its last level is the confidence.
    exposure: Distribution,
    /// Summed over the paths.
    negative_exposure: f64,
}

impl Tally {
    fn new(wanted: &Wanted, paths: usize) -> Self {
        Self {
            mtm: Distribution::new(wanted.levels, paths),
            collateral: Distribution::new(wanted.levels, paths),
            exposure: Distribution::new(&wanted.with_confidence(), paths),
            negative_exposure: 0.0,
        }
    }

    fn add(&mut self, wave: &[Block], date: usize) {
        let mut values = Vec::with_capacity(wave.len() * BLOCK);
        let figures = [
            (Series::Mtm, &mut self.mtm),
            (Series::Collateral, &mut self.collateral),
            (Series::Exposure, &mut self.exposure),
        ];
        for (series, distribution) in figures {
            values.clear();
            for block in wave {
                values.extend_from_slice(block.values(date, series));
            }
            distribution.add(&values);
        }
        for block in wave {
            self.negative_exposure += block.negative_exposure[date];
        }
    }
}

impl Wanted<'_> {
    fn with_confidence(&self) -> Vec<f64> {
        [self.levels, &[self.confidence]].concat()
    }

    /// For one wave of `wave_paths`, for what is kept of every wave, and for the sample paths.
    fn room(&self, budget: &Budget, paths: usize, wave_paths: usize, dates: usize) -> Result<Room> {
        let mut held = paths as f64;
        if paths > wave_paths {
            held =
                wave_paths as f64 + held * Sieve::share_kept(&self.with_confidence(), wave_paths);
        }
        let figures = SERIES * held as usize + 8 * self.samples.min(paths);
        let what = format!("the profile of {paths} paths x {dates} dates");
        budget.room(
            figures * dates * size_of::<f64>(),
            &what,
            "use fewer of either, or fewer quantiles",
        )
    }
}

/// What one block of paths gives.
struct Block {
    paths: usize,
    /// By date, then series, then batch.
    stored: Vec<[f64; LANES]>,
    /// By date, summed over the paths.
    negative_exposure: Vec<f64>,
    average_exposure: Moments,
    samples: Vec<SamplePath>,
}

impl Block {
    #[inline(always)]
    fn first_batch(&self, date: usize, series: Series) -> usize {
        (SERIES * date + series as usize) * self.paths.div_ceil(LANES)
    }

    #[inline(always)]
    fn store(&mut self, date: usize, series: Series, batch: usize, values: Lanes) {
        let place = self.first_batch(date, series) + batch;
        self.stored[place] = values.0;
    }

    /// By path.
    fn values(&self, date: usize, series: Series) -> &[f64] {
        &self.stored[self.first_batch(date, series)..].as_flattened()[..self.paths]
    }
}

/// `rules` are by date of the paths' timeline.
pub fn simulate(paths: &SetPaths, rules: Vec<BySide<Rule>>, wanted: &Wanted) -> Result<Profile> {
    let times = paths.timeline.times();
    let day = |(step, rules): (usize, BySide<Rule>)| {
        let close_out = paths.close_out(paths.timeline.dates[step]);
        let length = times.get(step + 1).map(|next| next - times[step]);
        Day {
            call: Call {
                point: close_out.default_point,
                step,
                rules,
            },
            close_out,
            share_of_time: length.map_or(0.0, |length| length / times[times.len() - 1]),
        }
    };
    let days: Vec<Day> = rules.into_iter().enumerate().map(day).collect();

    let budget = paths.set.context.budget;
    let sizes = block_sizes(paths.set.count);
    let block_bytes = BLOCK * days.len() * SERIES * size_of::<f64>();
    let wave_blocks = (WAVE_BYTES / block_bytes).max(1);
    let _room = wanted.room(budget, paths.set.count, wave_blocks * BLOCK, days.len())?;

    let new_tally = |_| Mutex::new(Tally::new(wanted, paths.set.count));
    let tallies: Vec<Mutex<Tally>> = days.iter().map(new_tally).collect();
    let mut average_exposure = Moments::default();
    let mut samples = vec![];
    for (wave, wave_sizes) in sizes.chunks(wave_blocks).enumerate() {
        let share = wave_sizes.len() as f64 / sizes.len() as f64;
        let blocks = budget.map_stage(0.8 * share, wave_sizes.len(), |place| {
            let index = wave * wave_blocks + place;
            let samples = wanted.samples.saturating_sub(index * BLOCK);
            follow_block(paths, &days, index, sizes[index], samples)
        })?;
        budget.map_stage(0.2 * share, days.len(), |date| {
            let mut tally = tallies[date].lock().unwrap_or_else(PoisonError::into_inner);
            tally.add(&blocks, date);
            Ok(())
        })?;
        for block in blocks {
            average_exposure.merge(&block.average_exposure);
            samples.extend(block.samples);
        }
    }
    let point = |(day, tally): (&Day, Mutex<Tally>)| {
        summarise(
            paths,
            day,
            tally.into_inner().unwrap_or_else(PoisonError::into_inner),
        )
    };
    Ok(Profile {
        points: days.iter().zip(tallies).map(point).collect::<Result<_>>()?,
        average_exposure,
        samples,
    })
}

/// Shows `visit` each date's figures, and returns each path's mean exposure over time.
#[inline(always)]
fn follow(
    paths: &SetPaths,
    days: &[Day],
    scenario: &SetScenario,
    mut visit: impl FnMut(usize, Figures),
) -> Lanes {
    let mut account = paths.set.opening;
    let mut average_exposure = Lanes::ZERO;
    for (date, day) in days.iter().enumerate() {
        let margin_call = paths.call(scenario, &day.call, &mut account);
        let exposures = paths.exposures(scenario, &day.close_out, &account);
        average_exposure += exposures.counterparty * day.share_of_time;
        let figures = Figures {
            mtm: scenario.values[day.call.point],
            collateral: account.held(),
            margin_call,
            exposures,
        };
        visit(date, figures);
    }
    average_exposure
}

/// The block numbered `index`, with the first `samples` of its paths in full.
fn follow_block(
    paths: &SetPaths,
    days: &[Day],
    index: usize,
    size: usize,
    samples: usize,
) -> Result<Block> {
    let mut scenario = paths.scenario(index);
    let mut samples = vec![SamplePath::default(); samples.min(size)];
    let mut negative_exposure = vec![Lanes::ZERO; days.len()];
    let mut block = Block {
        paths: size,
        stored: vec![[0.0; LANES]; SERIES * size.div_ceil(LANES) * days.len()],
        negative_exposure: vec![],
        average_exposure: Moments::default(),
        samples: vec![],
    };
    for (batch, count) in batches(size).enumerate() {
        paths.set.context.budget.check()?;
        paths.draw(&mut scenario, count);
        let live = Mask::first(count);
        let shown = samples.chunks_mut(LANES).nth(batch).unwrap_or_default();
        let average = vectorised!(follow(
            paths,
            days,
            &scenario,
            #[inline(always)]
            |date, figures| {
                block.store(date, Series::Mtm, batch, figures.mtm);
                block.store(date, Series::Collateral, batch, figures.collateral);
                block.store(
                    date,
                    Series::Exposure,
                    batch,
                    figures.exposures.counterparty,
                );
                negative_exposure[date] += live.choose(figures.exposures.own, 0.0);
                for (lane, sample) in shown.iter_mut().enumerate() {
                    extend(sample, &figures, lane);
                }
            }
        ));
        block
            .average_exposure
            .merge(&Moments::of_slice(&average.0[..count]));
    }
    Ok(Block {
        negative_exposure: negative_exposure.into_iter().map(Lanes::sum).collect(),
        samples,
        ..block
    })
}

#[cold]
fn extend(sample: &mut SamplePath, figures: &Figures, lane: usize) {
    sample.mtm.push(figures.mtm.0[lane]);
    sample.collateral.push(figures.collateral.0[lane]);
    sample.exposure.push(figures.exposures.counterparty.0[lane]);
    sample.margin_calls.push(figures.margin_call.0[lane]);
}

fn summarise(paths: &SetPaths, day: &Day, tally: Tally) -> Result<ProfilePoint> {
    let point = day.call.point;
    let with_fitting = |moments: Moments| match moments.variance() > 0.0 {
        true => moments
            .standard_error()
            .hypot(paths.valuer.fitting_error(point)),
        false => 0.0,
    };
    let exposure = tally.exposure.moments;
    let mut exposure_quantiles = tally.exposure.quantiles()?;
    Ok(ProfilePoint {
        date: paths.timeline.points[point].date,
        time: paths.timeline.points[point].time,
        expected_mtm: tally.mtm.moments.mean,
        expected_mtm_standard_error: with_fitting(tally.mtm.moments),
        expected_exposure: exposure.mean,
        expected_exposure_standard_error: with_fitting(exposure),
        expected_negative_exposure: tally.negative_exposure / paths.set.count as f64,
        potential_future_exposure: exposure_quantiles.pop().unwrap_or_default(),
        expected_collateral: tally.collateral.moments.mean,
        exposure_quantiles,
        mtm_quantiles: tally.mtm.quantiles()?,
        collateral_quantiles: tally.collateral.quantiles()?,
    })
}
