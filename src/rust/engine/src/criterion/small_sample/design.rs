//! The moments of a design, computed from scratch.

use super::block::DenseBlock;
use super::compression::Compression;
use super::matrices::Matrices;
use super::moments::{Calculator, Moments};
use super::sums::Layout;
use crate::control::Control;
use crate::criterion::estimand::Estimand;
use crate::criterion::exact::{covariance_root, resolved};
use crate::dense::Matrix;
use crate::error::{Error, Result};
use crate::space::whitening::{whiten, Taken};
use crate::space::{Model, Space};

/// `None` if a contrast is not estimable. [`Error::OutOfTime`] if the blocks would take more than
/// `effort`, in rough nanoseconds.
pub fn moments(
    space: &Space,
    index: usize,
    taken: &[Taken],
    estimand: &Estimand,
    mut effort: f64,
    control: &Control,
) -> Result<Option<Moments>> {
    let (space, taken, copies) = originals(space, taken);
    let model = &space.models[index];
    if model.derivatives.count() == 0 && copies.is_none() {
        let root = covariance_root(space, index, &taken, estimand, control)?;
        return Ok(root.map(|root| Moments::known(root.times_transposed(&root))));
    }
    let Some((x, contrasts)) = standardised(space, index, &taken, estimand, control)? else {
        return Ok(None);
    };
    let mut calculator = Calculator::of(model, contrasts, 0.0);
    let layout = calculator.layout();
    control.room_for(8.0 * layout.length() as f64)?;
    let mut sums = vec![0.0; layout.length()];
    let prior = Matrix::from_fn(x.columns, x.rows - taken.len(), |k, i| {
        x[taken.len() + i][k]
    });
    layout.split_mut(&mut sums)[0].copy_from_slice(&prior.times_transposed(&prior).values);
    let block_of = |&(unit, _): &Taken| space.choices[space.choice_of_unit[unit]].block;
    let mut first = 0;
    for block in taken.chunk_by(|a, b| block_of(a) == block_of(b)) {
        let gradients = Matrix::from_fn(x.columns, block.len(), |k, i| x[first + i][k]);
        let copies = copies.as_ref().map_or(1, |all| all[block_of(&block[0])]);
        let (dense, spent) = dense_block(model, block, gradients, layout, effort, control)?;
        effort -= spent;
        if !dense.add_to(&mut sums, f64::from(copies), &|| control.is_interrupted()) {
            return Err(match control.is_interrupted() {
                true => Error::Interrupted,
                false => Error::Singular {
                    model: index,
                    row: space.row_of_unit[block[0].0],
                },
            });
        }
        first += block.len();
    }
    let is_estimable = calculator.find_covariance(layout.split(&sums)[0]);
    calculator.adjust(&sums);
    Ok(is_estimable.then_some(calculator.moments))
}

/// The space that has the derivatives, and its units that are taken. Where counts are copies, each
/// unit is taken once, and the copies of each block come too.
fn originals<'a>(space: &'a Space, taken: &[Taken]) -> (&'a Space, Vec<Taken>, Option<Vec<u32>>) {
    let Some(copied) = &space.copied else {
        return (space, taken.to_vec(), None);
    };
    let mut copies = vec![0; space.choices.len()];
    for &(unit, count) in taken {
        copies[space.choice_of_unit[unit]] = count;
    }
    let units = (0..copied.units()).filter(|&unit| copies[copied.choice_of_unit[unit]] > 0);
    (copied, units.map(|unit| (unit, 1)).collect(), Some(copies))
}

/// X, with the prior as further rows, and the contrasts, in coefficients for which M is the identity.
fn standardised(
    space: &Space,
    index: usize,
    taken: &[Taken],
    estimand: &Estimand,
    control: &Control,
) -> Result<Option<(Matrix, Matrix)>> {
    let (gradients, contrasts) = resolved(&space.models[index], taken, estimand, control)?;
    let x = gradients.transposed();
    let triangle = whiten(space, index, taken, gradients, control)?.into_triangle();
    Ok(
        contrasts
            .and_then(|contrasts| triangle.solve_lower(x).zip(triangle.solve_lower(contrasts))),
    )
}

/// The smaller of the two forms of a block, and the effort of its sums, if that is `allowed`.
pub fn dense_block(
    model: &Model,
    taken: &[Taken],
    gradients: Matrix,
    layout: Layout,
    allowed: f64,
    control: &Control,
) -> Result<(DenseBlock, f64)> {
    let compression = Compression::new(model, taken, layout.coefficients);
    let size = (compression.as_ref()).map_or(taken.len(), |own| own.size(layout.coefficients));
    let effort = layout.block_effort(size) * if compression.is_some() { 2.0 } else { 1.0 };
    if effort > allowed {
        return Err(Error::OutOfTime);
    }
    control.room_for(8.0 * (layout.parameters + 4) as f64 * (size as f64).powi(2))?;
    let dense = match compression {
        Some(compression) => compression.block(&gradients),
        None => {
            let units: Vec<usize> = taken.iter().map(|&(unit, _)| unit).collect();
            DenseBlock::new(model, taken, Matrices::new(model, &units), gradients)
        }
    };
    Ok((dense, effort))
}
