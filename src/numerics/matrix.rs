//! Covariance and correlation matrices.

use crate::base::error::{Result, ensure};

use super::dot;

/// The lower-triangular L with L L' = `matrix`. A singular matrix is fine: perfect correlation is a real input.
pub fn cholesky(matrix: &[Vec<f64>], size: usize) -> Result<Vec<Vec<f64>>> {
    ensure!(
        matrix.len() == size && matrix.iter().all(|row| row.len() == size),
        "",
        "the matrix must have {size} rows of {size} numbers"
    );
    let mut lower = vec![vec![0.0; size]; size];
    for row in 0..size {
        for column in 0..=row {
            let scale = (matrix[row][row] * matrix[column][column]).abs().sqrt();
            ensure!(
                (matrix[row][column] - matrix[column][row]).abs() <= 1e-12 * scale,
                format!("/{row}/{column}"),
                "the matrix must be symmetric"
            );
            let rest = matrix[row][column] - dot(&lower[row][..column], &lower[column][..column]);
            let pivot = lower[column][column];
            let possible = if row == column {
                rest >= -1e-10 * scale
            } else {
                pivot > 0.0 || rest.abs() <= 1e-6 * scale
            };
            ensure!(
                possible,
                "",
                "the matrix is not positive semi-definite, so no variables can have it"
            );
            if row == column && rest > 1e-13 * scale {
                lower[row][column] = rest.sqrt();
            } else if row != column && pivot > 0.0 {
                lower[row][column] = rest / pivot;
            }
        }
    }
    Ok(lower)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn perfect_correlation_factors_and_impossible_correlation_does_not() {
        assert_eq!(
            cholesky(&[vec![4.0, 2.0], vec![2.0, 1.0]], 2).unwrap(),
            [[2.0, 0.0], [1.0, 0.0]]
        );
        let impossible = [
            vec![1.0, 0.9, -0.9],
            vec![0.9, 1.0, 0.9],
            vec![-0.9, 0.9, 1.0],
        ];
        assert!(
            cholesky(&impossible, 3)
                .unwrap_err()
                .to_string()
                .contains("semi-definite")
        );
    }
}
