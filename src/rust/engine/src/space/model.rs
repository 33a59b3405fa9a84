//! One model, reduced to what the variance of a design depends on.

use super::labels::{mix, Components, Labels};
use super::multiplicity::Multiplicity;
use crate::covariance::{Columns, Covariance, Derivatives, Term};
use crate::dense::Matrix;
use crate::error::{Error, Result};
use std::borrow::Cow;
use std::collections::HashMap;

/// For a design S: Σ = K_SS + diag(noise_S) and M = X_S' Σ⁻¹ X_S + Λ.
#[derive(Debug, Clone)]
pub struct Model<'a> {
    pub x: Columns<'a>,
    pub noise: Cow<'a, [f64]>,
    pub covariance: Covariance<'a>,
    /// Those of Σ, for a criterion that allows for its being estimated.
    pub derivatives: Derivatives<'a>,
    /// A root of the prior precision, Λ = root root', with one row per coefficient.
    pub prior_root: Matrix,
    pub multiplicity: Multiplicity,
}

impl<'a> Model<'a> {
    pub fn rows(&self) -> usize {
        self.noise.len()
    }

    pub fn coefficients(&self) -> usize {
        self.prior_root.rows
    }

    pub fn prior_precision(&self) -> Matrix {
        self.prior_root.times_transposed(&self.prior_root)
    }

    /// √Σ_jj, or 1 for a row with no variance at all.
    pub fn deviation(&self, row: usize) -> f64 {
        let variance = self.covariance.variance(row) + self.noise[row];
        if variance > 0.0 {
            variance.sqrt()
        } else {
            1.0
        }
    }

    /// One row per coefficient: X' for these rows, each over its deviation, and then the prior as
    /// further observations.
    pub fn weighted_gradients(&self, rows: &[usize]) -> Result<Matrix> {
        let weights: Vec<f64> = rows
            .iter()
            .map(|&row| self.deviation(row).recip())
            .collect();
        let width = rows.len() + self.prior_root.columns;
        let mut gradients = Matrix::try_zeros(self.coefficients(), width)?;
        for (k, column) in self.x.iter().enumerate() {
            for ((out, &row), weight) in gradients[k].iter_mut().zip(rows).zip(&weights) {
                *out = column[row] * weight;
            }
        }
        for (k, prior) in self.prior_root.iter().enumerate() {
            gradients[k][rows.len()..].copy_from_slice(prior);
        }
        Ok(gradients)
    }

    /// The bytes of a copy of this many of the rows.
    pub fn bytes(&self, rows: usize) -> f64 {
        let known = self.covariance.known.as_ref().map_or(0, |_| rows);
        8.0 * rows as f64 * (self.columns().count() + self.groups().count() + known) as f64
    }

    pub fn select(&self, rows: &[usize]) -> Model<'static> {
        Model {
            x: self.x.select(rows),
            noise: rows.iter().map(|&row| self.noise[row]).collect(),
            covariance: self.covariance.select(rows),
            derivatives: self.derivatives.select(rows),
            prior_root: self.prior_root.clone(),
            multiplicity: self.multiplicity.select(rows),
        }
    }

    /// The terms of K, and then those of its derivatives.
    pub fn terms(&self) -> impl Iterator<Item = &Term<'_>> {
        let derived = self.derivatives.random.iter().map(|own| &own.term);
        self.covariance.terms.iter().chain(derived)
    }

    pub(super) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term<'a>> {
        let derived = self.derivatives.random.iter_mut().map(|own| &mut own.term);
        self.covariance.terms.iter_mut().chain(derived)
    }

    /// Joins the owners of rows that a random effect links. `owners` holds (row, owner) pairs.
    pub(super) fn join_linked(&self, owners: &[(usize, usize)], components: &mut Components) {
        for term in self.terms() {
            let mut first_in_group: HashMap<u64, usize> = HashMap::new();
            for &(row, owner) in owners.iter().filter(|&&(row, _)| term.touches(row)) {
                let first = first_in_group.entry(term.group_of(row)).or_insert(owner);
                components.join(*first, owner);
            }
        }
        let Some(known) = &self.covariance.known else {
            return;
        };
        for (index, &(row, owner)) in owners.iter().enumerate() {
            for &(_, other) in owners[..index]
                .iter()
                .filter(|&&(other, _)| known.at(other, row) != 0.0)
            {
                components.join(owner, other);
            }
        }
    }

    /// Whether a random effect reaches this row, if only one whose variance is estimated as zero.
    pub fn is_random(&self, row: usize) -> bool {
        let mut derived = self.derivatives.random.iter();
        self.covariance.variance(row) > 0.0 || derived.any(|own| own.term.touches(row))
    }

    /// Every column of numbers that describes a row.
    fn columns(&self) -> impl Iterator<Item = &[f64]> {
        let of_terms = self.terms().flat_map(|term| {
            term.loadings
                .iter()
                .chain(term.kernels.iter().map(|(_, coordinates)| coordinates))
        });
        of_terms
            .chain([&self.x])
            .flat_map(Columns::iter)
            .chain([&*self.noise])
            .chain(self.derivatives.observations.as_deref())
            .chain(self.multiplicity.people.as_deref())
            .chain(self.multiplicity.copies.as_deref())
    }

    fn groups(&self) -> impl Iterator<Item = &[i32]> {
        self.terms().filter_map(|term| term.group.as_deref())
    }

    /// Checks that all parts have `rows` rows, so that no later index is out of range.
    pub fn check(&self, rows: usize) -> Result<()> {
        let known = self.covariance.known.as_ref();
        let consistent = self.columns().all(|column| column.len() == rows)
            && self.groups().all(|group| group.len() == rows)
            && (self.multiplicity.is_personal.iter().flatten()).all(|flags| flags.len() == rows)
            && self.x.values.len() == rows * self.coefficients()
            && known.is_none_or(|known| known.rows == rows && known.values.len() == rows * rows);
        consistent
            .then_some(())
            .ok_or_else(|| Error::Malformed("the parts of a model differ in size".into()))
    }
}

/// Numbers the rows so that those identical in every model share a label.
pub fn distinct_rows(models: &[Model]) -> Labels {
    let rows = models.first().map_or(0, Model::rows);
    if models.iter().any(|model| model.covariance.known.is_some()) {
        return Labels::by_value(0..rows as u64);
    }
    let columns: Vec<&[f64]> = models.iter().flat_map(Model::columns).collect();
    let groups: Vec<&[i32]> = models.iter().flat_map(Model::groups).collect();
    // Identical rows tend to be neighbours, so only the first row of each such run is hashed.
    let mut differs = vec![false; rows];
    for start in (1..rows).step_by(4096) {
        let flags = &mut differs[start..rows.min(start + 4096)];
        columns
            .iter()
            .for_each(|column| flag_changes(flags, &column[start - 1..]));
        groups
            .iter()
            .for_each(|group| flag_changes(flags, &group[start - 1..]));
    }
    let heads: Vec<usize> = (0..rows).filter(|&row| row == 0 || differs[row]).collect();
    // Adding zero turns −0 into 0.
    let hash = |&row: &usize| {
        let numbers = columns.iter().map(|column| (column[row] + 0.0).to_bits());
        numbers
            .chain(groups.iter().map(|group| group[row] as u64))
            .fold(0, mix)
    };
    let of_heads = Labels::by_hash(heads.iter().map(hash), |a, b| {
        let (a, b) = (heads[a], heads[b]);
        columns.iter().all(|column| column[a] == column[b])
            && groups.iter().all(|group| group[a] == group[b])
    });
    let mut run = 0;
    let label = |&starts_run: &bool| {
        run += usize::from(starts_run);
        of_heads.of[run]
    };
    Labels {
        of: differs.iter().map(label).collect(),
        firsts: of_heads.firsts.iter().map(|&head| heads[head]).collect(),
    }
}

fn flag_changes<T: PartialEq>(flags: &mut [bool], values: &[T]) {
    for ((flag, before), value) in flags.iter_mut().zip(values).zip(&values[1..]) {
        *flag |= before != value;
    }
}
