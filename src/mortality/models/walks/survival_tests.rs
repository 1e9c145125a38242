//! The lattices against references that share none of their code.

use proptest::prelude::*;
use rand::RngExt;
use rand_distr::{Beta, StandardNormal};

use super::*;
use crate::market::samples;
use crate::mortality::clock::Span;
use crate::mortality::hazard_of;
use crate::mortality::table::LifeTable;
use crate::numerics::dot;
use crate::numerics::random::stream;
use crate::numerics::seeded;
use crate::numerics::statistics::Moments;

/// Annuity 2000 male hazards from `age`, for `years` or to the table's q = 1.
fn hazards(age: i32, years: usize) -> Vec<f64> {
    let table: LifeTable = serde_json::from_str(&samples::SAMPLES[0].content).unwrap();
    (age..=115)
        .take(years)
        .map(|age| hazard_of(table.q_at(age)))
        .collect()
}

/// Whole years, after `lead` steps that have already been taken.
fn walks(hazards: Vec<Hazard>, lead: i32, step: Step, cohort_weights: Vec<f64>) -> WalkSurvival {
    let mut periods = Span::yearly(0, 0.0, hazards.len() as i32).periods();
    periods.iter_mut().for_each(|period| period.step += lead);
    WalkSurvival::new(
        periods,
        hazards,
        step,
        Arrival {
            cohort_weights,
            ..Arrival::default()
        },
    )
}

fn beta(hazards: &[f64], nu: f64, omega: f64, lead: i32) -> WalkSurvival {
    let years = hazards
        .iter()
        .map(|hazard| Hazard::proportional(*hazard, [1.0, 0.0, 0.0, 0.0]))
        .collect();
    walks(years, lead, Step::LogBeta { nu, omega }, vec![])
}

fn survival(projection: &WalkSurvival) -> Vec<f64> {
    let times: Vec<f64> = projection
        .periods
        .iter()
        .map(|period| period.closes)
        .collect();
    projection
        .expected_survival(&times, &Budget::long())
        .unwrap()
}

/// The series of exp(-Y), from the exact moments of Y = e1 (h1 + e2 (h2 + ...)).
fn by_moments(hazards: &[f64], nu: f64, omega: f64) -> f64 {
    const TERMS: usize = 60;
    let shock = |order: usize| {
        (0..order)
            .map(|k| 2.0 * (nu + k as f64) / (nu + omega + k as f64))
            .product::<f64>()
    };
    // Each moment over its factorial, so that a sum of variables is a convolution.
    let mut scaled = [0.0; TERMS];
    scaled[0] = 1.0;
    for hazard in hazards.iter().rev() {
        let power = |order: usize| (1..=order).map(|k| hazard / k as f64).product::<f64>();
        scaled = std::array::from_fn(|order| {
            shock(order)
                * (0..=order)
                    .map(|k| scaled[k] * power(order - k))
                    .sum::<f64>()
        });
    }
    scaled
        .iter()
        .enumerate()
        .map(|(order, term)| if order % 2 == 0 { *term } else { -term })
        .sum()
}

/// The trapezoid rule on the step's own density, on a grid far finer and wider than it needs.
fn by_sampled_density(hazards: &[f64], nu: f64, omega: f64) -> Vec<f64> {
    let mode = (2.0 * nu / (nu + omega - 1.0)).ln();
    let spacing = (omega / (nu * (nu + omega))).sqrt() / 3.0;
    let log_density = |x: f64| nu * x + (omega - 1.0) * (-x.exp() / 2.0).ln_1p();
    let weight =
        |offset: i32| (log_density(mode + spacing * f64::from(offset)) - log_density(mode)).exp();
    let weights: Vec<f64> = (-40..=40)
        .map(weight)
        .map(|weight| if weight.is_nan() { 0.0 } else { weight })
        .collect();
    let (total, mut masses) = (weights.iter().sum::<f64>(), vec![1.0]);
    let step = |(index, hazard): (usize, &f64)| {
        let mut next = vec![0.0; masses.len() + 80];
        for (from, mass) in masses.iter().enumerate() {
            weights
                .iter()
                .enumerate()
                .for_each(|(offset, weight)| next[from + offset] += mass * weight / total);
        }
        let taken = index as f64 + 1.0;
        for (node, mass) in next.iter_mut().enumerate() {
            *mass *=
                (-hazard * (taken * mode + spacing * (node as f64 - 40.0 * taken)).exp()).exp();
        }
        masses = next;
        masses.iter().sum()
    };
    hazards.iter().enumerate().map(step).collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_accepted_shock_matches_its_moment_series(log_nu in -4.6..34.0f64, ratio in -8.0..8.0f64, age in 40..75i32, years in 1..7usize) {
        let (nu, omega, hazards) = (log_nu.exp(), (log_nu + ratio).clamp(-4.6, 34.0).exp(), hazards(age, years));
        let error = survival(&beta(&hazards, nu, omega, 0))[years - 1] - by_moments(&hazards, nu, omega);
        prop_assert!(error.abs() < 1e-10, "{error:e}");
    }

    #[test]
    fn singular_shocks_match_their_moment_series(log_nu in -4.6..2.0f64, log_omega in -4.6..2.0f64, age in 40..75i32) {
        let (nu, omega, hazards) = (log_nu.exp(), log_omega.exp(), hazards(age, 6));
        let error = survival(&beta(&hazards, nu, omega, 0))[5] - by_moments(&hazards, nu, omega);
        prop_assert!(error.abs() < 1e-10, "{error:e}");
    }

    /// In relative terms, since a forward's rate divides by a survival that may be tiny.
    #[test]
    fn smooth_shocks_match_the_sampled_density_to_the_end_of_the_table(log_size in 4.0..14.0f64, mean in 0.9..1.03f64, age in 60..105i32) {
        let (nu, omega, hazards) = (log_size.exp() * mean, log_size.exp() * (2.0 - mean), hazards(age, 60));
        let pairs = survival(&beta(&hazards, nu, omega, 0)).into_iter().zip(by_sampled_density(&hazards, nu, omega));
        for (lattice, reference) in pairs {
            prop_assert!((lattice - reference).abs() <= 2e-9 * reference.max(1e-9), "{lattice:e} against {reference:e}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_finer_grid_changes_nothing(log_nu in -4.6..9.0f64, ratio in -3.0..3.0f64, age in 50..112i32, lead in 0..12i32) {
        let (nu, omega, hazards) = (log_nu.exp(), (log_nu + ratio).max(-4.6).exp(), hazards(age, 45));
        let (usual, finer) = (survival(&beta(&hazards, nu, omega, lead)), survival(&beta(&hazards, nu, omega, lead).refined(1)));
        for (usual, finer) in usual.into_iter().zip(finer) {
            prop_assert!((usual - finer).abs() < 1e-10, "{usual:e} against {finer:e}");
        }
    }

    #[test]
    fn wide_shocks_match_plain_simulation(log_nu in -2.0..5.0f64, ratio in -0.5..0.5f64, age in 70..110i32) {
        let (nu, omega, hazards) = (log_nu.exp(), (log_nu + ratio).exp(), hazards(age, 50));
        let (law, mut stream) = (Beta::new(nu, omega).unwrap(), stream(1, 0));
        let lifetimes = Moments::of((0..10_000).map(|_| {
            let (mut level, mut alive) = (1.0, 1.0);
            hazards.iter().take_while(|hazard| hazard.is_finite()).map(|hazard| {
                level *= 2.0 * stream.sample::<f64, _>(law);
                alive *= (-hazard * level).exp();
                alive
            }).sum()
        }));
        let exact: f64 = survival(&beta(&hazards, nu, omega, 0)).iter().sum();
        prop_assert!((exact - lifetimes.mean).abs() < 4.0 * lifetimes.standard_error());
    }
}

/// Loadings like M7's, times `size`: a level, a slope and a curvature in age, and a cohort effect.
fn gaussian_years(size: f64, link: Link) -> Vec<Hazard> {
    let year = |(index, hazard): (usize, f64)| {
        let age = index as f64 - 7.0;
        Hazard {
            intercept: hazard.ln(),
            loadings: [0.025, 0.0012 * age, 2e-5 * (age * age - 100.0), 0.05]
                .map(|loading| size * loading),
            link,
            scale: 1.0,
        }
    };
    hazards(65, 40).into_iter().enumerate().map(year).collect()
}

fn gaussian(years: Vec<Hazard>, lead: i32) -> WalkSurvival {
    walks(years, lead, Step::StandardNormal, vec![1.0])
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn several_factors_converge_and_match_plain_simulation(size in 0.05..1.8f64, lead in 0..20i32, logit: bool) {
        let years = gaussian_years(size, if logit { Link::Logit } else { Link::Log });
        let (usual, finer) = (survival(&gaussian(years.clone(), lead)), survival(&gaussian(years.clone(), lead).refined(4)));
        prop_assert!(usual.iter().zip(&finer).all(|(usual, finer)| (usual - finer).abs() < 1e-9));
        let mut stream = stream(2, 0);
        let mut draw = || stream.sample::<f64, _>(StandardNormal);
        let lifetimes = Moments::of((0..20_000).map(|_| {
            let (mut state, mut alive) = ([0; 3].map(|_| f64::from(lead).sqrt() * draw()), 1.0);
            let cohort = draw();
            years.iter().map(|year| {
                state.iter_mut().for_each(|walk| *walk += draw());
                alive *= (-year.link.hazard(year.intercept + dot(&state, &year.loadings) + cohort * year.loadings[3])).exp();
                alive
            }).sum()
        }));
        prop_assert!((usual.iter().sum::<f64>() - lifetimes.mean).abs() < 4.0 * lifetimes.standard_error());
    }

    #[test]
    fn the_two_lattices_agree_on_one_gaussian_factor(volatility in 0.002..0.12f64, lead in 0..20i32) {
        let years = |loadings: Axes| hazards(65, 40).into_iter().map(|hazard| Hazard::proportional(hazard, loadings)).collect();
        let even = walks(years([volatility, 0.0, 0.0, 0.0]), lead, Step::StandardNormal, vec![]);
        let hermite = gaussian(years([0.6 * volatility, 0.8 * volatility, 0.0, 1e-9]), lead);
        prop_assert!(survival(&even).into_iter().zip(survival(&hermite)).all(|(even, hermite)| (even - hermite).abs() < 1e-9));
    }
}
