//! Dividing Σ between K and the noise, so that the relaxation is as tight as it can be.
//!
//! For a choice taken at most once, only the sum of its own random variance and its noise matters,
//! so moving some from one to the other changes no design's value. Fractional counts are charged
//! for the moved part, so the bound rises. With no residual noise this is its only source.
//!
//! Terms that no two choices share, such as a person's effect when people are the conditions, move
//! whole. The rest are sorted into layers, and part of the diagonal of each moves too.

use super::layers::{layers, Layer};
use super::shift::shift_diagonal;
use crate::control::Control;
use crate::covariance::{Covariance, Term};
use crate::dense::{Cholesky, Matrix};
use crate::problem::Problem;
use crate::space::{Block, Choice};
use crate::tolerance;
use std::borrow::Cow;
use std::collections::HashMap;

/// One model as X, the layers of K, and noise L L' that is independent between choices.
pub struct Split<'a> {
    /// One row per unit.
    pub x: Cow<'a, Matrix>,
    pub layers: Vec<Layer>,
    pub root: Root,
}

/// L⁻¹ is `scales`, times the inverse of a choice's factor if there are any.
pub struct Root {
    /// One per unit. Where there are factors, the units of a choice have the same.
    pub scales: Vec<f64>,
    pub factors: Option<Vec<Cholesky>>,
}

impl<'a> Split<'a> {
    pub fn new(problem: &'a Problem, index: usize, control: &Control) -> Self {
        let (space, model) = (&problem.space, &problem.space.models[index]);
        let (private, shared): (Vec<Term>, Vec<Term>) = model
            .covariance
            .terms
            .iter()
            .cloned()
            .partition(|term| is_private(problem, term));
        let private = Covariance {
            terms: private,
            known: None,
        };
        let mut layers = layers(problem, shared, model.covariance.known.clone());
        let mut noise = model.noise.to_vec();
        let shift = |layer| shift_diagonal(problem, layer, &mut noise, control);
        let moved: Vec<Layer> = layers.iter_mut().filter_map(shift).collect();
        layers.extend(moved);
        let root = if private.is_zero() || space.has_single_unit_choices() {
            let scale = |unit: usize| (noise[unit] + private.variance(unit)).sqrt().recip();
            Root {
                scales: (0..space.units()).map(scale).collect(),
                factors: None,
            }
        } else {
            let factors = space.choices.iter().map(|choice| {
                let mut matrix = private.matrix(choice.units.clone());
                choice
                    .units
                    .clone()
                    .enumerate()
                    .for_each(|(i, unit)| matrix[i][i] += noise[unit]);
                Cholesky::new(matrix, tolerance::NOISE_PIVOT)
            });
            Root {
                scales: vec![1.0; space.units()],
                factors: Some(factors.collect()),
            }
        };
        Self {
            x: Cow::Borrowed(&problem.scaled[index].x),
            layers,
            root,
        }
    }

    pub fn has_noise(&self, all: &[Choice], choice: usize) -> bool {
        let Root { scales, factors } = &self.root;
        let mut scales = scales[all[choice].units.clone()].iter();
        scales.all(|scale| scale.is_finite())
            && (factors.as_ref()).is_none_or(|factors| factors[choice].dependent.is_none())
    }

    /// Roughly the largest condition number of Σ, in units of its noise, under any design. In a
    /// block that is at most 1 + Σ m K_jj / d_j.
    pub fn condition(&self, problem: &Problem) -> f64 {
        let (space, upper) = (&problem.space, &problem.limits.upper);
        let mut ratios = Matrix::from_fn(1, space.units(), |_, unit| {
            let layers = self.layers.iter();
            let variance: f64 = layers.map(|layer| layer.covariance.variance(unit)).sum();
            (variance.max(0.0) * f64::from(upper[space.choice_of_unit[unit]])).sqrt()
        });
        self.whiten(&space.choices, &Vec::from_iter(0..upper.len()), &mut ratios);
        // A unit that has no noise and cannot be taken gives 0 / 0, which `max` passes over.
        let of_block = |block: &Block| -> f64 {
            ratios[0][block.units.clone()]
                .iter()
                .map(|ratio| (ratio * ratio).max(0.0))
                .sum()
        };
        1.0 + space.blocks.iter().map(of_block).fold(0.0, f64::max)
    }

    /// Multiplies by L⁻¹ each row of `vectors`, which runs over the units of these `choices` of `all`.
    pub fn whiten(&self, all: &[Choice], choices: &[usize], vectors: &mut Matrix) {
        self.apply(all, choices, vectors, Cholesky::forward);
    }

    /// Multiplies by L⁻ᵀ, which turns weights on whitened units into weights on the units.
    pub fn unwhiten_weights(&self, all: &[Choice], choices: &[usize], vectors: &mut Matrix) {
        self.apply(all, choices, vectors, Cholesky::backward);
    }

    fn apply(
        &self,
        all: &[Choice],
        choices: &[usize],
        vectors: &mut Matrix,
        solve: fn(&Cholesky, &mut [f64]),
    ) {
        for row in 0..vectors.rows {
            let mut first = 0;
            for &choice in choices {
                let units = all[choice].units.clone();
                let part = &mut vectors[row][first..first + units.len()];
                first += units.len();
                part.iter_mut()
                    .zip(&self.root.scales[units])
                    .for_each(|(x, scale)| *x *= scale);
                if let Some(factors) = &self.root.factors {
                    solve(&factors[choice], part);
                }
            }
        }
    }
}

/// Whether each group of a term lies within one choice that is taken at most once.
fn is_private(problem: &Problem, term: &Term) -> bool {
    let mut owners = HashMap::new();
    let mut touched = problem
        .space
        .choice_of_unit
        .iter()
        .enumerate()
        .filter(|&(unit, _)| term.touches(unit));
    touched.all(|(unit, &choice)| {
        let group = term.group.as_ref().map_or(0, |group| group[unit]);
        problem.may_move_variance(unit) && *owners.entry(group).or_insert(choice) == choice
    })
}
