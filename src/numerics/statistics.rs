//! Sample statistics.

use super::vector::{sum_pairs, vectorised};
use crate::base::error::{Result, ensure};

/// A running mean and variance (Welford), mergeable in a fixed order.
#[derive(Debug, Clone, Copy, Default)]
pub struct Moments {
    count: f64,
    pub mean: f64,
    squares: f64,
}

impl Moments {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|value| moments.add(value));
        moments
    }

    /// The same as `of`, and quicker on many values, of which there must be some.
    pub fn of_slice(values: &[f64]) -> Self {
        // About the first, so that values that are all equal have exactly that mean, and no variance.
        let count = values.len() as f64;
        let first = values[0];
        let mean = first + vectorised!(sum_pairs(values, values, |value, _| value - first)) / count;
        Self {
            count,
            mean,
            squares: vectorised!(
                sum_pairs(values, values, |value, _| (value - mean) * (value - mean))
            ),
        }
    }

    pub fn merged<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut whole = Self::default();
        parts.into_iter().for_each(|part| whole.merge(part));
        whole
    }

    pub fn add(&mut self, value: f64) {
        self.merge(&Self {
            count: 1.0,
            mean: value,
            squares: 0.0,
        });
    }

    pub fn merge(&mut self, other: &Self) {
        let gap = other.mean - self.mean;
        let count = self.count + other.count;
        let share = other.count / count;
        self.squares += other.squares + gap * gap * self.count * share;
        self.mean += gap * share;
        self.count = count;
    }

    /// Divides by the count less one.
    pub fn variance(&self) -> f64 {
        self.squares / (self.count - 1.0)
    }

    pub fn standard_error(&self) -> f64 {
        (self.variance() / self.count).sqrt()
    }
}

pub fn check_levels(levels: &[f64]) -> Result<()> {
    ensure!(
        levels.iter().all(|level| *level > 0.0 && *level < 1.0),
        "",
        "each level must lie between 0 and 1"
    );
    Ok(())
}

/// Least squares of y on x: the intercept and the slope, which is 0 where x does not vary.
pub fn fit_line(points: &[(f64, f64)]) -> (f64, f64) {
    let x = Moments::of(points.iter().map(|point| point.0));
    let y = Moments::of(points.iter().map(|point| point.1));
    let cross: f64 = points
        .iter()
        .map(|point| (point.0 - x.mean) * (point.1 - y.mean))
        .sum();
    let slope = if x.squares > 0.0 {
        cross / x.squares
    } else {
        0.0
    };
    (y.mean - slope * x.mean, slope)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_samples_match_hand_calculation() {
        let mut moments = Moments::of([1.0, 2.0]);
        moments.merge(&Moments::of([6.0, 7.0, 9.0]));
        assert!((moments.mean - 5.0).abs() < 1e-15 && (moments.variance() - 11.5).abs() < 1e-14);
        let whole = Moments::of_slice(&[1.0, 2.0, 6.0, 7.0, 9.0]);
        assert_eq!((whole.mean, whole.variance()), (5.0, 11.5));
        assert_eq!(fit_line(&[(0.0, 1.0), (1.0, 3.0), (2.0, 5.0)]), (1.0, 2.0));
    }
}
