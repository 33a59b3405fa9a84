//! The chosen units. Each has a *slot*, and the slots are ordered by block.
//!
//! Each quantity is one vector over the slots, so that work on all of them vectorises.

use crate::problem::Problem;
use crate::simd::WIDTH;
use std::ops::Range;

/// The units of one block, and the slots of those that are chosen.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Span {
    pub units: Range<usize>,
    pub slots: Range<usize>,
}

impl Span {
    #[inline(always)]
    pub fn tiles(&self) -> Range<usize> {
        self.units.start / WIDTH..self.units.end.div_ceil(WIDTH)
    }
}

/// The slots under one model.
#[derive(Debug, Clone)]
pub struct Chosen {
    /// d_i
    pub noise: Vec<f64>,
    /// Q_ii
    pub precision: Vec<f64>,
    /// x_i and y_i, one vector per coefficient.
    pub x: Vec<Vec<f64>>,
    pub y: Vec<Vec<f64>>,
}

impl Chosen {
    fn vectors(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let scalars = [&mut self.noise, &mut self.precision];
        scalars.into_iter().chain(&mut self.x).chain(&mut self.y)
    }
}

#[derive(Debug, Clone)]
pub struct Slots {
    pub units: Vec<usize>,
    /// m_i, a whole number.
    pub counts: Vec<f64>,
    pub models: Vec<Chosen>,
}

/// Inserts an item. At the end, where it usually goes, that needs no call to move memory.
#[inline(always)]
pub fn open<T: Copy>(items: &mut Vec<T>, index: usize, item: T) {
    if index == items.len() {
        items.push(item);
    } else {
        items.insert(index, item);
    }
}

/// Overwrites the item at `index` with the one at `last`, which is removed.
#[inline(always)]
pub fn close<T: Copy>(items: &mut Vec<T>, index: usize, last: usize) {
    items[index] = items[last];
    if last + 1 == items.len() {
        items.truncate(last);
    } else {
        items.remove(last);
    }
}

/// Q_ii for `copies` of a slot's m copies, taken as one observation: φ²Q + φ(1 − φ) m / d, with
/// φ = copies / m. Their w and y are φ times the slot's.
#[inline(always)]
pub fn precision_of_copies(precision: f64, noise: f64, share: f64, copies: f64) -> f64 {
    let within = if share < 1.0 {
        (1.0 - share) * copies / noise
    } else {
        0.0
    };
    share * share * precision + within
}

impl Slots {
    pub fn new(problem: &Problem) -> Self {
        let models = problem.scaled.iter().map(|scaled| Chosen {
            noise: Vec::new(),
            precision: Vec::new(),
            x: vec![Vec::new(); scaled.coefficients()],
            y: vec![Vec::new(); scaled.coefficients()],
        });
        Self {
            units: Vec::new(),
            counts: Vec::new(),
            models: models.collect(),
        }
    }

    /// The block of a unit, and the unit's slot if it is chosen.
    pub fn find(&self, problem: &Problem, unit: usize) -> (Span, Option<usize>) {
        let space = &problem.space;
        let block = &space.blocks[space.choices[space.choice_of_unit[unit]].block];
        let before = |end: usize| self.units.partition_point(|&other| other < end);
        let slots = before(block.units.start)..before(block.units.end);
        let place = self.units[slots.clone()].iter().position(|&u| u == unit);
        let slot = place.map(|place| slots.start + place);
        let units = block.units.clone();
        (Span { units, slots }, slot)
    }

    /// Gives a unit an empty slot at the end of its block. `noise` is its d under each model.
    pub fn open(
        &mut self,
        problem: &Problem,
        span: &mut Span,
        unit: usize,
        noise: impl Iterator<Item = f64>,
    ) -> usize {
        let slot = span.slots.end;
        self.units.insert(slot, unit);
        self.counts.insert(slot, 0.0);
        for ((chosen, scaled), noise) in self.models.iter_mut().zip(&problem.scaled).zip(noise) {
            chosen.vectors().for_each(|vector| open(vector, slot, 0.0));
            chosen.noise[slot] = noise;
            for (vector, &x) in chosen.x.iter_mut().zip(&scaled.x[unit]) {
                vector[slot] = x;
            }
        }
        span.slots.end += 1;
        slot
    }

    /// Replaces a slot by the last of its block.
    pub fn close(&mut self, span: &Span, slot: usize) {
        let last = span.slots.end - 1;
        close(&mut self.units, slot, last);
        close(&mut self.counts, slot, last);
        for vector in self.models.iter_mut().flat_map(Chosen::vectors) {
            close(vector, slot, last);
        }
    }
}
