//! Cholesky with pivoting, for an information matrix that may be singular.

use super::matrix::Matrix;
use super::vector::{add_scaled, dot, squared_norm};
use crate::tolerance::{KERNEL_RANK, NULL_PIVOT, RANGE};

#[derive(Debug, Clone, Default)]
pub struct Semidefinite {
    /// L, in pivot order, with 1 / L_ii on the diagonal.
    pub factor: Matrix,
    /// The original index of each pivot.
    pub order: Vec<usize>,
    pub rank: usize,
    range_tolerance: f64,
}

/// L with L L' equal to a covariance, and as few columns as its rank.
pub fn covariance_root(covariance: &Matrix) -> Matrix {
    Semidefinite::new(covariance, covariance.trace(), KERNEL_RANK).root()
}

impl Semidefinite {
    /// Pivots at or below `tolerance` × `scale` count as zero.
    pub fn new(matrix: &Matrix, scale: f64, tolerance: f64) -> Self {
        let size = matrix.rows;
        let mut order: Vec<usize> = (0..size).collect();
        let mut factor =
            Matrix::from_fn(size, size, |i, j| if i == j { matrix[i][i] } else { 0.0 });
        let mut rank = 0;
        while rank < size {
            let larger = |a: usize, b: usize| if factor[b][b] > factor[a][a] { b } else { a };
            let best = (rank..size).fold(rank, larger);
            let pivot = factor[best][best];
            if pivot.is_nan() || pivot <= tolerance * scale {
                break;
            }
            order.swap(rank, best);
            factor[best][best] = factor[rank][rank];
            for k in 0..rank {
                factor.values.swap(rank * size + k, best * size + k);
            }
            let reciprocal = pivot.sqrt().recip();
            factor[rank][rank] = reciprocal;
            for i in rank + 1..size {
                let known = dot(&factor[i][..rank], &factor[rank]);
                let entry = (matrix[order[rank]][order[i]] - known) * reciprocal;
                factor[i][rank] = entry;
                factor[i][i] -= entry * entry;
            }
            rank += 1;
        }
        for i in rank..size {
            factor[i][i] = (NULL_PIVOT * scale).max(1e-100).sqrt().recip();
        }
        Self {
            factor,
            order,
            rank,
            range_tolerance: RANGE,
        }
    }

    /// As [`Self::new`], for X'X when X itself is known only to this relative `resolution`.
    pub fn resolved_to(matrix: &Matrix, scale: f64, tolerance: f64, resolution: f64) -> Self {
        Self {
            range_tolerance: RANGE.max(resolution),
            ..Self::new(matrix, scale, tolerance.max(resolution * resolution))
        }
    }

    /// L in the original order, with a column for each unit of rank.
    pub fn root(&self) -> Matrix {
        let mut root = Matrix::zeros(self.order.len(), self.rank);
        for (i, &original) in self.order.iter().enumerate() {
            let below = i.min(self.rank);
            root[original][..below].copy_from_slice(&self.factor[i][..below]);
            if i < self.rank {
                root[original][i] = self.factor[i][i].recip();
            }
        }
        root
    }

    /// Writes L⁻¹ `vector` to `out`.
    #[inline]
    pub fn whiten_into(&self, vector: &[f64], out: &mut [f64]) {
        for (i, &original) in self.order.iter().enumerate() {
            let row = &self.factor[i];
            out[i] = (vector[original] - dot(&row[..i.min(self.rank)], out)) * row[i];
        }
    }

    /// L⁻¹ × each row, so that its squared norm is c'M⁻c, and whether every row is in the range of
    /// M. The rounding error outside the range is cleared from those that are.
    pub fn whiten(&self, vectors: &Matrix) -> (Matrix, bool) {
        let mut whitened = Matrix::zeros(vectors.rows, vectors.columns);
        let mut all_inside = true;
        for (index, vector) in vectors.iter().enumerate() {
            let out = &mut whitened[index];
            self.whiten_into(vector, out);
            let outside = (self.rank..out.len()).map(|i| (out[i] / self.factor[i][i]).powi(2));
            if outside.sum::<f64>() <= self.range_tolerance.powi(2) * squared_norm(vector) {
                out[self.rank..].fill(0.0);
            } else {
                all_inside = false;
            }
        }
        (whitened, all_inside)
    }

    /// L⁻ᵀ `whitened`, in the original order: the second half of a solve.
    pub fn unwhiten(&self, whitened: &[f64]) -> Vec<f64> {
        let mut work = whitened.to_vec();
        let mut solution = vec![0.0; work.len()];
        for (i, &original) in self.order.iter().enumerate().rev() {
            solution[original] = work[i] * self.factor[i][i];
            add_scaled(&mut work[..i], -solution[original], &self.factor[i]);
        }
        solution
    }

    /// [`Self::unwhiten`] on each row.
    pub fn unwhiten_rows(&self, mut rows: Matrix) -> Matrix {
        for row in 0..rows.rows {
            let solution = self.unwhiten(&rows[row]);
            rows[row].copy_from_slice(&solution);
        }
        rows
    }
}
