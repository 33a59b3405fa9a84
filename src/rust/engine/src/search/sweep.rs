//! Sweeps: passes over the swaps within quotas and their exchanges, which keep moves as they go.
//!
//! They work on a [`Rescorer`] and a copy of the ledger, and leave the objective where it is.

use super::draw::Random;
use super::partners::{Offers, Partners};
use crate::effort::moves;
use crate::limits::{Ledger, Move};
use crate::objective::{Pair, Rescorer};
use crate::tolerance::COMPOUND_IMPROVEMENT;
use rand::seq::SliceRandom;
use rand::Rng;

/// The swaps that are tried between looks at the allowance and the clock.
const BETWEEN_LOOKS: usize = 256;

pub struct Sweep<'a> {
    pub rescorer: Box<dyn Rescorer + 'a>,
    ledger: Ledger<'a>,
    pub offers: Offers,
    /// The lowest value so far, and its counts.
    pub lowest: f64,
    pub best: Vec<u32>,
    pub evaluations: u64,
    pub swaps: u64,
    looking: f64,
}

/// The moves that a pass kept.
#[derive(Default)]
pub struct Kept {
    pub downhill: usize,
    pub uphill: usize,
}

impl<'a> Sweep<'a> {
    /// The ledger's design must be feasible, and be that of the rescorer.
    pub fn new(rescorer: Box<dyn Rescorer + 'a>, ledger: Ledger<'a>, offers: Offers) -> Self {
        Self {
            lowest: rescorer.value(),
            best: ledger.counts().to_vec(),
            rescorer,
            ledger,
            offers,
            evaluations: 0,
            swaps: 0,
            looking: 0.0,
        }
    }

    pub fn effort(&self) -> f64 {
        self.rescorer.effort() + self.looking
    }

    /// Tries each swap in random order, alone or with its best partner. A move that raises the
    /// value by a share δ is kept with chance exp(−δ / `temperature`). It ends early if the effort
    /// so far `is_enough`.
    pub fn pass(
        &mut self,
        temperature: f64,
        random: &mut Random,
        is_enough: &dyn Fn(f64) -> bool,
    ) -> Kept {
        self.rescorer.refresh();
        let partners = Partners::new(&self.ledger, &self.offers, self.rescorer.signatures());
        self.looking += moves::listing(partners.swaps.len() as f64, self.best.len() as f64);
        let mut order = Vec::from_iter(0..partners.swaps.len());
        order.shuffle(random);
        let (mut kept, mut value) = (Kept::default(), self.rescorer.value());
        for (tried, first) in order.into_iter().enumerate() {
            if tried % BETWEEN_LOOKS == 0 && is_enough(self.effort()) {
                break;
            }
            let mut rise = -COMPOUND_IMPROVEMENT;
            if temperature > 0.0 {
                rise -= temperature * libm::log(1.0 - random.random::<f64>());
            }
            let Some(swaps) = self.best_move(&partners, first, value, value * (1.0 + rise)) else {
                continue;
            };
            self.rescorer.make(&swaps);
            (swaps.iter()).for_each(|&(drop, add)| self.ledger.apply(Move::swap(drop, add)));
            self.swaps += swaps.len() as u64;
            let before = std::mem::replace(&mut value, self.rescorer.value());
            kept.downhill += usize::from(value < before);
            kept.uphill += usize::from(value > before);
            if value < self.lowest {
                self.lowest = value;
                self.best.copy_from_slice(self.ledger.counts());
            }
        }
        kept
    }

    /// The lowest feasible move under `ceiling` that begins with this swap and changes the `value`.
    fn best_move(
        &mut self,
        partners: &Partners,
        first: usize,
        value: f64,
        mut ceiling: f64,
    ) -> Option<Vec<Pair>> {
        let listed = partners.swaps[first];
        let is_open =
            |ledger: &Ledger, (drop, add): Pair| ledger.keeps_bounds(Move::swap(drop, add));
        if !is_open(&self.ledger, listed.swap) {
            return None;
        }
        self.looking += moves::REFUSAL * partners.candidates(first).len() as f64;
        let alone = listed.is_allowed.then_some(None);
        let mut best = None;
        for second in alone.into_iter().chain(partners.of(first).map(Some)) {
            if second.is_some_and(|swap| !is_open(&self.ledger, swap)) {
                continue;
            }
            self.evaluations += 1;
            let score = self.rescorer.score(listed.swap, second, ceiling);
            if score < ceiling && (score - value).abs() > COMPOUND_IMPROVEMENT * value {
                let swaps = Vec::from_iter(std::iter::once(listed.swap).chain(second));
                self.looking += moves::trying(self.ledger.limits.sums.len() as f64);
                if self.ledger.allows_together(&swaps) {
                    (best, ceiling) = (Some(swaps), score);
                }
            }
        }
        best
    }
}
