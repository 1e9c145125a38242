//! An even grid for one random walk, whatever the law of its step.
//!
//! The step's atoms are spread over the grid by high-order interpolation. So the spacing follows the
//! smoothness of survival rather than the width of the step, and a singular density costs no accuracy.

use std::ops::Range;

use super::step::Step;
use super::{Axes, Lattice};
use crate::mortality::news::Annuity;
use crate::numerics::add_scaled;
use crate::numerics::interpolation::{EvenGrid, lagrange_weights};
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::vector::{correlate, exp_each, vectorised};

const STENCIL: usize = 16;
/// Nodes kept beyond the reach of the walk, where the stencil's ripples die out.
const MARGIN: i64 = 20;
/// The walk leaves its window with probability below e to the minus this.
const TAIL: f64 = 38.0;

/// Consecutive nodes, numbered from the walk's mean at that step.
#[derive(Debug, Clone, Copy)]
struct Window {
    first: i64,
    count: usize,
}

impl Window {
    /// The position of `node`, or of the edge that it lies beyond.
    fn nearest(self, node: i64) -> usize {
        (node - self.first).clamp(0, self.count as i64 - 1) as usize
    }
}

/// Transition weights by offset from the step's mean.
#[derive(Debug)]
struct Kernel {
    mean: f64,
    first: i64,
    weights: Vec<f64>,
    /// The weights, last first.
    reversed: Vec<f64>,
}

impl Kernel {
    fn new(atoms: &[(f64, f64)], spacing: f64) -> Self {
        let mean: f64 = atoms
            .iter()
            .map(|(size, probability)| size * probability)
            .sum();
        let position = |size: f64| (size - mean) / spacing;
        let lowest = position(atoms[0].0).floor();
        let cells = (position(atoms[atoms.len() - 1].0).floor() - lowest) as usize;
        let mut weights = vec![0.0; cells + STENCIL];
        for (size, probability) in atoms {
            let cell = position(*size).floor();
            let stencil = lagrange_weights::<STENCIL>(position(*size) - cell);
            add_scaled(
                &mut weights[(cell - lowest) as usize..],
                *probability,
                &stencil,
            );
        }
        let matters = |weight: &f64| weight.abs() > 1e-18;
        weights.truncate(
            weights
                .iter()
                .rposition(matters)
                .map_or(weights.len(), |last| last + 1),
        );
        let unused = weights
            .drain(..weights.iter().position(matters).unwrap_or(0))
            .len();
        Self {
            mean,
            first: lowest as i64 + 1 - STENCIL as i64 / 2 + unused as i64,
            reversed: weights.iter().rev().copied().collect(),
            weights,
        }
    }

    /// The mean of `values` on `source`, from each node of `target`.
    fn average(&self, values: &[f64], source: Window, target: Window) -> Vec<f64> {
        let reached = target.first + self.first
            ..target.first + self.first + (target.count + self.weights.len()) as i64;
        let mut padded: Vec<f64> = reached.map(|node| values[source.nearest(node)]).collect();
        correlate(&mut padded, &self.weights, target.count);
        padded
    }
}

#[derive(Debug)]
pub struct EvenLattice {
    step: Step,
    spacing: f64,
    deepest_step: f64,
    kernel: Kernel,
    /// Of step 1, where part of that had gone when the walk began.
    first_kernel: Option<Kernel>,
    windows: Vec<Window>,
}

impl EvenLattice {
    /// `spacing` gets the step's mean and deviation. Below `harmless` the state no longer moves survival.
    pub fn new(
        step: Step,
        share_gone: f64,
        steps: usize,
        harmless: f64,
        spacing: impl Fn(f64, f64) -> f64,
    ) -> Self {
        let atoms = step.atoms(0.0);
        // A walk below the floor cannot climb back to matter, so deeper falls need no nodes.
        let climb = steps as f64 * atoms[atoms.len() - 1].0.max(0.0);
        let floor = harmless.min(0.0) - climb;
        let deepest_step = floor - climb;
        let atoms = no_deeper(atoms, deepest_step);
        let mean: f64 = atoms
            .iter()
            .map(|(size, probability)| size * probability)
            .sum();
        let deviation = atoms
            .iter()
            .map(|(size, probability)| (size - mean).powi(2) * probability)
            .sum::<f64>()
            .sqrt();
        let spacing = spacing(mean, deviation);
        let kernel = Kernel::new(&atoms, spacing);
        let first_kernel = (share_gone > 0.0)
            .then(|| Kernel::new(&no_deeper(step.atoms(share_gone), deepest_step), spacing));
        let first_mean = first_kernel.as_ref().map_or(mean, |kernel| kernel.mean);
        // Part of a step strays no further than the whole, so the bounds of whole steps serve.
        let down = reach(&atoms, mean, deviation, -1.0);
        let up = reach(&atoms, mean, deviation, 1.0);
        let window = |step: usize| {
            let taken = step as f64;
            let centre = taken * mean + (first_mean - mean);
            let first = ((-down(taken)).max(floor - centre) / spacing).floor() as i64 - MARGIN;
            let last = (up(taken) / spacing).ceil() as i64 + MARGIN;
            Window {
                first,
                count: (last - first).max(2 * MARGIN) as usize + 1,
            }
        };
        let windows = std::iter::once(Window { first: 0, count: 1 })
            .chain((1..=steps).map(window))
            .collect();
        Self {
            step,
            spacing,
            deepest_step,
            kernel,
            first_kernel,
            windows,
        }
    }

    /// The transition into `step`.
    fn kernel(&self, step: usize) -> &Kernel {
        match &self.first_kernel {
            Some(first) if step == 1 => first,
            _ => &self.kernel,
        }
    }

    fn grid(&self, step: usize) -> EvenGrid {
        let window = self.windows[step];
        let shortfall = self.kernel(step.min(1)).mean - self.kernel.mean;
        let centre = step as f64 * self.kernel.mean + shortfall;
        let first = centre + window.first as f64 * self.spacing;
        EvenGrid {
            first,
            spacing: self.spacing,
            count: window.count,
        }
    }
}

/// Leaves `count` values: those that were `kept`, from `start` on, and zeros around them.
fn shift(values: &mut Vec<f64>, kept: Range<usize>, start: usize, count: usize) {
    values.resize(values.len().max(count), 0.0);
    values.copy_within(kept.clone(), start);
    values.truncate(count);
    values[..start].fill(0.0);
    values[start + kept.len()..].fill(0.0);
}

fn no_deeper(mut atoms: Vec<(f64, f64)>, deepest: f64) -> Vec<(f64, f64)> {
    atoms
        .iter_mut()
        .for_each(|atom| atom.0 = atom.0.max(deepest));
    atoms
}

/// How far a walk of some length strays from its mean to one side, by Chernoff's bound.
fn reach(
    atoms: &[(f64, f64)],
    mean: f64,
    deviation: f64,
    side: f64,
) -> impl Fn(f64) -> f64 + use<> {
    let longest = atoms
        .iter()
        .map(|atom| side * (atom.0 - mean))
        .fold(0.0, f64::max);
    let cumulant = |tilt: f64| {
        let mut powers: Vec<f64> = atoms
            .iter()
            .map(|(size, _)| tilt * (side * (size - mean) - longest))
            .collect();
        exp_each(&mut powers);
        (
            tilt,
            tilt * longest
                + atoms
                    .iter()
                    .zip(powers)
                    .map(|(atom, power)| atom.1 * power)
                    .sum::<f64>()
                    .ln(),
        )
    };
    let cumulants: Vec<_> = (0..7)
        .map(|halvings| cumulant(8.0 / deviation / f64::from(1 << halvings)))
        .collect();
    move |steps| {
        cumulants
            .iter()
            .map(|(tilt, value)| (steps * value + TAIL) / tilt)
            .fold(steps * longest, f64::min)
    }
}

impl Lattice for EvenLattice {
    fn work(&self) -> f64 {
        let nodes: usize = self.windows.iter().map(|window| window.count).sum();
        nodes as f64 * (0.5 + self.kernel.weights.len() as f64 / 60.0)
    }

    fn start(&self) -> Vec<f64> {
        vec![1.0]
    }

    fn shocks(&self, step: usize, loadings: &Axes) -> Vec<f64> {
        let grid = self.grid(step);
        (0..grid.count as i32)
            .map(|index| loadings[0] * (grid.first + grid.spacing * f64::from(index)))
            .collect()
    }

    /// They rise by a constant ratio, so one batch of exponentials and one for the start of each batch give them all.
    fn exponentials(&self, step: usize, loadings: &Axes, intercept: f64, scale: f64) -> Vec<f64> {
        let grid = self.grid(step);
        let mut values = Vec::with_capacity(grid.count + LANES);
        vectorised!({
            let lanes = Lanes(std::array::from_fn(|lane| lane as f64));
            let ratios = (lanes * (loadings[0] * grid.spacing)).exp();
            while values.len() < grid.count {
                let nodes =
                    grid.first + grid.spacing * (lanes * LANES as f64 + values.len() as f64);
                let starts = (intercept + loadings[0] * nodes).exp();
                for start in starts
                    .0
                    .iter()
                    .take((grid.count - values.len()).div_ceil(LANES))
                {
                    values.extend_from_slice(&(scale * start * ratios).0);
                }
            }
        });
        values.truncate(grid.count);
        values
    }

    fn forward(&self, step: usize, mut masses: Vec<f64>) -> Vec<f64> {
        let kernel = self.kernel(step);
        let window = self.windows[step];
        let reach = kernel.reversed.len() - 1;
        let before = masses.len();
        let count = before + reach;
        shift(&mut masses, 0..before, reach, count);
        correlate(&mut masses, &kernel.reversed, count);
        // Mass that leaves the window gathers at its edges.
        let first = self.windows[step - 1].first + kernel.first;
        let place = |node: i64| (node - first).clamp(0, count as i64) as usize;
        let low = place(window.first);
        let high = place(window.first + window.count as i64);
        let below: f64 = masses[..low].iter().sum();
        let above: f64 = masses[high..].iter().sum();
        shift(&mut masses, low..high, window.nearest(first), window.count);
        masses[0] += below;
        masses[window.count - 1] += above;
        masses
    }

    fn backward(&self, step: usize, values: &[f64]) -> Vec<f64> {
        self.kernel(step)
            .average(values, self.windows[step], self.windows[step - 1])
    }

    fn surface(&self, step: usize, share: f64, values: &[f64]) -> Annuity {
        let part = (share > 0.0).then(|| {
            Kernel::new(
                &no_deeper(self.step.atoms(share), self.deepest_step),
                self.spacing,
            )
        });
        let rest = part.as_ref().unwrap_or(&self.kernel);
        let means = rest.average(values, self.windows[step], self.windows[step]);
        let grid = self.grid(step);
        let grid = EvenGrid {
            first: grid.first - rest.mean,
            ..grid
        };
        Annuity::OfState(Box::new(move |state| {
            vectorised!(grid.interpolate(state[0], &means))
        }))
    }
}
