//! Best swaps: one count fewer of one choice, and one more of another.

use super::greedy::STRIDE_PARTS;
use super::walk::Walk;
use crate::effort::moves;
use crate::limits::{Move, Screen};
use crate::objective::Swap;
use crate::tolerance::{DELIVERED_IMPROVEMENT, IMPROVEMENT};

/// Swaps that may fail to deliver their score before a descent gives up.
const DISAPPOINTMENTS: usize = 20;

impl Walk<'_> {
    /// Takes the best swap while it lowers the value.
    pub fn take_swaps(&mut self) {
        let mut refused = Vec::new();
        while refused.len() < DISAPPOINTMENTS && self.may_go_on() {
            let (value, was_estimable) = (self.objective.value(), self.objective.is_estimable());
            let Some(swap) = self.best_swap(value * (1.0 - IMPROVEMENT), &refused) else {
                break;
            };
            self.drop(swap.drop);
            let added = self.add(swap.add);
            // A score close to a singular M can mislead, so the value after the move decides.
            let is_estimable = self.objective.is_estimable();
            let is_lower = is_estimable == was_estimable
                && self.objective.value() < value * (1.0 - DELIVERED_IMPROVEMENT);
            if added && (is_lower || (is_estimable && !was_estimable) || self.control.should_stop())
            {
                self.swaps += 1;
                if is_estimable && self.ledger.breaches().next().is_none() {
                    self.control.report_value(swap.value);
                    self.repeat(swap);
                }
                continue;
            }
            if added {
                self.drop(swap.add);
            }
            self.add(swap.drop);
            refused.push((swap.drop, swap.add));
        }
    }

    /// The best swap under `below` that the limits allow and that has not been `refused`.
    fn best_swap(&mut self, below: f64, refused: &[(usize, usize)]) -> Option<Swap> {
        let limits = self.ledger.limits;
        let is_size_alone = limits.size.is_some() && limits.sums.len() == 1;
        let screen = (!is_size_alone).then(|| Screen::new(&self.ledger));
        if let Some(screen) = &screen {
            self.charge_looks(limits.choices());
            self.charge(moves::REFUSAL * screen.refusals);
        }
        let ledger = &self.ledger;
        let allowed = |drop, add| {
            (screen.as_ref()).is_none_or(|screen| screen.passes(drop, add))
                && ledger.allows(Move::swap(drop, add))
                && !refused.contains(&(drop, add))
        };
        let barred = screen.as_ref().map_or(&[][..], |screen| &screen.barred);
        self.objective.best_swap_without(barred, below, &allowed)
    }

    /// Repeats a swap between large counts, twice as many times at each turn, while that helps.
    fn repeat(&mut self, Swap { drop, add, .. }: Swap) {
        let (limits, mut copies) = (self.ledger.limits, 2);
        loop {
            let (from, to) = (self.ledger.counts()[drop], self.ledger.counts()[add]);
            let most = (from - limits.lower[drop]).min(limits.upper[add] - to);
            if u64::from(from.max(to)) < 2 * STRIDE_PARTS || copies > most {
                return;
            }
            let value = self.standing();
            self.set(drop, from - copies);
            self.set(add, to + copies);
            if self.standing() >= value * (1.0 - IMPROVEMENT) {
                self.set(add, to);
                self.set(drop, from);
                return;
            }
            self.swaps += u64::from(copies);
            copies = copies.saturating_mul(2);
        }
    }
}
