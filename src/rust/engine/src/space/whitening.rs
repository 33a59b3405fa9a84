//! Making the chosen units independent: from x, a vector v with v'v = x'Σ⁻¹x.
//!
//! Each block takes the cheaper of two forms: v = L⁻¹x where Σ = L L', or that of [`Effects`].

use super::collapse::Space;
use super::effects::Effects;
use super::model::Model;
use crate::control::Control;
use crate::covariance::Covariance;
use crate::dense::{Cholesky, Matrix};
use crate::effort::evaluation;
use crate::error::{Error, Result};
use crate::tolerance;

/// A block of fewer units is never worth looking at in the space of its random effects.
const SMALL_BLOCK: usize = 64;

/// A chosen unit and its count.
pub type Taken = (usize, u32);

pub fn taken_units(space: &Space, counts: &[u32]) -> Vec<Taken> {
    let chosen = space
        .choices
        .iter()
        .zip(counts)
        .filter(|(_, &count)| count > 0);
    chosen
        .flat_map(|(choice, &count)| choice.units.clone().map(move |unit| (unit, count)))
        .collect()
}

/// X', for these units.
pub fn gradients(model: &Model, taken: &[Taken]) -> Matrix {
    Matrix::from_fn(model.coefficients(), taken.len(), |k, i| {
        model.x.at(taken[i].0, k)
    })
}

/// Whitens the leading entries of each row of `vectors`, block by block. A row may grow longer.
pub fn whiten(
    space: &Space,
    index: usize,
    taken: &[Taken],
    mut vectors: Matrix,
    control: &Control,
) -> Result<Matrix> {
    let model = &space.models[index];
    let block_of = |&(unit, _): &Taken| space.choices[space.choice_of_unit[unit]].block;
    let singular = |unit: usize| Error::Singular {
        model: index,
        row: space.row_of_unit[unit],
    };
    let (mut first, mut further) = (0, vec![Vec::new(); vectors.rows]);
    for block in taken.chunk_by(|a, b| block_of(a) == block_of(b)) {
        if let Some(&(unit, _)) = block
            .iter()
            .find(|&&(unit, count)| count > 1 && model.noise[unit] == 0.0)
        {
            return Err(singular(unit));
        }
        let units: Vec<usize> = block.iter().map(|&(unit, _)| unit).collect();
        let noise: Vec<f64> = block
            .iter()
            .map(|&(unit, count)| model.noise[unit] / f64::from(count))
            .collect();
        let (covariance, entries) = (model.covariance.select(&units), first..first + block.len());
        let effects = match block.len() {
            size if size < SMALL_BLOCK.max(vectors.rows) => None,
            size => Effects::new(
                &covariance,
                &noise,
                evaluation::dense_factor(size as f64),
                control,
            )?,
        };
        if let Some(effects) = effects {
            for (k, further) in further.iter_mut().enumerate() {
                further.extend(effects.whiten(&mut vectors[k][entries.clone()]));
            }
        } else {
            let factor = factorise(&covariance, &noise, control)?;
            if let Some(i) = factor.dependent {
                return Err(singular(units[i]));
            }
            (0..vectors.rows).for_each(|k| factor.forward(&mut vectors[k][entries.clone()]));
        }
        first = entries.end;
    }
    let extra = further.first().map_or(0, Vec::len);
    if extra == 0 {
        return Ok(vectors);
    }
    let mut longer = Matrix::try_zeros(vectors.rows, vectors.columns + extra)?;
    for (k, (own, further)) in vectors.iter().zip(&further).enumerate() {
        longer[k][..own.len()].copy_from_slice(own);
        longer[k][own.len()..].copy_from_slice(further);
    }
    Ok(longer)
}

/// The factor of Σ = K + diag(`noise`).
fn factorise(covariance: &Covariance, noise: &[f64], control: &Control) -> Result<Cholesky> {
    control.room_for(8.0 * (noise.len() as f64).powi(2))?;
    let mut sigma = Matrix::try_zeros(noise.len(), noise.len())?;
    for (i, noise) in noise.iter().enumerate() {
        if control.is_interrupted() {
            return Err(Error::Interrupted);
        }
        covariance.column(i, 0, &mut sigma[i][..=i]);
        sigma[i][i] += noise;
    }
    Cholesky::until(sigma, tolerance::SINGULAR, &|| control.is_interrupted())
        .ok_or(Error::Interrupted)
}
