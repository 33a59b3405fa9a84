//! The Hessian of the objective, as block diagonal plus low rank.
//!
//! Σ is a sum of K_v / w_v over the variables, since a count's noise is its K. With u_v = K_v a_v / w_v,
//! which for a count is r_j / m_j at its own units, one model has
//!
//! ```text
//! ∂²g/∂w_v∂w_t = 2 [v = t] gain_v / w_v − 2 u_v'Σ⁻¹u_t + 2 (X'Σ⁻¹u_v)'M⁻(X'Σ⁻¹u_t)
//! ```
//!
//! The first two terms are those of −h'M h with h fixed, and stay within blocks. The last is the
//! criterion's, and needs only ∂(M h)/∂w_v = X'Σ⁻¹u_v.

use super::fit::{Fit, PartFit};
use super::newton::System;
use super::working_set::{Part, Piece, WorkingSet};
use crate::criterion::Robust;
use crate::dense::{add_scaled, Matrix};
use crate::problem::Problem;

/// The rows of F in the low-rank term F'F.
pub fn rank(problem: &Problem) -> usize {
    let of_models: usize = problem
        .scaled
        .iter()
        .map(|model| problem.criterion.curvature_rank(&model.contrasts))
        .sum();
    match problem.aggregate.robust {
        Robust::Max => of_models + problem.scaled.len(),
        Robust::Mean | Robust::Log => of_models,
    }
}

/// Adds the Hessian of each model, times its weight.
pub fn add_models(
    system: &mut System,
    set: &WorkingSet,
    fit: &Fit,
    weights: &[f64],
    point: &[f64],
) {
    let problem = set.formulation.problem;
    for (index, (model, &weight)) in fit.models.iter().zip(weights).enumerate() {
        let mut curvature = vec![
            0.0;
            problem
                .criterion
                .curvature_rank(&problem.scaled[index].contrasts)
        ];
        let (first, mut derivative) = (
            system.claim_factors(curvature.len()),
            model.tangent.h.clone(),
        );
        let write_curvature = problem.criterion.curvature(&model.tangent);
        for (part, part_fit) in set.parts.iter().zip(&model.parts) {
            if part.variables().all(|variable| !system.has(variable)) {
                continue;
            }
            let pieces = &part.models[index].pieces;
            let loads: Vec<Vec<Load>> = (0..part_fit.r.rows)
                .map(|row| loads(part, pieces, part_fit, row, point))
                .collect();
            let mut block = within_block(part, pieces, part_fit, &loads, point);
            block.values.iter_mut().for_each(|x| *x *= 2.0 * weight);
            system.add_block(part.variables(), &block);

            let mut solved = part_fit.root.clone();
            part_fit.factor.backward(&mut solved.values);
            let solved = solved.transposed();
            let of_rows: Vec<Matrix> = (loads.iter())
                .map(|loads| combine(loads, block.rows, &solved))
                .collect();
            for (place, variable) in part.variables().enumerate() {
                for (row, of_row) in of_rows.iter().enumerate() {
                    derivative[row].copy_from_slice(&of_row[place]);
                }
                write_curvature(&derivative, &mut curvature);
                system.add_to_factors(variable, first, weight.sqrt(), &curvature);
            }
        }
    }
}

/// Adds what smoothing the worst case contributes: Σ κ_u (∇g_u − their κ-weighted mean)².
pub fn add_worst_case(system: &mut System, fit: &Fit, curvatures: &[f64]) {
    if curvatures.is_empty() {
        return;
    }
    let (centre, total) = (fit.gain(curvatures).0, curvatures.iter().sum::<f64>());
    for (model, curvature) in fit.models.iter().zip(curvatures) {
        let row = system.claim_factors(1);
        for (variable, (own, centre)) in model.gain.iter().zip(&centre).enumerate() {
            system.add_to_factors(variable, row, curvature.sqrt(), &[own - centre / total]);
        }
    }
}

/// One entry of u: the place of its variable in the part, the place of its unit, and its value.
type Load = (usize, usize, f64);

fn place_of(part: &Part, indicator: usize) -> usize {
    part.choices.len() + part.indicators.partition_point(|&other| other < indicator)
}

/// The entries of every u, for one row of h.
fn loads(part: &Part, pieces: &[Piece], fit: &PartFit, row: usize, point: &[f64]) -> Vec<Load> {
    let of_count = |(i, &owner): (usize, &usize)| (owner, i, fit.r[row][i] * part.noise(i, point));
    let mut loads: Vec<Load> = part.owners.iter().enumerate().map(of_count).collect();
    for (piece, piece_fit) in pieces.iter().zip(&fit.pieces) {
        if let Some(indicator) = piece.indicator {
            let (variable, z) = (place_of(part, indicator), point[indicator]);
            let entries = piece.places.iter().zip(&piece_fit.prediction[row]);
            loads.extend(entries.map(|(&i, predicted)| (variable, i, predicted / z)));
        }
    }
    loads
}

/// u_v' × `matrix` for each variable.
fn combine(loads: &[Load], variables: usize, matrix: &Matrix) -> Matrix {
    let mut product = Matrix::zeros(variables, matrix.columns);
    for &(variable, place, load) in loads {
        add_scaled(&mut product[variable], load, &matrix[place]);
    }
    product
}

/// [v = t] gain_v / w_v − u_v'Σ⁻¹u_t, summed over the rows of h.
fn within_block(
    part: &Part,
    pieces: &[Piece],
    fit: &PartFit,
    loads: &[Vec<Load>],
    point: &[f64],
) -> Matrix {
    let (precision, variables) = (fit.factor.inverse(), part.variables().count());
    let mut block = Matrix::zeros(variables, variables);
    for (loads, r) in loads.iter().zip(fit.r.iter()) {
        let solved = combine(loads, variables, &precision);
        for (variable, solved) in solved.iter().enumerate() {
            let row = &mut block[variable];
            for &(other, place, load) in loads {
                row[other] -= load * solved[place];
            }
        }
        for (&(owner, _, load), r) in loads.iter().zip(r) {
            block[owner][owner] += load * r;
        }
    }
    for (piece, piece_fit) in pieces.iter().zip(&fit.pieces) {
        if let Some(indicator) = piece.indicator {
            let variable = place_of(part, indicator);
            block[variable][variable] += piece_fit.gain / point[indicator];
        }
    }
    block
}
