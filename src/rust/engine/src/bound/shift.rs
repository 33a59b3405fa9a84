//! Moving variance from the diagonal of K into the noise.
//!
//! For a unit taken at most once, K_jj + d_j is all that matters, so no design's value changes.
//! Fractional counts are charged for the moved part, so the relaxation tightens. With no residual
//! noise this is the only source of a bound.

use crate::control::Control;
use crate::dense::{Cholesky, Matrix};
use crate::problem::Problem;

/// The largest block that is factorised whole.
pub const DENSE_UNITS: usize = 1500;
/// The most Σ size³ over all blocks and models that the shift may cost.
const CUBES: f64 = 5e9;
const BISECTIONS: usize = 9;

/// For each model and unit, the variance to move.
pub fn diagonal_shift(problem: &Problem, control: &Control) -> Vec<Vec<f64>> {
    let space = &problem.space;
    let mut shifts = vec![vec![0.0; space.units()]; space.models.len()];
    let is_single = |unit: usize| problem.limits.upper[space.choice_of_unit[unit]] <= 1;
    let mut cubes = 0.0;
    for units in space.blocks.iter().map(|block| &block.units) {
        if units.len() > DENSE_UNITS || !units.clone().any(is_single) {
            continue;
        }
        for (model, shift) in space.models.iter().zip(&mut shifts) {
            cubes += (units.len() as f64).powi(3);
            if cubes > CUBES || model.covariance.is_zero() {
                continue;
            }
            let k = model.covariance.matrix(units.clone());
            let movable: Vec<f64> = units
                .clone()
                .enumerate()
                .map(|(i, unit)| k[i][i] * f64::from(is_single(unit)))
                .collect();
            let share = largest_share(&k, &movable, control);
            shift[units.clone()]
                .iter_mut()
                .zip(movable)
                .for_each(|(shift, most)| *shift = share * most);
        }
    }
    shifts
}

/// Nearly the largest t for which K − t diag(movable) factorises, and so is positive definite.
fn largest_share(k: &Matrix, movable: &[f64], control: &Control) -> f64 {
    let factorise = |share: f64| {
        let mut shifted = k.clone();
        for (i, most) in movable.iter().enumerate() {
            // A unit with no random effect has a zero row, which must not count as singular.
            shifted[i][i] = if k[i][i] == 0.0 {
                1.0
            } else {
                k[i][i] - share * most
            };
        }
        Cholesky::until(shifted, 1e-9, &|| control.should_stop())
            .filter(|factor| factor.dependent.is_none())
    };
    let Some(factor) = factorise(0.0) else {
        return 0.0;
    };
    // Inverse iteration approaches the limit from above.
    let mut vector: Vec<f64> = (0..k.rows).map(|i| (i as f64 * 2.399_963).cos()).collect();
    let mut high = 1.0;
    for _ in 0..20 {
        let pushed: Vec<f64> = vector
            .iter()
            .zip(movable)
            .map(|(x, most)| x * most)
            .collect();
        vector.clone_from(&pushed);
        factor.solve(&mut vector);
        let norm: f64 = vector
            .iter()
            .zip(movable)
            .map(|(x, most)| x * x * most)
            .sum();
        if norm <= 0.0 {
            return 0.0;
        }
        high = crate::dense::dot(&pushed, &vector) / norm;
        vector.iter_mut().for_each(|x| *x /= norm.sqrt());
    }
    let mut low = 0.0;
    for step in 0..BISECTIONS {
        let share = if step == 0 {
            0.95 * high
        } else {
            0.5 * (low + high)
        };
        *(if factorise(share).is_some() {
            &mut low
        } else {
            &mut high
        }) = share;
        if low > 0.998 * high || control.should_stop() {
            break;
        }
    }
    low
}
