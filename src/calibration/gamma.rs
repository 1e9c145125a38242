//! Fits the gamma model's trend and theta (Dawson, Lin and Liu 2013, equations 3 and 11).

use std::sync::Arc;

use super::fitted::{Fitted, Resampling};
use super::settings::Settings;
use super::window::Window;
use crate::base::document::Reference;
use crate::base::error::Result;
use crate::mortality::hazard_of;
use crate::mortality::models::gamma::{Gamma, SMALLEST_THETA, Trend};
use crate::mortality::state::Model;
use crate::mortality::table::LifeTable;
use crate::numerics::roots::find_minimum;
use crate::numerics::statistics::Moments;

struct AgeFit {
    base: f64,
    trend: f64,
    mean_survival: f64,
    variance: f64,
}

impl AgeFit {
    fn expected(&self, elapsed: f64) -> f64 {
        self.base.powf(1.0 + self.trend * elapsed)
    }
}

fn fit_age(window: &Window, age: i32, remove_trend: bool) -> Result<AgeFit> {
    let seen = |year: &i32| {
        Ok((
            f64::from(year - window.first_kept_year()),
            window.usable_q(*year, age)?,
        ))
    };
    let series: Vec<(f64, f64)> = window.kept_years.iter().map(seen).collect::<Result<_>>()?;
    let base = series[0].1;
    let cross: f64 = series
        .iter()
        .map(|(elapsed, q)| elapsed * (q.ln() / base.ln() - 1.0))
        .sum();
    let trend = cross
        / series
            .iter()
            .map(|(elapsed, _)| elapsed * elapsed)
            .sum::<f64>();
    let fit = AgeFit {
        base,
        trend,
        mean_survival: Moments::of(series.iter().map(|(_, q)| 1.0 - q)).mean,
        variance: 0.0,
    };
    let errors = Moments::of(series.iter().map(|(elapsed, q)| {
        q - if remove_trend {
            fit.expected(*elapsed)
        } else {
            0.0
        }
    }));
    Ok(AgeFit {
        variance: errors.variance() * (1.0 - 1.0 / series.len() as f64),
        ..fit
    })
}

fn fit_theta(ages: &[AgeFit]) -> Result<f64> {
    let misfit = |theta: f64| {
        let excess_power = (2.0 * theta).ln_1p() / theta.ln_1p() - 2.0;
        let variance =
            |survival: f64| survival * survival * (excess_power * survival.ln()).exp_m1();
        ages.iter()
            .map(|age| (variance(age.mean_survival) - age.variance).powi(2))
            .sum::<f64>()
    };
    let theta = find_minimum(
        |log_theta| Ok(misfit(log_theta.exp())),
        (0.5 * SMALLEST_THETA).ln(),
        10f64.ln(),
    )?
    .exp();
    Ok(if theta < SMALLEST_THETA { 0.0 } else { theta })
}

pub fn fit(window: &Window, settings: &Settings, resampling: Resampling) -> Result<Fitted> {
    let resampled =
        resampling.map(|(original, stream)| window.with_new_errors(&original.hazards, stream));
    let window = resampled.as_ref().unwrap_or(window);
    let ages: Vec<AgeFit> = window
        .ages
        .clone()
        .map(|age| fit_age(window, age, settings.remove_trend == Some(true)))
        .collect::<Result<_>>()?;
    let first_age = *window.ages.start();
    let first_year = window.first_kept_year();
    let expected = |(year, age): (i32, i32)| {
        let q = ages[(age - first_age) as usize].expected(f64::from(year - first_year));
        (window.keeps(year) && q < 1.0).then(|| hazard_of(q))
    };
    let model = Gamma {
        table: Reference::Inline(Arc::new(LifeTable::new(
            first_age as u32,
            ages.iter().map(|age| age.base).collect(),
        ))),
        trend: Trend {
            first_age: first_age as u32,
            values: ages.iter().map(|age| age.trend).collect(),
        },
        theta: fit_theta(&ages)?,
    };
    Ok(Fitted::by_moments(
        Model::Gamma(model),
        first_year,
        2 * ages.len() + 1,
        window.places().map(expected).collect(),
    ))
}
