//! Dense linear algebra, laid out so that every inner loop is a vectorised dot product.

mod basis;
mod cholesky;
mod semidefinite;

pub use basis::Basis;
pub use cholesky::Cholesky;
pub use semidefinite::Semidefinite;

use crate::vectorised;
use std::ops::{Index, IndexMut};

/// A row-major matrix; `matrix[i]` is row i.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let values = vec![0.0; rows * columns];
        Self {
            rows,
            columns,
            values,
        }
    }

    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for i in 0..rows {
            values.extend((0..columns).map(|j| entry(i, j)));
        }
        Self {
            rows,
            columns,
            values,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.rows).map(|i| &self[i])
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[j][i])
    }

    pub fn trace(&self) -> f64 {
        (0..self.rows).map(|i| self[i][i]).sum()
    }

    /// self × other'
    pub fn times_transposed(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows, other.rows);
        vectorised!(|_| {
            for i in 0..self.rows {
                for j in 0..other.rows {
                    product[i][j] = dot(&self[i], &other[j]);
                }
            }
        });
        product
    }

    /// self += factor × root root'
    pub fn add_square(&mut self, factor: f64, root: &Self) {
        vectorised!(|_| {
            for i in 0..root.rows {
                for j in 0..=i {
                    let entry = self[i][j] + factor * dot(&root[i], &root[j]);
                    self[i][j] = entry;
                    self[j][i] = entry;
                }
            }
        });
    }

    /// self × other
    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows, other.columns);
        for (i, weights) in self.iter().enumerate() {
            for (row, &weight) in other.iter().zip(weights) {
                add_scaled(&mut product[i], weight, row);
            }
        }
        product
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];
    #[inline(always)]
    fn index(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.columns..][..self.columns]
    }
}

/// Dot products of `shared` with each of `others`, which are at least as long.
#[inline(always)]
fn dots<const COUNT: usize>(shared: &[f64], others: [&[f64]; COUNT]) -> [f64; COUNT] {
    const LANES: usize = 8;
    let mut totals = [0.0; COUNT];
    let mut done = 0;
    if shared.len() >= 2 * LANES {
        let (body, _) = shared.as_chunks::<LANES>();
        let mut parts: [&[[f64; LANES]]; COUNT] = [body; COUNT];
        for (part, other) in parts.iter_mut().zip(others) {
            *part = &other.as_chunks::<LANES>().0[..body.len()];
        }
        let mut sums = [[0.0; LANES]; COUNT];
        for (index, chunk) in body.iter().enumerate() {
            for (sum, part) in sums.iter_mut().zip(parts) {
                for lane in 0..LANES {
                    sum[lane] += chunk[lane] * part[index][lane];
                }
            }
        }
        // Without the barrier the compiler vectorises across the sums rather than along them.
        for (total, s) in totals.iter_mut().zip(std::hint::black_box(sums)) {
            *total = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
        }
        done = body.len() * LANES;
    }
    for (total, other) in totals.iter_mut().zip(others) {
        for (x, y) in shared[done..].iter().zip(&other[done..]) {
            *total += x * y;
        }
    }
    totals
}

/// The dot product over the length of `left`.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    dots(left, [right])[0]
}

/// target += factor × source
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (x, y) in target.iter_mut().zip(source) {
        *x += factor * y;
    }
}

#[inline(always)]
pub fn squared_norm(values: &[f64]) -> f64 {
    dot(values, values)
}
