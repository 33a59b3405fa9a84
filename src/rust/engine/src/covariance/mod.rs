//! The covariance K of the random effects, a column at a time.

mod kernel;

pub use kernel::Kernel;

use crate::dense::{add_scaled, Matrix};
use crate::vectorised;
use std::borrow::Cow;
use std::ops::Range;

/// A column-major table with one row per observation, perhaps borrowed from the caller.
#[derive(Debug, Clone, Default)]
pub struct Columns<'a> {
    pub rows: usize,
    pub values: Cow<'a, [f64]>,
}

impl<'a> Columns<'a> {
    pub fn new(rows: usize, values: impl Into<Cow<'a, [f64]>>) -> Self {
        let values = values.into();
        Self { rows, values }
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.rows.max(1)
    }

    #[inline(always)]
    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.rows.max(1))
    }

    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.values[column * self.rows + row]
    }

    pub fn select(&self, rows: &[usize]) -> Columns<'static> {
        let picked = self
            .iter()
            .flat_map(|column| rows.iter().map(|&row| column[row]));
        Columns::new(rows.len(), picked.collect::<Vec<f64>>())
    }
}

/// scale × [same group] × (loadings_j · loadings_k) × the product of the kernels.
#[derive(Debug, Clone)]
pub struct Term<'a> {
    pub scale: f64,
    pub group: Option<Cow<'a, [i32]>>,
    pub loadings: Option<Columns<'a>>,
    /// Each kernel with the coordinates that its distances are measured in.
    pub kernels: Vec<(Kernel, Columns<'a>)>,
}

impl Term<'_> {
    /// Whether the term gives this row any variance.
    pub fn touches(&self, row: usize) -> bool {
        let loaded = |loadings: &Columns| loadings.iter().any(|column| column[row] != 0.0);
        self.scale != 0.0 && self.loadings.as_ref().is_none_or(loaded)
    }

    /// Adds the covariance of `row` with the rows from `first` on, at most [`STRIP`] of them.
    #[inline(always)]
    fn add_strip(
        &self,
        row: usize,
        first: usize,
        out: &mut [f64],
        scratch: &mut [[f64; STRIP]; 2],
    ) {
        let span = first..first + out.len();
        let [values, squares] = scratch;
        let (values, squares) = (&mut values[..out.len()], &mut squares[..out.len()]);
        match &self.loadings {
            None => values.fill(self.scale),
            Some(loadings) => {
                values.fill(0.0);
                for column in loadings.iter() {
                    add_scaled(values, self.scale * column[row], &column[span.clone()]);
                }
            }
        }
        if let Some(group) = &self.group {
            let own = group[row];
            for (value, &other) in values.iter_mut().zip(&group[span.clone()]) {
                *value = if other == own { *value } else { 0.0 };
            }
        }
        for (kernel, coordinates) in &self.kernels {
            squares.fill(0.0);
            for axis in coordinates.iter() {
                let own = axis[row];
                for (square, other) in squares.iter_mut().zip(&axis[span.clone()]) {
                    *square += (other - own) * (other - own);
                }
            }
            kernel.multiply(squares, values);
        }
        add_scaled(out, 1.0, values);
    }
}

/// Rows handled at a time, so that the scratch space stays on the stack.
const STRIP: usize = 128;

#[derive(Debug, Clone, Default)]
pub struct Covariance<'a> {
    pub terms: Vec<Term<'a>>,
    /// A matrix that is added as it stands.
    pub known: Option<Columns<'a>>,
}

impl Covariance<'_> {
    pub fn is_zero(&self) -> bool {
        self.known.is_none() && self.terms.iter().all(|term| term.scale == 0.0)
    }

    /// Writes K[first.., row] to `out`.
    pub fn column(&self, row: usize, first: usize, out: &mut [f64]) {
        match &self.known {
            None => out.fill(0.0),
            Some(known) => {
                out.copy_from_slice(&known.values[row * known.rows + first..][..out.len()])
            }
        }
        if self.terms.is_empty() {
            return;
        }
        vectorised!(|_| {
            let mut scratch = [[0.0; STRIP]; 2];
            for (index, strip) in out.chunks_mut(STRIP).enumerate() {
                for term in &self.terms {
                    term.add_strip(row, first + index * STRIP, strip, &mut scratch);
                }
            }
        });
    }

    /// K_jj. Every kernel is 1 at distance zero.
    pub fn variance(&self, row: usize) -> f64 {
        let loading = |loadings: &Columns| loadings.iter().map(|z| z[row] * z[row]).sum();
        let of_term = |term: &Term| term.scale * term.loadings.as_ref().map_or(1.0, loading);
        let known = self.known.as_ref().map_or(0.0, |known| known.at(row, row));
        self.terms.iter().map(of_term).sum::<f64>() + known
    }

    /// K among these rows.
    pub fn matrix(&self, rows: Range<usize>) -> Matrix {
        let mut matrix = Matrix::zeros(rows.len(), rows.len());
        for (i, row) in rows.clone().enumerate() {
            self.column(row, rows.start, &mut matrix[i][..=i]);
            for j in 0..i {
                matrix[j][i] = matrix[i][j];
            }
        }
        matrix
    }

    /// The covariance of these rows alone, in this order.
    pub fn select(&self, rows: &[usize]) -> Covariance<'static> {
        let of_term = |term: &Term| Term {
            scale: term.scale,
            group: term
                .group
                .as_ref()
                .map(|g| rows.iter().map(|&row| g[row]).collect()),
            loadings: term.loadings.as_ref().map(|loadings| loadings.select(rows)),
            kernels: term
                .kernels
                .iter()
                .map(|(kernel, at)| (*kernel, at.select(rows)))
                .collect(),
        };
        let of_known = |known: &Columns| {
            let entries =
                Matrix::from_fn(rows.len(), rows.len(), |k, j| known.at(rows[j], rows[k]));
            Columns::new(rows.len(), entries.values)
        };
        Covariance {
            terms: self.terms.iter().map(of_term).collect(),
            known: self.known.as_ref().map(of_known),
        }
    }
}
