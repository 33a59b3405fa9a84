//! The swaps within quotas, each with the partners that could make an exchange of it.
//!
//! A *quota* is a sum that counts the conditions of one group. Where tight quotas cross, as when
//! each cluster takes one option and each sequence so many clusters, no single swap is allowed: one
//! that keeps a quota pushes another too far. Its partners are the swaps that push that one back.
//!
//! A swap that breaks nothing may still upset a balance that good designs keep, such as the plots
//! of each variety. Its partners are those that undo its change in the choices' signatures.

use crate::limits::{Ledger, Move};
use crate::objective::Pair;
use crate::space::labels::{Labels, Lists};

/// The choices that a quota may offer, however large the design.
const FEWEST_OFFERS: usize = 12;
/// Each of a choice's tight quotas must be refilled, so its smallest serves. Others are used too
/// if they are less than this many times as large, or if all the swaps are no more than these few.
const NEARLY_SMALLEST: f64 = 1.5;
const FEW_SWAPS: usize = 1000;

/// For each sum, the choices that might replace one of its own. Only tight quotas have any.
pub struct Offers {
    pub tight: Vec<usize>,
    choices: Vec<Vec<usize>>,
    uses_all: bool,
}

impl Offers {
    /// Offers for about `most` swaps. A large quota offers the choices with the lowest `additions`.
    pub fn new(ledger: &Ledger, most: usize, additions: impl FnOnce() -> Vec<f64>) -> Self {
        let (tight, sums) = (ledger.tight_quotas(), &ledger.limits.sums);
        let chosen = ledger.counts().iter().filter(|&&count| count > 0).count();
        let longest = FEWEST_OFFERS.max(most / chosen.max(1));
        let scores = (tight.iter().any(|&sum| sums[sum].terms.len() > longest)).then(additions);
        let (mut choices, mut swaps) = (vec![Vec::new(); sums.len()], 0);
        for &sum in &tight {
            let mut members = Vec::from_iter(sums[sum].terms.iter().map(|term| term.0));
            let taken = members.iter().filter(|&&own| ledger.counts()[own] > 0);
            swaps += taken.count() * members.len();
            if let Some(scores) = &scores {
                members.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
                members.truncate(longest);
            }
            choices[sum] = members;
        }
        Self {
            tight,
            choices,
            uses_all: swaps <= FEW_SWAPS,
        }
    }

    /// What might replace a choice.
    fn replacements<'a>(
        &'a self,
        ledger: &'a Ledger,
        choice: usize,
    ) -> impl Iterator<Item = usize> + 'a {
        let sums = ledger.limits.sums_by_variable[choice].iter().map(|t| t.0);
        let quotas = sums.filter(|&sum| !self.choices[sum].is_empty());
        let size = |sum: usize| ledger.limits.sums[sum].terms.len() as f64;
        let smallest = quotas.clone().map(size).fold(f64::INFINITY, f64::min);
        let used =
            quotas.filter(move |&sum| self.uses_all || size(sum) < NEARLY_SMALLEST * smallest);
        used.flat_map(|sum| self.choices[sum].iter().copied())
    }
}

/// Something that a swap changes, and which way: twice its number, plus 1 for downwards. The sums
/// are numbered first, and then the changes of signature.
type Push = u32;
const NO_PUSH: Push = Push::MAX;

#[derive(Clone, Copy)]
pub struct Listed {
    pub swap: Pair,
    /// Whether it keeps to the limits by itself.
    pub is_allowed: bool,
    /// What a partner must do: up to two of the things.
    needs: [Push; 2],
}

/// It is made for one design. After a move it may be out of date, so the ledger has the last word.
pub struct Partners {
    pub swaps: Vec<Listed>,
    /// The pushes of each swap, and the swaps that make each push.
    pushes: Lists<Push>,
    makers: Lists<u32>,
}

impl Partners {
    /// `signatures` may be empty.
    pub fn new(ledger: &Ledger, offers: &Offers, signatures: &[u64]) -> Self {
        let (sums, choices) = (&ledger.limits.sums, ledger.limits.choices());
        let (mut swaps, mut pushes, mut upsets) = (Vec::new(), Vec::new(), Vec::new());
        for drop in (0..choices).filter(|&choice| ledger.keeps_bounds(Move::drop(choice))) {
            for add in offers.replacements(ledger, drop) {
                if add == drop || !ledger.keeps_bounds(Move::add(add)) {
                    continue;
                }
                let (index, mut needs, mut has_fees) = (swaps.len(), [NO_PUSH; 2], false);
                ledger.effects(Move::swap(drop, add), |sum, change| {
                    let push = 2 * sum as Push + Push::from(change < 0.0);
                    pushes.extend((change != 0.0).then_some((index, push)));
                    if !(sums[sum].min..=sums[sum].max).contains(&(ledger.total(sum) + change)) {
                        needs[usize::from(needs[0] != NO_PUSH)] = push ^ 1;
                        has_fees |= sums[sum].terms.last().is_some_and(|t| t.0 >= choices);
                    }
                });
                let is_allowed = needs[0] == NO_PUSH;
                if is_allowed && !signatures.is_empty() && signatures[add] != signatures[drop] {
                    upsets.push((index, signatures[add].wrapping_sub(signatures[drop]) as i64));
                }
                swaps.push(Listed {
                    swap: (drop, add),
                    is_allowed,
                    // Opening and closing groups is the work of the compound moves.
                    needs: if has_fees { [NO_PUSH; 2] } else { needs },
                });
            }
        }
        let kinds = Labels::by_value(upsets.iter().map(|upset| upset.1.unsigned_abs()));
        for (&(index, change), kind) in upsets.iter().zip(&kinds.of) {
            let push = 2 * (sums.len() as Push + kind) + Push::from(change < 0);
            pushes.push((index, push));
            swaps[index].needs[0] = push ^ 1;
        }
        let makers = pushes
            .iter()
            .map(|&(swap, push)| (push as usize, swap as u32));
        Self {
            makers: Lists::grouped(2 * (sums.len() + kinds.count()), makers),
            pushes: Lists::grouped(swaps.len(), pushes.iter().copied()),
            swaps,
        }
    }

    /// The swaps that do what this one needs, of which [`Self::of`] keeps some.
    pub fn candidates(&self, first: usize) -> &[u32] {
        match self.swaps[first].needs[0] {
            NO_PUSH => &[],
            need => &self.makers[need as usize],
        }
    }

    /// The partners of a swap. Where each of two needs the other, only the earlier has the later.
    pub fn of(&self, first: usize) -> impl Iterator<Item = Pair> + '_ {
        let Listed {
            swap: (drop, add),
            needs,
            ..
        } = self.swaps[first];
        let makes = |swap: usize, need: Push| need == NO_PUSH || self.pushes[swap].contains(&need);
        self.candidates(first).iter().filter_map(move |&second| {
            let (second, other) = (second as usize, &self.swaps[second as usize]);
            let is_mutual =
                other.needs[0] != NO_PUSH && other.needs.iter().all(|&need| makes(first, need));
            let fits = if is_mutual {
                second > first
            } else {
                other.is_allowed
            } && makes(second, needs[1]);
            (fits && other.swap.0 != add && other.swap.1 != drop).then_some(other.swap)
        })
    }
}
