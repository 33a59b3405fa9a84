//! A design on the move: its objective, its ledger, and the effort that it has taken.

use super::draw::Random;
use crate::control::Control;
use crate::effort;
use crate::limits::Ledger;
use crate::objective::{objective, Objective};
use crate::problem::Problem;

pub struct Walk<'a> {
    pub problem: &'a Problem,
    pub objective: Box<dyn Objective + 'a>,
    pub ledger: Ledger<'a>,
    pub control: &'a Control,
    pub random: Random,
    pub swaps: u64,
    /// The designs that were scored outside the objective.
    pub rescored: u64,
    /// False once it is known that the choices share too few parts.
    pub shares_parts: bool,
    /// The last counts in which a sweep found nothing to improve.
    pub swept: Vec<u32>,
    /// The effort after which the walk only makes its design feasible, and ends.
    pub allowance: f64,
    /// Whether a local search was left unfinished.
    pub is_cut_short: bool,
    /// The effort spent outside the objective.
    charged: f64,
}

impl<'a> Walk<'a> {
    /// The empty design.
    pub fn new(problem: &'a Problem, random: Random, control: &'a Control) -> Self {
        Self {
            problem,
            objective: objective(problem),
            ledger: Ledger::empty(&problem.limits),
            control,
            random,
            swaps: 0,
            rescored: 0,
            shares_parts: true,
            swept: Vec::new(),
            allowance: f64::INFINITY,
            is_cut_short: false,
            charged: 0.0,
        }
    }

    /// The rough nanoseconds so far. They are counted, and alike on any number of threads.
    pub fn effort(&self) -> f64 {
        self.objective.effort() + self.charged
    }

    pub fn charge(&mut self, effort: f64) {
        self.charged += effort;
    }

    /// Charges for asking the ledger about this many moves.
    pub fn charge_looks(&mut self, moves: usize) {
        self.charge(effort::moves::LOOK * moves as f64);
    }

    pub fn is_spent(&self) -> bool {
        self.effort() >= self.allowance
    }

    /// Whether a local search may take its next step. A `false` is remembered.
    pub fn may_go_on(&mut self) -> bool {
        self.is_cut_short |= self.is_spent() || self.control.should_stop();
        !self.is_cut_short
    }

    /// Once the work is told to stop only the ledger is kept up, which is enough to end on a design.
    pub fn set(&mut self, choice: usize, count: u32) -> bool {
        let accepted = self.control.should_stop() || self.objective.set_count(choice, count);
        if accepted {
            self.ledger.set(choice, count);
        }
        accepted
    }

    pub fn add(&mut self, choice: usize) -> bool {
        self.set(choice, self.ledger.counts()[choice] + 1)
    }

    pub fn drop(&mut self, choice: usize) {
        self.set(choice, self.ledger.counts()[choice] - 1);
    }

    /// Goes to these counts, leaving out any choice that would make Σ singular.
    pub fn go_to(&mut self, counts: &[u32]) {
        for (choice, &count) in counts.iter().enumerate() {
            if count < self.ledger.counts()[choice] {
                self.set(choice, count);
            }
        }
        // What must be included goes first, so that it is never the one left out.
        for required in [true, false] {
            for (choice, &count) in counts.iter().enumerate() {
                if count > self.ledger.counts()[choice]
                    && (self.ledger.limits.lower[choice] > 0) == required
                {
                    self.set(choice, count);
                }
            }
        }
    }

    /// Builds the objective afresh at these counts.
    pub fn restart_at(&mut self, counts: &[u32]) {
        if self.ledger.size() > 0 {
            self.objective.clear();
            self.ledger = Ledger::empty(self.ledger.limits);
        }
        self.go_to(counts);
    }

    /// The size to grow to; unlimited when a budget decides it.
    pub fn full_size(&self) -> u64 {
        self.ledger.limits.size.map_or(u64::MAX, u64::from)
    }

    /// The value of a design that could be returned, and otherwise infinity.
    pub fn standing(&mut self) -> f64 {
        if self.ledger.is_feasible() && !self.control.should_stop() && self.objective.is_estimable()
        {
            self.objective.value()
        } else {
            f64::INFINITY
        }
    }
}
