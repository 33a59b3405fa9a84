//! The weights w_ij under one model: the only part of the table that grows as n × N.
//!
//! Passing over them is the largest cost of a step, so a swap does it once: taking a unit needs a
//! sum of all the rows of its block. Rank-1 updates wait, and ride on every second such pass. That
//! pass also notes each row's largest entry in each tile, from which the scan screens its swaps.

use super::slots::{close, Span};
use crate::dense::dot;
use crate::simd::{Simd, Tile, WIDTH};
use crate::vectorised;
use rayon::prelude::*;
use std::ops::Range;

/// Updates that may wait: those of two swaps. More save little, and loosen the screen.
const DEFERRED: usize = 4;
/// Passes over more tiles than this are shared among threads.
pub const PARALLEL_TILES: usize = 1 << 14;

/// One tile of candidates, with a row for each slot whose block reaches into it.
#[derive(Debug, Clone, Default)]
struct Panel {
    rows: Vec<Tile>,
    /// The largest |w| in each row.
    peaks: Vec<f64>,
}

/// w += factors × columns', within the block in hand.
#[derive(Debug, Clone)]
struct Update {
    factors: Vec<f64>,
    columns: Vec<Tile>,
}

#[derive(Debug, Clone)]
pub struct Weights {
    panels: Vec<Panel>,
    /// The slot of each panel's first row.
    first_slots: Vec<usize>,
    /// The block in hand, which every change is made to.
    span: Span,
    deferred: Vec<Update>,
    /// The columns of applied updates, kept because aligned memory is slow to allocate.
    spare: Vec<Vec<Tile>>,
}

impl Weights {
    pub fn new(tiles: usize) -> Self {
        Self {
            panels: vec![Panel::default(); tiles],
            first_slots: vec![0; tiles],
            span: Span::default(),
            deferred: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Makes this the block in hand.
    pub fn enter(&mut self, span: &Span) {
        if self.span != *span {
            self.apply_deferred();
            self.span = span.clone();
        }
    }

    /// Where the block in hand lies in one of its panels.
    #[inline(always)]
    fn rows_in_hand(&self, tile: usize) -> Range<usize> {
        let first = self.first_slots[tile];
        self.span.slots.start - first..self.span.slots.end - first
    }

    /// A row before the deferred updates.
    #[inline(always)]
    fn stored(&self, slot: usize, tile: usize) -> &Tile {
        let row = slot.wrapping_sub(self.first_slots[tile]);
        self.panels[tile].rows.get(row).unwrap_or(&Tile::ZERO)
    }

    /// The deferred updates of a tile.
    #[inline(always)]
    fn updates_of(&self, tile: usize) -> impl Iterator<Item = (&[f64], &Tile)> {
        let own = tile.wrapping_sub(self.span.tiles().start);
        self.deferred
            .iter()
            .filter_map(move |update| Some((&update.factors[..], update.columns.get(own)?)))
    }

    /// Adds a row of zeros at the end of the block in hand.
    pub fn open_row(&mut self) {
        let tiles = self.span.tiles();
        for tile in tiles.clone() {
            let at = self.rows_in_hand(tile).end;
            self.panels[tile].rows.insert(at, Tile::ZERO);
            self.panels[tile].peaks.insert(at, 0.0);
        }
        (self.first_slots[tiles.end..].iter_mut()).for_each(|first| *first += 1);
        (self.deferred.iter_mut()).for_each(|update| update.factors.push(0.0));
        self.span.slots.end += 1;
    }

    /// Replaces a row of the block in hand by the block's last.
    pub fn close_row(&mut self, slot: usize) {
        let (tiles, place) = (self.span.tiles(), slot - self.span.slots.start);
        for tile in tiles.clone() {
            let rows = self.rows_in_hand(tile);
            let panel = &mut self.panels[tile];
            close(&mut panel.rows, rows.start + place, rows.end - 1);
            close(&mut panel.peaks, rows.start + place, rows.end - 1);
        }
        (self.first_slots[tiles.end..].iter_mut()).for_each(|first| *first -= 1);
        for update in &mut self.deferred {
            update.factors.swap_remove(place);
        }
        self.span.slots.end -= 1;
    }

    /// w_ij for one slot and a tile of candidates. It is zero across blocks.
    #[inline(always)]
    pub fn tile<S: Simd>(&self, simd: S, slot: usize, tile: usize) -> Tile {
        let mut row = *self.stored(slot, tile);
        for (factors, columns) in self.updates_of(tile) {
            if let Some(&factor) = factors.get(slot.wrapping_sub(self.span.slots.start)) {
                row = row.plus_scaled(simd, factor, columns);
            }
        }
        row
    }

    /// w_ij for one slot and one unit.
    pub fn entry(&self, slot: usize, unit: usize) -> f64 {
        let (tile, at) = (unit / WIDTH, unit % WIDTH);
        let mut w = self.stored(slot, tile).0[at];
        for (factors, columns) in self.updates_of(tile) {
            if let Some(factor) = factors.get(slot.wrapping_sub(self.span.slots.start)) {
                w += factor * columns.0[at];
            }
        }
        w
    }

    /// w_ij for a unit of the block in hand and each of the block's slots.
    pub fn column(&self, unit: usize) -> Vec<f64> {
        let (tile, at) = (unit / WIDTH, unit % WIDTH);
        let rows = &self.panels[tile].rows[self.rows_in_hand(tile)];
        let mut column: Vec<f64> = rows.iter().map(|row| row.0[at]).collect();
        vectorised!(|_| {
            for (factors, columns) in self.updates_of(tile) {
                for (w, factor) in column.iter_mut().zip(factors) {
                    *w = factor.mul_add(columns.0[at], *w);
                }
            }
        });
        column
    }

    /// Writes for each slot a number that no |w_ij| in the tile exceeds.
    #[inline(always)]
    pub fn peaks_into<S: Simd>(&self, simd: S, tile: usize, out: &mut [f64]) {
        let peaks = &self.panels[tile].peaks;
        let (before, rest) = out.split_at_mut(self.first_slots[tile]);
        let (own, after) = rest.split_at_mut(peaks.len());
        for outside in [before, after] {
            if !outside.is_empty() {
                outside.fill(0.0);
            }
        }
        own.copy_from_slice(peaks);
        for (factors, columns) in self.updates_of(tile) {
            let largest = columns.abs(simd).largest(simd);
            for (peak, factor) in out[self.span.slots.start..].iter_mut().zip(factors) {
                *peak = factor.abs().mul_add(largest, *peak);
            }
        }
    }

    /// A tile for each of the block in hand, to be overwritten.
    pub fn spare_columns(&mut self) -> Vec<Tile> {
        let mut columns = self.spare.pop().unwrap_or_default();
        columns.resize(self.span.tiles().len(), Tile::ZERO);
        columns
    }

    /// w += factors × columns'
    pub fn defer(&mut self, factors: Vec<f64>, columns: Vec<Tile>) {
        if self.deferred.len() == DEFERRED {
            self.apply_deferred();
        }
        self.deferred.push(Update { factors, columns });
    }

    fn apply_deferred(&mut self) {
        if !self.deferred.is_empty() {
            let mut unused = self.spare_columns();
            self.rewrite(&vec![0.0; self.span.slots.len()], &mut unused);
            self.spare.push(unused);
        }
    }

    /// sums += Σ_i multiples_i w_i·
    pub fn add_rows(&mut self, multiples: &[f64], sums: &mut [Tile]) {
        if self.deferred.len() + 2 > DEFERRED {
            return self.rewrite(multiples, sums);
        }
        let deferred = &self.deferred;
        let shares: Vec<f64> = deferred
            .iter()
            .map(|update| dot(multiples, &update.factors))
            .collect();
        in_parts(
            &mut self.panels,
            &self.first_slots,
            &self.span,
            sums,
            |part| {
                vectorised!(|simd| {
                    for (own, rows, _, sum) in part.panels() {
                        let mut total = *sum;
                        for (update, &share) in deferred.iter().zip(&shares) {
                            total = total.plus_scaled(simd, share, &update.columns[own]);
                        }
                        for (row, &multiple) in rows.iter().zip(multiples) {
                            total = total.plus_scaled(simd, multiple, row);
                        }
                        *sum = total;
                    }
                })
            },
        );
    }

    /// [`Self::add_rows`] in a pass that also applies the deferred updates and renews the peaks.
    fn rewrite(&mut self, multiples: &[f64], sums: &mut [Tile]) {
        let deferred = &self.deferred;
        let mut factors = vec![[0.0; DEFERRED]; multiples.len()];
        for (k, update) in deferred.iter().enumerate() {
            for (row, &factor) in factors.iter_mut().zip(&update.factors) {
                row[k] = factor;
            }
        }
        in_parts(
            &mut self.panels,
            &self.first_slots,
            &self.span,
            sums,
            |part| {
                vectorised!(|simd| {
                    let mut tops = vec![simd.splat_f64s(0.0); factors.len()];
                    for (own, rows, peaks, sum) in part.panels() {
                        let mut columns = [Tile::ZERO; DEFERRED];
                        for (k, column) in columns.iter_mut().enumerate() {
                            *column = *deferred
                                .get(k)
                                .map_or(&Tile::ZERO, |update| &update.columns[own]);
                        }
                        // The rows stream by while the columns and the total stay in registers.
                        let mut total = *sum;
                        let rows = rows
                            .iter_mut()
                            .zip(&mut tops)
                            .zip(factors.iter().zip(multiples));
                        for ((row, top), (factors, &multiple)) in rows {
                            let mut current = *row;
                            for (&factor, column) in factors.iter().zip(&columns) {
                                current = current.plus_scaled(simd, factor, column);
                            }
                            *row = current;
                            *top = current.abs(simd).folded(simd);
                            total = total.plus_scaled(simd, multiple, &current);
                        }
                        *sum = total;
                        // In the loop above, this long chain of shuffles would stall the stream.
                        for (peak, &top) in peaks.iter_mut().zip(&tops) {
                            *peak = simd.reduce_max_f64s(top);
                        }
                    }
                })
            },
        );
        self.spare
            .extend(self.deferred.drain(..).map(|update| update.columns));
    }
}

/// Neighbouring panels of the block in hand, with a sum for each.
struct Part<'a> {
    /// The index of the first among the block's tiles, and the block's first slot.
    start: usize,
    first_slot: usize,
    panels: &'a mut [Panel],
    first_slots: &'a [usize],
    sums: &'a mut [Tile],
}

impl<'a> Part<'a> {
    /// Each tile's index in the block, its rows and peaks from the block's first on, and its sum.
    #[inline(always)]
    fn panels(self) -> impl Iterator<Item = (usize, &'a mut [Tile], &'a mut [f64], &'a mut Tile)> {
        let panels = self.panels.iter_mut().zip(self.sums);
        (self.start..).zip(panels).map(move |(own, (panel, sum))| {
            let first = self.first_slot - self.first_slots[own];
            (
                own,
                &mut panel.rows[first..],
                &mut panel.peaks[first..],
                sum,
            )
        })
    }
}

/// Gives `work` the panels of a block: all at once, or shared among threads if they are many.
fn in_parts(
    panels: &mut [Panel],
    first_slots: &[usize],
    span: &Span,
    sums: &mut [Tile],
    work: impl Fn(Part) + Sync,
) {
    const PART: usize = 32;
    let (panels, first_slots) = (&mut panels[span.tiles()], &first_slots[span.tiles()]);
    let first_slot = span.slots.start;
    let on_part = |(index, (panels, sums)): (usize, (&mut [Panel], &mut [Tile]))| {
        work(Part {
            start: index * PART,
            first_slot,
            panels,
            first_slots,
            sums,
        })
    };
    if span.slots.len() * panels.len() > PARALLEL_TILES {
        let parts = panels.par_chunks_mut(PART).zip(sums.par_chunks_mut(PART));
        parts.enumerate().for_each(on_part);
    } else {
        on_part((0, (panels, sums)));
    }
}
