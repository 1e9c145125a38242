//! Whether numbers by age run as death rates or survivors do. Each function takes ages and values, by rising age.

type Points = [(i32, f64)];

/// Death rates rise from this age on. Past the last, they level off and populations run out.
const RISING_AGES: std::ops::RangeInclusive<i32> = 40..=100;

/// Fewer ages than these can dip by chance.
const AGES_FOR_A_TREND: usize = 15;

fn values_at(points: &Points, ages: std::ops::RangeInclusive<i32>) -> Vec<f64> {
    let within = points.iter().filter(|(age, _)| ages.contains(age));
    within.map(|(_, value)| *value).collect()
}

/// Of at least one value.
fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

/// Whether they fall from age to age, as survivors do. Zeros before the first or after the last are of ages not covered.
pub fn falls(points: &Points) -> bool {
    let values: Vec<f64> = points
        .iter()
        .map(|(_, value)| *value)
        .filter(|value| *value > 0.0)
        .collect();
    let steps = || values.windows(2);
    let rises = steps().filter(|pair| pair[1] > pair[0]).count();
    let drops = steps().filter(|pair| pair[1] < pair[0]).count();
    // A misprint does not make them something else, and is told when they are converted.
    drops >= 4 && 20 * rises <= drops
}

/// Whether the first is a power of ten, as the births of a life table are.
pub fn starts_at_a_radix(points: &Points) -> bool {
    let first = points
        .iter()
        .map(|(_, value)| *value)
        .find(|value| *value > 0.0);
    first.is_some_and(|first| (0..=9).any(|power| first == 10f64.powi(power)))
}

/// Whether they could be death probabilities: none is over 1, they end above where they start, and nothing is against it.
pub fn rises_like_rates(points: &Points) -> bool {
    let adult = values_at(points, 30..=150);
    let rises = adult.first() < adult.last();
    rises
        && points.iter().all(|(_, value)| (0.0..=1.0).contains(value))
        && fault_as_rates(points).is_none()
}

/// What shows that they are not death rates.
pub fn fault_as_rates(points: &Points) -> Option<String> {
    let adult: Vec<(i32, f64)> = points
        .iter()
        .copied()
        .filter(|(age, _)| RISING_AGES.contains(age))
        .collect();
    let values = values_at(&adult, RISING_AGES);
    let third = values.len() / 3;
    let is_level = values.len() >= AGES_FOR_A_TREND && {
        let (young, old) = (&values[..third], &values[values.len() - third..]);
        // Where deaths are few, most rates are 0 and only their sums tell.
        median(old) <= 1.1 * median(young)
            && old.iter().sum::<f64>() <= 2.0 * young.iter().sum::<f64>()
            || median(old) < median(young)
    };
    if is_level || (falls(&adult) && adult[0].0 < 90) {
        let (first, last) = (adult[0], adult[adult.len() - 1]);
        return Some(format!(
            "death rates rise broadly from age 40, but these go from {} at age {} to {} at age {}; they may be an improvement scale or factors",
            first.1, first.0, last.1, last.0
        ));
    }
    for (from, to, fewest, most) in [(20, 60, 5, 0.2), (60, 75, 10, 0.35)] {
        let values = values_at(points, from..=to);
        if values.len() >= fewest && median(&values) > most {
            return Some(format!(
                "most values from age {from} to {to} are over {most}, which no death rates are; they may be factors, or need a `unit`"
            ));
        }
    }
    // No population has so few deaths at these ages, while every scale has such rates.
    [(90..=150, 0.03), (70..=89, 0.001)].into_iter().find_map(|(ages, least)| {
        let from = *ages.start();
        let values = values_at(points, ages);
        (values.len() >= 5 && values.iter().all(|value| *value <= least)).then(|| {
            format!("the rates from age {from} are under {least}, so either `unit` is wrong or this is an improvement scale, for /v1/scales")
        })
    })
}

/// Whether a scale's rates grow with age as only death rates do, by over 5% a year for decades.
pub fn grows_like_rates(points: &Points) -> bool {
    let values = values_at(points, 40..=90);
    let steady = values
        .windows(2)
        .all(|pair| pair[0] > 0.0 && pair[1] > pair[0]);
    values.len() >= 20
        && steady
        && values[values.len() - 1] / values[0] > 1.05f64.powi(values.len() as i32)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numerics::seeded;

    proptest! {
        #![proptest_config(seeded(300))]
        #[test]
        fn noisy_gompertz_rates_pass_and_their_survivors_and_complements_do_not(
            first in 0..70i32,
            count in 25..60i32,
            at_65 in 0.004..0.04f64,
            growth in 0.06..0.11f64,
            noise in prop::collection::vec(0.8..1.25f64, 60),
        ) {
            let ages = first..(first + count).max(65);
            let hazard = |age: i32| at_65 * (growth * f64::from(age - 65)).exp() * noise[age as usize % 60];
            let q: Vec<(i32, f64)> = ages.map(|age| (age, 1.0 - (-hazard(age)).exp())).collect();
            prop_assert_eq!(fault_as_rates(&q), None);
            let mut alive = 1.0;
            let survivors: Vec<(i32, f64)> = q.iter().map(|(age, q)| {
                let before = alive;
                alive *= 1.0 - q;
                (*age, before)
            }).collect();
            prop_assert!(falls(&survivors) && starts_at_a_radix(&survivors) && !falls(&q));
            prop_assert!(fault_as_rates(&survivors).is_some());
            let p: Vec<(i32, f64)> = q.iter().map(|(age, q)| (*age, 1.0 - q)).collect();
            prop_assert!(fault_as_rates(&p).is_some());
        }
    }
}
