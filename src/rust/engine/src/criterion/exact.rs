//! The variance of a design computed from scratch, with no ridge and no carried state.
//!
//! M may be singular: c'M⁻c is finite exactly when c is a combination of the chosen rows of X and
//! the prior. That is decided here and nowhere else: on X itself, so that an ill-conditioned Σ
//! cannot blur it, and in the basis of the whole space, so that rounding error in the chosen rows
//! is not scaled up into a covariate.

use super::estimand::Estimand;
use crate::control::Control;
use crate::dense::{dot, squared_norm, GramSchmidt, Matrix};
use crate::effort::evaluation;
use crate::error::{Error, Result};
use crate::space::whitening::{gradients, taken_units, whiten, Taken};
use crate::space::{Block, Model, Resolution, Space};
use crate::tolerance::TYPED_CONTRAST;

/// E with a row per contrast, such that E E' = C'M⁻C; `None` if a contrast is not estimable.
pub fn covariance_root(
    space: &Space,
    index: usize,
    taken: &[Taken],
    estimand: &Estimand,
    control: &Control,
) -> Result<Option<Matrix>> {
    let (gradients, contrasts) = resolved(&space.models[index], taken, estimand, control)?;
    let root = whiten(space, index, taken, gradients, control)?;
    // With M = R'R from a second QR, c'M⁻¹c = |R⁻ᵀc|², and M is never formed.
    Ok(contrasts.and_then(|contrasts| root.into_triangle().solve_lower(contrasts)))
}

/// X' for the chosen units and then the prior, in coefficients that they all resolve; and the
/// contrasts in those coefficients, if every one is estimable.
pub fn resolved(
    model: &Model,
    taken: &[Taken],
    estimand: &Estimand,
    control: &Control,
) -> Result<(Matrix, Option<Matrix>)> {
    let units: Vec<usize> = taken.iter().map(|&(unit, _)| unit).collect();
    let (mut gradients, contrasts) = span(model.weighted_gradients(&units)?, estimand, control)?;
    let deviations: Vec<f64> = units.iter().map(|&unit| model.deviation(unit)).collect();
    for k in 0..gradients.rows {
        (gradients[k].iter_mut().zip(&deviations)).for_each(|(x, deviation)| *x *= deviation);
    }
    Ok((gradients, contrasts))
}

/// Orthonormal vectors, one per row, that span the directions which the chosen `gradients` resolve;
/// and the contrasts for their coefficients, if every one lies in that span.
fn span(
    mut gradients: Matrix,
    estimand: &Estimand,
    control: &Control,
) -> Result<(Matrix, Option<Matrix>)> {
    let Resolution {
        columns,
        row_length,
    } = &estimand.resolution;
    // With each column in units of its own resolution, one threshold serves them all.
    let threshold = squared_norm(&gradients.values).sqrt().max(*row_length);
    for (k, resolution) in columns.iter().enumerate() {
        gradients[k].iter_mut().for_each(|x| *x /= resolution);
    }
    let qr = GramSchmidt::new(gradients, threshold, &|| control.is_interrupted())
        .ok_or(Error::Interrupted)?;
    let contrasts = &estimand.contrasts;
    let scaled = |c: usize, k: usize| contrasts[c][k] / columns[k];
    let on_pivots = Matrix::from_fn(contrasts.rows, qr.rank(), |c, i| scaled(c, qr.pivots[i]));
    let expressed = qr.triangle().solve_lower(on_pivots).filter(|expressed| {
        expressed.iter().enumerate().all(|(c, weights)| {
            // An estimator with these weights on the rows cannot see a bias below their rounding.
            let unseen = threshold * squared_norm(weights).sqrt();
            let typed = TYPED_CONTRAST * squared_norm(&contrasts[c]).sqrt();
            qr.dependent.iter().all(|&k| {
                (dot(weights, &qr.coordinates[k]) - scaled(c, k)).abs()
                    <= unseen + typed / columns[k]
            })
        })
    });
    Ok((qr.vectors, expressed))
}

/// M = X'Σ⁻¹X + Λ under one model.
pub fn information(
    space: &Space,
    counts: &[u32],
    model: usize,
    control: &Control,
) -> Result<Matrix> {
    let taken = taken_units(space, counts);
    let root = whiten(
        space,
        model,
        &taken,
        gradients(&space.models[model], &taken),
        control,
    )?;
    let mut information = space.models[model].prior_precision();
    information.add_square(1.0, &root);
    Ok(information)
}

/// The rough nanoseconds that [`covariance_root`] takes under every model.
pub fn effort(space: &Space, counts: &[u32]) -> f64 {
    let taken = |block: &Block| {
        block
            .choices
            .clone()
            .filter(|&c| counts[c] > 0)
            .map(|c| space.choices[c].units.len())
            .sum::<usize>() as f64
    };
    let of_model = |model: &Model| {
        let sizes = space.blocks.iter().map(taken).filter(|&n| n > 0.0);
        evaluation::covariance_root(sizes, model.coefficients() as f64)
    };
    space.models.iter().map(of_model).sum()
}
