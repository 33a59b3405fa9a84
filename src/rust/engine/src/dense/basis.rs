//! A rank-revealing QR factorisation that does not depend on the units of the columns.

use super::{add_scaled, dot, squared_norm, Matrix};
use crate::vectorised;

/// A column is aliased when this little of its length is outside the span of the others.
const ALIAS_TOLERANCE: f64 = 1e-10;

/// X = Q R with Q orthonormal, by Gram-Schmidt with pivoting, done twice for each column.
#[derive(Debug, Clone)]
pub struct Basis {
    /// The columns of Q, one per row.
    pub vectors: Matrix,
    /// Row k holds the coordinates in Q of column k of X, scaled to unit length.
    coordinates: Matrix,
    lengths: Vec<f64>,
    /// The independent columns, in the order chosen.
    pivots: Vec<usize>,
}

impl Basis {
    /// `columns` holds one column of X per row.
    pub fn new(mut columns: Matrix) -> Self {
        let (count, height) = (columns.rows, columns.columns);
        let lengths: Vec<f64> = (0..count).map(|k| normalise(&mut columns[k])).collect();
        let mut vectors = Matrix::zeros(0, height);
        let mut coordinates = Matrix::zeros(count, count);
        let mut waiting: Vec<usize> = (0..count).collect();
        let mut pivots = Vec::new();
        vectorised!(|_| loop {
            let mut best = (ALIAS_TOLERANCE.powi(2), None);
            for (place, &k) in waiting.iter().enumerate() {
                let left = squared_norm(&columns[k]);
                if left > best.0 {
                    best = (left, Some(place));
                }
            }
            let Some(place) = best.1 else { break };
            let (pivot, rank) = (waiting.remove(place), pivots.len());
            let mut vector = columns[pivot].to_vec();
            for earlier in 0..rank {
                let overlap = dot(&vectors[earlier], &vector);
                add_scaled(&mut vector, -overlap, &vectors[earlier]);
                coordinates[pivot][earlier] += overlap;
            }
            coordinates[pivot][rank] = normalise(&mut vector);
            for &k in &waiting {
                coordinates[k][rank] = dot(&vector, &columns[k]);
                add_scaled(&mut columns[k], -coordinates[k][rank], &vector);
            }
            vectors.values.extend(vector);
            vectors.rows += 1;
            pivots.push(pivot);
        });
        Self {
            vectors,
            coordinates,
            lengths,
            pivots,
        }
    }

    /// R', one column of X per row: the fewest observations with the same X'X.
    pub fn triangle(&self) -> Matrix {
        let entry = |k: usize, i: usize| self.coordinates[k][i] * self.lengths[k];
        Matrix::from_fn(self.lengths.len(), self.pivots.len(), entry)
    }

    /// Each contrast for the coefficients of Q, or `None` if one is not a combination of X's rows.
    pub fn express(&self, contrasts: &Matrix) -> Option<Matrix> {
        let rank = self.pivots.len();
        let mut expressed = Matrix::zeros(contrasts.rows, rank);
        for (index, contrast) in contrasts.iter().enumerate() {
            let mut scaled = contrast.to_vec();
            for (value, &length) in scaled.iter_mut().zip(&self.lengths) {
                if *value != 0.0 {
                    *value /= (length > 0.0).then_some(length)?;
                }
            }
            let out = &mut expressed[index];
            for (i, &k) in self.pivots.iter().enumerate() {
                let row = &self.coordinates[k];
                out[i] = (scaled[k] - dot(&row[..i], out)) / row[i];
            }
            let slack = 1e-9 * squared_norm(&scaled).sqrt() + 1e-13 * squared_norm(out).sqrt();
            let mut columns = self.coordinates.iter().zip(&scaled);
            if !columns.all(|(row, target)| (dot(out, row) - target).abs() <= slack) {
                return None;
            }
        }
        Some(expressed)
    }
}

/// Scales to unit length, without overflow, and returns the length that it had.
#[inline(always)]
fn normalise(vector: &mut [f64]) -> f64 {
    let largest = vector.iter().fold(0.0, |top: f64, x| top.max(x.abs()));
    if largest == 0.0 {
        return 0.0;
    }
    vector.iter_mut().for_each(|x| *x /= largest);
    let length = squared_norm(vector).sqrt();
    vector.iter_mut().for_each(|x| *x /= length);
    largest * length
}
