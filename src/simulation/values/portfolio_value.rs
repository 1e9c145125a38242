//! The value of a netting set at every point of a path.
//!
//! A claim with no exact value is regressed on its underlying's exact one. The regression is fitted on paths of its
//! own, so that the paths that are reported can be valued a batch at a time and never see their own future.

use super::claim_value::{Sighting, Tracked};
use crate::base::error::Result;
use crate::numerics::add_scaled;
use crate::numerics::lanes::{LANES, Lanes, Mask, batches, combine};
use crate::numerics::random::{Stream, stream};
use crate::numerics::regression::{Gram, Standard};
use crate::numerics::statistics::Moments;
use crate::numerics::vector::vectorised;
use crate::simulation::claim::{Claim, Shape};
use crate::simulation::context::Context;
use crate::simulation::paths::joint::{Stage, World};

const BASIS: usize = 20;
const PILOT_PATHS: usize = 512;
/// Few, since each holds a set of normal equations for every claim and point.
const TRAINING_TASKS: usize = 4;
/// The cost of a regression at one point, in path-steps.
const REGRESSION_WORK: f64 = 4.0;

/// Piecewise linear in the underlying, since an option has a kink, and cubic in the rate factor.
#[inline(always)]
fn basis(scales: &[Standard; 3], features: &[Lanes; 3]) -> [Lanes; BASIS] {
    let (x, alive, rate) = (
        scales[0].score(features[0]),
        scales[1].score(features[1]),
        scales[2].score(features[2]),
    );
    let mut terms = [Lanes::ZERO; BASIS];
    terms[..11].copy_from_slice(&[
        Lanes::ONE,
        x,
        alive,
        alive * x,
        rate,
        rate * rate,
        rate * rate * rate,
        x * rate,
        x * rate * rate,
        x * x * rate,
        x.max(0.0) * rate,
    ]);
    for (term, knot) in terms[11..].iter_mut().zip(-4..) {
        // Each bends away from the centre, so that most are 0 on most paths.
        *term = ((x - 0.5 * f64::from(knot)) * if knot < 0 { -1.0 } else { 1.0 }).max(0.0);
    }
    terms
}

/// One claim's regression at one point, before and after its barrier is reached.
struct Fit {
    scales: [Standard; 3],
    coefficients: [Vec<f64>; 2],
}

struct Part<'a> {
    tracked: Tracked<'a>,
    /// By point: its size in the set's currency.
    sizes: Vec<f64>,
    regressed: bool,
    fits: Vec<Fit>,
}

pub struct Netting<'a> {
    pub stage: &'a Stage<'a>,
    parts: Vec<Part<'a>>,
    /// By point, the standard error that fitting leaves in the mean value.
    pub fitting_errors: Vec<f64>,
}

/// Reused from batch to batch.
pub struct Scratch {
    pub world: World,
    sightings: Vec<Sighting>,
}

impl<'a> Netting<'a> {
    /// `exchange` gives a claim's currency in the set's, at a time. `paths` is how many will be valued.
    pub fn new(
        context: Context,
        stage: &'a Stage<'a>,
        claims: &'a [Claim],
        exchange: impl Fn(&Claim, f64) -> Result<f64>,
        regress_all: bool,
        paths: usize,
    ) -> Result<Self> {
        let part = |index: usize| {
            let (claim, tracked) = (&claims[index], Tracked::new(context, stage, claims, index)?);
            let sizes = stage
                .timeline
                .points
                .iter()
                .skip(tracked.first_point)
                .take(tracked.points())
                .map(|point| Ok(claim.size * exchange(claim, point.time)?));
            Ok(Part {
                sizes: sizes.collect::<Result<_>>()?,
                regressed: regress_all || !tracked.is_exact,
                tracked,
                fits: vec![],
            })
        };
        let parts = (0..claims.len()).map(part).collect::<Result<_>>()?;
        let mut netting = Self {
            stage,
            parts,
            fitting_errors: vec![0.0; stage.timeline.points.len()],
        };
        context.budget.spend(paths as f64 * netting.work(false))?;
        if netting.parts.iter().any(|part| part.regressed) {
            netting.train(context, (2 * paths).clamp(8192, 32_768))?;
        }
        Ok(netting)
    }

    /// The cost of one path, in path-steps.
    fn work(&self, regressed_only: bool) -> f64 {
        let stencil = if self.stage.rates.model.is_some() {
            3.0
        } else {
            1.0
        };
        let of_part = |part: &Part| {
            part.sizes.len() as f64
                * (stencil * part.tracked.claim.leg.marking_work()
                    + if part.regressed { REGRESSION_WORK } else { 0.0 })
        };
        self.parts
            .iter()
            .filter(|part| part.regressed || !regressed_only)
            .map(of_part)
            .sum::<f64>()
            .max(self.stage.paths.work)
    }

    /// By claim.
    pub fn regressed(&self) -> impl Iterator<Item = bool> {
        self.parts.iter().map(|part| part.regressed)
    }

    pub fn scratch(&self) -> Scratch {
        Scratch {
            world: self.stage.world(),
            sightings: vec![],
        }
    }

    /// Draws `count` paths, and shows `visit` each part, or for `training` each that is regressed, with where it is
    /// held. Only a part that is regressed has sightings.
    fn walk(
        &self,
        (stream, count): (&mut Stream, usize),
        scratch: &mut Scratch,
        training: bool,
        mut visit: impl FnMut(usize, &Part, &Scratch, Mask),
    ) {
        self.stage.sample(stream, count, &mut scratch.world);
        let mut exercised = Mask::from(false);
        for (index, part) in self
            .parts
            .iter()
            .enumerate()
            .filter(|(_, part)| part.regressed || !training)
        {
            let held =
                exercised | Mask::from(!matches!(part.tracked.claim.shape, Shape::Delivered));
            if part.regressed {
                exercised = part.tracked.sight(
                    self.stage,
                    &scratch.world,
                    training,
                    &mut scratch.sightings,
                );
            }
            visit(index, part, scratch, held);
        }
    }

    fn train(&mut self, context: Context, paths: usize) -> Result<()> {
        context
            .budget
            .spend((paths + PILOT_PATHS) as f64 * self.work(true))?;
        let by_point = |part: &Part| if part.regressed { part.sizes.len() } else { 0 };
        // Streams count down from the top, apart from those of the paths reported.
        let training_stream = |task: usize| stream(context.seed, usize::MAX - task);
        let mut spreads: Vec<_> = self
            .parts
            .iter()
            .map(|part| vec![[Moments::default(); 3]; by_point(part)])
            .collect();
        let (mut pilot, mut scratch) = (training_stream(TRAINING_TASKS), self.scratch());
        for _ in 0..PILOT_PATHS / LANES {
            self.walk(
                (&mut pilot, LANES),
                &mut scratch,
                true,
                |index, _, scratch, _| {
                    for (moments, sighting) in spreads[index].iter_mut().zip(&scratch.sightings) {
                        let features = moments.iter_mut().zip(&sighting.features);
                        features.for_each(|(moments, feature)| {
                            moments.merge(&Moments::of_slice(&feature.0))
                        });
                    }
                },
            );
        }
        let scales: Vec<Vec<_>> = spreads
            .iter()
            .map(|part| {
                part.iter()
                    .map(|moments| moments.each_ref().map(Standard::of))
                    .collect()
            })
            .collect();
        let mut tasks = context.budget.map(TRAINING_TASKS, |task| {
            let empty = [(); 2].map(|()| (Gram::new(BASIS), [0.0; BASIS]));
            let mut equations: Vec<_> = self
                .parts
                .iter()
                .map(|part| vec![empty.clone(); by_point(part)])
                .collect();
            let (mut stream, mut scratch, mut outcomes) = (
                training_stream(task),
                self.scratch(),
                vec![Moments::default(); self.fitting_errors.len()],
            );
            for count in batches(paths / TRAINING_TASKS) {
                context.budget.check()?;
                let mut totals = vec![Lanes::ZERO; outcomes.len()];
                self.walk(
                    (&mut stream, count),
                    &mut scratch,
                    true,
                    |index, part, scratch, held| {
                        vectorised!(
                            for (offset, sighting) in scratch.sightings.iter().enumerate() {
                                let rows = basis(&scales[index][offset], &sighting.features);
                                for lane in 0..count {
                                    let (gram, moments) = &mut equations[index][offset]
                                        [usize::from(sighting.touched.holds(lane))];
                                    let row: [f64; BASIS] =
                                        std::array::from_fn(|term| rows[term].0[lane]);
                                    gram.add(&row);
                                    add_scaled(moments, sighting.outcome.0[lane], &row);
                                }
                                totals[part.tracked.first_point + offset] += held.choose(
                                    part.sizes[offset] * sighting.unit * sighting.outcome,
                                    0.0,
                                );
                            }
                        );
                    },
                );
                outcomes
                    .iter_mut()
                    .zip(totals)
                    .for_each(|(moments, total)| {
                        moments.merge(&Moments::of_slice(&total.0[..count]))
                    });
            }
            Ok((equations, outcomes))
        })?;
        let (mut equations, mut outcomes) = tasks.remove(0);
        for (more, of_task) in tasks {
            for ((gram, moments), (other, extra)) in equations
                .iter_mut()
                .flatten()
                .flatten()
                .zip(more.iter().flatten().flatten())
            {
                gram.merge(other);
                add_scaled(moments, 1.0, extra);
            }
            outcomes
                .iter_mut()
                .zip(&of_task)
                .for_each(|(whole, part)| whole.merge(part));
        }
        for ((part, equations), scales) in self.parts.iter_mut().zip(equations).zip(scales) {
            let solve =
                |(gram, moments): (Gram, [f64; BASIS])| gram.solver(0.5).coefficients(&moments);
            part.fits = equations
                .into_iter()
                .zip(scales)
                .map(|(regimes, scales)| Fit {
                    scales,
                    coefficients: regimes.map(solve),
                })
                .collect();
        }
        self.fitting_errors = outcomes.iter().map(Moments::standard_error).collect();
        Ok(())
    }

    /// Draws `count` paths, up to a batch, into `scratch`, and fills `values` by point.
    pub fn sample(
        &self,
        stream: &mut Stream,
        count: usize,
        scratch: &mut Scratch,
        values: &mut [Lanes],
    ) {
        values.fill(Lanes::ZERO);
        self.walk((stream, count), scratch, false, |_, part, scratch, held| {
            let totals = values
                .iter_mut()
                .skip(part.tracked.first_point)
                .zip(&part.sizes)
                .enumerate();
            vectorised!(for (offset, (total, size)) in totals {
                let value = match part.fits.get(offset) {
                    Some(fit) => part.fitted(fit, &scratch.sightings[offset]),
                    None => part.tracked.features(self.stage, &scratch.world, offset)[0],
                };
                *total += held.choose(*size * value, 0.0);
            });
        });
    }
}

impl Part<'_> {
    fn fitted(&self, fit: &Fit, sighting: &Sighting) -> Lanes {
        vectorised!({
            let (rows, [before, after]) =
                (basis(&fit.scales, &sighting.features), &fit.coefficients);
            let value = match sighting.has_expired {
                true => sighting.outcome,
                false => sighting
                    .touched
                    .choose(combine(after, &rows), combine(before, &rows)),
            };
            // Not `max`, which would hide a fit that is NaN.
            sighting.unit * (value.below(0.0) & self.tracked.is_option().into()).choose(0.0, value)
        })
    }
}
