//! What the targets of a prediction add to the relaxation. Each is a row of h.
//!
//! A certificate's a extends over the targets, with −1 at its own. For *any* h and a, the function
//! r = X h + k_t − K a then has, by Cauchy-Schwarz,
//!
//! ```text
//! g ≥ (x_t'h + K_tt − k_t'a)² / (h'Λh + K_tt − 2 k_t'a + a'K a + Σ m r²)
//! ```
//!
//! with equality at M h = x_t − X'Σ⁻¹k_t and a = Σ⁻¹(X h + k_t). The Hessian keeps its form in r.

use crate::criterion::Condensed;
use crate::dense::{add_scaled, Matrix};
use crate::problem::Problem;

/// With more covariances than this between the targets and the units, or more units in a block, a
/// relaxation that has to keep to an effort would prove next to nothing: its optimum spreads over
/// every unit.
const MOST_COVARIANCES: f64 = 2e5;
const MOST_UNITS: usize = 1000;

/// The targets of one model, if the criterion has any.
pub fn targets(problem: &Problem, model: usize) -> Option<&Condensed> {
    Some(problem.criterion.targets().get(model)?.condensed())
}

/// The rows of h that the targets need under a model; zero if there are none.
pub fn rows(problem: &Problem) -> f64 {
    let models = problem.criterion.targets().iter();
    models.map(|own| own.condensed_count()).max().unwrap_or(0) as f64
}

pub fn is_too_large(problem: &Problem) -> bool {
    let (space, rows) = (&problem.space, rows(problem));
    let is_wide = (space.blocks.iter()).any(|block| block.units.len() > MOST_UNITS);
    rows > 0.0 && (is_wide || rows * space.units() as f64 > MOST_COVARIANCES)
}

/// Adds each target's covariances to its row, if there are any.
pub fn add_covariances(rows: &mut Matrix, covariances: Option<&Matrix>) {
    if let Some(covariances) = covariances {
        add_scaled(&mut rows.values, 1.0, &covariances.values);
    }
}
