//! The best swap between single units, from the same pass that brings the table up to date.
//!
//! As a tile of w is updated its largest entry is noted. That bounds every score in the tile, and
//! only the few tiles that could hold a better swap than the best so far are scored lane by lane.

use super::kriging::Kriging;
use super::table::{is_redundant, updated, Candidates, Slot, Table, PARALLEL_TILES};
use super::{Allowed, BestSwap, Swap};
use crate::problem::Problem;
use crate::simd::{lane, Simd, Tile, WIDTH};
use crate::vectorised;
use rayon::prelude::*;

/// Stripes per band: enough for each row to stream from memory, and few enough for the deferred
/// updates to stay in cache.
const BAND: usize = 16;

pub struct Scan<'a> {
    pub models: &'a [Kriging],
    pub problem: &'a Problem,
    pub room: &'a [Tile],
    pub allowed: Allowed<'a>,
}

impl Scan<'_> {
    pub fn run(&self, table: &mut Table, below: f64) -> Option<Swap> {
        let candidates = &table.candidates;
        let best = if table.slots.len() * self.room.len() * self.models.len() > PARALLEL_TILES {
            let part = table.slots.len().div_ceil(rayon::current_num_threads());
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

    /// Goes band by band. A stripe is [`WIDTH`] tiles of one slot, screened together.
    fn over(
        &self,
        slots: &mut [Slot],
        first: usize,
        candidates: &[Candidates],
        below: f64,
    ) -> BestSwap {
        let (mut best, criterion) = (BestSwap::below(below), &self.problem.criterion);
        // The slot that is least missed goes first: its swaps set a bar that few tiles can reach.
        let loss = |index: &usize| self.models[0].after_dropping(first + index);
        let cheapest = (0..slots.len())
            .min_by(|a, b| loss(a).total_cmp(&loss(b)))
            .unwrap_or(0);
        let stripes = self.room.len().div_ceil(WIDTH);
        vectorised!(|simd| {
            for band in (0..stripes).step_by(BAND) {
                for index in (cheapest..slots.len()).chain(0..cheapest) {
                    for stripe in band..stripes.min(band + BAND) {
                        let slot = &mut slots[index];
                        let mut floors = Tile::ZERO;
                        for (model, kriging) in self.models.iter().enumerate() {
                            let largest =
                                update_stripe(simd, slot, model, &candidates[model], stripe);
                            let floor = kriging.swap_floor(simd, first + index, stripe, &largest);
                            floors = criterion.accumulate_tile(simd, model, &floors, &floor);
                        }
                        let mut bar = criterion.total_of(best.threshold);
                        if floors.smallest(simd) > bar {
                            continue;
                        }
                        for (tile, &floor) in (stripe * WIDTH..self.room.len()).zip(&floors.0) {
                            if floor <= bar {
                                self.offer(simd, candidates, slot, first + index, tile, &mut best);
                                bar = criterion.total_of(best.threshold);
                            }
                        }
                    }
                }
            }
        });
        best
    }

    /// Scores in full the swaps of one slot with one tile.
    #[inline(always)]
    fn offer<S: Simd>(
        &self,
        simd: S,
        candidates: &[Candidates],
        slot: &Slot,
        index: usize,
        tile: usize,
        best: &mut BestSwap,
    ) {
        let mut totals = Tile::ZERO;
        for (model, line) in slot.lines.iter().enumerate() {
            let simple = line.weights.get(tile.wrapping_sub(slot.tiles.start));
            let after = self.models[model].after_swapping(simd, index, tile, simple);
            totals = self
                .problem
                .criterion
                .accumulate_tile(simd, model, &totals, &after);
        }
        let bar = self.problem.criterion.total_of(best.threshold);
        if totals.smallest(simd) > bar {
            return;
        }
        for (add, &total) in (tile * WIDTH..)
            .zip(&totals.0)
            .filter(|(_, &total)| total <= bar)
        {
            let swap = Swap {
                drop: slot.unit,
                add,
                value: self.problem.criterion.finish(total),
            };
            // Dropping the slot gives the candidate back up to w²/Q of its variance.
            let freed = |model: usize| {
                let line = &slot.lines[model];
                let w = line
                    .weights
                    .get(tile.wrapping_sub(slot.tiles.start))
                    .map_or(0.0, |w| w.0[add % WIDTH]);
                if slot.count == 1 {
                    w * w / line.precision
                } else {
                    0.0
                }
            };
            if best.is_beaten_by(&swap)
                && lane(self.room, add) > 0.0
                && add != slot.unit
                && (self.allowed)(slot.unit, add)
                && !is_redundant(self.problem, candidates, add, freed)
            {
                best.take(swap);
            }
        }
    }
}

/// Applies the deferred updates to one stripe of a slot, and returns the largest |w| in each tile.
#[inline(always)]
fn update_stripe<S: Simd>(
    simd: S,
    slot: &mut Slot,
    model: usize,
    candidates: &Candidates,
    stripe: usize,
) -> Tile {
    let (start, line, mut largest) = (stripe * WIDTH, &mut slot.lines[model], Tile::ZERO);
    let own = start.max(slot.tiles.start)..(start + WIDTH).min(slot.tiles.end);
    if own.is_empty() {
        return largest;
    }
    let (stored, factors) = (
        &mut line.weights[own.start - slot.tiles.start..own.end - slot.tiles.start],
        line.deferred,
    );

    let updates = stored.iter_mut().zip(&candidates.deferred[own.clone()]);
    for ((stored, deferred), largest) in updates.zip(&mut largest.0[own.start - start..]) {
        let current = updated(simd, stored, factors, deferred);
        *stored = current;
        *largest = current.abs(simd).largest(simd);
    }
    largest
}
