//! The table: what the chosen units say about the random effects of every candidate.
//!
//! With Q = Σ⁻¹ on the chosen units, it holds for each chosen i and candidate j in one block
//!
//! ```text
//! w_ij = (Q K_Sj)_i     v_j = K_jj − K_jS Q K_Sj     x̃_j = x_j − X_S' Q K_Sj     y_i = (Q X_S)_i
//! ```
//!
//! The coefficients stay out of it and enter through a fresh p × p factorisation at each step, so
//! it is block diagonal, needs no ridge, and stays well conditioned when M is singular. Taking or
//! dropping a unit is one rank-1 pivot.

use super::slots::Slots;
use super::weights::Weights;
use crate::dense::Matrix;
use crate::problem::Problem;
use crate::simd::{lane, to_tiles, Tile, WIDTH};
use crate::space::Choice;
use crate::tolerance::{LEAST_NOISE, REDUNDANT};

/// Every candidate under one model.
#[derive(Debug, Clone)]
pub struct Candidates {
    /// d_j, and v_j less whatever d_j has borrowed; see [`LEAST_NOISE`].
    pub noise: Vec<f64>,
    pub variance: Vec<Tile>,
    /// x̃_j: for each tile of candidates, one tile per coefficient.
    pub gradients: Vec<Tile>,
    /// For each choice of several units, the matrix whose diagonal is v. Empty if there are none.
    pub within: Vec<Matrix>,
}

#[derive(Debug, Clone)]
pub struct Table<'a> {
    pub problem: &'a Problem,
    pub slots: Slots,
    /// One of each per model.
    pub candidates: Vec<Candidates>,
    pub weights: Vec<Weights>,
}

impl<'a> Table<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let space = &problem.space;
        let (units, tiles) = (space.units(), space.units().div_ceil(WIDTH));
        let grouped = if space.has_single_unit_choices() {
            &[]
        } else {
            &space.choices[..]
        };
        let candidates = space
            .models
            .iter()
            .zip(&problem.scaled)
            .map(|(model, scaled)| {
                let split = |unit: usize| {
                    let (variance, noise) = (model.covariance.variance(unit), model.noise[unit]);
                    let borrowed = if problem.may_move_variance(unit) {
                        (LEAST_NOISE * variance - noise).max(0.0)
                    } else {
                        0.0
                    };
                    (variance - borrowed, noise + borrowed)
                };
                let (variances, noise): (Vec<f64>, Vec<f64>) = (0..units).map(split).unzip();
                let within = |choice: &Choice| {
                    let mut matrix = model.covariance.matrix(choice.units.clone());
                    choice
                        .units
                        .clone()
                        .enumerate()
                        .for_each(|(i, unit)| matrix[i][i] = variances[unit]);
                    matrix
                };
                let p = scaled.coefficients();
                let mut gradients = vec![Tile::ZERO; tiles * p];
                for (unit, row) in scaled.x.iter().enumerate() {
                    for (tile, &x) in gradients[unit / WIDTH * p..].iter_mut().zip(row) {
                        tile.0[unit % WIDTH] = x;
                    }
                }
                Candidates {
                    variance: to_tiles(&variances),
                    gradients,
                    within: grouped.iter().map(within).collect(),
                    noise,
                }
            });
        Self {
            problem,
            slots: Slots::new(problem),
            candidates: candidates.collect(),
            weights: vec![Weights::new(tiles); space.models.len()],
        }
    }

    /// An upper estimate of the bytes needed for a design of `size` conditions.
    pub fn bytes(problem: &Problem, size: f64) -> f64 {
        let space = &problem.space;
        let largest_choice = space
            .choices
            .iter()
            .map(|choice| choice.units.len())
            .max()
            .unwrap_or(0);
        let mut slots_left = size * largest_choice as f64;
        let mut widths: Vec<usize> = space.blocks.iter().map(|block| block.units.len()).collect();
        widths.sort_unstable_by(|a, b| b.cmp(a));
        let mut table = 0.0;
        for width in widths {
            let slots = slots_left.min(width as f64);
            // A panel doubles its room as it grows.
            table += 2.0 * slots * (width + 3 * WIDTH) as f64;
            slots_left -= slots;
        }
        let per_model = problem.scaled.iter().map(|scaled| {
            let per_unit = 12 + 4 * scaled.coefficients() + scaled.contrasts.rows + largest_choice;
            table + (space.units() * per_unit) as f64
        });
        8.0 * per_model.sum::<f64>()
    }

    /// x̃_jk
    pub fn gradient(&self, model: usize, unit: usize, k: usize) -> f64 {
        let p = self.problem.scaled[model].coefficients();
        self.candidates[model].gradients[unit / WIDTH * p + k].0[unit % WIDTH]
    }

    /// Whether taking `unit` would make Σ singular, if a drop first `freed` some of its variance
    /// under each model.
    pub fn is_redundant(&self, unit: usize, freed: impl Fn(usize) -> f64) -> bool {
        let models = self.problem.space.models.iter().zip(&self.candidates);
        models.enumerate().any(|(index, (model, candidates))| {
            let floor = REDUNDANT * model.covariance.variance(unit);
            model.noise[unit] <= floor
                && lane(&candidates.variance, unit) + candidates.noise[unit] + freed(index) <= floor
        })
    }
}
