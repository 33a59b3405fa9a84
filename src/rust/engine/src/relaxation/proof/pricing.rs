//! The gains that any h and a give, from the model itself and with no factorisation.
//!
//! ```text
//! r = X h − Σ K a over the layers        gain of m_j = |L⁻¹r|² over its units        gain of z = a'K a
//! ```

use super::predictor::{self, add_covariances};
use crate::dense::{add_scaled, dot, Matrix};
use crate::effort;
use crate::problem::Scaled;
use crate::relaxation::convex::formulation::Formulation;
use crate::relaxation::convex::layers::Layer;
use crate::space::Block;
use rayon::prelude::*;

/// The units that one thread prices at a time.
const PRICED_TOGETHER: usize = 1024;

/// h'Λh
pub fn prior_term(model: &Scaled, h: &Matrix) -> f64 {
    dot(
        &h.values,
        &h.times_transposed(&model.prior_precision).values,
    )
}

/// The gains of these `choices` and of every indicator, and the part of h'M h that depends on no
/// variable. `weights` holds a for each layer of the model with this `index`.
pub fn gains(
    formulation: &Formulation,
    index: usize,
    h: &Matrix,
    weights: &[Matrix],
    choices: &[usize],
) -> (Vec<f64>, f64) {
    let (split, all) = (&formulation.splits[index], &*formulation.choices);
    let mut gain = vec![0.0; formulation.polytope.root.lower.len()];
    let mut constant = prior_term(&formulation.problem.scaled[index], h);
    let mut residuals = h.times_transposed(&split.x);
    let targets = predictor::targets(formulation.problem, index);
    add_covariances(&mut residuals, targets.map(|own| &own.covariances));
    // A prediction has no indicators in K, so its layers have the same a.
    if let (Some(targets), Some(a)) = (targets, weights.first()) {
        constant -= 2.0 * dot(&a.values, &targets.covariances.values);
    }
    constant += targets.map_or(0.0, |own| own.variance);
    for (layer, a) in split.layers.iter().zip(weights) {
        for (row, a) in a.iter().enumerate() {
            let predictions = predictions(layer, &formulation.blocks, a);
            add_scaled(&mut residuals[row], -1.0, &predictions);
            for ((indicator, a), predicted) in layer.indicators.iter().zip(a).zip(predictions) {
                *indicator.map_or(&mut constant, |z| &mut gain[z]) += a * predicted;
            }
        }
    }
    let owned = choices.iter().flat_map(|&choice| {
        let units = all[choice].units.clone();
        units.map(move |unit| (choice, unit))
    });
    let (owners, units): (Vec<usize>, Vec<usize>) = owned.unzip();
    let mut residuals = Matrix::from_fn(h.rows, units.len(), |row, i| residuals[row][units[i]]);
    split.whiten(all, choices, &mut residuals);
    for (&choice, r) in residuals.iter().flat_map(|row| owners.iter().zip(row)) {
        gain[choice] += r * r;
    }
    (gain, constant)
}

/// K a, from one column of K for each site that has weight.
fn predictions(layer: &Layer, blocks: &[Block], a: &[f64]) -> Vec<f64> {
    let (mut totals, mut predictions) = (vec![0.0; a.len()], vec![0.0; a.len()]);
    for (&site, a) in layer.sites.of.iter().zip(a) {
        totals[layer.sites.firsts[site as usize]] += a;
    }
    for Block { units, .. } in blocks {
        let strips = predictions[units.clone()].par_chunks_mut(PRICED_TOGETHER);
        strips.enumerate().for_each(|(index, strip)| {
            let first = units.start + index * PRICED_TOGETHER;
            let mut column = vec![0.0; strip.len()];
            for unit in units.clone().filter(|&unit| totals[unit] != 0.0) {
                layer.covariance.column(unit, first, &mut column);
                add_scaled(strip, totals[unit], &column);
            }
        });
    }
    predictions
}

/// The rough nanoseconds of the gains under every model, when each unit has weight.
pub fn effort(formulation: &Formulation) -> f64 {
    let of_layer = |layer: &Layer| -> f64 {
        let of_block = |Block { units, .. }: &Block| {
            let sites = &layer.sites.of[units.clone()];
            let count = sites.iter().max().map_or(0, |last| last + 1 - sites[0]);
            effort::relaxation::term_gains(f64::from(count), units.len() as f64)
        };
        let terms = 1.0 + layer.covariance.terms.len() as f64;
        terms * formulation.blocks.iter().map(of_block).sum::<f64>()
    };
    let layers = formulation.splits.iter().flat_map(|split| &split.layers);
    layers.map(of_layer).sum::<f64>()
        + effort::relaxation::NOISE_GAIN * (formulation.units() * formulation.splits.len()) as f64
}
