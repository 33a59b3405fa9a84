//! The rank of X, decided once over the whole space.
//!
//! X T is orthonormal over all the units, weighted by their precision, with aliased columns gone.
//! Every later step works on X T and T'c, so its tolerances mean the same whatever the origin and
//! the units of the covariates. The product is taken in twice the precision, so X T is as accurate
//! as the entries of X, however much cancels.
//!
//! With the columns of X at unit length, a column of T of length t magnifies their rounding t-fold.
//! Up to [`MOST_MAGNIFICATION`] the direction is real. A combination that is shorter than
//! [`ALIASED`] is rounding error. In between, double precision cannot tell, and the basis says so.

use super::collapse::Space;
use super::model::Model;
use crate::control::Control;
use crate::covariance::Columns;
use crate::dense::{add_scaled, normalise, squared_norm, AccurateSums, GramSchmidt, Matrix};
use crate::effort::evaluation;
use crate::error::{Error, Result};
use crate::tolerance::{
    ALIASED, FINEST_RESOLUTION, INVOLVED, MOST_EXACT_MAGNIFICATION, MOST_MAGNIFICATION,
    NEARLY_COLLINEAR, ROUNDING, SPARE_BITS, TYPED_CONTRAST,
};
use crate::vectorised;

/// The copies of X that a search holds at once: in the space, by rows, and four in its state.
const COPIES_OF_X: f64 = 6.0;

/// Below what size a part of X T is rounding error.
#[derive(Debug, Clone)]
pub struct Resolution {
    /// For each column, relative to the length of the rows.
    pub columns: Vec<f64>,
    /// A length that rows are taken to have at least, so that rows of rounding error are seen as such.
    pub row_length: f64,
}

#[derive(Debug, Clone)]
pub struct Basis {
    /// The rows of T', and then a combination that X sends to zero for each aliased column.
    pub transform: Matrix,
    pub resolution: Resolution,
    /// Columns of X that are too nearly collinear to decide. The basis is no use unless it is empty.
    pub indistinct: Vec<usize>,
}

impl Space {
    /// The basis of each model. It is refused if there would be no room to use it.
    pub fn bases(&self, control: &Control) -> Result<Vec<Basis>> {
        control.room_for(COPIES_OF_X * self.bytes_of_x())?;
        self.models
            .iter()
            .map(|model| Basis::new(model, control))
            .collect()
    }

    /// The rough nanoseconds that [`Self::bases`] takes.
    pub fn bases_effort(&self) -> f64 {
        let of_model =
            |model: &Model| evaluation::basis(model.rows() as f64, model.coefficients() as f64);
        self.models.iter().map(of_model).sum()
    }

    /// Puts each model in its basis: X becomes X T, and the root of the prior T' times itself.
    pub fn rebase(&mut self, bases: &[Basis], control: &Control) -> Result<()> {
        let fits = |(model, basis): (&Model, &Basis)| {
            let Matrix { rows, columns, .. } = basis.transform;
            rows == model.coefficients() && columns == rows && basis.rank() <= rows
        };
        if bases.len() != self.models.len() || !self.models.iter().zip(bases).all(fits) {
            return Err(Error::Malformed("a basis does not fit its model".into()));
        }
        control.room_for(2.0 * self.bytes_of_x())?;
        for (model, basis) in self.models.iter_mut().zip(bases) {
            let (rows, prior) = (model.rows(), &model.prior_root);
            model.x = Columns::new(
                rows,
                basis
                    .combine(0..basis.rank(), &model.x.values, rows)?
                    .values,
            );
            model.prior_root = basis.combine(0..basis.rank(), &prior.values, prior.columns)?;
        }
        Ok(())
    }

    fn bytes_of_x(&self) -> f64 {
        self.models
            .iter()
            .map(|model| 8.0 * model.x.values.len() as f64)
            .sum()
    }
}

impl Basis {
    fn new(model: &Model, control: &Control) -> Result<Self> {
        let mut columns = model.weighted_gradients(&Vec::from_iter(0..model.rows()))?;
        // A column of zeros gets a length that leaves no contrast on it estimable.
        let lengths: Vec<f64> = (0..columns.rows)
            .map(|k| {
                Some(normalise(&mut columns[k]))
                    .filter(|&length| length > 0.0)
                    .unwrap_or(1e-150)
            })
            .collect();
        let Some(qr) = GramSchmidt::new(columns, ALIASED, &|| control.should_stop()) else {
            return Err(if control.is_interrupted() {
                Error::Interrupted
            } else {
                Error::OutOfTime
            });
        };
        let mut transform = combinations(&qr);
        let are_rounded: Vec<bool> = (model.x.iter())
            .map(|column| column.iter().any(|&x| is_rounded(x)))
            .collect();
        let magnifications: Vec<f64> = (transform.iter().take(qr.rank()))
            .map(|weights| {
                let rounded = weights
                    .iter()
                    .zip(&are_rounded)
                    .filter(|(_, &is_rounded)| is_rounded);
                rounded
                    .map(|(weight, _)| weight * weight)
                    .sum::<f64>()
                    .sqrt()
            })
            .collect();
        let is_in_doubt = |&(row, weights): &(usize, &[f64])| match magnifications.get(row) {
            Some(&magnification) => {
                magnification > MOST_MAGNIFICATION
                    || squared_norm(weights).sqrt() > MOST_EXACT_MAGNIFICATION
            }
            None => may_hide_a_column(&qr, &involved(weights)),
        };
        let doubt = transform.iter().enumerate().find(is_in_doubt);
        let indistinct = doubt.map_or(Vec::new(), |(_, weights)| involved(weights));
        for row in 0..transform.rows {
            (transform[row].iter_mut().zip(&lengths))
                .for_each(|(weight, length)| *weight /= length);
        }
        let resolve = |magnification: f64| (ROUNDING * magnification).max(FINEST_RESOLUTION);
        Ok(Self {
            transform,
            resolution: Resolution {
                columns: magnifications.into_iter().map(resolve).collect(),
                row_length: (model.rows().max(1) as f64).sqrt().recip(),
            },
            indistinct,
        })
    }

    pub fn rank(&self) -> usize {
        self.resolution.columns.len()
    }

    /// T'c for each contrast, one per row; `None` if one is not a combination of the rows of X.
    pub fn express(&self, contrasts: &Matrix) -> Option<Matrix> {
        let all = 0..self.transform.rows;
        let images = self
            .combine(all, &contrasts.transposed().values, contrasts.rows)
            .ok()?
            .transposed();
        let is_estimable = |(contrast, image): (&[f64], &[f64])| {
            let (inside, outside) = image.split_at(self.rank());
            let rounding = 10.0 * ALIASED * squared_norm(inside).sqrt();
            let mut aliases = self.transform.iter().skip(self.rank()).zip(outside);
            aliases.all(|(alias, overlap)| {
                let error = |&c: &f64| {
                    c.abs()
                        * if is_rounded(c) {
                            TYPED_CONTRAST
                        } else {
                            ALIASED
                        }
                };
                let typing: f64 = alias
                    .iter()
                    .zip(contrast)
                    .map(|(a, c)| a.abs() * error(c))
                    .sum();
                overlap.abs() <= typing + rounding
            })
        };
        let are_estimable = contrasts.iter().zip(images.iter()).all(is_estimable);
        are_estimable.then(|| Matrix::from_fn(contrasts.rows, self.rank(), |c, k| images[c][k]))
    }

    /// Some rows of the transform, times `vectors`: one of this `length` for each coefficient.
    fn combine(
        &self,
        rows: std::ops::Range<usize>,
        vectors: &[f64],
        length: usize,
    ) -> Result<Matrix> {
        const STRIP: usize = 256;
        let mut product = Matrix::try_zeros(rows.len(), length)?;
        let mut scratch = [0.0; STRIP];
        vectorised!(|_| {
            for first in (0..length).step_by(STRIP) {
                let strip = first..length.min(first + STRIP);
                for (k, row) in rows.clone().enumerate() {
                    let mut sums = AccurateSums::new(&mut product[k][strip.clone()], &mut scratch);
                    for (vector, &weight) in vectors.chunks_exact(length).zip(&self.transform[row])
                    {
                        if weight != 0.0 {
                            sums.add_scaled(weight, &vector[strip.clone()]);
                        }
                    }
                    sums.finish();
                }
            }
        });
        Ok(product)
    }
}

/// The combination of the columns that gives each vector of Q, and then one that gives zero for
/// each dependent column.
fn combinations(qr: &GramSchmidt) -> Matrix {
    let count = qr.coordinates.rows;
    let mut combinations = Matrix::zeros(count, count);
    for (row, &column) in qr.pivots.iter().chain(&qr.dependent).enumerate() {
        let (earlier, rest) = combinations.values.split_at_mut(row * count);
        let (own, coordinates) = (&mut rest[..count], &qr.coordinates[column]);
        own[column] = 1.0;
        for (vector, coordinate) in earlier.chunks_exact(count).zip(&coordinates[..qr.rank()]) {
            add_scaled(own, -coordinate, vector);
        }
        if row < qr.rank() {
            own.iter_mut()
                .for_each(|weight| *weight /= coordinates[row]);
        }
    }
    combinations
}

fn is_rounded(number: f64) -> bool {
    number.to_bits().trailing_zeros() < SPARE_BITS
}

/// The columns that take a real part in a combination.
fn involved(weights: &[f64]) -> Vec<usize> {
    let least = INVOLVED * squared_norm(weights).sqrt();
    (0..weights.len())
        .filter(|&k| weights[k].abs() >= least)
        .collect()
}

/// Whether what looks like an alias among these columns may be a real column that rounding has
/// swallowed, as it does the cube of a map coordinate. The others are then nearly collinear too.
fn may_hide_a_column(qr: &GramSchmidt, columns: &[usize]) -> bool {
    let kept: Vec<usize> = (columns.iter().copied())
        .filter(|k| !qr.dependent.contains(k))
        .collect();
    let coordinates = Matrix::from_fn(kept.len(), qr.rank(), |i, j| qr.coordinates[kept[i]][j]);
    GramSchmidt::new(coordinates, NEARLY_COLLINEAR, &|| false)
        .is_some_and(|among| !among.dependent.is_empty())
}
