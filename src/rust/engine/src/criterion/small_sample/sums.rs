//! What adds up over independent blocks, laid end to end in one vector.
//!
//! ```text
//! M = X'Q X        F_i = X'Q Σ_i Q X        S_ij = X'Q Σ_i Q Σ_j Q X        T_ij = tr(Q Σ_i Q Σ_j)
//! ```
//!
//! Where people are expected numbers, P is the T that they would give if they shared no effect.

use crate::effort::evaluation;
use crate::space::Model;

/// The shape of the sums.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub coefficients: usize,
    pub parameters: usize,
}

impl Layout {
    pub fn of(model: &Model) -> Self {
        Self {
            coefficients: model.coefficients(),
            parameters: model.derivatives.count(),
        }
    }

    /// Each (i, j) with j ≤ i, in the order of S and T.
    #[inline(always)]
    pub fn pairs(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.parameters).flat_map(|i| (0..=i).map(move |j| (i, j)))
    }

    /// The lengths of M; of the F_i, side by side; of the symmetric part of each S_ij; of T and P.
    #[inline(always)]
    fn lengths(self) -> [usize; 4] {
        let (square, q) = (self.coefficients.pow(2), self.parameters);
        let pairs = q * (q + 1) / 2;
        [square, q * square, pairs * square, 2 * pairs]
    }

    pub fn length(self) -> usize {
        self.lengths().iter().sum()
    }

    #[inline(always)]
    pub fn split(self, mut sums: &[f64]) -> [&[f64]; 4] {
        self.lengths().map(|length| {
            let part;
            (part, sums) = sums.split_at(length);
            part
        })
    }

    #[inline(always)]
    pub fn split_mut(self, mut sums: &mut [f64]) -> [&mut [f64]; 4] {
        self.lengths().map(|length| {
            let part;
            (part, sums) = std::mem::take(&mut sums).split_at_mut(length);
            part
        })
    }

    /// The rough nanoseconds of the sums of a block of this many rows.
    pub fn block_effort(self, rows: usize) -> f64 {
        let (p, q) = (self.coefficients as f64, self.parameters as f64);
        evaluation::block_sums(rows as f64, p, q, self.length() as f64)
    }

    /// The rough nanoseconds from the sums to the moments.
    pub fn moments_effort(self) -> f64 {
        let (p, q) = (self.coefficients as f64, self.parameters as f64);
        evaluation::moments(p, q, self.length() as f64)
    }
}
