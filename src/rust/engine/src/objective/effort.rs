//! The effort of each operation on the table: its sizes, put into [`table`] for each model.

use super::table::Table;
use crate::effort::moves::table;
use crate::problem::Problem;

/// Sums a function of p, the number of coefficients and contrasts.
fn over_models(problem: &Problem, effort: impl Fn(f64) -> f64) -> f64 {
    let models = problem.scaled.iter();
    models
        .map(|scaled| effort((scaled.coefficients() + scaled.contrasts.rows) as f64))
        .sum()
}

impl Table<'_> {
    /// One best-swap step for a design of `size` conditions.
    pub fn step_effort(problem: &Problem, size: f64) -> f64 {
        let choices = problem.space.choices.len() as f64;
        let width = problem.space.units() as f64 / choices;
        over_models(problem, |p| {
            table::step(size.min(choices), choices, width, p)
        })
    }

    fn over_models(&self, effort: impl Fn(f64) -> f64) -> f64 {
        over_models(self.problem, effort)
    }

    /// Building the empty table.
    pub fn setup_effort(&self) -> f64 {
        self.over_models(|p| table::setup(self.problem.space.units() as f64, p))
    }

    /// Forming M and its factor, or whitening the slots by it.
    pub fn slots_effort(&self) -> f64 {
        let slots = self.slots.units.len() as f64;
        self.over_models(|p| table::information(slots, p))
    }

    /// Scoring one move between choices of several units.
    fn grouped_effort(&self) -> f64 {
        let space = &self.problem.space;
        let width = space.units() as f64 / space.choices.len() as f64;
        self.over_models(|p| table::grouped_move(width, p))
    }

    /// Scoring this many additions. Single units are scored whether or not they have room.
    pub fn additions_effort(&self, candidates: f64) -> f64 {
        if !self.problem.space.has_single_unit_choices() {
            return 2.0 * candidates * self.grouped_effort();
        }
        self.over_models(|p| table::additions(self.problem.space.units() as f64, p))
    }

    pub fn removals_effort(&self, chosen: f64) -> f64 {
        if !self.problem.space.has_single_unit_choices() {
            return 2.0 * chosen * self.grouped_effort();
        }
        self.slots_effort() + self.over_models(|_| table::removals(chosen))
    }

    /// Scanning the swaps between single units.
    pub fn scan_effort(&self, chosen: f64, candidates: f64) -> f64 {
        let units = self.problem.space.units() as f64;
        let pairs = |p: f64| table::swaps(chosen, candidates, units, p);
        self.additions_effort(candidates) + self.removals_effort(chosen) + self.over_models(pairs)
    }

    /// Scoring `pairs` of swaps among this many `choices` of several units.
    pub fn grouped_scan_effort(&self, choices: usize, pairs: usize) -> f64 {
        (2.0 * choices as f64 + 0.5 * pairs as f64) * self.grouped_effort()
    }

    /// Changing the count of a choice: a pivot within its block for each of its units.
    pub fn pivot_effort(&self, choice: usize) -> f64 {
        let units = &self.problem.space.choices[choice].units;
        let (span, _) = self.slots.find(self.problem, units.start);
        let (width, slots) = (span.units.len() as f64, span.slots.len() as f64);
        let shifted = self.slots.units.len() as f64;
        let each = |p: f64| table::pivot(width, slots, shifted, p);
        units.len() as f64 * self.over_models(each)
    }
}
