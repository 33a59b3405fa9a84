//! Taking and dropping units: each is one rank-1 update of the table.

use super::table::{updated, Line, Slot, Table, DEFERRED, PARALLEL_TILES};
use crate::dense::add_scaled;
use crate::simd::{lane, to_tiles, Tile, WIDTH};
use crate::vectorised;
use rayon::prelude::*;
use std::ops::Range;

/// w −= ω c'/s, Q_ii += ω_i²/s, y −= ω ξ'/s, v −= c²/s and x̃ −= c ξ'/s, within one block.
struct Pivot {
    omega: Vec<f64>,
    c: Vec<Tile>,
    xi: Vec<f64>,
    s: f64,
}

impl Table<'_> {
    /// Takes `copies` more of `unit`, which must not be redundant.
    pub fn take(&mut self, unit: usize, copies: u32) {
        let space = &self.problem.space;
        let block = space.choices[space.choice_of_unit[unit]].block;
        if self.waiting == DEFERRED {
            self.apply_deferred();
        }
        let slot = self.slot_of_unit[unit]
            .map_or_else(|| self.open_slot(unit, block), |slot| slot as usize);
        for model in 0..self.candidates.len() {
            let mut omega: Vec<f64> = self.members[block]
                .iter()
                .map(|&i| self.weight(model, &self.slots[i], unit))
                .collect();
            let mut c = self.conditional_covariances(model, unit, block);
            let candidates = &self.candidates[model];
            // Among chosen units c_k = w_kj d_k / m_k. Q is read from these entries by dividing by d,
            // which would magnify, move after move, the cancellation in computing them from K.
            let offset = self.slots[slot].tiles.start * WIDTH;
            for (other, w) in self.members[block]
                .iter()
                .map(|&other| &self.slots[other])
                .zip(&omega)
            {
                let at = other.unit - offset;
                c[at / WIDTH].0[at % WIDTH] = match other.count {
                    0 => lane(&candidates.variance, unit),
                    count => w * candidates.noise[other.unit] / f64::from(count),
                };
            }
            omega[self.slots[slot].place] -= 1.0;
            let xi = (0..self.problem.scaled[model].coefficients())
                .map(|k| self.gradient(model, unit, k))
                .collect();
            let s = lane(&c, unit - offset) + candidates.noise[unit] / f64::from(copies);
            self.pivot(model, block, &Pivot { omega, c, xi, s });
        }
        self.slots[slot].count += copies;
        self.waiting += 1;
    }

    /// Drops `copies` of `unit`, which has at least that many.
    pub fn release(&mut self, unit: usize, copies: u32) {
        let space = &self.problem.space;
        let block = space.choices[space.choice_of_unit[unit]].block;
        let Some(index) = self.slot_of_unit[unit].map(|slot| slot as usize) else {
            return;
        };
        if self.waiting == DEFERRED {
            self.apply_deferred();
        }
        for model in 0..self.candidates.len() {
            let slot = &self.slots[index];
            let (line, share) = (
                &slot.lines[model],
                f64::from(copies) / f64::from(slot.count),
            );
            let mut c = Vec::with_capacity(slot.tiles.len());
            vectorised!(|simd| {
                for tile in slot.tiles.clone() {
                    c.push(
                        updated(
                            simd,
                            &line.weights[tile - slot.tiles.start],
                            line.deferred,
                            &self.candidates[model].deferred[tile],
                        )
                        .scaled(simd, share),
                    );
                }
            });
            let precision = |&other: &usize| {
                if other == index {
                    line.precision
                } else {
                    self.precision_between(model, &self.slots[other], slot)
                }
            };
            let pivot = Pivot {
                omega: self.members[block]
                    .iter()
                    .map(|other| -share * precision(other))
                    .collect(),
                c,
                xi: line.y.iter().map(|y| share * y).collect(),
                s: -self.precision_of_copies(model, slot, copies),
            };
            self.pivot(model, block, &pivot);
        }
        self.waiting += 1;
        self.slots[index].count -= copies;
        if self.slots[index].count == 0 {
            self.close_slot(index, block);
        }
    }

    fn tiles_of(&self, block: usize) -> Range<usize> {
        let units = &self.problem.space.blocks[block].units;
        units.start / WIDTH..units.end.div_ceil(WIDTH)
    }

    fn open_slot(&mut self, unit: usize, block: usize) -> usize {
        let (index, place, tiles) = (
            self.slots.len(),
            self.members[block].len(),
            self.tiles_of(block),
        );
        let lines = self.problem.scaled.iter().map(|scaled| Line {
            weights: vec![Tile::ZERO; tiles.len()],
            deferred: [0.0; DEFERRED],
            precision: 0.0,
            y: vec![0.0; scaled.coefficients()],
        });
        self.slots.push(Slot {
            unit,
            count: 0,
            place,
            lines: lines.collect(),
            tiles,
        });
        self.members[block].push(index);
        self.slot_of_unit[unit] = Some(index as u32);
        index
    }

    fn close_slot(&mut self, index: usize, block: usize) {
        let place = self.slots[index].place;
        self.members[block].swap_remove(place);
        if let Some(&moved) = self.members[block].get(place) {
            self.slots[moved].place = place;
        }
        self.slot_of_unit[self.slots.swap_remove(index).unit] = None;
        if let Some(moved) = self.slots.get(index) {
            let space = &self.problem.space;
            self.slot_of_unit[moved.unit] = Some(index as u32);
            self.members[space.choices[space.choice_of_unit[moved.unit]].block][moved.place] =
                index;
        }
    }

    /// c_k = K_jk − Σ_i K_ji w_ik for j = `unit` and every k in its block.
    fn conditional_covariances(&self, model: usize, unit: usize, block: usize) -> Vec<Tile> {
        let (units, tiles) = (
            &self.problem.space.blocks[block].units,
            self.tiles_of(block),
        );
        let offset = tiles.start * WIDTH;
        let mut column = vec![0.0; units.end - offset];
        self.problem.space.models[model].covariance.column(
            unit,
            units.start,
            &mut column[units.start - offset..],
        );
        let mut deferred = [0.0; DEFERRED];
        let mut rows: Vec<(f64, &[Tile])> = Vec::with_capacity(self.members[block].len());
        for slot in self.members[block].iter().map(|&slot| &self.slots[slot]) {
            let (factor, line) = (-column[slot.unit - offset], &slot.lines[model]);
            add_scaled(&mut deferred, factor, &line.deferred);
            rows.push((factor, &line.weights));
        }
        let mut c = to_tiles(&column);
        let updates = &self.candidates[model].deferred[tiles.clone()];
        let subtract = |first: usize, part: &mut [Tile]| {
            vectorised!(|simd| {
                for (sum, update) in part.iter_mut().zip(&updates[first..]) {
                    *sum = updated(simd, sum, deferred, update);
                }
                // A few rows at a time: the sum stays in registers and each row streams.
                for batch in rows.chunks(4) {
                    for (index, sum) in part.iter_mut().enumerate() {
                        let mut total = *sum;
                        for (factor, row) in batch {
                            total = total.plus_scaled(simd, *factor, &row[first + index]);
                        }
                        *sum = total;
                    }
                }
            });
        };
        const PART: usize = 128;
        if rows.len() * tiles.len() > PARALLEL_TILES {
            c.par_chunks_mut(PART)
                .enumerate()
                .for_each(|(index, part)| subtract(index * PART, part));
        } else {
            subtract(0, &mut c);
        }
        c
    }

    fn pivot(&mut self, model: usize, block: usize, Pivot { omega, c, xi, s }: &Pivot) {
        let (first, waiting, scale) = (self.tiles_of(block).start, self.waiting, s.recip());
        let (candidates, slots) = (&mut self.candidates[model], &mut self.slots);
        let members = &self.members[block];
        vectorised!(|simd| {
            for (&slot, &own) in members.iter().zip(omega) {
                let line = &mut slots[slot].lines[model];
                line.deferred[waiting] = -own * scale;
                line.precision += own * own * scale;
                add_scaled(&mut line.y, -own * scale, xi);
            }
            for (tile, c) in (first..).zip(c) {
                candidates.deferred[tile][waiting] = *c;
                candidates.variance[tile] =
                    candidates.variance[tile].plus_product(simd, c, &c.scaled(simd, -scale));
                for (gradient, xi) in candidates.gradients[tile * xi.len()..].iter_mut().zip(xi) {
                    *gradient = gradient.plus_scaled(simd, -xi * scale, c);
                }
            }
        });
        let space = &self.problem.space;
        let choices = space.blocks[block].choices.clone();
        for (within, choice) in candidates
            .within
            .iter_mut()
            .skip(choices.start)
            .zip(&space.choices[choices])
        {
            let part: Vec<f64> = choice
                .units
                .clone()
                .map(|unit| lane(c, unit - first * WIDTH))
                .collect();
            for (i, own) in part.iter().enumerate() {
                add_scaled(&mut within[i], -own * scale, &part);
            }
        }
    }

    fn apply_deferred(&mut self) {
        let candidates = &self.candidates;
        let update = |slot: &mut Slot| {
            for (line, candidates) in slot.lines.iter_mut().zip(candidates) {
                if line.deferred != [0.0; DEFERRED] {
                    vectorised!(|simd| {
                        for (stored, update) in line
                            .weights
                            .iter_mut()
                            .zip(&candidates.deferred[slot.tiles.clone()])
                        {
                            *stored = updated(simd, stored, line.deferred, update);
                        }
                    });
                }
            }
        };
        if self
            .slots
            .iter()
            .map(|slot| slot.tiles.len())
            .sum::<usize>()
            > PARALLEL_TILES
        {
            self.slots.par_iter_mut().for_each(update);
        } else {
            self.slots.iter_mut().for_each(update);
        }
        self.forget_deferred();
    }

    /// Records that every line has taken in its deferred updates.
    pub fn forget_deferred(&mut self) {
        let lines = self.slots.iter_mut().flat_map(|slot| &mut slot.lines);
        lines.for_each(|line| line.deferred = [0.0; DEFERRED]);
        self.waiting = 0;
    }
}
