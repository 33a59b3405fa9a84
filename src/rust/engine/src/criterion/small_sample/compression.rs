//! A block with far fewer random effects than units, reduced to the span of those effects and X.
//!
//! With D the noise, each term and derivative is Z C Z', where C is its covariance among its distinct
//! points. For any R with R'R = [Z X]' D⁻¹ [Z X], the rows of R, with unit noise, are a rotation of
//! the data. What the rotation leaves over is noise alone.

use super::block::{DenseBlock, Row};
use super::matrices::Matrices;
use crate::covariance::{Along, Term};
use crate::dense::{add_scaled, Matrix, Semidefinite};
use crate::space::labels::Labels;
use crate::space::whitening::Taken;
use crate::space::{term_points, Model};
use crate::tolerance::{EFFECTS_NOISE, EFFECT_RANK};

/// A block of fewer units is never worth reducing.
const SMALL_BLOCK: usize = 64;

/// Columns of Z: one loading, split among the points of a term.
struct Effect {
    points: Labels,
    loading: Vec<f64>,
    /// The number of its first column.
    first: usize,
}

pub struct Compression {
    /// The model on the taken units, and what each stands for.
    model: Model<'static>,
    rows: Vec<Row>,
    effects: Vec<Effect>,
    /// The effects of each of [`Model::terms`].
    by_term: Vec<Vec<usize>>,
    /// The columns of Z.
    width: usize,
}

impl Compression {
    /// `None` if this form does not apply, or would not halve the block.
    pub fn new(model: &Model, taken: &[Taken], coefficients: usize) -> Option<Self> {
        let rows = taken.len();
        if rows < SMALL_BLOCK.max(2 * coefficients) || model.covariance.known.is_some() {
            return None;
        }
        let units = Row::all(model, taken);
        let model = model.select(&Vec::from_iter(taken.iter().map(|&(unit, _)| unit)));
        let is_unfit = |(row, own): (usize, &Row)| {
            own.noise <= EFFECTS_NOISE * model.covariance.variance(row)
                || own.copies != units[0].copies
        };
        if units.iter().enumerate().any(is_unfit) {
            return None;
        }
        let (mut effects, mut by_term, mut width) = (Vec::<Effect>::new(), Vec::new(), 0);
        let ones = vec![1.0; rows];
        for term in model.terms() {
            let points = term_points(term, rows);
            let loadings = term.loadings.as_ref().map_or(&ones[..], |own| &own.values);
            let mut place = |loading: &[f64]| {
                let is_same = |old: &Effect| old.points.of == points.of && old.loading == loading;
                effects.iter().position(is_same).unwrap_or_else(|| {
                    effects.push(Effect {
                        points: points.clone(),
                        loading: loading.to_vec(),
                        first: width,
                    });
                    width += points.count();
                    effects.len() - 1
                })
            };
            by_term.push(loadings.chunks_exact(rows).map(&mut place).collect());
        }
        (2 * (width + coefficients) <= rows).then_some(Self {
            model,
            rows: units,
            effects,
            by_term,
            width,
        })
    }

    /// The most rows that the block is reduced to.
    pub fn size(&self, coefficients: usize) -> usize {
        self.width + coefficients
    }

    /// `gradients` is X' for the taken units.
    pub fn block(&self, gradients: &Matrix) -> DenseBlock {
        let root = self.root(gradients);
        let alongs = (self.model.covariance.terms.iter().map(|_| None))
            .chain(self.model.derivatives.random.iter().map(|own| own.along));
        let mut terms = (self.model.terms().zip(alongs).zip(&self.by_term))
            .map(|((term, along), effects)| self.rotated(term, along, effects, &root));
        let mut covariance = Matrix::zeros(root.columns, root.columns);
        for term in terms.by_ref().take(self.model.covariance.terms.len()) {
            add_scaled(&mut covariance.values, 1.0, &term.values);
        }
        let matrices = Matrices {
            covariance,
            derivatives: terms.collect(),
            personal: Matrices::of_people(&self.model),
        };
        let x = Matrix::from_fn(gradients.rows, root.columns, |k, i| root[self.width + k][i]);
        DenseBlock::of_unit_noise(&self.rows, matrices, x)
    }

    /// R', with a row for each column of Z and then of X.
    fn root(&self, gradients: &Matrix) -> Matrix {
        let size = self.size(gradients.rows);
        let (mut gram, mut entries) = (Matrix::zeros(size, size), Vec::new());
        for (row, Row { noise, .. }) in self.rows.iter().enumerate() {
            let of_effect =
                |own: &Effect| (own.first + own.points.of[row] as usize, own.loading[row]);
            entries.clear();
            entries.extend(self.effects.iter().map(of_effect));
            entries.extend((0..gradients.rows).map(|k| (self.width + k, gradients[k][row])));
            for &(i, left) in &entries {
                let (weight, out) = (left / noise, &mut gram[i]);
                entries
                    .iter()
                    .for_each(|&(j, right)| out[j] += weight * right);
            }
        }
        let length = |i: usize| Some(gram[i][i].sqrt()).filter(|&length| length > 0.0);
        let lengths: Vec<f64> = (0..size).map(|i| length(i).unwrap_or(1.0)).collect();
        let unit = Matrix::from_fn(size, size, |i, j| gram[i][j] / lengths[i] / lengths[j]);
        let mut root = Semidefinite::new(&unit, 1.0, EFFECT_RANK).root();
        for (i, length) in lengths.iter().enumerate() {
            root[i].iter_mut().for_each(|entry| *entry *= length);
        }
        root
    }

    /// R C R', summed over the effects of a term.
    fn rotated(
        &self,
        term: &Term,
        along: Option<Along>,
        effects: &[usize],
        root: &Matrix,
    ) -> Matrix {
        let mut rotated = Matrix::zeros(root.columns, root.columns);
        for effect in effects.iter().map(|&effect| &self.effects[effect]) {
            let count = effect.points.count();
            let own = Matrix::from_fn(root.columns, count, |i, k| root[effect.first + k][i]);
            if term.kernels.is_empty() {
                rotated.add_square(term.scale, &own);
                continue;
            }
            let among_points = Term {
                loadings: None,
                ..term.select(&effect.points.firsts)
            };
            let half = own.times_transposed(&among_points.matrix(count, along));
            add_scaled(
                &mut rotated.values,
                1.0,
                &half.times_transposed(&own).values,
            );
        }
        rotated
    }
}
