//! Scores of moves between single units, a tile of candidates at a time.
//!
//! With M = L L', z_j = L⁻¹x̃_j, u_i = L⁻¹y_i and e = L⁻¹c, the universal-kriging quantities are
//!
//! ```text
//! V_j = v_j + d_j + z_j·z_j    r_j = e·z_j    W_ij = w_ij + u_i·z_j    P_i = Q_ii − u_i·u_i    a_i = e·u_i
//!
//! add j     g − r²/V
//! drop i    g + a²/P
//! swap      g + a²/P − (r + W a/P)² / (V + W²/P)  =  g + (a²V − r²P − 2 a r W) / (P V + W²)
//! ```
//!
//! The last form holds even at P = 0, where row i alone identifies a coefficient.

use super::fixed::Fixed;
use super::table::{Candidates, Line, Slot, Table, PARALLEL_TILES, STRIPE};
use super::{Allowed, BestSwap, Criterion, Robust, Swap};
use crate::dense::{dot, squared_norm, Matrix};
use crate::simd::{lane, to_tiles, vectorised, Tile, WIDTH};
use rayon::prelude::*;

/// The least P, relative to Q. Below it P is rounding error.
const LEAST_PRECISION: f64 = 1e-13;

/// The quantities above for one model.
#[derive(Debug, Clone)]
pub struct Kriging {
    p: usize,
    q: usize,
    weight: f64,
    variance: f64,
    noise: Vec<Tile>,
    /// For each tile of candidates: 1/√V, z/√V (p tiles), then √ρ r/√V (q tiles). All are zero
    /// for a choice that is full.
    columns: Vec<Tile>,
    /// For one copy of each slot: its share 1/m of the slot, P, u (p values), then √ρ a/P (q values).
    rows: Matrix,
}

impl Kriging {
    pub fn new(table: &Table, model: usize) -> Self {
        let scaled = &table.problem.scaled[model];
        let (p, q) = (scaled.coefficients(), scaled.contrasts.rows);
        let noise = to_tiles(&table.problem.space.models[model].noise);
        let columns = vec![Tile::ZERO; noise.len() * (1 + p + q)];
        let weight = table.problem.criterion.weights[model];
        Self {
            p,
            q,
            weight,
            variance: 0.0,
            noise,
            columns,
            rows: Matrix::zeros(0, 2 + p + q),
        }
    }

    /// `room` is 1 for a choice that can be taken again, and otherwise 0.
    pub fn refresh_columns(&mut self, candidates: &Candidates, fixed: &Fixed, room: &[Tile]) {
        let (p, root_weight) = (self.p, self.weight.sqrt());
        self.variance = fixed.variance;
        let (factor, noise) = (&fixed.factor, &self.noise);
        let tiles = self.columns.chunks_exact_mut(1 + p + self.q).enumerate();
        vectorised(
            #[inline(always)]
            || {
                for (tile, out) in tiles {
                    let (v, d) = (&candidates.variance[tile], &noise[tile]);
                    let mut variance = Tile::from_fn(|l| v.0[l].abs() + d.0[l] + 1e-280);
                    let (z, r) = out[1..].split_at_mut(p);
                    for (k, &original) in factor.order.iter().enumerate() {
                        let (lower, mut sum) =
                            (&factor.factor[k], candidates.gradients[tile * p + original]);
                        for (earlier, entry) in z[..k].iter().zip(lower) {
                            sum = sum.plus_scaled(-entry, earlier);
                        }
                        z[k] = sum.scaled(lower[k]);
                        variance = variance.plus_product(&z[k], &z[k]);
                    }
                    let scale = Tile::from_fn(|l| room[tile].0[l] / variance.0[l].sqrt());
                    for z in z.iter_mut() {
                        *z = Tile::from_fn(|l| z.0[l] * scale.0[l]);
                    }
                    for (c, r) in r.iter_mut().enumerate() {
                        let mut sum = Tile::ZERO;
                        for (z, e) in z.iter().zip(&fixed.contrasts[c]) {
                            sum = sum.plus_scaled(root_weight * e, z);
                        }
                        *r = sum;
                    }
                    out[0] = scale;
                }
            },
        );
    }

    pub fn refresh_rows(&mut self, table: &Table, model: usize, fixed: &Fixed) {
        self.variance = fixed.variance;
        self.rows.rows = table.slots.len();
        self.rows
            .values
            .resize(table.slots.len() * self.rows.columns, 0.0);
        let root_weight = self.weight.sqrt();
        for (index, slot) in table.slots.iter().enumerate() {
            let (head, rest) = self.rows[index].split_at_mut(2);
            let (u, slopes) = rest.split_at_mut(self.p);
            let share = f64::from(slot.count).recip();
            fixed.factor.whiten_into(&slot.lines[model].y, u);
            u[fixed.factor.rank..].fill(0.0);
            u.iter_mut().for_each(|u| *u *= share);
            let simple = table.precision_of_copies(model, slot, 1);
            let precision = (simple - squared_norm(u)).max(LEAST_PRECISION * simple);
            head.copy_from_slice(&[share, precision]);
            for (slope, e) in slopes.iter_mut().zip(fixed.contrasts.iter()) {
                *slope = root_weight * dot(e, u) / precision;
            }
        }
    }

    #[inline(always)]
    fn column(&self, tile: usize) -> (&Tile, &[Tile], &[Tile]) {
        let width = 1 + self.p + self.q;
        let (z, r) = self.columns[tile * width + 1..(tile + 1) * width].split_at(self.p);
        (&self.columns[tile * width], z, r)
    }

    #[inline(always)]
    fn row(&self, slot: usize) -> Row<'_> {
        let row = &self.rows[slot];
        let (u, slopes) = row[2..].split_at(self.p);
        Row {
            share: row[0],
            precision: row[1],
            u,
            slopes,
        }
    }

    pub fn after_adding(&self, unit: usize) -> f64 {
        let gain: f64 = self
            .column(unit / WIDTH)
            .2
            .iter()
            .map(|r| r.0[unit % WIDTH].powi(2))
            .sum();
        (self.variance - gain / self.weight).max(f64::MIN_POSITIVE)
    }

    pub fn after_dropping(&self, slot: usize) -> f64 {
        self.variance + self.row(slot).loss() / self.weight
    }

    /// The variance after swapping `row` for each candidate of a tile, given W/√V.
    #[inline(always)]
    fn after_swapping(&self, row: &Row, tile: usize, w: &Tile) -> Tile {
        // Dividing the last form above by P V gives (a²/P − Σ r̂ (r̂ + 2 ŵ a/P)) / (1 + ŵ²/P).
        let mut change = Tile([row.loss(); WIDTH]);
        for (r, slope) in self.column(tile).2.iter().zip(row.slopes) {
            change = change.plus_product(&r.scaled(-1.0), &r.plus_scaled(2.0 * slope, w));
        }
        let spread =
            Tile([self.weight; WIDTH]).plus_product(w, &w.scaled(self.weight / row.precision));
        Tile::from_fn(|l| self.variance + change.0[l] / spread.0[l])
    }
}

struct Row<'a> {
    share: f64,
    precision: f64,
    u: &'a [f64],
    slopes: &'a [f64],
}

impl Row<'_> {
    /// ρ a²/P
    #[inline(always)]
    fn loss(&self) -> f64 {
        squared_norm(self.slopes) * self.precision
    }

    /// W/√V for a tile, given the slot's w there if it is in the slot's block.
    #[inline(always)]
    fn weights(&self, simple: Option<&Tile>, scale: &Tile, z: &[Tile]) -> Tile {
        let mut w = match simple {
            None => Tile::ZERO,
            Some(w) if self.share == 1.0 => Tile::from_fn(|l| w.0[l] * scale.0[l]),
            Some(w) => Tile::from_fn(|l| w.0[l] * self.share * scale.0[l]),
        };
        for (z, &u) in z.iter().zip(self.u) {
            w = w.plus_scaled(u, z);
        }
        w
    }
}

/// One pass over the table that applies the deferred updates and finds the best swap.
pub struct Scan<'a> {
    pub models: &'a [Kriging],
    pub criterion: &'a Criterion,
    pub room: &'a [Tile],
    pub value: f64,
    pub allowed: Allowed<'a>,
}

impl Scan<'_> {
    pub fn run(&self, table: &mut Table, below: f64) -> Option<Swap> {
        let candidates = &table.candidates;
        let best = if table.slots.len() * self.room.len() * self.models.len() > PARALLEL_TILES {
            let part = table.slots.len().div_ceil(2 * rayon::current_num_threads());
            let parts = table.slots.par_chunks_mut(part).enumerate();
            let found =
                parts.map(|(index, slots)| self.over(slots, index * part, candidates, below));
            found.reduce(|| BestSwap::below(below), BestSwap::merge)
        } else {
            self.over(&mut table.slots, 0, candidates, below)
        };
        table.forget_deferred();
        best.swap
    }

    fn over(
        &self,
        slots: &mut [Slot],
        first: usize,
        candidates: &[Candidates],
        below: f64,
    ) -> BestSwap {
        let mut best = BestSwap::below(below);
        let loss_of = |index| {
            self.models
                .iter()
                .map(|model| model.row(index).loss())
                .sum::<f64>()
        };
        let losses: Vec<f64> = (first..first + slots.len()).map(loss_of).collect();
        let mut gains = [Tile::ZERO; STRIPE];
        vectorised(
            #[inline(always)]
            || {
                for start in (0..self.room.len()).step_by(STRIPE) {
                    let gains = &mut gains[..STRIPE.min(self.room.len() - start)];
                    for ((index, slot), loss) in (first..).zip(slots.iter_mut()).zip(&losses) {
                        for (model, line) in slot.lines.iter_mut().enumerate() {
                            let kriging = &self.models[model];
                            update_and_screen(
                                kriging,
                                index,
                                line,
                                slot.tiles.start,
                                &candidates[model],
                                start,
                                gains,
                                model == 0,
                            );
                        }
                        for (tile, gain) in (start..).zip(gains.iter()) {
                            // The margin covers rounding, so the screen never hides a winner.
                            let needed = (loss + self.value) * (1.0 - 1e-12) - best.threshold;
                            if self.criterion.robust != Robust::Mean || gain.any_at_least(needed) {
                                self.offer(slot, index, tile, &mut best);
                            }
                        }
                    }
                }
            },
        );
        best
    }

    /// Scores in full the swaps of one slot with one tile.
    #[inline(always)]
    fn offer(&self, slot: &Slot, index: usize, tile: usize, best: &mut BestSwap) {
        let mut totals = Tile::ZERO;
        for (model, line) in self.models.iter().zip(&slot.lines) {
            let (row, (scale, z, _)) = (model.row(index), model.column(tile));
            let w = row.weights(
                line.weights.get(tile.wrapping_sub(slot.tiles.start)),
                scale,
                z,
            );
            let after = model.after_swapping(&row, tile, &w);
            totals = match self.criterion.robust {
                Robust::Mean => totals.plus_scaled(model.weight, &after),
                _ => Tile::from_fn(|l| {
                    self.criterion
                        .accumulate(totals.0[l], model.weight, after.0[l])
                }),
            };
        }
        if self.criterion.robust == Robust::Mean
            && !totals.scaled(-1.0).any_at_least(-best.threshold)
        {
            return;
        }
        for (add, &total) in (tile * WIDTH..).zip(&totals.0) {
            let swap = Swap {
                drop: slot.unit,
                add,
                value: self.criterion.finish(total),
            };
            if best.is_beaten_by(&swap)
                && lane(self.room, add) > 0.0
                && add != slot.unit
                && (self.allowed)(slot.unit, add)
            {
                best.take(swap);
            }
        }
    }
}

/// Brings a stripe of one line up to date, and adds ρ (r + W a/P)²/V to `gains`. That leaves W²/P
/// out of the divisor, so it needs no division and is never less than the true gain.
#[inline(always)]
#[allow(clippy::too_many_arguments)]
fn update_and_screen(
    model: &Kriging,
    slot: usize,
    line: &mut Line,
    first: usize,
    candidates: &Candidates,
    start: usize,
    gains: &mut [Tile],
    is_first: bool,
) {
    let (row, deferred) = (model.row(slot), line.deferred);
    for (tile, gain) in (start..).zip(gains) {
        let (scale, z, r) = model.column(tile);
        let w = match line.weights.get_mut(tile.wrapping_sub(first)) {
            Some(stored) => {
                let [older, newer] = &candidates.deferred[tile];
                let current = stored
                    .plus_scaled(deferred[0], older)
                    .plus_scaled(deferred[1], newer);
                *stored = current;
                row.weights(Some(&current), scale, z)
            }
            None => row.weights(None, scale, z),
        };
        let mut total = if is_first { Tile::ZERO } else { *gain };
        for (r, &slope) in r.iter().zip(row.slopes) {
            let shifted = r.plus_scaled(slope, &w);
            total = total.plus_product(&shifted, &shifted);
        }
        *gain = total;
    }
}
