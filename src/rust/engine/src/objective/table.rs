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
//! dropping a unit is one rank-1 pivot. Its update of w is deferred, to ride on the next scan.

use crate::dense::Matrix;
use crate::problem::Problem;
use crate::simd::{lane, to_tiles, Simd, Tile, WIDTH};
use crate::space::Choice;

use std::ops::Range;

/// A candidate with no more than this share of its variance left would make Σ singular.
pub const REDUNDANT: f64 = 1e-8;
/// Q is read off the table by dividing by the noise. So a unit that is taken at most once borrows
/// from its own random variance until its noise is this share of it, which leaves Σ as it was.
const LEAST_NOISE: f64 = 1e-3;
/// Updates of w that may wait: the two of a swap.
pub const DEFERRED: usize = 2;
/// Passes over more tiles than this are shared among threads.
pub const PARALLEL_TILES: usize = 1 << 14;

/// One chosen unit under one model.
#[derive(Debug, Clone)]
pub struct Line {
    /// w_i·, over the tiles that its block covers, before the deferred updates.
    pub weights: Vec<Tile>,
    /// The true row is `weights` + Σ_k deferred_k × [`Candidates::deferred`]_k.
    pub deferred: [f64; DEFERRED],
    /// Q_ii
    pub precision: f64,
    pub y: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Slot {
    pub unit: usize,
    pub count: u32,
    /// Its index among the chosen units of its block.
    pub place: usize,
    pub tiles: Range<usize>,
    pub lines: Vec<Line>,
}

/// Every candidate under one model.
#[derive(Debug, Clone)]
pub struct Candidates {
    /// d_j, and v_j less whatever d_j has borrowed; see [`LEAST_NOISE`].
    pub noise: Vec<f64>,
    pub variance: Vec<Tile>,
    /// x̃_j: for each tile of candidates, one tile per coefficient.
    pub gradients: Vec<Tile>,
    pub deferred: Vec<[Tile; DEFERRED]>,
    /// For each choice of several units, the matrix whose diagonal is v. Empty if there are none.
    pub within: Vec<Matrix>,
}

/// A stored tile of w with the deferred updates applied.
#[inline(always)]
pub fn updated<S: Simd>(
    simd: S,
    stored: &Tile,
    factors: [f64; DEFERRED],
    [older, newer]: &[Tile; DEFERRED],
) -> Tile {
    stored
        .plus_scaled(simd, factors[0], older)
        .plus_scaled(simd, factors[1], newer)
}

/// Whether taking `unit` would make Σ singular, if a drop first `freed` some of its variance under
/// each model.
pub fn is_redundant(
    problem: &Problem,
    candidates: &[Candidates],
    unit: usize,
    freed: impl Fn(usize) -> f64,
) -> bool {
    let mut models = problem.space.models.iter().zip(candidates).enumerate();
    models.any(|(index, (model, candidates))| {
        let floor = REDUNDANT * model.covariance.variance(unit);
        model.noise[unit] <= floor
            && lane(&candidates.variance, unit) + candidates.noise[unit] + freed(index) <= floor
    })
}

#[derive(Debug, Clone)]
pub struct Table<'a> {
    pub problem: &'a Problem,
    pub slots: Vec<Slot>,
    pub candidates: Vec<Candidates>,
    pub slot_of_unit: Vec<Option<u32>>,
    /// The slots of each block, by place.
    pub members: Vec<Vec<usize>>,
    /// The updates of w that are deferred now.
    pub waiting: usize,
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
                    let is_single = problem.limits.upper[space.choice_of_unit[unit]] <= 1;
                    let borrowed = if is_single {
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
                    deferred: vec![[Tile::ZERO; DEFERRED]; tiles],
                    within: grouped.iter().map(within).collect(),
                    noise,
                }
            });
        Self {
            problem,
            slots: Vec::new(),
            candidates: candidates.collect(),
            slot_of_unit: vec![None; units],
            members: vec![Vec::new(); space.blocks.len()],
            waiting: 0,
        }
    }

    pub fn slot(&self, unit: usize) -> Option<&Slot> {
        self.slot_of_unit[unit].map(|slot| &self.slots[slot as usize])
    }

    /// x̃_jk
    pub fn gradient(&self, model: usize, unit: usize, k: usize) -> f64 {
        let p = self.problem.scaled[model].coefficients();
        self.candidates[model].gradients[unit / WIDTH * p + k].0[unit % WIDTH]
    }

    /// w_ij, which is zero across blocks.
    pub fn weight(&self, model: usize, slot: &Slot, unit: usize) -> f64 {
        let (tile, at) = (unit / WIDTH, unit % WIDTH);
        if !slot.tiles.contains(&tile) {
            return 0.0;
        }
        let (line, [older, newer]) = (&slot.lines[model], &self.candidates[model].deferred[tile]);
        line.weights[tile - slot.tiles.start].0[at]
            + line.deferred[0] * older.0[at]
            + line.deferred[1] * newer.0[at]
    }

    /// Q_ik for two different slots: −w_ik m_k / d_k.
    pub fn precision_between(&self, model: usize, slot: &Slot, other: &Slot) -> f64 {
        -self.weight(model, slot, other.unit) * f64::from(other.count)
            / self.candidates[model].noise[other.unit]
    }

    /// Q_ii for `copies` of the slot's m copies, taken as one observation: φ²Q + φ(1 − φ) m / d,
    /// with φ = copies / m. Their w and y are φ times the slot's.
    pub fn precision_of_copies(&self, model: usize, slot: &Slot, copies: u32) -> f64 {
        let share = f64::from(copies) / f64::from(slot.count);
        let whole = share * share * slot.lines[model].precision;
        if copies == slot.count {
            return whole;
        }
        whole + (1.0 - share) * f64::from(copies) / self.candidates[model].noise[slot.unit]
    }

    pub fn is_redundant(&self, unit: usize) -> bool {
        is_redundant(self.problem, &self.candidates, unit, |_| 0.0)
    }
}
