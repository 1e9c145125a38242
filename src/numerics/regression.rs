//! Least squares on many rows and few columns, by the normal equations.

use std::ops::{Mul, Sub};

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::add_scaled;
use super::lanes::{Lanes, row_by_row};

/// The sum of each row's outer product with itself.
#[derive(Debug, Clone)]
pub struct Gram {
    size: usize,
    /// The lower triangle, by row.
    sums: Vec<f64>,
}

/// Solves for any outcome on the rows of one `Gram`.
pub struct Solver(Option<Cholesky<f64, Dyn>>);

impl Gram {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            sums: vec![0.0; size * (size + 1) / 2],
        }
    }

    /// Adds the products of `columns`, which are batches of rows, to `sums`. A row that is not wanted must be zeros.
    #[inline(always)]
    pub fn accumulate<'a>(sums: &mut [Lanes], columns: impl Iterator<Item = &'a [Lanes]> + Clone) {
        let mut next = 0;
        for (index, column) in columns.clone().enumerate() {
            for other in columns.clone().take(index + 1) {
                sums[next] += product(column, other);
                next += 1;
            }
        }
    }

    /// From what `accumulate` has summed.
    pub fn of_sums(size: usize, sums: &[Lanes]) -> Self {
        Self {
            size,
            sums: sums.iter().map(|sum| sum.sum()).collect(),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, row: &[f64]) {
        for (index, value) in row.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            add_scaled(
                &mut self.sums[index * (index + 1) / 2..],
                *value,
                &row[..=index],
            );
        }
    }

    pub fn merge(&mut self, other: &Self) {
        add_scaled(&mut self.sums, 1.0, &other.sums);
    }

    /// `ridge` is the weight, in rows, that pulls every coefficient but the first toward 0. With columns of
    /// about unit size it leaves the fit alone, and settles those that are empty or collinear.
    pub fn solver(&self, ridge: f64) -> Solver {
        let entry = |row: usize, column: usize| {
            let sum = self.sums[row.max(column) * (row.max(column) + 1) / 2 + row.min(column)];
            if row == column {
                sum * (1.0 + 1e-12) + if row == 0 { 1e-12 } else { ridge }
            } else {
                sum
            }
        };
        Solver(DMatrix::from_fn(self.size, self.size, entry).cholesky())
    }
}

impl Solver {
    /// `moments` is the sum of each row times its outcome. Rows that were not finite give NaN, which no reply lets through.
    pub fn coefficients(&self, moments: &[f64]) -> Vec<f64> {
        self.0
            .as_ref()
            .map_or(vec![f64::NAN; moments.len()], |factor| {
                factor
                    .solve(&DVector::from_column_slice(moments))
                    .data
                    .into()
            })
    }
}

/// The sum of the products of two columns, lane by lane.
#[inline(always)]
pub fn product(one: &[Lanes], other: &[Lanes]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for (one, other) in one.iter().zip(other) {
        sum += *one * *other;
        row_by_row();
    }
    sum
}

/// The coefficients of `outcomes` on `rows`.
pub fn regress<const N: usize>(rows: &[[f64; N]], outcomes: &[f64], ridge: f64) -> Vec<f64> {
    let (mut gram, mut moments) = (Gram::new(N), [0.0; N]);
    for (row, outcome) in rows.iter().zip(outcomes) {
        gram.add(row);
        add_scaled(&mut moments, *outcome, row);
    }
    gram.solver(ridge).coefficients(&moments)
}

/// Puts a variable on the scale of its own deviation. One that does not vary becomes 0.
#[derive(Debug, Clone, Copy, Default)]
pub struct Standard {
    mean: f64,
    pub per_unit: f64,
}

impl Standard {
    pub fn of(moments: &super::statistics::Moments) -> Self {
        let deviation = moments.variance().sqrt();
        Self {
            mean: moments.mean,
            per_unit: if deviation > 1e-10 * moments.mean.abs() + 1e-300 {
                deviation.recip()
            } else {
                0.0
            },
        }
    }

    #[inline(always)]
    pub fn score<T: Sub<f64, Output = T> + Mul<f64, Output = T>>(&self, value: T) -> T {
        (value - self.mean) * self.per_unit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_relation_is_recovered_beside_an_empty_column() {
        let rows: Vec<[f64; 4]> = (0..50)
            .map(|index| f64::from(index) / 10.0)
            .map(|x| [1.0, x, 0.0, x * x])
            .collect();
        let outcomes: Vec<f64> = rows.iter().map(|row| 2.0 - row[1] + 0.5 * row[3]).collect();
        assert!(
            regress(&rows, &outcomes, 1e-9)
                .iter()
                .zip([2.0, -1.0, 0.0, 0.5])
                .all(|(found, truth)| (found - truth).abs() < 1e-8)
        );
    }
}
