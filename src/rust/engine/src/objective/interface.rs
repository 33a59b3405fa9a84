//! What a search may ask of the statistics.

use crate::control::Control;
use crate::error::Result;

/// One count of `drop` replaced by one of `add`, and the value afterwards.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Swap {
    pub drop: usize,
    pub add: usize,
    pub value: f64,
}

/// The choice that a swap drops, and the one that it adds.
pub type Pair = (usize, usize);

/// Says whether the swap (drop, add) keeps to the limits.
pub type Allowed<'a> = &'a (dyn Fn(usize, usize) -> bool + Sync);

/// All that a search knows of the statistics. Scores are values after the move. While the contrast
/// is not estimable they carry a ridge, so that the lowest leads towards a design where it is.
pub trait Objective {
    fn value(&mut self) -> f64;

    fn is_estimable(&mut self) -> bool;

    /// The most additions that it can take to make the contrast estimable.
    fn unknowns(&self) -> usize;

    /// The value of any design, computed afresh; infinite if it is not estimable or Σ is singular.
    fn exact_value(&self, counts: &[u32], control: &Control) -> Result<f64>;

    /// The score of one more of each choice; infinite where it is full or makes Σ singular.
    fn additions(&mut self) -> Vec<f64>;

    /// Each chosen choice with the score of one fewer.
    fn removals(&mut self) -> Vec<(usize, f64)>;

    /// The allowed swap with the lowest score under `below`; the earliest of any that tie.
    fn best_swap(&mut self, below: f64, allowed: Allowed) -> Option<Swap> {
        self.best_swap_without(&[], below, allowed)
    }

    /// The same, but it spends no work on adding the choices that are `barred`.
    fn best_swap_without(&mut self, barred: &[usize], below: f64, allowed: Allowed)
        -> Option<Swap>;

    /// Changes a count. Returns false, and changes nothing, if Σ would become singular.
    fn set_count(&mut self, choice: usize, count: u32) -> bool;

    /// Forgets the design, and with it any rounding error gathered on the way.
    fn clear(&mut self);

    /// The candidate designs scored so far.
    fn evaluations(&self) -> u64;

    /// The work so far, in rough nanoseconds. It must not depend on the number of threads.
    fn effort(&self) -> f64;
}

/// A design whose swaps are scored one or two at a time, and are quick to make.
pub trait Rescorer {
    fn value(&self) -> f64;

    /// False if its values carry a ridge, and so can only steer.
    fn is_exact(&self) -> bool;

    /// A hash for each choice, or none at all. Two designs have equal sums of these, with wrapping,
    /// if they take each level of every term equally often.
    fn signatures(&self) -> &[u64] {
        &[]
    }

    /// Renews whatever it lets go out of date. Until the next move, no score is refused wrongly.
    fn refresh(&mut self) {}

    /// The value after one swap, or two; perhaps infinite if it is not under `ceiling`.
    fn score(&mut self, first: Pair, second: Option<Pair>, ceiling: f64) -> f64;

    fn make(&mut self, swaps: &[Pair]);

    /// The work so far, with that of building it.
    fn effort(&self) -> f64;
}

/// The best swap seen so far. The order of the offers does not matter.
#[derive(Debug, Clone, Copy)]
pub struct BestSwap {
    pub threshold: f64,
    pub swap: Option<Swap>,
}

impl BestSwap {
    pub fn below(threshold: f64) -> Self {
        Self {
            threshold,
            swap: None,
        }
    }

    pub fn is_beaten_by(&self, swap: &Swap) -> bool {
        let is_earlier = |best: Swap| (swap.drop, swap.add) < (best.drop, best.add);
        swap.value < self.threshold
            || (swap.value == self.threshold && self.swap.is_some_and(is_earlier))
    }

    pub fn take(&mut self, swap: Swap) {
        *self = Self {
            threshold: swap.value,
            swap: Some(swap),
        };
    }

    pub fn merge(mut self, other: Self) -> Self {
        if let Some(swap) = other.swap.filter(|swap| self.is_beaten_by(swap)) {
            self.take(swap);
        }
        self
    }
}
