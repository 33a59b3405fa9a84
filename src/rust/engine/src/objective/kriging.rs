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
use super::slots::{precision_of_copies, Slots};
use super::table::{Candidates, Table};
use crate::dense::add_scaled;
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
    /// For each tile, the largest 1/√V, |z|/√V and |r|/√V.
    peaks: Vec<[f64; 3]>,
    rows: Rows,
}

/// One copy of each chosen unit, as vectors over the slots.
#[derive(Debug, Clone, Default)]
struct Rows {
    /// 1/m: the copy's share of its slot's w and y.
    share: Vec<f64>,
    /// u, one vector per coefficient, and a/P, one per contrast.
    whitened: Vec<Vec<f64>>,
    slopes: Vec<Vec<f64>>,
    /// 1/P and a²/P
    inverse_precision: Vec<f64>,
    loss: Vec<f64>,
    /// |a|/P and |u|
    steepness: Vec<f64>,
    reach: Vec<f64>,
}

/// sums += values²
#[inline(always)]
fn add_squares(sums: &mut [f64], values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value * value;
    }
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
            peaks: vec![[0.0; 3]; noise.len()],
            noise,
            rows: Rows {
                whitened: vec![Vec::new(); p],
                slopes: vec![Vec::new(); q],
                ..Rows::default()
            },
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
                let reach = leverage.times(simd, &scale).times(simd, &scale);
                self.peaks[tile] = [
                    scale.largest(simd),
                    reach.largest(simd).sqrt(),
                    gain.largest(simd).sqrt(),
                ];
            }
        });
    }

    pub fn refresh_rows(&mut self, slots: &Slots, model: usize, fixed: &Fixed) {
        self.variance = fixed.variance;
        let (rows, chosen, factor) = (&mut self.rows, &slots.models[model], &fixed.factor);
        let size = slots.units.len();
        let scalars = [
            &mut rows.share,
            &mut rows.inverse_precision,
            &mut rows.loss,
            &mut rows.steepness,
            &mut rows.reach,
        ];
        for vector in scalars
            .into_iter()
            .chain(&mut rows.whitened)
            .chain(&mut rows.slopes)
        {
            vector.clear();
            vector.resize(size, 0.0);
        }
        vectorised!(|_| {
            for (share, count) in rows.share.iter_mut().zip(&slots.counts) {
                *share = count.recip();
            }
            for (k, &original) in factor.order[..factor.rank].iter().enumerate() {
                let (lower, (earlier, rest)) = (&factor.factor[k], rows.whitened.split_at_mut(k));
                let u = &mut rest[0];
                for ((u, y), share) in u.iter_mut().zip(&chosen.y[original]).zip(&rows.share) {
                    *u = y * share * lower[k];
                }
                for (earlier, entry) in earlier.iter().zip(lower) {
                    add_scaled(u, -entry * lower[k], earlier);
                }
                add_squares(&mut rows.reach, u);
                for (a, e) in rows.slopes.iter_mut().zip(fixed.contrasts.iter()) {
                    add_scaled(a, e[k], u);
                }
            }
            for a in &rows.slopes {
                add_squares(&mut rows.loss, a);
            }
            // So far `reach` is u·u, `slopes` is a and `loss` is a·a.
            let (precision, noise, share) = (
                &chosen.precision[..size],
                &chosen.noise[..size],
                &rows.share[..size],
            );
            let (inverse, loss) = (&mut rows.inverse_precision[..size], &mut rows.loss[..size]);
            let (steepness, reach) = (&mut rows.steepness[..size], &mut rows.reach[..size]);
            for i in 0..size {
                let simple = precision_of_copies(precision[i], noise[i], share[i], 1.0);
                inverse[i] = (simple - reach[i]).max(LEAST_PRECISION * simple).recip();
                steepness[i] = loss[i].sqrt() * inverse[i];
                loss[i] *= inverse[i];
                reach[i] = reach[i].sqrt();
            }
            for slopes in &mut rows.slopes {
                for (slope, inverse) in slopes.iter_mut().zip(&*inverse) {
                    *slope *= inverse;
                }
            }
        });
    }

    #[inline(always)]
    fn column(&self, tile: usize) -> (&Tile, &[Tile], &[Tile]) {
        let width = 1 + self.p + self.q;
        let (z, r) = self.columns[tile * width + 1..(tile + 1) * width].split_at(self.p);
        (&self.columns[tile * width], z, r)
    }

    /// r²/V: what adding each candidate of a tile takes off the variance.
    #[inline(always)]
    pub fn gains<S: Simd>(&self, simd: S, tile: usize) -> Tile {
        let mut gains = Tile::ZERO;
        for r in self.column(tile).2 {
            gains = gains.plus_product(simd, r, r);
        }
        gains
    }

    #[inline(always)]
    pub fn after_adding<S: Simd>(&self, simd: S, tile: usize) -> Tile {
        Tile([self.variance; WIDTH]).plus_scaled(simd, -1.0, &self.gains(simd, tile))
    }

    pub fn after_dropping(&self, slot: usize) -> f64 {
        self.variance + self.rows.loss[slot]
    }

    /// The slot that is least missed and the tile that has most to give: a good swap to try first.
    pub fn promising_swap(&self) -> Option<(usize, usize)> {
        let lower = |a: (usize, f64), b: (usize, f64)| if b.1 < a.1 { b } else { a };
        let losses = self.rows.loss.iter().copied().enumerate();
        let gains = self.peaks.iter().map(|[_, _, gain]| -gain).enumerate();
        Some((losses.reduce(lower)?.0, gains.reduce(lower)?.0))
    }

    /// The variance after swapping a slot for each candidate of a tile, where its w is `simple`.
    #[inline(always)]
    pub fn after_swapping<S: Simd>(
        &self,
        simd: S,
        slot: usize,
        tile: usize,
        simple: &Tile,
    ) -> Tile {
        let (rows, (scale, z, r)) = (&self.rows, self.column(tile));
        let mut w = simple.times(simd, scale).scaled(simd, rows.share[slot]);
        for (z, u) in z.iter().zip(&rows.whitened) {
            w = w.plus_scaled(simd, u[slot], z);
        }
        // With r and W over √V, the change is (a²/P − r (r + 2 W a/P)) / (1 + W²/P).
        let mut fall = Tile([-rows.loss[slot]; WIDTH]);
        for (r, slope) in r.iter().zip(&rows.slopes) {
            fall = fall.plus_product(simd, r, &r.plus_scaled(simd, 2.0 * slope[slot], &w));
        }
        let spread = Tile([-1.0; WIDTH]).plus_product(
            simd,
            &w,
            &w.scaled(simd, -rows.inverse_precision[slot]),
        );
        Tile([self.variance; WIDTH]).plus(simd, &fall.over(simd, &spread))
    }

    /// Turns each slot's largest |w| in a tile into a variance that no swap between the two goes
    /// below: g + a²/P − (|r| + (|w| + |u||z|) |a|/P)² / V, less a margin for rounding.
    #[inline(always)]
    pub fn swap_floors(&self, tile: usize, peaks: &mut [f64]) {
        let (rows, [scale, reach, gain], size) = (&self.rows, self.peaks[tile], peaks.len());
        let (share, loss) = (&rows.share[..size], &rows.loss[..size]);
        let (steepness, own_reach) = (&rows.steepness[..size], &rows.reach[..size]);
        for i in 0..size {
            let weight = (peaks[i] * share[i]).mul_add(scale, own_reach[i] * reach);
            let root = weight.mul_add(steepness[i], gain);
            peaks[i] = root.mul_add(-root, (self.variance + loss[i]) * (1.0 - 1e-12));
        }
    }
}
