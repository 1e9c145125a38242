//! Sample quantiles, without sorting the sample.

use super::lanes::{LANES, Lanes, row_by_row};
use super::vector::vectorised;

const BUCKETS: usize = 4096;

/// Numbers each value's bucket, in the order of the values. The least value has bucket 0 to itself, since many paths
/// can share it. `None` if they cannot be bucketed: all are equal, or some are not finite.
fn buckets(values: &[f64]) -> Option<(Vec<u16>, f64)> {
    let ((whole, rest), mut numbers) = (
        values.as_chunks::<LANES>(),
        vec![0; values.len().next_multiple_of(LANES)],
    );
    let mut last = Lanes::from(values[0]);
    last.0[..rest.len()].copy_from_slice(rest);
    vectorised!({
        let mut least = last;
        let mut most = last;
        let mut poison = last * 0.0;
        for chunk in whole {
            (least, most) = (least.min(Lanes(*chunk)), most.max(Lanes(*chunk)));
            poison += Lanes(*chunk) * 0.0;
            row_by_row();
        }
        let least = least.0.into_iter().fold(f64::INFINITY, f64::min);
        let scale = (BUCKETS - 2) as f64
            / (most.0.into_iter().fold(least, f64::max) - least + poison.sum());
        for (chunk, into) in whole
            .iter()
            .chain([&last.0])
            .zip(numbers.as_chunks_mut::<LANES>().0)
        {
            let (found, _) = Lanes(*chunk)
                .above(least)
                .choose((Lanes(*chunk) - least) * scale + 1.25, 0.0)
                .split();
            *into = found.map(|number| number as u16);
        }
        numbers.truncate(values.len());
        scale.is_normal().then_some((numbers, least))
    })
}

/// The values at `ranks`, which rise. Reorders `values`.
fn select(mut values: &mut [f64], ranks: impl Iterator<Item = usize>) -> Vec<f64> {
    let mut passed = 0;
    let mut found = vec![];
    for rank in ranks {
        let (_, value, above) = values.select_nth_unstable_by(rank - passed, f64::total_cmp);
        found.push(*value);
        (values, passed) = (above, rank + 1);
    }
    found
}

/// As `select`. Counting shows which buckets hold the ranks, and only those are searched.
fn order_statistics(values: &[f64], ranks: &[usize]) -> Vec<f64> {
    if values.iter().all(|value| *value == values[0]) {
        return vec![values[0]; ranks.len()];
    }
    let Some((numbers, least)) = (values.len() > BUCKETS).then(|| buckets(values)).flatten() else {
        return select(&mut values.to_vec(), ranks.iter().copied());
    };
    // Four counts a bucket, so that a run of values in one bucket does not wait on one counter.
    let mut counts = vec![[0_u32; 4]; BUCKETS];
    numbers
        .iter()
        .enumerate()
        .for_each(|(index, number)| counts[usize::from(*number) % BUCKETS][index % 4] += 1);
    let (mut is_wanted, mut places, mut below, mut kept) = ([false; BUCKETS], vec![], 0, 0);
    let at_least = counts[0].iter().sum::<u32>() as usize;
    let mut left = ranks.iter().peekable();
    for (bucket, count) in counts
        .iter()
        .map(|counts| counts.iter().sum::<u32>() as usize)
        .enumerate()
    {
        while let Some(rank) = left.next_if(|rank| **rank < below + count) {
            is_wanted[bucket] = bucket > 0;
            places.extend((bucket > 0).then_some(kept + rank - below));
        }
        (below, kept) = (
            below + count,
            kept + if is_wanted[bucket] { count } else { 0 },
        );
    }
    let (mut near, mut next) = (vec![0.0; kept + 1], 0);
    for (value, number) in values.iter().zip(&numbers) {
        near[next] = *value;
        next += usize::from(is_wanted[usize::from(*number) % BUCKETS]);
    }
    [
        vec![least; ranks.partition_point(|rank| *rank < at_least)],
        select(&mut near[..kept], places.into_iter()),
    ]
    .concat()
}

/// Interpolates between order statistics, as R and NumPy do by default. `values` is not empty.
pub fn quantiles(values: &[f64], levels: &[f64]) -> Vec<f64> {
    let last = values.len() - 1;
    let around = |level: &f64| [0, 1].map(|past| ((level * last as f64) as usize + past).min(last));
    let mut ranks: Vec<usize> = levels.iter().flat_map(around).collect();
    ranks.sort_unstable();
    ranks.dedup();
    let found = order_statistics(values, &ranks);
    let at_level = |level: &f64| {
        let [below, above] =
            around(level).map(|rank| found[ranks.partition_point(|other| *other < rank)]);
        if above == below {
            below
        } else {
            below + (level * last as f64).fract() * (above - below)
        }
    };
    levels.iter().map(at_level).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numerics::random::{fill_normal, stream};

    #[test]
    fn a_small_sample_matches_hand_calculation() {
        assert_eq!(
            quantiles(&[4.0, 1.0, 3.0, 2.0], &[1.0, 0.5, 0.0]),
            [4.0, 2.5, 1.0]
        );
    }

    proptest! {
            #![proptest_config(crate::numerics::seeded(60))]
            #[test]
            fn order_statistics_are_those_of_a_sort(seed: u64, count in 1..20_000usize, floor in -3.0..1.0f64, shape in 0..5usize) {
                let shapes: [fn(f64) -> f64; 5] = [|z| z, f64::round, |z| (9.0 * z).exp(), |z| z.min(0.2), |z| 1.0 / (z < 2.0) as u8 as f64];
                let mut values = vec![0.0; count];
                fill_normal(&mut stream(seed, 0), &mut values);
                values.iter_mut().for_each(|z| *z = shapes[shape](z.max(floor)));
                let mut sorted = values.clone();
    let ranks = (0..count).filter(|rank| rank % 997 < 2 || *rank == count - 1).collect::<Vec<_>>();
                sorted.sort_by(f64::total_cmp);
                prop_assert_eq!(order_statistics(&values, &ranks), ranks.iter().map(|rank| sorted[*rank]).collect::<Vec<_>>());
            }
        }
}
