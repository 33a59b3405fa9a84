//! What is to be estimated.

use crate::dense::{squared_norm, GramSchmidt, Matrix};
use crate::error::{Error, Result};
use crate::space::{Basis, Resolution};
use crate::tolerance::CONTRAST_RANK;

/// The contrasts of one model, in the basis of its whole space.
#[derive(Debug, Clone)]
pub struct Estimand {
    /// One contrast per row.
    pub contrasts: Matrix,
    pub resolution: Resolution,
}

impl Estimand {
    /// `None` if not even the whole space can estimate the contrasts.
    pub fn new(contrasts: &Matrix, basis: &Basis) -> Result<Option<Self>> {
        if contrasts.columns != basis.transform.columns {
            return Err(Error::Malformed("a contrast does not fit its model".into()));
        }
        Ok(basis.express(contrasts).map(|contrasts| Self {
            contrasts,
            resolution: basis.resolution.clone(),
        }))
    }

    /// No more contrasts than there are coefficients, with the same C'C and so the same sum of
    /// variances. All the differences among v varieties are v (v − 1) / 2, and become v.
    pub fn condensed(&self) -> Matrix {
        if self.contrasts.rows <= self.contrasts.columns {
            return self.contrasts.clone();
        }
        let rows = self.contrasts.transposed().into_triangle().transposed();
        // A row of nothing but rounding error would not be estimable, so each is put in their span.
        let threshold = CONTRAST_RANK * squared_norm(&rows.values).sqrt();
        match GramSchmidt::new(rows.clone(), threshold, &|| false) {
            Some(span) => rows.times_transposed(&span.vectors).times(&span.vectors),
            None => rows,
        }
    }
}
