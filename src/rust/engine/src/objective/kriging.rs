//! Scores of moves between single units under one model, a tile of candidates at a time.
//!
//! With M = L L', z_j = L⁻¹x̃_j, u_i = L⁻¹y_i and e = L⁻¹c, the universal-kriging quantities are
//!
//! ```text
//! V_j = v_j + d_j + z_j·z_j      r_j = e·z_j      W_ij = w_ij + u_i·z_j
//! P_i = Q_ii − u_i·u_i           a_i = e·u_i
//!
//! add j     g − r²/V
//! drop i    g + a²/P
//! swap      g + a²/P − (r + W a/P)² / (V + W²/P)  =  g + (a²V − r²P − 2 a r W) / (P V + W²)
//! ```
//!
//! The last form stays accurate as P → 0, where row i alone identifies a coefficient.

use super::fixed::Fixed;
use super::table::{Candidates, Table};
use crate::dense::{dot, squared_norm};
use crate::simd::{to_tiles, Simd, Tile, WIDTH};
use crate::vectorised;

/// The least P, relative to Q. Below it P is rounding error.
const LEAST_PRECISION: f64 = 1e-14;

#[derive(Debug, Clone)]
pub struct Kriging {
    p: usize,
    q: usize,
    variance: f64,
    noise: Vec<Tile>,
    /// For each tile of candidates: 1/√V, z/√V (p tiles), then r/√V (a tile per contrast). All are
    /// zero for a choice that is full.
    columns: Vec<Tile>,
    /// For each stripe of [`WIDTH`] tiles, the largest 1/√V, |z|/√V and |r|/√V in each tile.
    peaks: Vec<[Tile; 3]>,
    rows: Vec<Row>,
    /// For each slot: u, then a/P for each contrast.
    row_vectors: Vec<f64>,
}

/// One copy of a chosen unit.
#[derive(Debug, Clone, Copy)]
struct Row {
    /// 1/m: its share of the slot's w.
    share: f64,
    precision: f64,
    /// |u|, |a|/P and a²/P
    reach: f64,
    slope: f64,
    loss: f64,
}

impl Kriging {
    pub fn new(table: &Table, model: usize) -> Self {
        let scaled = &table.problem.scaled[model];
        let (p, q) = (scaled.coefficients(), scaled.contrasts.rows);
        let noise = to_tiles(&table.candidates[model].noise);
        Self {
            p,
            q,
            variance: 0.0,
            columns: vec![Tile::ZERO; noise.len() * (1 + p + q)],
            peaks: vec![[Tile::ZERO; 3]; noise.len().div_ceil(WIDTH)],
            noise,
            rows: Vec::new(),
            row_vectors: Vec::new(),
        }
    }

    /// `room` is 1 for a choice that can be taken again, and otherwise 0.
    pub fn refresh_columns(&mut self, candidates: &Candidates, fixed: &Fixed, room: &[Tile]) {
        let (p, factor) = (self.p, &fixed.factor);
        self.variance = fixed.variance;
        vectorised!(|simd| {
            for (tile, out) in self.columns.chunks_exact_mut(1 + p + self.q).enumerate() {
                let (z, r) = out[1..].split_at_mut(p);
                // The small constant keeps V positive in the lanes that pad the last tile.
                let mut leverage = Tile([1e-280; WIDTH]);
                for (k, &original) in factor.order.iter().enumerate() {
                    let (lower, mut sum) =
                        (&factor.factor[k], candidates.gradients[tile * p + original]);
                    for (earlier, entry) in z[..k].iter().zip(lower) {
                        sum = sum.plus_scaled(simd, -entry, earlier);
                    }
                    sum = sum.scaled(simd, lower[k]);
                    leverage = leverage.plus_product(simd, &sum, &sum);
                    z[k] = sum;
                }
                let variance = candidates.variance[tile]
                    .plus(simd, &self.noise[tile])
                    .abs(simd)
                    .plus(simd, &leverage);
                let scale = room[tile].over(simd, &variance.sqrt(simd));
                for z in z.iter_mut() {
                    *z = z.times(simd, &scale);
                }
                let mut gain = Tile::ZERO;
                for (c, r) in r.iter_mut().enumerate() {
                    let mut sum = Tile::ZERO;
                    for (z, &e) in z.iter().zip(&fixed.contrasts[c]) {
                        sum = sum.plus_scaled(simd, e, z);
                    }
                    gain = gain.plus_product(simd, &sum, &sum);
                    *r = sum;
                }
                out[0] = scale;
                let [scales, reaches, gains] = &mut self.peaks[tile / WIDTH];
                scales.0[tile % WIDTH] = scale.largest(simd);
                reaches.0[tile % WIDTH] = leverage
                    .times(simd, &scale)
                    .times(simd, &scale)
                    .largest(simd)
                    .sqrt();
                gains.0[tile % WIDTH] = gain.largest(simd).sqrt();
            }
        });
    }

    pub fn refresh_rows(&mut self, table: &Table, model: usize, fixed: &Fixed) {
        self.variance = fixed.variance;
        self.rows.clear();
        self.row_vectors
            .resize(table.slots.len() * (self.p + self.q), 0.0);
        for (slot, vectors) in table
            .slots
            .iter()
            .zip(self.row_vectors.chunks_exact_mut(self.p + self.q))
        {
            let (u, slopes) = vectors.split_at_mut(self.p);
            let share = f64::from(slot.count).recip();
            fixed.factor.whiten_into(&slot.lines[model].y, u);
            for (k, u) in u.iter_mut().enumerate() {
                *u *= if k < fixed.factor.rank { share } else { 0.0 };
            }
            let (simple, leverage) = (table.precision_of_copies(model, slot, 1), squared_norm(u));
            let precision = (simple - leverage).max(LEAST_PRECISION * simple);
            for (slope, e) in slopes.iter_mut().zip(fixed.contrasts.iter()) {
                *slope = dot(e, u) / precision;
            }
            let steepness = squared_norm(slopes);
            self.rows.push(Row {
                share,
                precision,
                reach: leverage.sqrt(),
                slope: steepness.sqrt(),
                loss: steepness * precision,
            });
        }
    }

    #[inline(always)]
    fn column(&self, tile: usize) -> (&Tile, &[Tile], &[Tile]) {
        let width = 1 + self.p + self.q;
        let (z, r) = self.columns[tile * width + 1..(tile + 1) * width].split_at(self.p);
        (&self.columns[tile * width], z, r)
    }

    #[inline(always)]
    pub fn after_adding<S: Simd>(&self, simd: S, tile: usize) -> Tile {
        let mut after = Tile([self.variance; WIDTH]);
        for r in self.column(tile).2 {
            after = after.plus_product(simd, r, &r.scaled(simd, -1.0));
        }
        after
    }

    pub fn after_dropping(&self, slot: usize) -> f64 {
        self.variance + self.rows[slot].loss
    }

    /// The variance after swapping a slot for each candidate of a tile. `simple` is the slot's w
    /// there, if the tile is in its block.
    #[inline(always)]
    pub fn after_swapping<S: Simd>(
        &self,
        simd: S,
        slot: usize,
        tile: usize,
        simple: Option<&Tile>,
    ) -> Tile {
        let (row, (scale, z, r)) = (&self.rows[slot], self.column(tile));
        let (u, slopes) =
            self.row_vectors[slot * (self.p + self.q)..][..self.p + self.q].split_at(self.p);
        let mut w = simple
            .unwrap_or(&Tile::ZERO)
            .times(simd, scale)
            .scaled(simd, row.share);
        for (z, &u) in z.iter().zip(u) {
            w = w.plus_scaled(simd, u, z);
        }
        // With r and W over √V, the change is (a²/P − r (r + 2 W a/P)) / (1 + W²/P).
        let mut fall = Tile([-row.loss; WIDTH]);
        for (r, slope) in r.iter().zip(slopes) {
            fall = fall.plus_product(simd, r, &r.plus_scaled(simd, 2.0 * slope, &w));
        }
        let spread =
            Tile([-1.0; WIDTH]).plus_product(simd, &w, &w.scaled(simd, -row.precision.recip()));
        Tile([self.variance; WIDTH]).plus(simd, &fall.over(simd, &spread))
    }

    /// For each tile of a stripe, a variance that no swap of this slot into it goes below, given
    /// the largest |w| in each: g + a²/P − (|r| + (|w| + |u||z|) |a|/P)² / V, less a margin for
    /// rounding.
    #[inline(always)]
    pub fn swap_floor<S: Simd>(&self, simd: S, slot: usize, stripe: usize, largest: &Tile) -> Tile {
        let (row, [scales, reaches, gains]) = (&self.rows[slot], &self.peaks[stripe]);
        let root = gains
            .plus_scaled(simd, row.slope * row.share, &largest.times(simd, scales))
            .plus_scaled(simd, row.slope * row.reach, reaches);
        Tile([self.after_dropping(slot) * (1.0 - 1e-12); WIDTH]).plus_product(
            simd,
            &root,
            &root.scaled(simd, -1.0),
        )
    }
}
