//! The linear system of a Newton step: block diagonal, plus low rank, plus a few sums.
//!
//! ```text
//! (B + F'F) dx + A'dy = rhs        A dx − E dy = e        with E diagonal
//! ```
//!
//! A row of A that has E > 0 and lies within one block is eliminated there. The other rows of A
//! and the rows of F make the *border* G. With B = L L' block by block, W = L⁻¹G' and w = L⁻¹rhs,
//! they meet in one small Schur complement, whose solution u holds F dx and then dy:
//!
//! ```text
//! (diag(I, E) + W'W) u = W'w − (0, e)        dx = L⁻ᵀ(w − W u)
//! ```

use super::layout::Layout;
use crate::dense::{add_scaled, dot, Cholesky, Matrix};
use crate::tolerance::INTERIOR_PIVOT;
use crate::vectorised;

/// One row of A dx − E dy = e.
pub struct KktRow<'a> {
    pub terms: &'a [(usize, f64)],
    /// Its entry of E, which is zero for an equality.
    pub diagonal: f64,
    pub rhs: f64,
    /// A dense row stays in the border: as it comes to bind, eliminating it would swamp B.
    pub is_dense: bool,
}

impl KktRow<'_> {
    /// dy, given dx.
    fn dual_change(&self, step: &[f64]) -> f64 {
        let change: f64 = self.terms.iter().map(|&(v, weight)| weight * step[v]).sum();
        (change - self.rhs) / self.diagonal
    }
}

/// One block's columns of G, in the rows that reach it. The right-hand side is a last row.
struct Border {
    rows: Vec<usize>,
    entries: Matrix,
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

    /// An entry of B + F'F, which is zero unless both variables are free.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        let places = self.layout.places[row].zip(self.layout.places[column]);
        places.map_or(0.0, |((block, i), (other, j))| {
            let within = if block == other {
                self.blocks[block][i][j]
            } else {
                0.0
            };
            within + dot(&self.factors[block][i], &self.factors[other][j])
        })
    }

    /// Returns dx over all variables, and dy.
    pub fn solve(mut self, mut rhs: Vec<f64>, rows: &[KktRow]) -> (Vec<f64>, Vec<f64>) {
        let mut bordered = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            match self.layout.block_of(row.terms) {
                Some(block) if !row.is_dense && row.diagonal > 0.0 => {
                    self.eliminate(row, block, &mut rhs)
                }
                _ => bordered.push(index),
            }
        }
        let border_rows: Vec<&KktRow> = bordered.iter().map(|&index| &rows[index]).collect();
        let (layout, rank) = (self.layout, self.border_rank());
        let mut borders = self.borders(&border_rows, &rhs);
        let factors = self.factorise();
        for (factor, border) in factors.iter().zip(&mut borders) {
            factor.forward(&mut border.entries.values);
        }
        let multipliers = solve_schur_complement(&borders, rank, &border_rows);
        let step = back_substitute(layout, &factors, &borders, &multipliers);

        let mut dual_changes: Vec<f64> = rows.iter().map(|row| row.dual_change(&step)).collect();
        for (&index, &change) in bordered.iter().zip(&multipliers[rank..]) {
            dual_changes[index] = change;
        }
        (step, dual_changes)
    }

    /// Substitutes dy = (a·dx − e) / E for a row that lies within `block`.
    fn eliminate(&mut self, row: &KktRow, block: usize, rhs: &mut [f64]) {
        let places = &self.layout.places;
        let free = row
            .terms
            .iter()
            .filter_map(|&(v, weight)| Some((v, places[v]?.1, weight)));
        for (variable, place, weight) in free.clone() {
            rhs[variable] += weight * row.rhs / row.diagonal;
            for (_, other, second) in free.clone() {
                self.blocks[block][place][other] += weight * second / row.diagonal;
            }
        }
    }

    /// The rows of F that are in the border.
    fn border_rank(&self) -> usize {
        if self.layout.is_folded {
            0
        } else {
            self.layout.rank
        }
    }

    /// A quota on each of many clusters is a row of its own, which reaches few of the blocks.
    fn borders(&self, rows: &[&KktRow], rhs: &[f64]) -> Vec<Border> {
        let rank = self.border_rank();
        let of_block = |factors: &Matrix| Border {
            rows: Vec::from_iter(0..rank),
            entries: Matrix::from_fn(rank, factors.rows, |k, i| factors[i][k]),
        };
        let mut borders = Vec::from_iter(self.factors.iter().map(of_block));
        let mut enter = |row: usize, variable: usize, entry: f64| {
            if let Some((block, place)) = self.layout.places[variable] {
                let Border { rows, entries } = &mut borders[block];
                if rows.last() != Some(&row) {
                    rows.push(row);
                    entries.rows += 1;
                    entries.values.resize(entries.rows * entries.columns, 0.0);
                }
                entries[rows.len() - 1][place] = entry;
            }
        };
        for (k, row) in (rank..).zip(rows) {
            (row.terms.iter()).for_each(|&(variable, weight)| enter(k, variable, weight));
        }
        for (variable, &entry) in rhs.iter().enumerate() {
            enter(rank + rows.len(), variable, entry);
        }
        borders
    }

    /// L for each block of B, or for B + F'F if the layout is folded.
    fn factorise(self) -> Vec<Cholesky> {
        let of_block = |(mut block, factors): (Matrix, &Matrix)| {
            if self.layout.is_folded {
                block.add_square(1.0, factors);
            }
            Cholesky::new(block, INTERIOR_PIVOT)
        };
        self.blocks
            .into_iter()
            .zip(&self.factors)
            .map(of_block)
            .collect()
    }
}

/// u, from each block's W' and w'. The right-hand side is gathered as a last row.
fn solve_schur_complement(borders: &[Border], rank: usize, rows: &[&KktRow]) -> Vec<f64> {
    let last = rank + rows.len();
    let mut schur = Matrix::from_fn(last + 1, last + 1, |i, j| f64::from(i == j && i < rank));
    for (k, row) in (rank..).zip(rows) {
        (schur[k][k], schur[last][k]) = (row.diagonal, -row.rhs);
    }
    vectorised!(|_| {
        for Border { rows, entries } in borders {
            for (i, &row) in rows.iter().enumerate() {
                for (j, &column) in rows[..=i].iter().enumerate() {
                    schur[row][column] += dot(&entries[i], &entries[j]);
                }
            }
        }
    });
    let mut multipliers = schur[last][..last].to_vec();
    let matrix = Matrix::from_fn(last, last, |i, j| schur[i][j]);
    Cholesky::new(matrix, INTERIOR_PIVOT).solve(&mut multipliers);
    multipliers
}

/// dx = L⁻ᵀ(w − W u), which is zero for a variable that is not free.
fn back_substitute(
    layout: &Layout,
    factors: &[Cholesky],
    borders: &[Border],
    multipliers: &[f64],
) -> Vec<f64> {
    let mut step = vec![0.0; layout.places.len()];
    for ((members, factor), border) in layout.members.iter().zip(factors).zip(borders) {
        let own = || border.rows.iter().zip(border.entries.iter());
        let mut part = own().last().map_or(Vec::new(), |(_, rhs)| rhs.to_vec());
        for (&row, entries) in own().filter(|(&row, _)| row < multipliers.len()) {
            add_scaled(&mut part, -multipliers[row], entries);
        }
        factor.backward(&mut part);
        for (&variable, change) in members.iter().zip(part) {
            step[variable] = change;
        }
    }
    step
}
