//! The derivatives of Σ by the parameters that an analysis estimates.
//!
//! What is made of them depends only on their span, so each may have any scale.

use super::term::{Along, Term};
use crate::dense::Matrix;
use std::borrow::Cow;

/// A derivative of K: a term, perhaps with one kernel replaced by its slope.
#[derive(Debug, Clone)]
pub struct Derivative<'a> {
    pub term: Term<'a>,
    pub along: Option<Along>,
}

impl Derivative<'_> {
    /// Its entries among the first `rows` rows.
    pub fn matrix(&self, rows: usize) -> Matrix {
        self.term.matrix(rows, self.along)
    }

    pub fn select(&self, rows: &[usize]) -> Derivative<'static> {
        Derivative {
            term: self.term.select(rows),
            along: self.along,
        }
    }
}

/// None at all, by default: the covariance is taken as known.
#[derive(Debug, Clone, Default)]
pub struct Derivatives<'a> {
    pub random: Vec<Derivative<'a>>,
    /// If the residual variance is estimated, the observations that each row stands for. Its
    /// derivative is the noise itself. A row with none has no gradient and no random effect.
    pub observations: Option<Cow<'a, [f64]>>,
    /// The degrees of freedom that go on covariates which are not columns of X.
    pub spent_df: f64,
}

impl Derivatives<'_> {
    /// The number of parameters. The residual variance is the last.
    pub fn count(&self) -> usize {
        self.random.len() + usize::from(self.observations.is_some())
    }

    pub fn select(&self, rows: &[usize]) -> Derivatives<'static> {
        Derivatives {
            random: self.random.iter().map(|own| own.select(rows)).collect(),
            observations: (self.observations.as_ref())
                .map(|all| rows.iter().map(|&row| all[row]).collect()),
            spent_df: self.spent_df,
        }
    }
}
