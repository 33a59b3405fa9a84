//! Swaps in the order of their promise: the score of the removal plus that of the addition.
//!
//! That is the order of their values, but for how the two steps interact. So a scan ends soon after
//! it finds a gain, and otherwise when it has seen every swap or spent its effort.

use crate::effort::{allowed::RECOMPUTED_SWAPS, moves::recomputed::PASSING};
use crate::objective::interface::{Allowed, BestSwap, Swap};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The fewest swaps that a scan scores.
const SHORTLIST: usize = 12;

pub trait Moves {
    /// The score of a swap; perhaps infinite if it is above `ceiling`.
    fn after_swapping(&mut self, drop: usize, add: usize, ceiling: f64) -> f64;

    /// Adds to the effort, and returns all of it so far.
    fn charge(&mut self, effort: f64) -> f64;
}

/// `drops` and `adds` hold choices with the scores of those steps alone.
pub fn best_swap(
    moves: &mut impl Moves,
    mut drops: Vec<(usize, f64)>,
    mut adds: Vec<(usize, f64)>,
    below: f64,
    allowed: Allowed,
) -> Option<Swap> {
    for steps in [&mut drops, &mut adds] {
        steps.sort_by(|a, b| a.1.total_cmp(&b.1));
    }
    // Positive doubles are ordered as their bits are.
    let entry = |i: usize, j: usize| Some(Reverse(((drops[i].1 + adds.get(j)?.1).to_bits(), i, j)));
    let mut waiting: BinaryHeap<_> = (0..drops.len()).filter_map(|i| entry(i, 0)).collect();
    let end = moves.charge(PASSING * (drops.len() + adds.len()) as f64) + RECOMPUTED_SWAPS;
    let (mut best, mut scored) = (BestSwap::below(below), 0);
    while let Some(Reverse((_, i, j))) = waiting.pop() {
        let is_spent = moves.charge(PASSING) > end;
        if scored >= SHORTLIST && (best.swap.is_some() || is_spent) {
            break;
        }
        waiting.extend(entry(i, j + 1));
        let (drop, add) = (drops[i].0, adds[j].0);
        if drop != add && allowed(drop, add) {
            let value = moves.after_swapping(drop, add, best.threshold);
            let swap = Swap { drop, add, value };
            if best.is_beaten_by(&swap) {
                best.take(swap);
            }
            scored += 1;
        }
    }
    best.swap
}
