//! One block's share of the sums.
//!
//! With Σ = L L', V = L⁻¹X and the symmetric R_i = L⁻¹ Σ_i L⁻ᵀ,
//!
//! ```text
//! M = V'V        F_i = V'R_i V        S_ij = (R_i V)'(R_j V)        T_ij = tr(R_i R_j)
//! ```
//!
//! The m observations of a unit are their mean, and m − 1 contrasts that hold noise alone. Each of
//! those adds 1 to the residual variance's own T, and nothing else. The contrasts between alike
//! people also hold personal effects, and add the T of one person. T is the one sum that does not
//! grow with X, so it is also the one that a row's copies must multiply.

use super::matrices::Matrices;
use super::sums::Layout;
use crate::dense::{add_scaled, dot, Cholesky, Matrix};
use crate::space::whitening::Taken;
use crate::space::Model;
use crate::tolerance::SINGULAR;
use crate::vectorised;

/// What a row of a block stands for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    /// That of the mean of all its observations.
    pub noise: f64,
    /// Those of one person, if the residual variance is estimated.
    pub observations: Option<f64>,
    pub people: f64,
    pub copies: f64,
    pub is_expected: bool,
}

impl Row {
    /// What one person's T is multiplied by in the block's T, and in its P.
    fn weights(&self) -> [f64; 2] {
        [self.people - 1.0, self.people * f64::from(self.is_expected)].map(|own| own * self.copies)
    }

    pub fn all(model: &Model, taken: &[Taken]) -> Vec<Self> {
        let observations = model.derivatives.observations.as_ref();
        let row = |&(unit, count): &Taken| Self {
            noise: model.noise[unit] / f64::from(count),
            observations: observations.map(|all| all[unit] * f64::from(count)),
            people: model.multiplicity.people_of(unit),
            copies: model.multiplicity.copies_of(unit),
            is_expected: model.multiplicity.is_expected,
        };
        taken.iter().map(row).collect()
    }
}

/// A block as dense matrices.
pub struct DenseBlock {
    /// Σ, and a derivative for every parameter.
    covariance: Matrix,
    derivatives: Vec<Matrix>,
    /// X', one coefficient per row.
    gradients: Matrix,
    /// The further observations that hold noise alone, in T and in P.
    spare: [f64; 2],
    /// The copies of each row, unless all have one.
    copies: Option<Vec<f64>>,
    /// One person of each kind, with no gradient, and the [`Row::weights`] of that kind.
    contrasts: Vec<(DenseBlock, [f64; 2])>,
}

impl DenseBlock {
    /// From K, its derivatives and X' among the `taken` units.
    pub fn new(model: &Model, taken: &[Taken], matrices: Matrices, gradients: Matrix) -> Self {
        Self::of_rows(&Row::all(model, taken), matrices, gradients)
    }

    pub(super) fn of_rows(rows: &[Row], matrices: Matrices, gradients: Matrix) -> Self {
        let (mut covariance, mut derivatives) = (matrices.covariance, matrices.derivatives);
        (rows.iter().enumerate()).for_each(|(i, row)| covariance[i][i] += row.noise);
        let mut spare = 0.0;
        if rows.iter().any(|row| row.observations.is_some()) {
            let mut derivative = Matrix::zeros(rows.len(), rows.len());
            for (i, row) in rows.iter().enumerate() {
                if let Some(observations) = row.observations.filter(|&count| count > 0.0) {
                    derivative[i][i] = row.noise;
                    spare += (observations - 1.0) * row.copies;
                }
            }
            derivatives.push(derivative);
        }
        let has_copies = rows.iter().any(|row| row.copies != 1.0);
        let means = Self {
            covariance,
            derivatives,
            gradients,
            spare: [spare, 0.0],
            copies: has_copies.then(|| rows.iter().map(|row| row.copies).collect()),
            contrasts: Vec::new(),
        };
        means.with_contrasts(rows, matrices.personal)
    }

    /// From K, its derivatives and X' among rows of unit noise, which are a rotation of these
    /// `rows`. Those must all have the same copies.
    pub(super) fn of_unit_noise(rows: &[Row], matrices: Matrices, gradients: Matrix) -> Self {
        let (mut covariance, mut derivatives) = (matrices.covariance, matrices.derivatives);
        let (size, copies) = (gradients.columns, rows[0].copies);
        let observations: Option<f64> = rows.iter().map(|row| row.observations).sum();
        (0..size).for_each(|i| covariance[i][i] += 1.0);
        let identity = |_| Matrix::from_fn(size, size, |i, j| f64::from(i == j));
        derivatives.extend(observations.map(identity));
        let means = Self {
            covariance,
            derivatives,
            gradients,
            spare: [
                observations.map_or(0.0, |count| copies * (count - size as f64)),
                0.0,
            ],
            copies: (copies != 1.0).then(|| vec![copies; size]),
            contrasts: Vec::new(),
        };
        means.with_contrasts(rows, matrices.personal)
    }

    /// Adds the contrasts between the people of each row.
    fn with_contrasts(mut self, rows: &[Row], personal: Vec<(Vec<usize>, Matrices)>) -> Self {
        if self.derivatives.is_empty() || rows.iter().all(|row| row.weights() == [0.0; 2]) {
            return self;
        }
        let mut counts = Vec::from_iter(rows.iter().map(Row::weights));
        for (members, matrices) in personal {
            let count = counts[members[0]];
            members.iter().for_each(|&member| counts[member] = [0.0; 2]);
            let alone = |&member: &usize| Row {
                people: 1.0,
                copies: 1.0,
                is_expected: false,
                ..rows[member]
            };
            if count != [0.0; 2] {
                let own = Vec::from_iter(members.iter().map(alone));
                let person = Self::of_rows(&own, matrices, Matrix::zeros(0, own.len()));
                self.contrasts.push((person, count));
            }
        }
        for (row, count) in rows.iter().zip(counts) {
            add_scaled(&mut self.spare, row.observations.unwrap_or(0.0), &count);
        }
        self
    }

    /// Adds `copies` of the block to `sums`. Returns false, and spoils them, if Σ is singular or
    /// `stop` says so.
    pub fn add_to(self, sums: &mut [f64], copies: f64, stop: &dyn Fn() -> bool) -> bool {
        let (mut v, mut roots) = (self.gradients, self.derivatives);
        let factor = Cholesky::until(self.covariance, SINGULAR, stop);
        let Some(factor) = factor.filter(|factor| factor.dependent.is_none()) else {
            return false;
        };
        factor.forward(&mut v.values);
        for root in &mut roots {
            if stop() {
                return false;
            }
            factor.forward(&mut root.values);
            *root = root.transposed();
            factor.forward(&mut root.values);
        }
        let (p, q) = (v.rows, roots.len());
        let layout = Layout {
            coefficients: p,
            parameters: q,
        };
        let [information, first, second, traces] = layout.split_mut(sums);
        let images: Vec<Matrix> = roots.iter().map(|root| v.times_transposed(root)).collect();
        // Rows that differ in their copies are independent, so R_i has no entry between them.
        for (row, own) in self.copies.iter().flatten().enumerate() {
            for root in &mut roots {
                root[row].iter_mut().for_each(|entry| *entry *= own.sqrt());
            }
        }
        vectorised!(|_| {
            add_products(information, p, copies, &v, &v);
            for (i, image) in images.iter().enumerate() {
                add_products(&mut first[i * p..], q * p, copies, &v, image);
            }
            for (pair, (i, j)) in layout.pairs().enumerate() {
                add_symmetric(&mut second[pair * p * p..], copies, &images[i], &images[j]);
                traces[pair] += copies * dot(&roots[i].values, &roots[j].values);
            }
        });
        let pairs = traces.len() / 2;
        for (part, spare) in traces.chunks_mut(pairs.max(1)).zip(self.spare) {
            part[pairs - 1] += copies * spare;
        }
        self.contrasts.into_iter().all(|(person, weights)| {
            let mut own = vec![0.0; 2 * pairs];
            let is_done = person.add_to(&mut own, copies, stop);
            for (part, weight) in traces.chunks_mut(pairs).zip(weights) {
                add_scaled(part, weight, &own[..pairs]);
            }
            is_done
        })
    }
}

/// out += factor × left right', which is known to be symmetric. Rows of `out` are `stride` apart.
#[inline(always)]
fn add_products(out: &mut [f64], stride: usize, factor: f64, left: &Matrix, right: &Matrix) {
    for a in 0..left.rows {
        for b in 0..=a {
            let entry = out[a * stride + b] + factor * dot(&left[a], &right[b]);
            (out[a * stride + b], out[b * stride + a]) = (entry, entry);
        }
    }
}

/// out += factor × the symmetric part of left right'
#[inline(always)]
fn add_symmetric(out: &mut [f64], factor: f64, left: &Matrix, right: &Matrix) {
    let p = left.rows;
    if std::ptr::eq(left, right) {
        return add_products(out, p, factor, left, right);
    }
    for a in 0..p {
        for b in 0..p {
            let half = 0.5 * factor * dot(&left[a], &right[b]);
            out[a * p + b] += half;
            out[b * p + a] += half;
        }
    }
}
