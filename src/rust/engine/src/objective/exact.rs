//! The variance of a design computed from scratch, with no ridge and no carried state.
//!
//! M may be singular: c'M⁻c is finite exactly when c is a combination of the chosen rows of X and
//! the prior. That is decided on X itself, so an ill-conditioned Σ cannot blur it.

use crate::control::{Control, Halt};
use crate::covariance::Columns;
use crate::dense::{squared_norm, Basis, Cholesky, Matrix};
use crate::error::{Error, Result};
use crate::space::{Block, Model, Space};

/// Σ is singular when a row has no more than this share of its variance to itself.
const SINGULAR_TOLERANCE: f64 = 1e-11;

/// A chosen unit and its count.
type Taken = (usize, u32);

pub fn check_contrasts(models: &[Model], contrasts: &[Matrix]) -> Result<()> {
    let fits = |(model, contrasts): (&Model, &Matrix)| contrasts.columns == model.coefficients();
    let consistent = models.len() == contrasts.len() && models.iter().zip(contrasts).all(fits);
    consistent
        .then_some(())
        .ok_or_else(|| Error::Malformed("a contrast does not fit its model".into()))
}

/// Σ_c c'M⁻c under each model; infinite where a contrast is not estimable.
pub fn variances(
    space: &Space,
    counts: &[u32],
    contrasts: &[Matrix],
    control: &Control,
) -> Result<Vec<f64>> {
    check_contrasts(&space.models, contrasts)?;
    let taken = taken_units(space, counts);
    let units: Vec<usize> = taken.iter().map(|&(unit, _)| unit).collect();
    let variance = |(index, model): (usize, &Model)| {
        let deviations: Vec<f64> = units.iter().map(|&unit| deviation(model, unit)).collect();
        let basis = Basis::new(with_prior(model, &model.x.select(&units), &deviations));
        let mut root = basis.vectors.clone();
        for k in 0..root.rows {
            root[k]
                .iter_mut()
                .zip(&deviations)
                .for_each(|(x, deviation)| *x *= deviation);
        }
        whiten(space, index, &taken, &mut root, control)?;
        // With M = R'R from a second QR, c'M⁻¹c = |R⁻ᵀc|², and M is never formed.
        let solved = basis
            .express(&contrasts[index])
            .and_then(|c| Basis::new(root).express(&c));
        Ok(solved.map_or(f64::INFINITY, |solved| squared_norm(&solved.values)))
    };
    space.models.iter().enumerate().map(variance).collect()
}

/// M = X'Σ⁻¹X + Λ under one model.
pub fn information(
    space: &Space,
    counts: &[u32],
    model: usize,
    control: &Control,
) -> Result<Matrix> {
    let taken = taken_units(space, counts);
    let mut root = gradients(&space.models[model], &taken);
    whiten(space, model, &taken, &mut root, control)?;
    let mut information = space.models[model].prior_precision();
    information.add_square(1.0, &root);
    Ok(information)
}

/// The rough nanoseconds that [`variances`] takes.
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
        let p = model.coefficients() as f64;
        let sizes = space.blocks.iter().map(taken).filter(|&n| n > 0.0);
        2e3 + sizes
            .map(|n| 500.0 + n * (100.0 + 3.0 * p * p + n * (3.0 + p) + 0.03 * n * n))
            .sum::<f64>()
    };
    space.models.iter().map(of_model).sum()
}

fn taken_units(space: &Space, counts: &[u32]) -> Vec<Taken> {
    let chosen = space
        .choices
        .iter()
        .zip(counts)
        .filter(|(_, &count)| count > 0);
    chosen
        .flat_map(|(choice, &count)| choice.units.clone().map(move |unit| (unit, count)))
        .collect()
}

/// √Σ_jj, or 1 for a unit with no variance at all.
pub(crate) fn deviation(model: &Model, unit: usize) -> f64 {
    let variance = model.covariance.variance(unit) + model.noise[unit];
    if variance > 0.0 {
        variance.sqrt()
    } else {
        1.0
    }
}

/// One row per coefficient: its gradients over `deviations`, then the prior as observations.
pub(crate) fn with_prior(model: &Model, x: &Columns, deviations: &[f64]) -> Matrix {
    let units = deviations.len();
    Matrix::from_fn(
        model.coefficients(),
        units + model.prior_root.columns,
        |k, i| match i.checked_sub(units) {
            None => x.at(i, k) / deviations[i],
            Some(extra) => model.prior_root[k][extra],
        },
    )
}

/// X', for these units.
pub(crate) fn gradients(model: &Model, taken: &[Taken]) -> Matrix {
    Matrix::from_fn(model.coefficients(), taken.len(), |k, i| {
        model.x.at(taken[i].0, k)
    })
}

/// Multiplies the leading entries of each row of `vectors` by L⁻¹, where Σ = L L', block by block.
pub(crate) fn whiten(
    space: &Space,
    index: usize,
    taken: &[Taken],
    vectors: &mut Matrix,
    control: &Control,
) -> Result<()> {
    let model = &space.models[index];
    let block_of = |&(unit, _): &Taken| space.choices[space.choice_of_unit[unit]].block;
    let singular = |unit: usize| Error::Singular {
        model: index,
        row: space.row_of_unit[unit],
    };
    let interrupted = || control.halt() == Some(Halt::Interrupted);
    let mut first = 0;
    for block in taken.chunk_by(|a, b| block_of(a) == block_of(b)) {
        let size = block.len();
        control.room_for(8.0 * (size as f64).powi(2))?;
        let units: Vec<usize> = block.iter().map(|&(unit, _)| unit).collect();
        let covariance = model.covariance.select(&units);
        let mut sigma = Matrix::zeros(size, size);
        for (i, &(unit, count)) in block.iter().enumerate() {
            if interrupted() {
                return Err(Error::Interrupted);
            }
            if count > 1 && model.noise[unit] == 0.0 {
                return Err(singular(unit));
            }
            covariance.column(i, 0, &mut sigma[i][..=i]);
            sigma[i][i] += model.noise[unit] / f64::from(count);
        }
        let factor =
            Cholesky::until(sigma, SINGULAR_TOLERANCE, &interrupted).ok_or(Error::Interrupted)?;
        if let Some(i) = factor.dependent {
            return Err(singular(units[i]));
        }
        for k in 0..vectors.rows {
            factor.forward(&mut vectors[k][first..first + size]);
        }
        first += size;
    }
    Ok(())
}
