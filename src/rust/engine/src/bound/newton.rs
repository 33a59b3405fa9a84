//! The linear system of a Newton step: block diagonal, plus low rank, plus a few sums.
//!
//! ```text
//! (B + F'F) dx + A' dy = rhs        A dx − diag(give) dy = target
//! ```
//!
//! Each block of B is factorised alone, and F and A meet in one small Schur complement.

use super::layout::Layout;
use crate::dense::{add_scaled, dot, Cholesky, Matrix};

const PIVOT_TOLERANCE: f64 = 1e-15;

/// One row of A. An equality has no give.
pub struct Restraint<'a> {
    pub terms: &'a [(usize, f64)],
    pub give: f64,
    pub target: f64,
}

pub struct System<'a> {
    layout: &'a Layout,
    blocks: Vec<Matrix>,
    /// F' for each block: one row per variable.
    factors: Vec<Matrix>,
    claimed: usize,
}

impl<'a> System<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let sizes = || layout.members.iter().map(Vec::len);
        let blocks = sizes().map(|size| Matrix::zeros(size, size)).collect();
        Self {
            layout,
            blocks,
            factors: sizes()
                .map(|size| Matrix::zeros(size, layout.rank))
                .collect(),
            claimed: 0,
        }
    }

    pub fn has(&self, variable: usize) -> bool {
        self.layout.places[variable].is_some()
    }

    /// Reserves `count` rows of F and returns the first.
    pub fn claim_factors(&mut self, count: usize) -> usize {
        self.claimed += count;
        self.claimed - count
    }

    pub fn add_to_factors(&mut self, variable: usize, first: usize, scale: f64, values: &[f64]) {
        if let Some((block, place)) = self.layout.places[variable] {
            add_scaled(&mut self.factors[block][place][first..], scale, values);
        }
    }

    /// Adds a matrix over variables whose free ones share a block.
    pub fn add_block(&mut self, variables: impl Iterator<Item = usize>, matrix: &Matrix) {
        let located = variables
            .enumerate()
            .filter_map(|(i, v)| Some((i, self.layout.places[v]?)));
        let free: Vec<(usize, (usize, usize))> = located.collect();
        for &(i, (block, place)) in &free {
            let (target, source) = (&mut self.blocks[block][place], &matrix[i]);
            free.iter()
                .for_each(|&(j, (_, other))| target[other] += source[j]);
        }
    }

    pub fn add_diagonal(&mut self, variable: usize, value: f64) {
        if let Some((block, place)) = self.layout.places[variable] {
            self.blocks[block][place][place] += value;
        }
    }

    /// The diagonal of B + F'F.
    pub fn diagonal(&self, variable: usize) -> f64 {
        self.layout.places[variable].map_or(0.0, |(block, place)| {
            let factor = &self.factors[block][place];
            self.blocks[block][place][place] + dot(factor, factor)
        })
    }

    /// Returns dx over all variables, and dy.
    pub fn solve(mut self, mut rhs: Vec<f64>, restraints: &[Restraint]) -> (Vec<f64>, Vec<f64>) {
        let (layout, places) = (self.layout, &self.layout.places);
        // A short inequality within one block is eliminated there: dy = (a·dx − target) / give.
        let mut wide = Vec::new();
        for (index, restraint) in restraints.iter().enumerate() {
            let is_short = index > 0 && restraint.give > 0.0;
            let Some(block) = layout.block_of(restraint.terms).filter(|_| is_short) else {
                wide.push(index);
                continue;
            };
            let free = || {
                restraint
                    .terms
                    .iter()
                    .filter_map(|&(v, weight)| Some((v, places[v]?.1, weight)))
            };
            for (variable, place, weight) in free() {
                rhs[variable] += weight * restraint.target / restraint.give;
                free().for_each(|(_, other, second)| {
                    self.blocks[block][place][other] += weight * second / restraint.give
                });
            }
        }

        let rank = if layout.is_folded { 0 } else { layout.rank };
        let width = rank + wide.len();
        // For each block, the rows of F and of A, and last the right-hand side.
        let mut borders: Vec<Matrix> = Vec::with_capacity(self.blocks.len());
        for (members, factors) in layout.members.iter().zip(&self.factors) {
            let entry = |k: usize, i: usize| {
                if k < rank {
                    factors[i][k]
                } else if k == width {
                    rhs[members[i]]
                } else {
                    0.0
                }
            };
            borders.push(Matrix::from_fn(width + 1, members.len(), entry));
        }
        let mut core = Matrix::from_fn(width + 1, width + 1, |i, j| f64::from(i == j && i < rank));
        for (k, &index) in (rank..).zip(&wide) {
            (core[k][k], core[width][k]) = (restraints[index].give, -restraints[index].target);
            for &(variable, weight) in restraints[index].terms {
                places[variable]
                    .into_iter()
                    .for_each(|(block, place)| borders[block][k][place] = weight);
            }
        }
        let mut factorised = Vec::with_capacity(borders.len());
        for ((mut block, factors), border) in
            self.blocks.into_iter().zip(&self.factors).zip(&mut borders)
        {
            if layout.is_folded {
                block.add_square(1.0, factors);
            }
            let factor = Cholesky::new(block, PIVOT_TOLERANCE);
            factor.forward(&mut border.values);
            core.add_square(1.0, border);
            factorised.push(factor);
        }
        let mut multipliers = core[width][..width].to_vec();
        Cholesky::new(
            Matrix::from_fn(width, width, |i, j| core[i][j]),
            PIVOT_TOLERANCE,
        )
        .solve(&mut multipliers);

        let mut step = vec![0.0; places.len()];
        for ((members, factor), border) in layout.members.iter().zip(&factorised).zip(&borders) {
            let mut part = border[width].to_vec();
            multipliers
                .iter()
                .zip(border.iter())
                .for_each(|(y, row)| add_scaled(&mut part, -y, row));
            factor.backward(&mut part);
            members
                .iter()
                .zip(part)
                .for_each(|(&variable, change)| step[variable] = change);
        }
        let eliminated = |restraint: &Restraint| {
            let change: f64 = restraint
                .terms
                .iter()
                .map(|&(v, weight)| weight * step[v])
                .sum();
            (change - restraint.target) / restraint.give
        };
        let mut changes: Vec<f64> = restraints.iter().map(eliminated).collect();
        wide.iter()
            .zip(&multipliers[rank..])
            .for_each(|(&index, &change)| changes[index] = change);
        (step, changes)
    }
}
