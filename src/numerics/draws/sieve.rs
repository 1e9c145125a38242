//! Exact quantiles of more independent draws than can be kept.
//!
//! A first sample shows about where each quantile lies. Only the draws near there are kept, and the rest are counted.

/// How far a kept range reaches, in standard errors of the first sample's quantile. It misses once in 400 billion.
const REACH: f64 = 7.0;
/// Ranks added on each side, for a level so far out that its count is not normal.
const SPARE_RANKS: f64 = 20.0;

pub struct Sieve {
    levels: Vec<f64>,
    /// The ends of the kept ranges, rising and distinct. Cell 2i lies below edge i, and cell 2i + 1 is that edge itself,
    /// since many draws can share one value.
    edges: Vec<f64>,
    /// By cell.
    counts: Vec<usize>,
    /// By the edge that they lie below. `None` where they are only counted.
    kept: Vec<Option<Vec<f64>>>,
}

/// The ranks in a sample of `count` between which the quantile at `level` lies. Either may be past the sample's end.
fn rank_range(level: f64, count: usize) -> [f64; 2] {
    let centre = level * count as f64;
    let reach = REACH * (centre * (1.0 - level)).sqrt() + SPARE_RANKS;
    [centre - reach, centre + reach]
}

impl Sieve {
    /// At most what share of all draws is kept, after a first sample of `count`.
    pub fn share_kept(levels: &[f64], count: usize) -> f64 {
        let width = |level: &f64| {
            let [low, high] = rank_range(*level, count);
            (high - low) / count as f64
        };
        levels.iter().map(width).sum::<f64>().min(1.0)
    }

    /// For the quantiles at `levels` of draws like `sample`, which is not itself added.
    pub fn new(sample: &[f64], levels: &[f64]) -> Self {
        let mut sorted = sample.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let value_at = |rank: f64| match rank < 0.0 {
            true => f64::NEG_INFINITY,
            false => sorted.get(rank as usize).copied().unwrap_or(f64::INFINITY),
        };
        let range_of = |level: &f64| rank_range(*level, sorted.len()).map(value_at);
        let ranges: Vec<[f64; 2]> = levels.iter().map(range_of).collect();
        let mut edges = ranges.concat();
        edges.sort_unstable_by(f64::total_cmp);
        edges.dedup();
        let is_kept_below =
            |edge: &f64| ranges.iter().any(|[low, high]| low < edge && edge <= high);
        let kept = edges.iter().map(|edge| is_kept_below(edge).then(Vec::new));
        Self {
            levels: levels.to_vec(),
            counts: vec![0; 2 * edges.len() + 1],
            kept: kept.chain([None]).collect(),
            edges,
        }
    }

    pub fn add(&mut self, draws: &[f64]) {
        for draw in draws {
            let above = self.edges.partition_point(|edge| edge < draw);
            let is_on_edge = self.edges.get(above) == Some(draw);
            self.counts[2 * above + usize::from(is_on_edge)] += 1;
            if let Some(kept) = self.kept[above].as_mut().filter(|_| !is_on_edge) {
                kept.push(*draw);
            }
        }
    }

    /// The draw with `rank` others below it, if it was kept.
    fn at_rank(&mut self, mut rank: usize) -> Option<f64> {
        for (cell, count) in self.counts.iter().enumerate() {
            if rank >= *count {
                rank -= count;
            } else if cell % 2 == 1 {
                return Some(self.edges[cell / 2]);
            } else {
                let kept = self.kept[cell / 2].as_mut()?;
                return Some(*kept.select_nth_unstable_by(rank, f64::total_cmp).1);
            }
        }
        None
    }

    /// By level, interpolated between neighbouring draws. `None` if the first sample was not like the rest.
    pub fn quantiles(mut self) -> Option<Vec<f64>> {
        let last = self.counts.iter().sum::<usize>().checked_sub(1)?;
        let levels = std::mem::take(&mut self.levels);
        let at_level = |level: f64| {
            let rank = level * last as f64;
            let below = self.at_rank(rank as usize)?;
            let above = self.at_rank((rank as usize + 1).min(last))?;
            Some(below + rank.fract() * (above - below))
        };
        levels.into_iter().map(at_level).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::RngExt;

    use super::*;
    use crate::numerics::random::stream;

    proptest! {
        #![proptest_config(crate::numerics::seeded(30))]

        /// With a share of the draws at 0, as an exposure has.
        #[test]
        fn it_gives_what_sorting_every_draw_gives(seed: u64, floor in -1.0..1.2f64, level in 0.0..1.0f64, first in 1..5000usize) {
            let mut stream = stream(seed, 0);
            let mut draws: Vec<f64> = (0..20_001).map(|_| (stream.random::<f64>() - floor).max(0.0)).collect();
            let levels = [0.95, level, 0.0001, 0.5, 0.9999];
            let mut sieve = Sieve::new(&draws[..first], &levels);
            sieve.add(&draws);
            let kept: usize = sieve.kept.iter().flatten().map(Vec::len).sum();
            prop_assert!(kept as f64 <= 1.3 * Sieve::share_kept(&levels, first) * 20_001.0);

            draws.sort_by(f64::total_cmp);
            for (level, found) in levels.into_iter().zip(sieve.quantiles().unwrap()) {
                let rank = level * 20_000.0;
                let [below, above] = [rank.floor(), rank.ceil()].map(|rank| draws[rank as usize]);
                prop_assert!((found - below - rank.fract() * (above - below)).abs() < 1e-15);
            }
        }
    }

    #[test]
    fn a_first_sample_unlike_the_rest_gives_no_answer() {
        let rising: Vec<f64> = (0..10_000).map(f64::from).collect();
        let mut sieve = Sieve::new(&rising[..1000], &[0.5]);
        sieve.add(&rising);
        assert_eq!(sieve.quantiles(), None);
    }
}
