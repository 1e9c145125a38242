//! How a cohort's survival responds to the shock of each step, from which two lives' covariance follows.

use crate::mortality::clock::Period;
use crate::mortality::lattice::{AXES, Arrival, Axes};
use crate::numerics::{add_scaled, dot};

/// The change in any log hazard at which the weighting by survival has settled.
const SETTLED: f64 = 5e-4;
const MOST_ROUNDS: usize = 40;

/// What moves a cohort's hazards.
pub enum Drivers {
    /// Each step has a shock of its own, and its cumulative hazard a variance of `theta` times its mean.
    Yearly {
        theta: f64,
    },
    Walks(WalkDrivers),
}

pub struct WalkDrivers {
    /// They add up. A model of random walks has one.
    pub effects: Vec<Effect>,
    pub arrival: Arrival,
    /// Whether a central hazard is already the mean over paths, and not the median.
    pub central_is_mean: bool,
}

/// How shocks move the hazards of their own step and of later ones.
pub struct Effect {
    /// By period: the change in the log hazard for a standard shock to each of the population's factors.
    pub loadings: Vec<Axes>,
    /// The share of a shock that is left one step later.
    pub persistence: f64,
}

/// Between the shocks of two populations: by a factor of the one, then by a factor of the other.
pub type Correlations = [Axes; AXES];

/// Of the cumulative hazard up to one time. Means are over paths weighted by survival to that time.
#[derive(Debug, Clone, Default)]
pub struct Response {
    pub central: f64,
    pub mean: f64,
    /// By step from 1: its mean change for a standard shock to each factor.
    pub by_step: Vec<Axes>,
    /// The largest deviation of a log hazard in it.
    pub spread: f64,
}

/// The part of a period that has been lived by some time.
struct Lived {
    step: usize,
    /// Its central cumulative hazard.
    hazard: f64,
}

impl Drivers {
    /// One for each of the rising `times`. `hazards` are central, by period. Time after certain death is left out.
    pub fn responses(&self, periods: &[Period], hazards: &[f64], times: &[f64]) -> Vec<Response> {
        let mut tilts = vec![];
        let respond = |time: &f64| {
            let lived: Vec<Lived> = periods
                .iter()
                .zip(hazards)
                .take_while(|(period, hazard)| period.opens < *time && hazard.is_finite())
                .map(|(period, hazard)| Lived {
                    step: period.shocks(),
                    hazard: hazard * (period.closes.min(*time) - period.opens),
                })
                .collect();
            match self {
                Self::Yearly { theta } => yearly_response(&lived, *theta),
                Self::Walks(walks) => walks.response(&lived, &mut tilts),
            }
        };
        times.iter().map(respond).collect()
    }
}

fn steps_of(lived: &[Lived]) -> usize {
    lived.last().map_or(0, |last| last.step)
}

fn yearly_response(lived: &[Lived], theta: f64) -> Response {
    let mut by_step = vec![Axes::default(); steps_of(lived)];
    for part in lived.iter().filter(|part| part.step > 0) {
        let deviation = &mut by_step[part.step - 1][0];
        *deviation = deviation.hypot((theta * part.hazard).sqrt());
    }
    let central = lived.iter().map(|part| part.hazard).sum();
    Response {
        central,
        mean: central,
        by_step,
        spread: 0.0,
    }
}

impl WalkDrivers {
    /// For each part, the sum of `term` over the steps that it has taken. Each step keeps `kept` of the sum before it.
    fn sums_over_steps(
        &self,
        lived: &[Lived],
        kept: f64,
        term: impl Fn(usize, usize, f64) -> f64,
    ) -> Vec<Axes> {
        let mut sum = Axes::default();
        let mut steps = 0;
        let up_to = |part: &Lived| {
            for step in steps..part.step {
                for (axis, sum) in sum.iter_mut().enumerate() {
                    *sum = kept * *sum + term(step, axis, self.arrival.step_size(axis, step));
                }
            }
            steps = part.step;
            sum
        };
        lived.iter().map(up_to).collect()
    }

    /// Each part's hazard moves with every step up to its own.
    fn by_step(&self, lived: &[Lived], hazards: &[f64]) -> Vec<Axes> {
        let mut by_step = vec![Axes::default(); steps_of(lived)];
        for effect in &self.effects {
            let mut later = Axes::default();
            let mut left = lived.len();
            for (step, response) in by_step.iter_mut().enumerate().rev() {
                later = later.map(|sum| effect.persistence * sum);
                while left > 0 && lived[left - 1].step > step {
                    left -= 1;
                    add_scaled(&mut later, hazards[left], &effect.loadings[left]);
                }
                for (axis, response) in response.iter_mut().enumerate() {
                    *response += self.arrival.step_size(axis, step) * later[axis];
                }
            }
        }
        by_step
    }

    /// Of each part's log hazard.
    fn variances(&self, lived: &[Lived]) -> Vec<f64> {
        let mut variances = vec![0.0; lived.len()];
        for one in &self.effects {
            for other in &self.effects {
                let kept = one.persistence * other.persistence;
                let of_shocks = self.sums_over_steps(lived, kept, |_, _, size| size * size);
                for (part, variance) in variances.iter_mut().enumerate() {
                    let product =
                        |axis: usize| one.loadings[part][axis] * other.loadings[part][axis];
                    *variance += dot(
                        &std::array::from_fn::<_, AXES, _>(product),
                        &of_shocks[part],
                    );
                }
            }
        }
        variances
    }

    /// How far each part's log hazard moves, if each shock has a mean of its entry in `by_step`.
    fn shifts(&self, lived: &[Lived], by_step: &[Axes]) -> Vec<f64> {
        let mut shifts = vec![0.0; lived.len()];
        for effect in &self.effects {
            let moved = |step: usize, axis: usize, size: f64| size * by_step[step][axis];
            let of_shocks = self.sums_over_steps(lived, effect.persistence, moved);
            for (part, shift) in shifts.iter_mut().enumerate() {
                *shift += dot(&effect.loadings[part], &of_shocks[part]);
            }
        }
        shifts
    }

    /// Survivors are on the paths of low mortality: weighting by survival shifts each shock's mean by minus the
    /// response to it, which lowers each log hazard by its `tilt`, and so the response in turn. `tilts` has a first guess.
    fn response(&self, lived: &[Lived], tilts: &mut Vec<f64>) -> Response {
        tilts.resize(lived.len(), tilts.last().copied().unwrap_or(0.0));
        let variances = self.variances(lived);
        let lift = if self.central_is_mean { 0.0 } else { 0.5 };
        let mut response = Response {
            central: lived.iter().map(|part| part.hazard).sum(),
            spread: variances.iter().copied().fold(0.0, f64::max).sqrt(),
            ..Response::default()
        };
        for _ in 0..MOST_ROUNDS {
            let tilted =
                |part: usize| lived[part].hazard * (lift * variances[part] - tilts[part]).exp();
            let hazards: Vec<f64> = (0..lived.len()).map(tilted).collect();
            response.mean = hazards.iter().sum();
            response.by_step = self.by_step(lived, &hazards);

            let by_step = &response.by_step;
            // The strength of the feedback, by which a whole move would overshoot.
            let feedback = by_step.iter().map(|axes| dot(axes, axes)).sum::<f64>()
                / response.mean.max(f64::MIN_POSITIVE);
            let mut largest_move = 0.0_f64;
            for (tilt, shift) in tilts.iter_mut().zip(self.shifts(lived, by_step)) {
                let change = (shift - *tilt) / (1.0 + feedback);
                *tilt += change;
                largest_move = largest_move.max(change.abs());
            }
            if largest_move < SETTLED {
                break;
            }
        }
        response
    }
}

impl Response {
    /// ln E[S S'] - ln E[S] - ln E[S'], to second order in Mehler's expansion in the `correlations` of each factor's shocks.
    /// The steps of `other` begin `lag` years after this one's.
    pub fn log_covariance(&self, other: &Self, correlations: &Correlations, lag: f64) -> f64 {
        let share_of_next = lag - lag.floor();
        let mut first_order = 0.0;
        for (step, theirs) in (lag.floor() as isize..).zip(&other.by_step) {
            for (own_step, share) in [(step, 1.0 - share_of_next), (step + 1, share_of_next)] {
                let own = usize::try_from(own_step)
                    .ok()
                    .and_then(|step| self.by_step.get(step));
                if let Some(own) = own.filter(|_| share > 0.0) {
                    first_order += share * dot(own, &correlations.map(|row| dot(&row, theirs)));
                }
            }
        }
        // Only walks, which have a spread, make a hazard convex in its shocks.
        if first_order == 0.0 || self.spread == 0.0 || other.spread == 0.0 {
            return first_order;
        }
        let convexity = (1.0 - self.mean - other.mean) / (self.mean * other.mean);
        first_order * (0.5 * first_order * convexity).exp()
    }
}
