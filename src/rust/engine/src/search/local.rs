//! Local search: best swaps, and the compound moves that costs and groups call for.
//!
//! A design is a local optimum when no swap lowers its value, nothing more fits, no promising
//! compound move ends lower once the design has been rebalanced, and no exchange helps.

use super::compound::{promising_moves, CompoundMove};
use super::walk::Walk;
use crate::tolerance::COMPOUND_IMPROVEMENT;

impl Walk<'_> {
    /// The paper's local search, which with a fixed size and no groups is [`Walk::take_swaps`].
    pub fn descend(&mut self) {
        self.sweep_shared();
        loop {
            self.rebalance();
            if self.ledger.limits.needs_regrouping() {
                while self.may_go_on() && self.try_compound_moves() {}
            }
            if !self.try_exchanges() {
                return;
            }
        }
    }

    fn rebalance(&mut self) {
        loop {
            self.take_swaps();
            let size = self.ledger.size();
            self.grow(self.full_size(), |_| true);
            if self.ledger.size() == size {
                return;
            }
        }
    }

    /// Keeps the first compound move that ends lower, and says whether there was one.
    fn try_compound_moves(&mut self) -> bool {
        let value = self.standing();
        if value.is_infinite() {
            return false;
        }
        let counts = self.ledger.counts().to_vec();
        self.charge_looks(3 * counts.len());
        for compound in promising_moves(&self.ledger, &mut *self.objective) {
            self.make(compound);
            self.make_feasible();
            if self.ledger.is_feasible() {
                self.rebalance();
            }
            if self.standing() < value * (1.0 - COMPOUND_IMPROVEMENT) {
                return true;
            }
            self.go_to(&counts);
            if !self.may_go_on() {
                break;
            }
        }
        false
    }

    fn make(&mut self, compound: CompoundMove) {
        let limits = self.ledger.limits;
        match compound {
            CompoundMove::Close { indicator, opening } => {
                for &choice in &limits.indicators[indicator] {
                    self.set(choice, 0);
                }
                if let Some(choice) = opening {
                    self.add(choice);
                }
                let is_elsewhere =
                    |choice: usize| !limits.indicators_by_choice[choice].contains(&indicator);
                self.grow(self.full_size(), is_elsewhere);
            }
            CompoundMove::Force { choice } => {
                self.add(choice);
                self.shed(u64::MAX, |other| other != choice);
            }
            CompoundMove::Trade { choice } => {
                self.drop(choice);
                self.grow(self.full_size(), |other| other != choice);
            }
        }
    }
}
