//! One term of the covariance of the random effects.

use super::columns::Columns;
use super::kernel::Kernel;
use crate::dense::{add_scaled, Matrix};
use crate::vectorised;
use std::borrow::Cow;

/// The kernel of a term that is differentiated, and the direction in which its parameters move.
#[derive(Debug, Clone, Copy)]
pub struct Along {
    pub kernel: usize,
    pub direction: [f64; 2],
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

    /// The loadings and the coordinates: all but its group that the term knows of a row.
    pub fn columns(&self) -> impl Iterator<Item = &[f64]> {
        let coordinates = self.kernels.iter().map(|(_, coordinates)| coordinates);
        (self.loadings.iter().chain(coordinates)).flat_map(Columns::iter)
    }

    pub fn group_of(&self, row: usize) -> u64 {
        self.group.as_ref().map_or(0, |group| group[row] as u64)
    }

    /// The term on these rows alone, in this order.
    pub fn select(&self, rows: &[usize]) -> Term<'static> {
        Term {
            scale: self.scale,
            group: (self.group.as_ref()).map(|g| rows.iter().map(|&row| g[row]).collect()),
            loadings: self.loadings.as_ref().map(|loadings| loadings.select(rows)),
            kernels: (self.kernels.iter())
                .map(|(kernel, at)| (*kernel, at.select(rows)))
                .collect(),
        }
    }

    /// The term among the first `rows` rows, or its derivative `along` a kernel's parameters.
    pub fn matrix(&self, rows: usize, along: Option<Along>) -> Matrix {
        let mut matrix = Matrix::zeros(rows, rows);
        vectorised!(|_| {
            let mut scratch = [[0.0; STRIP]; 2];
            for row in 0..rows {
                for (index, strip) in matrix[row][..=row].chunks_mut(STRIP).enumerate() {
                    self.add_strip(row, index * STRIP, strip, along, &mut scratch);
                }
                (0..row).for_each(|other| matrix[other][row] = matrix[row][other]);
            }
        });
        matrix
    }

    /// Adds the covariance of `row` with the rows from `first` on, at most [`STRIP`] of them.
    #[inline(always)]
    pub(super) fn add_strip(
        &self,
        row: usize,
        first: usize,
        out: &mut [f64],
        along: Option<Along>,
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
        for (index, (kernel, coordinates)) in self.kernels.iter().enumerate() {
            squares.fill(0.0);
            for axis in coordinates.iter() {
                let own = axis[row];
                for (square, other) in squares.iter_mut().zip(&axis[span.clone()]) {
                    *square += (other - own) * (other - own);
                }
            }
            let Some(along) = along.filter(|along| along.kernel == index) else {
                kernel.multiply(squares, values);
                continue;
            };
            for (value, square) in values.iter_mut().zip(&*squares) {
                *value *= kernel.slope(along.direction, square.sqrt());
            }
        }
        add_scaled(out, 1.0, values);
    }
}

/// Rows handled at a time, so that the scratch space stays on the stack.
pub(super) const STRIP: usize = 128;
