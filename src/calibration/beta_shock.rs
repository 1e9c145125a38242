//! Fits beta shocks to the year-on-year ratios of death probabilities (Dawson et al. 2010, Table 1).

use std::sync::Arc;

use super::fitted::{Fitted, Resampling};
use super::settings::Settings;
use super::window::{Window, resample};
use crate::base::document::Reference;
use crate::base::error::{Result, ensure};
use crate::mortality::hazard_of;
use crate::mortality::models::beta_shock::{BetaShock, Shock, ShockFromAge};
use crate::mortality::state::Model;
use crate::mortality::table::LifeTable;
use crate::numerics::statistics::Moments;

/// Past this age crude rates are too noisy to price on, and the closure takes over.
const OLDEST_CRUDE_AGE: i32 = 100;

/// The crude table of `year`: the fitted ages, and their neighbours as far as they have usable rates.
fn table(window: &Window, year: i32) -> Result<LifeTable> {
    window
        .ages
        .clone()
        .try_for_each(|age| window.usable_q(year, age).map(drop))?;
    let all = window.history.ages();
    let usable = |age: i32| {
        window
            .history
            .cell(year, age)
            .map(|cell| cell.q)
            .filter(|q| *q > 0.0 && *q < 1.0)
    };
    let younger = (*all.start()..*window.ages.start())
        .rev()
        .map_while(usable)
        .count() as i32;
    let first = window.ages.start() - younger;
    let last = OLDEST_CRUDE_AGE
        .clamp(*window.ages.end(), 150)
        .min(*all.end());
    Ok(LifeTable::new(
        first as u32,
        (first..=last).map_while(usable).collect(),
    ))
}

pub fn fit(window: &Window, settings: &Settings, resampling: Resampling) -> Result<Fitted> {
    let years: Vec<i32> = window
        .kept_years
        .windows(2)
        .filter(|pair| pair[1] == pair[0] + 1)
        .map(|pair| pair[1])
        .collect();
    ensure!(
        years.len() >= 2,
        "/exclude_years",
        "at least two pairs of consecutive years must be left"
    );
    let sample = resample(years.clone(), resampling.map(|(_, stream)| stream));
    let ratios = |age: i32| {
        sample
            .iter()
            .map(|year| Ok(window.usable_q(*year, age)? / window.usable_q(year - 1, age)?))
            .collect::<Result<Vec<f64>>>()
    };
    let by_age: Vec<Moments> = window
        .ages
        .clone()
        .map(|age| ratios(age).map(Moments::of))
        .collect::<Result<_>>()?;
    let pooled = Moments::merged(&by_age);
    let mean = |moments: &Moments| settings.mean.unwrap_or(moments.mean);
    let shock = |moments: &Moments| Shock::Moments {
        mean: mean(moments),
        variance: moments.variance(),
    };
    let separate = settings.by_age == Some(true);
    let band = |(age, moments): (i32, &Moments)| ShockFromAge {
        from_age: age as u32,
        shock: shock(moments),
    };
    let shock_by_age = separate.then(|| window.ages.clone().zip(&by_age).map(band).collect());
    // Each year is predicted from the one before.
    let predicted = |(year, age): (i32, i32)| {
        let factor = mean(if separate {
            &by_age[(age - window.ages.start()) as usize]
        } else {
            &pooled
        });
        years
            .contains(&year)
            .then(|| {
                window
                    .usable_q(year - 1, age)
                    .map(|q| factor * hazard_of(q))
                    .ok()
            })
            .flatten()
    };
    let year = window.last_kept_year();
    let model = BetaShock {
        table: Reference::Inline(Arc::new(table(window, year)?)),
        shock: shock(&pooled),
        shock_by_age,
        level: None,
    };
    let parameters =
        (1 + usize::from(settings.mean.is_none())) * if separate { by_age.len() } else { 1 };
    Ok(Fitted::by_moments(
        Model::BetaShock(model),
        year,
        parameters,
        window.places().map(predicted).collect(),
    ))
}
